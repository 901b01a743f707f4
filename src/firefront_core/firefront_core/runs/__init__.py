"""A run's folder, its rows, and the measures that score it."""
