"""Arrays, time, random streams, geometry and compiled kernels. It knows nothing of scenarios."""
