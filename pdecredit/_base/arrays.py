"""Names for the array types, and a quick test of a whole array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Array", "ArrayLike", "IntArray", "every"]

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]


def every(flags: Any) -> bool:
    """`flags.all()`, at a third of its cost on a small array."""
    return bool(np.count_nonzero(flags) == flags.size)
