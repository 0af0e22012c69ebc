"""Where the time steps go. They land on every date, and are short where the solution is still rough today."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import InputError
from ..._problem.claim import SAME_TIME, Claim, Event
from ..._problem.rules import Rule
from ...pde._steps import COUNT, DAMPING, FROM, GRADING, IMPULSE, KEEP, SETTLING, TO, share_out
from .eras import Era
from .reach import SPREAD, rate_spread
from .survey import Survey

_ROUGH_DAMPING = 3  # with two, what is left of a jump shows in gamma before the extrapolation is done


class Date(NamedTuple):
    """What happens at one time."""

    t: float
    coupons: list[Rule]
    events: list[Event]


class Run(NamedTuple):
    """Periods that a kernel takes in one go, from `date` on; between them only fixed coupons are paid."""

    era: int
    date: Date
    periods: Array


class Pace:
    """How many steps a span needs: more with drift, discounting, reversion of the rate, or jumps.

    Attributes:
        graded: Whether steps start short after each date. Even ones can share a factorisation.
    """

    def __init__(self, survey: Survey, eras: list[Era], steps: float, graded: bool) -> None:
        firm, claim, factor = survey.firm, survey.claim, survey.firm._rates._factor
        self.start, self.years, self.graded = survey.region.t, eras[-1].end - survey.region.t, graded
        self._least = steps * (1 + claim._bounded * (0.4 if factor else 1.0))
        # After a fixed coupon, and with steps as short as the dates make them, even steps do better.
        fixed = {time for time, coupon in claim.coupons if not callable(coupon)}
        others = {time for time, rule in (*claim.coupons, *claim.events) if callable(rule)}
        plain = not (claim._bounded or firm.jumps)
        self._mild = fixed - others - {era.end for era in eras} if graded and plain else set()
        self._travel = sum(era.travel for era in eras)
        if factor and any(era.absorbing for era in eras):
            # Splitting a step between the axes errs most at a barrier, and more as the axes move together.
            swing, spread = float(rate_spread(factor, survey.region, self.years)), eras[-1].reach[SPREAD, -1]
            self._least *= 1 + min(firm.correlation**2 + (swing / spread) ** 2, 1.0) + min(2 * swing**2, 2.0)
        self._speed = factor.speed if factor else 0.0
        self._decay = abs(firm._rates._today) + (abs(factor.mean) if factor else 0.0)
        self._decay += firm.jumps.intensity if firm.jumps else 0.0
        self._decay += claim.intensity if isinstance(claim.intensity, float) else 0.0

    def steps_to(self, date: float) -> float:
        years = date - self.start
        drifted = self._travel * math.sqrt(years / self.years)
        extra = 0.15 * drifted**1.5 + 0.15 * self._decay * years + 0.08 * min(self._speed * years, 25)
        return self._least * (1 + extra)

    def period(self, rough: float, span: float, steps: float, start: float, end: float) -> list[float]:
        """A row of the table of periods: part of a `span` that begins at the time `rough` and has `steps`."""
        graded = self.graded and not (steps < 2.3 and rough in self._mild)
        begun, done = ((abs(time - rough) / span) ** (0.5 if graded else 1) for time in (start, end))
        count = max(1, math.ceil(steps * (done - begun) - 0.3))
        damping = (_ROUGH_DAMPING if count > 1 else 1) * (start == rough)
        return [start, end, count, damping, graded * (done - begun) / (done + begun), 0, 0, 0]


def backward_periods(pace: Pace, dates: list[float], knots: Sequence[float]) -> Array:
    """The table of periods from the last of `dates` back to the start. They also land on `knots`."""
    rows = []
    for date, previous in pairwise((*dates[::-1], pace.start)):
        span, inner = date - previous, _between(knots, previous, date)[::-1]
        steps = pace.steps_to(date) * span / (date - pace.start)
        group = [pace.period(date, span, steps, *ends) for ends in pairwise((date, *inner, previous))]
        rows += group
    _settle(group)
    return np.array(rows, float)


def forward_periods(pace: Pace, dates: list[float], knots: Sequence[float], horizons: list[float]) -> Array:
    """The table of periods from the start to the last of `dates`, keeping the solution at each horizon."""
    rows: list[list[float]] = []
    for date, following in pairwise((pace.start, *dates)):
        reached = date
        for stop in (*_between(horizons, date, following), following):
            horizon = horizons[bisect_left(horizons, stop - SAME_TIME)]
            steps = pace.steps_to(horizon) * math.sqrt((horizon - date) / horizon)
            edges = pairwise((reached, *_between(knots, reached, stop), stop))
            group = [pace.period(date, horizon - date, steps, *ends) for ends in edges]
            group[-1][KEEP] = horizon - stop <= SAME_TIME
            if reached == date:
                group[0][COUNT] = max(group[0][COUNT], 2)
                _settle(group)
            rows, reached = rows + group, stop
    return np.array(rows, float)


def _between(times: Sequence[float], start: float, end: float) -> list[float]:
    return [time for time in times if start + SAME_TIME < time < end - SAME_TIME]


def _settle(rows: list[list[float]]) -> None:
    """Damp two long steps, where the damped steps at the start are too short to do it.

    They lie on either side of a fixed time, so that their error is even in the step.
    """
    row = max(rows, key=lambda row: abs(row[FROM] - row[TO]))
    if row[GRADING] or row is not rows[0]:
        row[COUNT] += row[COUNT] % 2
        row[SETTLING], row[DAMPING] = 2, min(row[DAMPING], 1 + (row[COUNT] >= 8))


def share_steps(periods: Array, total: int) -> None:
    """Give the periods exactly `total` steps."""
    if total < len(periods):
        raise InputError(
            f"grid has time={total} steps, but the claim's dates make {len(periods)} periods: "
            f"give at least as many"
        )
    periods[:, SETTLING] = 0
    periods[:, COUNT] = share_out(total, np.abs(periods[:, FROM] - periods[:, TO]).tolist())


def split_into_runs(claim: Claim, eras: list[Era], periods: Array) -> list[Run]:
    """The runs, from maturity backwards. Fixed coupons within a run go into the table."""
    times = periods[::-1, FROM].tolist()
    dates = [Date(time, [], []) for time in times]

    def date_of(time: float) -> Date:
        return dates[min(bisect_left(times, time - SAME_TIME), len(times) - 1)]

    past = float(periods[-1, TO]) + SAME_TIME
    for time, coupon in claim.coupons:
        if time > past:
            date_of(time).coupons.append(coupon)
    for time, event in claim.events:
        if time > past:
            date_of(time).events.append(event)
    starts, era = [(0, len(eras) - 1, dates[-1])], len(eras) - 1
    for row, date in enumerate(dates[-2::-1], start=1):
        new_era = date.t <= eras[era].start + SAME_TIME
        era -= new_era
        if (
            new_era
            or date.events
            or any(map(callable, date.coupons))
            or (claim._bounded and periods[row, DAMPING])
        ):
            starts.append((row, era, date))
        else:
            periods[row - 1, IMPULSE] = sum(date.coupons)  # type: ignore[arg-type]
    ends = [row for row, _, _ in starts[1:]] + [len(periods)]
    return [Run(era, date, periods[row:end]) for (row, era, date), end in zip(starts, ends, strict=True)]


def split_by_era(eras: list[Era], periods: Array) -> list[Run]:
    """The runs of a forward solve, in order of time."""
    firsts = np.searchsorted(periods[:, FROM], [era.start - SAME_TIME for era in eras[1:]])
    parts = np.split(periods, firsts)
    return [Run(era, Date(eras[era].start, [], []), part) for era, part in enumerate(parts)]
