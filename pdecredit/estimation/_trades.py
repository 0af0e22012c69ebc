"""The trades of one bond, beside all that no model changes: payments, accrued coupons and riskless values."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Array
from .._base.errors import InputError
from .._problem.claim import SAME_TIME
from .._problem.rates import CIR, Vasicek, rate_model
from ..models import CouponBond
from ..models._parameters import date as checked_date
from ._observations import DAYS_IN_YEAR, FEWEST_OBSERVATIONS, along, as_decimals, checked_times, label

MOST_TRADES = 10_000
# Closer than this share to the riskless price, a price says nothing about the firm.
_RISKLESS = 1e-5


class Trades:
    """The observations that a model can explain, with money in units of the face.

    Time is in years from the first observation, whether or not that is kept.

    Attributes:
        bond: With a face of 1, as seen at time zero.
        places: Of the kept observations in the input.
        left: The years to each payment, [observation, payment]; 0 once it has been paid.
        promised: The riskless value of each payment, [observation, payment]; 0 once it has been paid.
        unquoted: What the quote leaves out of the dirty price.
    """

    def __init__(
        self,
        times: Any,
        prices: Any,
        maturity: Any,
        rate: Any,
        short_rates: Any,
        *,
        face: float,
        quote: str,
        **terms: Any,
    ) -> None:
        labels, years = checked_times(times)
        if years.size > MOST_TRADES:
            raise InputError(f"times has {years.size:,} trades, past {MOST_TRADES:,}: keep one for each day")
        self.face, self.quote = (
            checks.positive("face", face),
            checks.choice("quote", quote, ("clean", "dirty")),
        )
        self.bond, years, accrued = _terms(labels, years, maturity, terms)
        self.rate, self.short_rates = _rates(rate, short_rates, years.size)
        self.given_prices = along("prices", prices, years.size, constant=False, above=0)
        self.unquoted = accrued * (quote == "clean")
        # Rounded, so that the unit of money cannot send the search along another path.
        self.dirty = (self.given_prices / self.face).round(12) + self.unquoted

        due = self.bond.schedule.times
        nearest = due[np.abs(due - years[:, None]).argmin(axis=1)]
        self.labels, self.years = labels, np.where(np.abs(nearest - years) < SAME_TIME, nearest, years)
        self.left = np.maximum(due - self.years[:, None], 0.0)
        discounts = rate_model(self.rate)._bond(0.0, self.left, self.short_rates[:, None])
        self.promised = np.where(self.left > 0, self.bond.payments * discounts, 0.0)
        self.principal = discounts[:, -1]
        self.places = np.arange(years.size)
        self.dropped: dict[int, str] = {}
        self.notes: list[str] = []
        if (share := float(np.median(self.given_prices)) / self.face) < 0.02:
            raise InputError(
                f"prices are typically {share:.2g} of the face, {self.face:g}: give both in one unit"
            )
        self.drop(
            self.dirty >= (1 - _RISKLESS) * self.riskless,
            "at or above the riskless price",
            "check the coupon, the face and the rate",
        )

    @property
    def riskless(self) -> Array:
        return self.promised.sum(axis=1)

    @property
    def steps(self) -> Array:
        return np.diff(self.years)

    @property
    def most_pinned(self) -> int:
        """How many prices may lie out of the model's reach before its parameters are rejected."""
        return self.years.size // 10

    def drop(self, rootless: np.ndarray, reason: str, remedy: str) -> None:
        """Leave out prices that no parameters can explain."""
        if not rootless.any():
            return
        which = f"{rootless.sum():,} of {rootless.size:,} prices are {reason} ({self.listed(rootless)})"
        if (~rootless).sum() < FEWEST_OBSERVATIONS:
            raise InputError(f"{which}, which leaves too few to fit: {remedy}")
        self.dropped |= dict.fromkeys(self.places[rootless].tolist(), f"the price is {reason}")
        many = f" That many bias the fit: {remedy}." if rootless.mean() > 0.1 else ""
        self.notes.append(f"{which} and are left out.{many}")
        for name, rows in vars(self).items():
            if isinstance(rows, np.ndarray):
                setattr(self, name, rows[~rootless])

    def listed(self, chosen: np.ndarray) -> str:
        """The times of some observations, for a message."""
        times = self.labels[chosen]
        return ", ".join(map(label, times[:5])) + (f" and {times.size - 5:,} more" if times.size > 5 else "")

    def quoted(self, dirty: Array) -> Array:
        """Dirty prices as the user quotes them."""
        return (dirty - self.unquoted) * self.face

    def spreads(self, dirty: Array) -> Array:
        """The continuously compounded yield at each price, less that of the same bond without default."""
        return self._yields(dirty) - self._yields(self.riskless)

    def _yields(self, dirty: Array) -> Array:
        amounts = np.where(self.left > 0, self.bond.payments, 0.0)
        wanted, yields = np.log(np.maximum(dirty, 1e-12)), np.zeros(dirty.size)
        for _ in range(100):  # Newton's method on the log of the price, which is convex
            values = amounts * np.exp(-yields[:, None] * self.left)
            miss = np.log(values.sum(axis=1)) - wanted
            yields += miss * values.sum(axis=1) / (values * self.left).sum(axis=1)
            if np.abs(miss).max() < 1e-12:
                break
        return yields

    def last_bond(self) -> CouponBond:
        """The bond as seen at the last observation, with its own face."""
        if self.labels.dtype.kind == "M":
            return replace(self.bond, face=self.face, settlement=_day(self.labels[-1]))
        return replace(self.bond, face=self.face, maturity=float(self.left[-1, -1]))

    def last_rate(self) -> float | Vasicek | CIR:
        last = float(self.short_rates[-1])
        return replace(self.rate, r0=last) if isinstance(self.rate, Vasicek | CIR) else last


def _terms(labels: np.ndarray, years: Array, maturity: Any, terms: Any) -> tuple[CouponBond, Array, Array]:
    """The bond at the first observation, the years since then, and the coupon accrued at each."""
    if (coupon := checks.number("coupon", terms["coupon"], at_least=0)) > 1:
        raise InputError(
            f"coupon must be a decimal, but {coupon:g} would be {100 * coupon:g}%: "
            f"divide by 100, or on the command line write {coupon:g}%"
        )
    if terms["frequency"] == 0:
        raise InputError("frequency must be at least 1: for a zero-coupon bond give coupon=0")
    dated = labels.dtype.kind == "M"
    if dated != isinstance(maturity, str | datetime.date | np.datetime64):
        kind = "a date, as the times are" if dated else "in years, on the clock of the times"
        raise InputError(f"maturity must be {kind}, not {maturity!r:.60}")
    end: Any = (
        np.datetime64(checked_date("maturity", maturity)) if dated else checks.number("maturity", maturity)
    )
    if labels[-1] >= end:
        raise InputError(
            f"maturity must be after the last price, at {label(labels[-1])}, not {label(end)}: "
            f"leave out the later prices"
        )
    if not dated:
        bond = CouponBond(face=1.0, maturity=float(end - years[0]), **terms)
        years = years - years[0]
        return bond, years, coupon * bond.schedule._accrual(years + SAME_TIME)[0]
    bond = CouponBond(face=1.0, maturity=maturity, settlement=_day(labels[0]), **terms)
    accrued = [replace(bond, settlement=_day(time)).schedule.accrued for time in labels]
    since_midnight = (labels - labels[0].astype("datetime64[D]")) / np.timedelta64(DAYS_IN_YEAR, "D")
    return bond, since_midnight, coupon * np.array(accrued)


def _rates(rate: Any, short_rates: Any, size: int) -> tuple[float | Vasicek | CIR, Array]:
    """The rate from the first observation on, and the short rate at each."""
    if not isinstance(rate, Vasicek | CIR):
        flat = checks.number("rate, if not a pc.Vasicek or a pc.CIR,", rate)
        if short_rates is not None:
            raise InputError(f"short_rates need a pc.Vasicek or a pc.CIR as rate, not the flat {flat:g}")
        return flat, as_decimals("rate", np.full(size, flat))
    if short_rates is None:
        raise InputError(
            f"rate is a {type(rate).__name__}, so give the short rate at each time as short_rates"
        )
    lowest = 0.0 if isinstance(rate, CIR) else -np.inf
    path = as_decimals("short_rates", along("short_rates", short_rates, size, at_least=lowest))
    return replace(rate, r0=float(path[0])), path


def _day(time: np.datetime64) -> datetime.date:
    return checked_date("times", time)
