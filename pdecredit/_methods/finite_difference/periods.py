"""Where the time steps go. They land on every date, and are short where the solution is still rough today."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import InputError
from ..._problem.claim import SAME_TIME, Claim, Event
from ..._problem.rules import Rule
from ...pde._steps import COUNT, DAMPING, FROM, GRADING, IMPULSE, SETTLING, TO, share_out
from .eras import Era

_ROUGH_DAMPING = 3  # with two, what is left of a jump shows in gamma before the extrapolation is done


class Date(NamedTuple):
    """What happens at one time."""

    t: float
    coupons: list[Rule]
    events: list[Event]


class Run(NamedTuple):
    """Periods that a kernel takes in one go, backwards from `date`; between them only fixed coupons are paid."""

    era: int
    date: Date
    periods: Array


def lay_periods(
    start: float,
    dates: list[float],
    knots: Sequence[float],
    stops: Sequence[float],
    steps_to: Callable[[float], float],
    graded: bool = False,
) -> Array:
    """The table of periods, from the last of `dates` back to `start`.

    Args:
        dates: Rising times at which the solution may be rough.
        knots: Further times to land on.
        stops: Times at which to keep the solution.
        steps_to: How many equal steps would serve from the start to a date.
        graded: Whether steps are even in the root of the time to the next date.
    """
    edges = [start, *dates]
    for time in (*stops, *knots):
        place = bisect_left(edges, time - SAME_TIME)
        if 0 < place < len(edges) and edges[place] > time + SAME_TIME:
            edges.insert(place, time)
    kept = {edges[bisect_left(edges, time - SAME_TIME)] for time in stops}
    rough, rows = set(dates), []
    for later, earlier in pairwise(reversed(edges)):
        if later in rough:
            date, steps = later, steps_to(later)
            previous = bisect_left(dates, date)
            span = date - (dates[previous - 1] if previous else start)
            steps *= span / (date - start)
        # Shares of the way from the last date to the next, as the steps count them.
        begun, done = (((date - time) / span) ** (0.5 if graded else 1) for time in (later, earlier))
        count = max(1, math.ceil(steps * (done - begun) - 0.3))
        damping = (_ROUGH_DAMPING if count > 1 else 1) * (later in rough)
        grading = graded * (done - begun) / (done + begun)
        rows.append((later, earlier, count, damping, grading, earlier in kept, 0, 0))
    return np.array(rows, float)


def settle(periods: Array) -> None:
    """Damp two long steps after the last date, where the damped steps at its start are too short to do it.

    They lie on either side of a fixed time, so that their error is even in the step.
    """
    last_date = np.flatnonzero(periods[:, DAMPING])[-1]
    row = last_date + np.argmax(periods[last_date:, FROM] - periods[last_date:, TO])
    if periods[row, GRADING] or row > last_date:
        periods[row, COUNT] += periods[row, COUNT] % 2
        periods[row, SETTLING] = 2
        periods[row, DAMPING] = min(periods[row, DAMPING], 1 + (periods[row, COUNT] >= 8))


def share_steps(periods: Array, total: int) -> None:
    """Give the periods exactly `total` steps."""
    if total < len(periods):
        raise InputError(
            f"grid has time={total} steps, but the claim's dates make {len(periods)} periods: give at least as many"
        )
    periods[:, COUNT] = share_out(total, np.abs(periods[:, FROM] - periods[:, TO]).tolist())


def split_into_runs(claim: Claim, eras: list[Era], periods: Array) -> list[Run]:
    """The runs, from maturity backwards. Fixed coupons within a run go into the table."""
    bounded = claim.floor is not None or claim.cap is not None
    times = periods[::-1, FROM].tolist()
    dates = [Date(time, [], []) for time in times]
    for pairs, field in ((claim.coupons, 1), (claim.events, 2)):
        for time, item in pairs:
            if time > periods[-1, TO] + SAME_TIME:
                dates[min(bisect_left(times, time - SAME_TIME), len(times) - 1)][field].append(item)  # type: ignore[attr-defined]
    starts, era = [(0, len(eras) - 1, dates[-1])], len(eras) - 1
    for row, date in enumerate(dates[-2::-1], start=1):
        new_era = date.t <= eras[era].start + SAME_TIME
        era -= new_era
        if new_era or date.events or any(map(callable, date.coupons)) or (bounded and periods[row, DAMPING]):
            starts.append((row, era, date))
        else:
            periods[row - 1, IMPULSE] = sum(date.coupons)  # type: ignore[arg-type]
    ends = [row for row, _, _ in starts[1:]] + [len(periods)]
    return [Run(era, date, periods[row:end]) for (row, era, date), end in zip(starts, ends, strict=True)]
