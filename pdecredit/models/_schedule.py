"""When coupons fall, and how much of a year each one pays for."""

import calendar
import math
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Array
from .._base.display import Tabular, frame
from .._base.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DAY_COUNTS = ("30/360", "actual/365", "actual/actual")
MOST_PAYMENTS = 12_000


@dataclass(frozen=True, eq=False)
class Schedule(Tabular):
    """The periods that have yet to be paid.

    Attributes:
        start: When the running period began, in years from today: zero or less.
        times: When each period ends and is paid.
        fractions: The part of a year that each period pays for.
        accrued: The part of a year that the running period has earned.
        dates: The payment dates, if the schedule came from dates.
    """

    start: float
    times: Array
    fractions: Array
    accrued: float = 0.0
    dates: tuple[date, ...] | None = None

    def __post_init__(self) -> None:
        self.times.setflags(write=False)
        self.fractions.setflags(write=False)

    def to_frame(self) -> "pd.DataFrame":
        dated = {} if self.dates is None else {"date": self.dates}
        return frame({"time": self.times, **dated, "fraction": self.fractions}, index="time")

    def _accrual(self, t: Any) -> tuple[Array, Array]:
        """The part of a year earned by `t` since the last payment, and the pace at which it grows."""
        starts = np.r_[self.start, self.times[:-1]]
        period = np.minimum(np.searchsorted(self.times, t, side="right"), self.times.size - 1)
        pace = (self.fractions / (self.times - starts))[period]
        return pace * (t - starts[period]), pace

    def _from_today(self) -> "Schedule":
        """The schedule with its running period cut short to start today."""
        fractions = np.r_[self.fractions[0] - self.accrued, self.fractions[1:]]
        return replace(self, start=0.0, fractions=fractions, accrued=0.0)

    def _aged(self, elapsed: float) -> "Schedule":
        return replace(self, start=self.start - elapsed, times=self.times - elapsed)


def years_between(start: date, end: date) -> float:
    """Time on the models' clock, which is actual/365 whatever the day count of the coupons."""
    return (end - start).days / 365


def from_years(maturity: float, frequency: int) -> Schedule:
    """Equal periods, counted back from the maturity; one period that pays nothing if `frequency` is 0."""
    if not frequency:
        return Schedule(0.0, np.array([maturity]), np.zeros(1))
    _limit(maturity, frequency)
    count = max(math.ceil(maturity * frequency - 1e-9), 1)
    times = maturity - np.arange(count - 1, -1, -1) / frequency
    start = min(maturity - count / frequency, 0.0)
    return Schedule(start, times, np.full(count, 1 / frequency), abs(start))


def from_dates(settlement: date, maturity: date, frequency: int, day_count: str) -> Schedule:
    """Periods of whole months, counted back from the maturity. A coupon due at settlement has been paid."""
    if not frequency:
        return replace(from_years(years_between(settlement, maturity), 0), dates=(maturity,))
    _limit(years_between(settlement, maturity), frequency)
    dates = [maturity]
    while dates[-1] > settlement:
        dates.append(_months_before(maturity, len(dates) * 12 // frequency))
    dates.reverse()

    def earned(period: int, until: date) -> float:
        start, end = dates[period], dates[period + 1]
        if day_count == "30/360":
            return _days_360(start, until) / 360
        days_in_year = 365 if day_count == "actual/365" else (end - start).days * frequency
        return (until - start).days / days_in_year

    times = np.array([years_between(settlement, day) for day in dates])
    fractions = np.array([earned(period, end) for period, end in enumerate(dates[1:])])
    return Schedule(float(times[0]), times[1:], fractions, earned(0, settlement), tuple(dates[1:]))


def _limit(years: float, frequency: int) -> None:
    if years * frequency > MOST_PAYMENTS:
        raise InputError(
            f"a maturity of {years:g} years with frequency={frequency} makes more than "
            f"{MOST_PAYMENTS:,} payments: give the maturity in years, or as a date"
        )


def _months_before(day: date, months: int) -> date:
    """The last day of a month maps to the last day of a month."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    ends_month = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if ends_month else min(day.day, last))


def _days_360(start: date, end: date) -> int:
    """The bond basis."""
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
