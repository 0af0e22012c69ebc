"""The two-factor sweeps: their cost a node and step, and how time and memory grow."""

import os
import tracemalloc
from functools import partial
from unittest import mock

import numpy as np

from ._claims import longstaff_schwartz
from .timing import Figure, best_seconds

SMALL, MIDDLE, LARGE = (200, 50, 100), (632, 158, 100), (2000, 500, 100)


def run() -> list[Figure]:
    with mock.patch.dict(os.environ, PDECREDIT_THREADS="1"):
        alone = {grid: _seconds(grid) for grid in (SMALL, MIDDLE, LARGE)}
    small, middle, large = map(_seconds, alone)
    figures = [
        Figure(
            f"A node and step of {_name(grid)}, on one core",
            1e9 * seconds / np.prod(grid),
            "ns",
            detail=f"one plain pass over as many nodes, c = a + b: {_plain_pass(grid):.2f} ns",
        )
        for grid, seconds in alone.items()
    ]
    few, many = (_megabytes((632, 158, steps)) for steps in (100, 3000))
    return [
        *figures,
        Figure(f"Two cores against one, on {_name(LARGE)}", alone[LARGE] / large, "x faster"),
        Figure(f"Time for ten times the nodes of {_name(SMALL)}", middle / small, "x", at_most=14),
        Figure(f"Time for ten times the nodes of {_name(MIDDLE)}", large / middle, "x", at_most=14),
        Figure(
            f"Memory for ten times the nodes of {_name(MIDDLE)}", _megabytes(LARGE) / few, "x", at_most=14
        ),
        Figure(
            "Memory for thirty times its steps", many / few, "x", at_most=1.5, detail=f"from {few:.0f} MB"
        ),
    ]


def _name(grid: tuple[int, int, int]) -> str:
    return "x".join(map(str, grid))


def _seconds(grid: tuple[int, int, int]) -> float:
    return best_seconds(partial(longstaff_schwartz, grid), 3.0)


def _plain_pass(grid: tuple[int, int, int]) -> float:
    arrays = np.ones((3, grid[0] * grid[1]))
    return 1e9 * best_seconds(partial(np.add, *arrays), 0.3) / arrays.shape[1]


def _megabytes(grid: tuple[int, int, int]) -> float:
    """The most that the solve holds at once, in NumPy's arrays and in Numba's."""
    tracemalloc.start()
    longstaff_schwartz(grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
