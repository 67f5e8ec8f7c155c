"""Names for the NumPy arrays in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

TINY = 1e-300  # stands in for 0 under a division
ROOT_OF_TINY = 1e-150  # the same, where the quotient is multiplied or squared afterwards
