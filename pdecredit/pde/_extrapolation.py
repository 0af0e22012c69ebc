"""Richardson extrapolation over a ladder of grids, with an error estimate that checks it is deserved."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array


class Expansion(NamedTuple):
    """What is known of an error, and how far to trust an estimate of it.

    Attributes:
        powers: Those of the step in it, largest term first.
        caution: The factor on the estimate.
        memory: The share of the estimate on the grid before that still counts.
        doubt: Where there is no such estimate, the share of the one with a power fewer that does.
    """

    powers: tuple[int, ...]
    caution: float
    memory: float = 0.12
    doubt: float = 0.1


# The factors were set on random problems with known values; validation/sweep.py checks them.
EVEN = Expansion((2, 4, 6, 8), 2.0, doubt=0.03)
NEARLY_EVEN = Expansion((2, 4, 3, 6), 4.3, doubt=0.17)
FROM_SECOND = Expansion((2, 3, 4, 5), 4.3)
FROM_FIRST = Expansion((1, 2, 3, 4), 10.0, memory=0.3)
ERRATIC = Expansion((2, 4), 4.0, memory=0.5)
ROUGH = Expansion((2,), 12.0, memory=0.8)  # erratic, and partly of first order

LEAST_LEVELS = 4
MARGIN = 2.0  # an error is held against a tolerance with this factor on it
_LEVELS_USED = 7


def refinements(close: bool) -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, …; or, where work grows as their cube, the `close` 3, 4, 5, 6, 8, 10, 12, …"""
    for doubling in count():
        yield from (level << doubling for level in ((3, 4, 5) if close else (2, 3)))


def extrapolate(levels: tuple[int, ...], values: Array, expansion: Expansion) -> tuple[Array, Array]:
    """The limit of `values` [level, figure], from three or more grids refined by `levels`, and its error.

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
        """Scaled to the error that would remain if it were of third order."""
        scale = expansion.caution / ((levels[end] / levels[end - 1]) ** 3 - 1)
        return scale * (limit(end, depth) - limit(end - 1, depth))

    def column(depth: int) -> list[Array]:
        shallower = move(last, max(depth - 1, 0))
        memory = expansion.memory if depth else max(expansion.memory, 0.5)
        before = memory * move(last - 1, depth) if depth < last - 1 else expansion.doubt * shallower
        return [limit(last, depth), move(last, depth), before, 0.03 * shallower]

    depths = range(min(last - 1, len(expansion.powers)) + 1)
    return np.stack([column(depth) for depth in depths], axis=1)
