"""The nodes of one axis, and three-point differences on them."""

import math

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel
from ._boundaries import Dirichlet, Linear, Side

# The rows of `Stencil.weights`:  u' = SLOPE (u₊ - u₋),  u'' = BELOW (u₋ - u) + ABOVE (u₊ - u).
SLOPE, BELOW, ABOVE = range(3)


class Stencil:
    """Differences along one axis, with its two sides.

    On a logarithmic axis the nodes are ln s and the derivatives are s ∂/∂s and s² ∂²/∂s². The differences
    are then exact for functions linear in s, however far apart the nodes are.
    """

    __slots__ = ("data_weights", "fixed", "ghosts", "nodes", "upwind", "weights")

    def __init__(self, nodes: Array, lower: Side, upper: Side, *, logarithmic: bool, upwind: bool) -> None:
        self.nodes, self.upwind = nodes, upwind
        self.fixed = isinstance(lower, Dirichlet), isinstance(upper, Dirichlet)
        self.weights, distances = _weights(nodes, logarithmic, *self.fixed)
        for end, side in enumerate((lower, upper)):
            if isinstance(side, Linear):  # exactly, since a huge diffusion would magnify any rounding
                self.weights[BELOW, -end] = self.weights[ABOVE, -end] = 0
        below, above = distances.tolist()
        low = (0.0, 0.0, 0.0, 0.0) if isinstance(lower, Dirichlet) else lower.ghost(*below)
        high = (0.0, 0.0, 0.0, 0.0) if isinstance(upper, Dirichlet) else upper.ghost(*above)
        self.ghosts = np.array((low[:3], high[:3]), float)
        self.data_weights = low[3], high[3]

    def bands(self, diffusion: Array, drift: Array, axis: int) -> tuple[Array, Array]:
        """The weights on (u₋ - u) and (u₊ - u) in diffusion u'' + drift u'. Arrays are indexed [t, y, x]."""
        return _bands(diffusion, drift, self.weights, axis, self.upwind)


@kernel
def _weights(nodes: Array, logarithmic: bool, low_fixed: bool, high_fixed: bool) -> tuple[Array, Array]:
    last = nodes.size - 1
    weights, distances = np.zeros((3, last + 1)), np.empty((2, 3))
    down = up = 0.0
    for i in range(last + 1):
        gap = nodes[min(i + 1, last)] - nodes[min(i, last - 1)]
        if logarithmic:
            rise = math.expm1(gap)
            down, up = (up / (1 + up) if i else rise / (1 + rise)), rise
        else:
            down, up = (up if i else gap), gap
        if not ((i == 0 and low_fixed) or (i == last and high_fixed)):
            slope = 1 / (down + up)
            weights[SLOPE, i], weights[BELOW, i], weights[ABOVE, i] = slope, 2 * slope / down, 2 * slope / up
    for side in range(2):
        edge, inward = side * last, 1 - 2 * side
        for k in range(3):
            distance = (nodes[edge + inward * max(k, 1)] - nodes[edge]) * (1 if k else -1)
            distances[side, k] = math.expm1(distance) if logarithmic else distance
    return weights, distances


@kernel
def _bands(diffusion: Array, drift: Array, weights: Array, axis: int, upwind: bool) -> tuple[Array, Array]:
    count = weights.shape[1]
    times = max(diffusion.shape[0], drift.shape[0])
    rows = count if axis == 1 else max(diffusion.shape[1], drift.shape[1])
    columns = count if axis == 0 else max(diffusion.shape[2], drift.shape[2])
    lower, upper = np.empty((times, rows, columns)), np.empty((times, rows, columns))
    a_moves, b_moves = diffusion.shape[2] > 1, drift.shape[2] > 1
    for n in range(times):
        for j in range(rows):
            a = diffusion[min(n, diffusion.shape[0] - 1), min(j, diffusion.shape[1] - 1)]
            b = drift[min(n, drift.shape[0] - 1), min(j, drift.shape[1] - 1)]
            for i in range(columns):
                k = j if axis else i
                spread, push = a[i * a_moves], b[i * b_moves] * weights[SLOPE, k]
                if upwind and 0 < k < count - 1:  # the least diffusion that leaves no weight negative
                    spread = max(spread, push / weights[BELOW, k], -push / weights[ABOVE, k])
                lower[n, j, i] = spread * weights[BELOW, k] - push
                upper[n, j, i] = spread * weights[ABOVE, k] + push
    return lower, upper
