"""Names for the array types."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Array", "ArrayLike", "IntArray"]

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
