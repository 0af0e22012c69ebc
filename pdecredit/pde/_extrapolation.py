"""Richardson extrapolation over a ladder of grids, with an error estimate that checks it is deserved."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array


class Expansion(NamedTuple):
    """The powers of the step in an error, largest term first, and the factor to put on its estimate."""

    powers: tuple[int, ...]
    caution: float


# The factors here and below were set on random problems with known values; validation/sweep.py checks them.
EVEN = Expansion((2, 4, 6, 8), 1.2)
NEARLY_EVEN = Expansion((2, 4, 3, 6), 2.5)
FROM_SECOND = Expansion((2, 3, 4, 5), 2.5)
FROM_FIRST = Expansion((1, 2, 3, 4), 3.0)
ERRATIC = Expansion((2, 4), 2.0)

LEAST_LEVELS = 4
MARGIN = 1.7  # an error is held against a tolerance with this factor on it
_LEVELS_USED = 7


def refinements() -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, …: close enough together to be cheap, far enough apart not to magnify noise."""
    scale = 1
    while True:
        yield from (2 * scale, 3 * scale)
        scale *= 2


def extrapolate(levels: tuple[int, ...], values: Array, expansion: Expansion) -> tuple[Array, Array]:
    """The limit of `values` [level, figure], found on at least three grids refined by `levels`, and its error.

    The error is how far the last grid moved the limit. That can be small by chance, so the move before it and
    the move with one power fewer count too. Each figure removes as many powers as serves it best.
    """
    weights = _tableau(levels[-_LEVELS_USED:], expansion)
    table = weights @ (values[-_LEVELS_USED:] - values[-1])
    errors = np.abs(table[1:]).max(axis=0)
    best = errors.argmin(axis=0), np.arange(values.shape[1])
    return values[-1] + table[0][best], errors[best]


@cache
def _tableau(levels: tuple[int, ...], expansion: Expansion) -> Array:
    """[the limit or one of three moves, powers removed, level]: the weights on each grid's values."""
    last = len(levels) - 1

    def limit(end: int, depth: int) -> Array:
        steps = levels[end] / np.array(levels[end - depth : end + 1], float)
        terms = [steps**power for power in (0, *expansion.powers[:depth])]
        return np.r_[
            np.zeros(end - depth), np.linalg.solve(terms, np.eye(depth + 1)[0]), np.zeros(last - end)
        ]

    def move(end: int, depth: int) -> Array:
        return expansion.caution * (limit(end, depth) - limit(end - 1, depth))

    def column(depth: int) -> list[Array]:
        shallower = move(last, depth - 1) if depth else move(last, 0)
        before = move(last - 1, depth) if depth < last - 1 else 0.27 * shallower
        # Nothing is known of how the noise in an erratic error shrinks, but that it is of second order.
        share = 0.5 if expansion is ERRATIC or not depth else 0.15
        return [limit(last, depth), move(last, depth), share * before, 0.03 * shallower]

    depths = range(min(last - 1, len(expansion.powers)) + 1)
    return np.stack([column(depth) for depth in depths], axis=1)
