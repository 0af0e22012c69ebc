"""A probability of default as piecewise polynomials in log time: a costly formula is seldom called."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._base.arrays import Array
from .._base.errors import AccuracyError

# The nodes include both ends of a panel, so that no sudden rise can hide between two panels.
_NODES = chebyshev.chebpts2(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODES.size - 1))
# In ln(t / horizon). The last stops short of the horizon, where a test of V makes the probability jump.
_FIRST_EDGES = np.array([-30, -16, -8, -4, -2, -1e-14])
_MOST_LEVELS, _MOST_PANELS = 40, 2000


class DefaultLaw(NamedTuple):
    """`edges` are the times between which it is smooth; `series` has a column for each panel."""

    edges: Array
    series: Array

    def __call__(self, t: Array) -> Array:
        logs = np.log(self.edges)
        at = np.clip(np.log(t), logs[0], logs[-1])
        panel = np.searchsorted(logs[1:-1], at)
        within = 2 * (at - logs[panel]) / (logs[panel + 1] - logs[panel]) - 1
        return chebyshev.chebval(within, self.series[:, panel], tensor=False)


def default_law(probability: Callable[[Array], Array], horizon: float, tolerance: float) -> DefaultLaw:
    """Halves each panel until its error, times its share of the horizon, is within the tolerance."""
    starts, widths, found = _FIRST_EDGES[:-1], np.diff(_FIRST_EDGES), []
    for _ in range(_MOST_LEVELS):
        times = horizon * np.exp(starts + 0.5 * widths * (_NODES[:, None] + 1))
        series = _TO_SERIES @ probability(times.ravel()).reshape(times.shape)
        settled = np.abs(series[-3:]).max(axis=0) * (times[-1] - times[0]) <= 0.1 * tolerance * horizon
        found.append((starts[settled], series[:, settled]))
        if settled.all():
            starts, series = (np.concatenate(pieces, axis=-1) for pieces in zip(*found, strict=True))
            order = np.argsort(starts)
            return DefaultLaw(horizon * np.exp(np.r_[starts[order], _FIRST_EDGES[-1]]), series[:, order])
        starts, widths = starts[~settled], widths[~settled] / 2
        starts, widths = np.r_[starts, starts + widths], np.r_[widths, widths]
        if starts.size > _MOST_PANELS:
            break
    raise AccuracyError("the probability of default is too rough in time for a closed form: use pc.PDE()")
