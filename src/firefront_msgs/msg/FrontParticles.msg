# Equally likely samples of one front.
uint32 particles
uint32 vertices
float64[] xy      # particles x vertices x 2, row-major, in m
# A continuous edge also has these; the paper's model leaves them empty.
float64[] excess  # particles x vertices: outward speed above the scenario's, as a share
float64[] unrest  # vertices: how fast the excess changes; 1 at the start
