"""The estimator for a continuous edge. `filter.py` is the place to start."""
