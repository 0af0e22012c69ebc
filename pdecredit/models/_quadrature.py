"""Integrals of functions that return arrays, with all nodes of a level in one call."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._base.errors import AccuracyError
from ._parameters import Numbers

_MOST_LEVELS, _MOST_PANELS = 45, 20_000


def unit_gauss(count: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss-Legendre on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return 0.5 * (nodes + 1), 0.5 * weights


_NODES, _WEIGHTS = unit_gauss(8)


def integrate(
    function: Callable[[Array], Numbers], edges: ArrayLike, ndim: int = 0, tolerance: float = 1e-13
) -> Numbers:
    """The integral between the first and the last of `edges`, to an absolute tolerance for each panel.

    `function` gets its points on the first axis, followed by `ndim` axes of length one.
    """

    def sums(starts: Array, widths: Array) -> Array:
        points = (starts[:, None] + widths[:, None] * _NODES).reshape(-1, *(1,) * ndim)
        values = function(points)
        panels = values.reshape(starts.size, _NODES.size, *values.shape[1:])
        return np.einsum("pn...,n,p->p...", panels, _WEIGHTS, widths)

    starts, widths = np.asarray(edges, float)[:-1], np.diff(edges)
    coarse, total = sums(starts, widths), 0.0
    for _ in range(_MOST_LEVELS):
        count = starts.size
        starts, widths = np.r_[starts, starts + widths / 2], np.r_[widths, widths] / 2
        halves = sums(starts, widths)
        fine = halves[:count] + halves[count:]
        settled = (np.abs(fine - coarse) <= tolerance).reshape(count, -1).all(axis=1)
        total = total + fine[settled].sum(axis=0)
        if settled.all():
            return total
        again = ~np.r_[settled, settled]
        starts, widths, coarse = starts[again], widths[again], halves[again]
        if starts.size > _MOST_PANELS:
            break
    raise AccuracyError("the integral in a closed form did not converge: price by pc.PDE() instead")


def graded(end: float) -> Array:
    """Edges from zero to `end` that shrink towards zero, where a firm near its barrier defaults at once."""
    return end * np.r_[0, 16.0 ** np.arange(-9, 1)]
