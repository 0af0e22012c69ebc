"""The grid's coordinate is x = ln(V / level(t, y)), where y is the random part of the short rate.

With the barrier as the level, a barrier of any shape is the grid line x = 0.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.rates import RateModel
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State
from ...pde._steps import END, MIDDLE, START

_SMALLEST = 1e-150  # stands for a barrier that touches zero


class Motion(NamedTuple):
    """The level in the middle of some steps, and its logarithm's derivatives: in t, in y and twice in y."""

    level: Any
    growth: Any
    slope: Any = None
    bend: Any = None


class SteadyFrame(NamedTuple):
    """A level that is `today` at time zero and grows at a constant rate."""

    today: float
    growth: float = 0.0

    def level(self, t: Any, y: Any) -> Any:
        return self.today * np.exp(self.growth * t) if self.growth else self.today

    def motion(self, steps: Array, y: Array | None) -> Motion:
        return Motion(self.level(steps[:, MIDDLE, None, None], y), self.growth)


class BarrierFrame(NamedTuple):
    """The level is the barrier, whatever rule that is."""

    rule: Rule
    rates: RateModel

    def level(self, t: Any, y: Any) -> Any:
        return np.maximum(evaluate("barrier", self.rule, State(self.rates, t, None, y)), _SMALLEST)

    def motion(self, steps: Array, y: Array | None) -> Motion:
        """Derivatives are differences on the grid itself, so their errors extrapolate away."""
        start, end = steps[:, START, None, None], steps[:, END, None, None]
        first, last = (np.log(np.array(self.level(t, y), ndmin=3)) for t in (start, end))
        middle = 0.5 * (first + last)
        growth = (last - first) / (end - start) if len(first) == len(steps) else 0.0
        if y is None or middle.shape[1] == 1:
            return Motion(np.exp(middle), growth)
        gaps = np.diff(y, axis=1)
        chords = np.diff(middle, axis=1) / gaps
        bend = 2 * np.diff(chords, axis=1) / (gaps[:, 1:] + gaps[:, :-1])
        bend = np.concatenate((bend[:, :1], bend, bend[:, -1:]), axis=1)
        slope = np.concatenate((chords, chords[:, -1:]), axis=1)
        slope -= 0.5 * bend * np.concatenate((gaps, -gaps[:, -1:]), axis=1)
        return Motion(np.exp(middle), growth, slope, bend)


Frame = SteadyFrame | BarrierFrame
