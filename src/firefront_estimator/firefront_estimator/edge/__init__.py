"""The filter for real fires: an ensemble along a continuous edge, which obeys what was seen."""
