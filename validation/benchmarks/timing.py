"""How the benchmarks time their work and state what they found."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple


class Figure(NamedTuple):
    """One measurement, with the bound that it must keep, if any."""

    name: str
    measured: float
    unit: str
    at_least: float = -math.inf
    at_most: float = math.inf
    detail: str = ""

    @property
    def holds(self) -> bool:
        return self.at_least <= self.measured <= self.at_most


def best_seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The shortest time of `work`, after a warm-up, over at least three calls or `budget` seconds."""
    work()
    times: list[float] = []
    deadline = time.perf_counter() + budget
    while len(times) < 3 or time.perf_counter() < deadline:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)
