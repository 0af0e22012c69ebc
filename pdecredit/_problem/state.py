"""The state that a rule is given."""

from typing import Any

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError
from .rates import RateModel


class State:
    """Firm value `V`, short rate `r`, time `t` and riskless `bond(T)`, as arrays that broadcast."""

    __slots__ = ("_V", "_factor", "_rates", "_reads", "_t")

    def __init__(self, rates: RateModel, t: Any, V: Any = None, factor: Any = None) -> None:
        """`factor` is the random part of the short rate, if it has one. A barrier's state has no `V`.

        `V` may be a function that makes it, so that a rule that never reads it does not pay for it.
        """
        self._rates, self._t, self._V, self._factor = rates, t, V, factor
        # Which of "t", "V" and "factor" the last rule depended on: it is constant in the others.
        self._reads: set[str] = set()

    @property
    def t(self) -> Array:
        """Years from today."""
        self._reads.add("t")
        return np.asarray(self._t)

    @property
    def V(self) -> Array:
        """The value of the firm's assets."""
        if self._V is None:
            raise InputError("barrier is a level of V, so it may read s.t, s.r and s.bond(T), but not s.V")
        self._reads.add("V")
        if callable(self._V):
            self._V = self._V()
        return np.asarray(self._V)

    @property
    def r(self) -> Array:
        """The short rate."""
        shift = self._rates._shift(self.t if self._rates._shift_moves else 0.0)
        if self._factor is None:
            return np.asarray(shift)
        self._reads.add("factor")
        return np.asarray(shift + self._factor)

    def bond(self, T: ArrayLike) -> Array:
        """The riskless price at `t` of 1 paid at `T`; 1 once `T` has passed."""
        return self._rates._bond(self.t, T, self.r)

    def _coordinates(self) -> dict[str, Array]:
        """What the last rule read, by the names that users know."""
        reads = set(self._reads)
        return {
            name: getattr(self, name)
            for name in ("t", "V", "r")
            if ("factor" if name == "r" else name) in reads
        }
