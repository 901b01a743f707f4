"""The simulated fire, drone and cameras."""
