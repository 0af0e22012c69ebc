"""Splits a claim's life into eras, in each of which the barrier is continuous, or is absent."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import UnsupportedError
from ..._problem.rates import RateModel
from ..._problem.state import State
from ...pde._steps import INSIDE
from .frames import BarrierFrame, Frame, SteadyFrame
from .reach import FACTOR, HIGH, LOW, LOWER, SPREAD, UPPER, Reach
from .survey import Survey, kinks_of

# Fine at both ends, where a barrier may run off to zero.
_EDGE = np.geomspace(1e-6, 0.02, 12)
_SHARES = np.r_[0, _EDGE, np.linspace(0, 1, 33)[1:-1], 1 - _EDGE[::-1], 1]


class Glide(NamedTuple):
    """The node at x = `anchor` moves by `distance(t)` from the era's start; a barrier stays at 0."""

    anchor: float
    distance: Callable[[Any], Any]


class Era(NamedTuple):
    """A span of time with one frame. If it is `absorbing`, the frame's level is the barrier.

    Attributes:
        times: Some times that span it.
        reach: The rows of `Reach` at those times, with x in place of ln V.
    """

    start: float
    end: float
    frame: Frame
    absorbing: bool
    times: Array
    reach: Array
    glide: Glide | None = None

    def logs(self, t: Any, x: Any) -> Any:
        """ln(V / level) at the coordinate `x`."""
        if self.glide is None:
            return x
        return x + self.glide.distance(t) * (x / self.glide.anchor if self.absorbing else 1.0)

    def state(self, rates: RateModel, t: Any, x: Any, y: Any, lag: float = 0.0) -> State:
        """The state at these coordinates. The frame is read `lag` earlier, in case it jumps at `t`."""
        when = t if isinstance(self.frame, SteadyFrame) else t - lag
        return State(rates, t, lambda: self.frame.level(when, y) * np.exp(self.logs(t, x)), y)

    def unsteady(self, survey: Survey) -> bool:
        """Whether any term of the equation but the value on the barrier moves with time on this grid."""
        if self.glide or not isinstance(self.frame, SteadyFrame) or survey.firm._rates._shift_moves:
            return True
        return bool(survey.reads and (survey.reading("t") or (self.frame.growth and survey.reading("V"))))

    @property
    def travel(self) -> float:
        """How far the drift carries the firm across the grid, in standard deviations."""
        low, high, _, _, spreads, _ = self.reach.tolist()
        path = [a + b for a, b in zip(low, high, strict=True)]
        return float(0.5 * sum(abs(b - a) for a, b in pairwise(path)) / max(spreads))


def split_into_eras(
    survey: Survey, dates: list[float], reach: Reach, y_range: tuple[float, float] | None, keep_barrier: bool
) -> list[Era]:
    """The eras, in order of time. A barrier that cannot be reached is left out, unless `keep_barrier`."""
    barrier, start, end = survey.claim.barrier, survey.region.t, dates[-1]
    may_drop = reach.certain and not keep_barrier
    if not callable(barrier) or not survey.reads["barrier"]:
        level = float(survey.barrier(start, survey.y)) if callable(barrier) else barrier
        absorbing = bool(level) and not (may_drop and reach.table[LOWER].min() > math.log(level or 1))
        frame = SteadyFrame(level) if level and absorbing else _free_frame(survey, reach)
        return [_era(start, end, frame, absorbing, reach.times, reach.table, 0.0)]
    ys = None if y_range is None else np.array([[y_range[0], survey.y, y_range[1]]])
    if y_range and survey.tilted:
        _require_smooth_in_rate(survey, 0.5 * (start + dates[0]), y_range)
    eras = []
    for first, last in pairwise(_jumps(survey, dates, ys)):
        inner = [date for date in dates if first < date < last]
        times = np.sort(np.r_[first + INSIDE + max(last - first - 2 * INSIDE, 0) * _SHARES, inner])
        levels = np.broadcast_to(survey.barrier(times[:, None], ys), (times.size, 3))
        eras += _eras_between(survey, reach, (first, last), times, levels, may_drop)
    return eras


def _require_smooth_in_rate(survey: Survey, t: float, y_range: tuple[float, float]) -> None:
    """The grid follows the barrier, so the equation holds its first two derivatives in the rate."""
    ys = np.linspace(*y_range, 200)[None]
    levels = survey.barrier(t, ys)
    likely = ys[:, 25:-25]  # a kink farther out does no harm
    faults = kinks_of(lambda y: survey.barrier(t, y), likely) or ys[(levels == 0) & levels.any()].tolist()
    if faults:
        raise UnsupportedError(
            f"barrier bends sharply, jumps or is zero at r={survey.firm._rates._shift(t) + faults[0]:.4f}, "
            f"but PDE needs it smooth and positive in r: round it off (np.logaddexp for np.maximum), "
            f"or use pc.MonteCarlo"
        )


def _jumps(survey: Survey, dates: list[float], ys: Array | None) -> list[float]:
    """The start, each date on which the barrier jumps, and the end."""
    edges = [survey.region.t, dates[-1]]
    if len(dates) > 1 and "t" in survey.reads["barrier"]:
        inner = np.array(dates[:-1])[:, None]
        before, after = (
            survey.barrier(np.clip(inner + side, edges[0], edges[1]), ys) for side in (-INSIDE, INSIDE)
        )
        jumped = np.broadcast_to(np.abs(after - before) > 1e-8 * after, (inner.size, 3)).any(axis=1)
        edges[1:1] = inner[jumped, 0].tolist()
    return edges


def _eras_between(
    survey: Survey, reach: Reach, span: tuple[float, float], times: Array, levels: Array, may_drop: bool
) -> list[Era]:
    table, logs = reach.at(times), np.log(np.maximum(levels, 1e-150))
    # A rule of time may dip or peak between two samples, so a barrier counts from somewhat farther off.
    near = np.flatnonzero(logs.max(axis=1) > table[LOWER] - (0.5 if may_drop else 4) * table[SPREAD, -1])

    def free(start: float, end: float, part: slice) -> Era:
        return _era(start, end, _free_frame(survey, reach), False, times[part], table[:, part], 0.0)

    if not levels.any() or (may_drop and not near.size):
        return [free(*span, slice(None))]
    growth = (logs[-1, 1] - logs[0, 1]) / max(times[-1] - times[0], INSIDE)
    growth = growth if abs(growth * (times[-1] - times[0])) > 1e-14 else 0.0
    frame: Frame = BarrierFrame(survey.rules["barrier"], survey.firm._rates)
    bend = np.abs(logs - logs[0, 1] - growth * (times[:, None] - times[0])).max()
    if bend < 2e-14 * (1 + abs(logs[0, 1])) and abs(growth * times[-1]) < 200:
        frame = SteadyFrame(float(levels[0, 1] * math.exp(-growth * times[0])), float(growth))
    # A barrier that runs off to zero would drag the grid with it: it counts only while it is near.
    first, last = 0, times.size - 1
    if isinstance(frame, BarrierFrame) and near.size and np.ptp(logs[:, 1]) > 3:
        first, last = max(near[0] - 1, first), min(near[-1] + 1, last)
    start, end = times[first] if first else span[0], times[last] if last < times.size - 1 else span[1]
    part = slice(first, last + 1)
    sway = float(np.abs(logs[part] - logs[part, 1:2]).max())
    return [
        *([free(span[0], start, slice(first + 1))] if start > span[0] else []),
        _era(start, end, frame, True, times[part], table[:, part], sway),
        *([free(end, span[1], slice(last, None))] if end < span[1] else []),
    ]


def _free_frame(survey: Survey, reach: Reach) -> SteadyFrame:
    """Without a barrier the grid drifts with the firm, unless a rule's kinks would move across it."""
    region, years = survey.region, reach.times[-1] - reach.start
    if survey.reading("V") or survey.claim.maturity == math.inf:
        return SteadyFrame(region.high)
    mean = 0.5 * (reach.table[LOW] + reach.table[HIGH])
    growth = float(mean[-1] - mean[0] + 0.5 * reach.table[SPREAD, -1] ** 2) / years
    growth = min(max(growth, -100 / reach.times[-1]), 100 / reach.times[-1])
    return SteadyFrame(region.high * math.exp(-growth * region.t), growth)


def _era(
    start: float, end: float, frame: Frame, absorbing: bool, times: Array, table: Array, sway: float
) -> Era:
    """`sway` is how far the short rate can move the barrier's logarithm."""
    reach = table.copy()
    random = isinstance(frame, BarrierFrame) and frame.rates._factor
    reach[:SPREAD] -= np.log(frame.level(times, table[FACTOR] if random else None))
    if sway:
        reach[LOWER] -= sway
        reach[UPPER] += sway
    return Era(float(start), float(end), frame, absorbing, times, reach)
