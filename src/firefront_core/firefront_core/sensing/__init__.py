"""The paper's sensor model, the poses that place a picture, and which scans are fit to use."""
