"""Array types and floating-point constants shared by the whole library."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

ROUNDOFF = 2.0**-53  # the relative error of one rounded operation
TINY = 2.0**-1022  # the least normal float, which bounds the error of one underflow
EPSILON = 2 * ROUNDOFF  # as the error of one operation, its spare half pays for second-order terms
