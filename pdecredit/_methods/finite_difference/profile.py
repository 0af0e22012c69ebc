"""A solution at one time, and its values between the nodes."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ...pde._interpolation import POINTS, across_rows, interpolate
from .eras import Era


class Profile(NamedTuple):
    """`u` [y, x] at time `t`, on an era's nodes. Unless the rate is random, `y` is None and `u` one row."""

    t: float
    era: Era
    x: Array
    y: Array | None
    u: Array

    def row(self, y: float | None) -> Array:
        """[1, x]: the solution at one value of the rate's random part."""
        return self.u if self.y is None else across_rows(self.y, self.u, np.array([y]))[0]

    def at(self, x: Array, y: Array | None, derivatives: int = 0, points: int = POINTS) -> Array:
        """[derivative, k]: the solution and its derivatives at each `x`, for one `y` or one for each."""
        if self.y is None:
            return interpolate(self.x, self.u, x[None], derivatives, points)[:, 0]
        assert y is not None
        rows = across_rows(self.y, self.u, y, 0, points)[0]
        places = x[None] if y.size == 1 else x[:, None]
        return interpolate(self.x, rows, places, derivatives, points).reshape(derivatives + 1, -1)


def split_off_growth(x: Array, u: Array) -> tuple[Array, Array]:
    """`slope` [y, 1] and `rest`, with u = slope exp(x) + rest, and `rest` flat at the top of the grid."""
    growth = np.exp(x)
    slope = (u[:, -1:] - u[:, -2:-1]) / (growth[-1] - growth[-2])
    return slope, u - slope * growth
