# Equally likely samples of one front.
uint32 particles
uint32 vertices
float64[] xy          # particles x vertices x 2, row-major, in m
float64[] excess_mps  # particles x vertices: outward speed above the scenario's; empty if not learned
