"""Array types, named for their shapes."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Point = Floats  # (2,)
Points = Floats  # (n, 2)
Ensemble = Floats  # (particles, vertices, 2)
