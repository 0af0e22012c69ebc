"""The work limits. They are checked before any memory is taken."""

import math
from collections.abc import Sequence

from .._base.errors import InputError

MOST_NODES = 10_000_000
MOST_STEPS = 2_000_000
MOST_WORK = 20_000_000_000  # nodes times steps, on a grid that the user chose
MOST_REFINED_WORK = 400_000_000  # the same, on the way to a tolerance


def affordable(intervals: Sequence[int], steps: int, most_work: float) -> bool:
    nodes = math.prod(count + 1 for count in intervals)
    return nodes <= MOST_NODES and steps <= MOST_STEPS and nodes * steps <= most_work


def check_grid(name: str, intervals: Sequence[int], steps: int) -> None:
    if not affordable(intervals, steps, MOST_WORK):
        raise InputError(
            f"{name} asks for {' x '.join(f'{count:,}' for count in intervals)} intervals and {steps:,} "
            f"steps; the work limit is {MOST_NODES:,} nodes, {MOST_STEPS:,} steps and "
            f"{MOST_WORK:.0e} for their product: use fewer"
        )
