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
from .pace import Pace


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
