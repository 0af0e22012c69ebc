"""Richardson extrapolation over a ladder of grids, with an error estimate that first checks it is deserved."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array

# The powers of the step in which an error expands.
EVEN = (2, 4, 6, 8)
FROM_SECOND = (2, 3, 4, 5)
FROM_FIRST = (1, 2, 3, 4)


def refinements() -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, …: close enough together to be cheap, far enough apart not to magnify noise."""
    scale = 1
    while True:
        yield from (2 * scale, 3 * scale)
        scale *= 2


class Limit(NamedTuple):
    """Where some figures tend as the grid is refined.

    Attributes:
        error: An estimate of each value's error.
        bound: A more cautious one, which is the one to hold against a tolerance.
        weights: What each grid contributes to the first value.
    """

    value: Array
    error: Array
    bound: Array
    weights: Array


def extrapolate(levels: tuple[int, ...], values: Array, powers: tuple[int, ...]) -> Limit:
    """The limit of `values` [level, figure], found on grids refined by `levels`. Needs at least three.

    Each figure removes as many powers as serves it best, so one that converges erratically is left alone.
    """
    weights, changes, shrink = _tableau(levels[-7:], powers)
    values = values[-7:]
    latest, before, deeper = np.abs(changes @ (values - values[-1]))
    error = np.maximum(np.maximum(latest, deeper), before * shrink)
    bound = np.maximum(error, before * np.sqrt(shrink))
    best = bound.argmin(axis=0)
    figures = np.arange(values.shape[1])
    value = values[-1] + (weights @ (values - values[-1]))[best, figures]
    padded = np.zeros(len(levels))
    padded[-7:] = weights[best[0]]
    return Limit(value, error[best, figures], bound[best, figures], padded)


@cache
def _tableau(levels: tuple[int, ...], powers: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """For each depth of extrapolation: its weights, those of three changes that test it, and how they should shrink."""
    count = len(levels)

    def weights(last: int, depth: int) -> Array:
        steps = levels[last] / np.array(levels[last - depth : last + 1], float)
        row = np.zeros(count)
        row[last - depth : last + 1] = np.linalg.solve(
            [steps**power for power in (0, *powers[:depth])], np.eye(depth + 1)[0]
        )
        return row

    depths = range(min(count - 2, len(powers)))
    last = count - 1
    best = [weights(last, depth + 1) for depth in depths]
    latest = [weights(last, depth + 1) - weights(last - 1, depth) for depth in depths]
    before = [weights(last - 1, depth) - weights(last - 2, depth) for depth in depths]
    return (
        np.array(best),
        np.array([latest, before, latest]),
        np.array([[0.25 ** (depth + 1)] for depth in depths]),
    )
