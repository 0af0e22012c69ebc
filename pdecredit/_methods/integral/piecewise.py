"""Functions of time, held to rounding as a Chebyshev series on each of a row of panels."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..._base.arrays import Array
from ..._base.compiled import kernel
from ..._base.errors import UnsupportedError

Mask = NDArray[np.bool_]

DEGREE = 20
NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
_DERIVATIVE = chebyshev.chebvander(NODES, DEGREE - 1) @ chebyshev.chebder(_TO_SERIES)
_INTEGRAL = chebyshev.chebvander(NODES, DEGREE + 1) @ chebyshev.chebint(_TO_SERIES, lbnd=-1)
_INTEGRAL[0] = 0

TOLERANCE = 1e-13
MOST_PANELS = 10_000
_SCANNED = 1000
_NARROWEST = 1e-13  # as a share of the time: a panel this narrow is left to hold its jump
_DEEP = 2.0**-12  # a panel that bisection has shrunk by this much is at a kink or a jump


class Piecewise(NamedTuple):
    """Several functions on shared panels; `series` has the shape (panel, degree, function)."""

    edges: Array
    series: Array

    def __call__(self, t: Array) -> Array:
        """A row for each function. A time on an edge belongs to the panel before it."""
        return _at_each(self.edges, self.series, np.ascontiguousarray(t)).T


@kernel
def sum_series(series: Array, panel: int, x: float, out: Array) -> None:
    """Put the first `out.size` functions at `x`, in [-1, 1], of one panel into `out`."""
    for column in range(out.size):
        out[column] = 0.0
    previous, current = x, 1.0
    for degree in range(series.shape[1]):
        for column in range(out.size):
            out[column] += current * series[panel, degree, column]
        previous, current = current, 2 * x * current - previous


@kernel
def look_up(edges: Array, series: Array, t: float, out: Array) -> None:
    """Put the first `out.size` functions at `t` into `out`."""
    low, high = 0, edges.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges[middle] < t else (low, middle)
    sum_series(series, low, 2 * (t - edges[low]) / (edges[high] - edges[low]) - 1, out)


@kernel
def _at_each(edges: Array, series: Array, times: Array) -> Array:
    out = np.empty((times.size, series.shape[2]))
    for i in range(times.size):
        look_up(edges, series, times[i], out[i])
    return out


def node_times(low: Array, high: Array) -> Array:
    """The nodes of each panel. The outer two lie just inside, so that they see their own side of a jump."""
    times = low[:, None] + (high - low)[:, None] * (0.5 + 0.5 * NODES)
    times[:, 0] *= 1 + 1e-15
    times[:, -1] *= 1 - 1e-15
    return times


def unresolved(values: Array, scale: Array | float) -> Mask:
    """Which panels' series do not die out, given `values` of shape (function, panel, node)."""
    tail = np.abs(values @ _TO_SERIES[-3:].T).max(axis=-1)
    return (tail > TOLERANCE * np.maximum(np.abs(values).max(axis=-1), scale)).any(axis=0)


def halved(edges: Array, which: Mask) -> Array:
    """The edges, with the chosen panels cut in two."""
    return np.union1d(edges, 0.5 * (edges[:-1] + edges[1:])[which])


def splittable(low: Array, high: Array) -> Mask:
    """Which panels are wide enough to be cut in two."""
    return high - low > _NARROWEST * np.maximum(high, 1e-6)


def resolve(
    sample: Callable[[Array], Array], edges: Array, what: str, *, scan: bool = True
) -> tuple[Array, Array, Array]:
    """Panels on which the functions are smooth, their values there, and the kinks and jumps found.

    `sample(t)` has the shape (function, *t.shape), and values of order one. With `scan`, equally
    spaced times are searched too, for a short feature that falls between the nodes.
    """
    fine, values = _bisect(sample, edges, what)
    if scan:
        missed = _missed(sample, fine, values)
        if missed.size:
            edges = np.union1d(edges, missed)
            fine, values = _bisect(sample, edges, what)
    width = np.diff(fine)
    shrunk = width / np.diff(edges)[np.searchsorted(edges, fine[:-1], side="right") - 1]
    if shrunk.min() > _DEEP:
        return fine, values, np.zeros(0)
    # Keep the innermost panels of each cascade; without the kink, the rest need not be cut.
    around = np.r_[np.inf, width, np.inf]
    innermost = (shrunk <= _DEEP) & (width < 1.5 * np.minimum(around[:-2], around[2:]))
    found = np.union1d(fine[:-1][innermost], fine[1:][innermost])
    return *_bisect(sample, np.union1d(edges, found), what), found


def _missed(sample: Callable[[Array], Array], edges: Array, values: Array) -> Array:
    """A time inside each stretch on which the series are not the functions."""
    times = edges[-1] * (np.arange(_SCANNED) + 0.381966) / _SCANNED  # off the round numbers
    sampled = sample(times)
    gap = np.abs(fit(edges, values)(times) - sampled) / np.maximum(np.abs(sampled), 1)
    wrong = np.r_[False, (gap > 1e3 * TOLERANCE).any(axis=0), False]
    first, last = np.flatnonzero(np.diff(wrong)).reshape(-1, 2).T
    return times[(first + last - 1) // 2]


def fit(edges: Array, values: Array) -> Piecewise:
    """The series through `values` of shape (function, panel, node)."""
    # Taken from each panel's first value, so that rounding is a share of the change and not of the level.
    series = (values - values[..., :1]) @ _TO_SERIES.T
    series[..., 0] += values[..., 0]
    return Piecewise(edges, np.ascontiguousarray(series.transpose(1, 2, 0)))


def _bisect(sample: Callable[[Array], Array], edges: Array, what: str) -> tuple[Array, Array]:
    low, high = edges[:-1], edges[1:]
    starts: list[Array] = []
    values: list[Array] = []
    while low.size:
        if sum(map(len, starts)) + low.size > MOST_PANELS:
            raise UnsupportedError(
                f"{what} must be smooth in time for an integral equation, but is rough near "
                f"t={np.median(low):g}: list the times of its jumps and kinks in dates, or use pc.PDE()"
            )
        sampled = sample(node_times(low, high))
        # Where a function is steep, the rounding of time itself is noise in its values.
        noise = 1e-15 * high / (high - low) * np.ptp(sampled, axis=-1)
        rough = unresolved(sampled, 1 + noise / TOLERANCE) & splittable(low, high)
        starts.append(low[~rough])
        values.append(sampled[:, ~rough])
        middle = 0.5 * (low + high)[rough]
        low, high = np.concatenate((low[rough], middle)), np.concatenate((middle, high[rough]))
    start = np.concatenate(starts)
    order = np.argsort(start)
    return np.append(start[order], edges[-1]), np.concatenate(values, axis=1)[:, order]


def derivative(edges: Array, values: Array) -> Array:
    """The slope at the nodes of each panel."""
    return (values - values[..., :1]) @ _DERIVATIVE.T * (2 / np.diff(edges))[:, None]


def solve_linear(widths: Array, rate: Array, source: Array) -> Array:
    """y' = rate y + source, from y = 0, at the nodes of each panel."""
    half = 0.5 * widths[:, None]
    forced = half * (source @ _INTEGRAL.T)
    free = np.ones_like(forced)
    if rate.any():
        system = np.eye(DEGREE + 1) - _INTEGRAL * (half * rate)[:, None, :]
        free, forced = np.moveaxis(np.linalg.solve(system, np.stack((free, forced), axis=-1)), -1, 0)
    starts = [0.0]
    for growth, gain in zip(free[:-1, -1].tolist(), forced[:-1, -1].tolist(), strict=True):
        starts.append(starts[-1] * growth + gain)
    return np.array(starts)[:, None] * free + forced
