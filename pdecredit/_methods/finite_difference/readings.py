"""Time steps for a solution that is read at many times and rates, and the interpolation that reads it."""

import numpy as np
from scipy.sparse import csr_array

from ..._base.arrays import Array
from ...pde._interpolation import weights
from ...pde._steps import COUNT, DAMPING, FROM, GRADING, KEEP, SETTLING, TO, time_steps
from .meshes import RateAxis

_DAY = 1 / 365
# The steps between a date and the nearest reading before it: a coupon's, and the maturity's.
_AFTER_COUPON, _AFTER_MATURITY = 5.0, 16.0
_FEWEST, _IN_A_YEAR, _DAMPED = 6, 11, 3


class Readings:
    """Steps that are even in the root of the time to the next date, in which the solution is smooth.

    Their number does not grow with that of the readings.

    Attributes:
        starts: The first row of `steps` for each date, the last date first; and then their number.
    """

    def __init__(
        self,
        dates: Array,
        times: Array,
        sharp: np.ndarray,
        y: Array | None,
        axis: RateAxis | None,
        level: int,
    ) -> None:
        self.level = level
        period = dates.size - 1 - np.searchsorted(dates, times, side="right")
        periods = np.zeros((dates.size, SETTLING + 1))
        periods[:, FROM], periods[:, TO] = dates[::-1], np.r_[times.min(), dates[:-1]][::-1]
        lengths, gaps = periods[:, FROM] - periods[:, TO], periods[period, FROM] - times
        nearest = lengths.copy()
        np.minimum.at(nearest, period[sharp], np.maximum(gaps[sharp], _DAY))
        wanted = np.r_[_AFTER_MATURITY, np.full(dates.size - 1, _AFTER_COUPON)] * np.sqrt(lengths / nearest)
        periods[:, COUNT] = np.ceil(np.maximum(wanted, _IN_A_YEAR * np.sqrt(lengths)).clip(_FEWEST))
        periods[:, DAMPING], periods[:, GRADING] = _DAMPED, 1
        self.steps = time_steps(periods, level)
        counts = level * periods[:, COUNT].astype(int)
        self.starts = np.r_[0, np.cumsum(counts + _DAMPED)]  # a damped step is two rows

        place = np.maximum(counts[period] * np.sqrt(gaps / lengths[period]), 1.0)
        first = np.clip(place.astype(int) - 1, 1, counts[period] - 3)
        taken = first[:, None] + np.arange(4)
        ends = self.starts[period, None] + taken + np.minimum(taken, _DAMPED) - 1
        needed, columns = np.unique(ends, return_inverse=True)
        self.steps[needed, KEEP] = 1
        columns, shares, lines = columns.reshape(-1, 4), weights(np.arange(4.0), place - first)[1], 1
        if axis is not None and y is not None:
            nodes = axis.mesh.nodes(level * axis.mesh.cells) ** (1 + axis.square_root)
            rows, across = weights(nodes, y)
            lines = nodes.size
            columns, shares = lines * columns[..., None] + rows[:, None], shares[..., None] * across[:, None]
        bounds = np.arange(times.size + 1) * shares[0].size
        self._matrix = csr_array((shares.ravel(), columns.ravel(), bounds), (times.size, needed.size * lines))

    def take(self, kept: Array) -> Array:
        """[reading, x], from the solutions [step, y, x] that the steps kept."""
        return np.asarray(self._matrix @ kept.reshape(-1, kept.shape[-1]))
