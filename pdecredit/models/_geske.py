"""Geske (1977): equity as a compound option, renewed by each payment on the debt."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError, UnsupportedError
from .._pricing import price
from .._problem.claim import SAME_TIME, Claim, Event
from .._problem.method import Method
from ._bivariate import both_below
from ._claims import DefaultTerms
from ._geske_levels import default_levels
from ._merton import Merton
from ._model import FirmModel
from ._parameters import Numbers, flat_rate, parameter
from ._portfolio import refuse_portfolio
from ._products import CouponBond, ZeroBond
from ._records import Defaults
from ._roots import positive_root
from ._valuation import default_method, for_probability


@dataclass(frozen=True, kw_only=True)
class Geske(FirmModel):
    """On each payment date shareholders pay from their own pockets, or hand over the firm.

    Its methods take the debt's `payments` and their `times`. With no `method`, one or two payments have a
    closed form, which broadcasts over the model's parameters; more go to the PDE.
    """

    products = (CouponBond, ZeroBond)
    _sized = True

    rate: Numbers = flat_rate()
    payout: Numbers = parameter("The share of the assets paid out each year", 0.0, at_least=0)

    def debt(self, payments: ArrayLike, times: ArrayLike, method: Method | None = None) -> Numbers:
        """The value of the debt."""
        payments, times = _checked(payments, times)
        if method is None and times.size <= 2:
            return self._debt(payments, times)
        return price(self._single().firm, _debt_claim(payments, times), method).value

    def equity(self, payments: ArrayLike, times: ArrayLike, method: Method | None = None) -> Numbers:
        """The value of the shares, which get the payouts until a default."""
        return np.maximum(self.value - self.debt(payments, times, method), 0.0)

    def defaults(self, payments: ArrayLike, times: ArrayLike, method: Method | None = None) -> Defaults:
        """The default level on each date, and the probability of default by that date."""
        payments, times = _checked(payments, times)
        if method is None and times.size <= 2:
            levels = self._exact_levels(payments, times)
            _, first, _, last, correlation = self._scores(levels, times)
            later = [] if times.size == 1 else [ndtr(-first) + both_below(first, -last, -correlation)]
            rows = np.array(np.broadcast_arrays(*levels, ndtr(-first), *later))
            return Defaults(rows[: times.size], np.minimum(rows[times.size :], 1.0))
        levels = default_levels(self._single(), payments, times)
        terms = DefaultTerms(tests=tuple(zip(times.tolist(), levels, strict=True)))
        probabilities = self._default_curve(terms, times, for_probability(method or default_method()))
        return Defaults(np.array(levels), probabilities)

    def _merton(self, value: Numbers) -> Merton:
        return Merton._unchecked(**self.__dict__, correlation=0.0, maturity_recovery=1.0)._with(value=value)

    def _exact_levels(self, payments: Array, times: Array) -> list[Numbers]:
        if times.size == 1:
            return [payments[0]]
        (first, last), left = payments, times[1] - times[0]
        surplus = lambda value: self._merton(value).equity(last, left) - first
        return [positive_root(surplus, first, first + last * np.exp(-self.rate * left)), last]

    def _scores(self, levels: list[Numbers], times: Array) -> tuple[Numbers, ...]:
        """d₁ and d₂ of the first date, those of the last, and the correlation between the dates."""
        scores = []
        for level, time in ((levels[0], times[0]), (levels[-1], times[-1])):
            lower = self._merton(self.value).distance_to_default(level, time)
            scores += [lower + self.volatility * np.sqrt(time), lower]
        return (*scores, np.sqrt(times[0] / times[-1]))

    def _debt(self, payments: Array, times: Array) -> Numbers:
        first_up, first, last_up, last, correlation = self._scores(self._exact_levels(payments, times), times)
        assets = [self.value * np.exp(-self.payout * time) for time in times]
        due = [payment * np.exp(-self.rate * time) for payment, time in zip(payments, times, strict=True)]
        early = due[0] * ndtr(first) + assets[0] * ndtr(-first_up)
        if times.size == 1:
            return early
        repaid = due[1] * both_below(first, last, correlation)
        return early + repaid + assets[1] * both_below(first_up, -last_up, -correlation)

    def _owed(self, bond: Any) -> tuple[Array, Array]:
        refuse_portfolio(self, bond)
        if bond._flow:
            raise UnsupportedError("Geske needs payments on dates: give a frequency above 0")
        payments = bond._payments(self._rates)
        return payments[payments > 0], bond.schedule.times[payments > 0]

    def _default(self, product: Any) -> DefaultTerms:
        payments, times = self._owed(product)
        levels = default_levels(self, payments, times)
        return DefaultTerms(tests=tuple(zip(times.tolist(), levels, strict=True)))

    def _claim(self, product: Any) -> Claim:
        return _debt_claim(*self._owed(product))

    def _exact(self, bond: Any) -> float | None:
        payments, times = self._owed(bond)
        return self._debt(payments, times) if times.size <= 2 else None

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        payments, due = self._owed(product)
        if due.size > 2:
            return None
        return np.r_[0, self.defaults(payments, due).probabilities][np.searchsorted(due, times, side="right")]

    def _kink(self, product: Any) -> None:
        return None


def _checked(payments: ArrayLike, times: ArrayLike) -> tuple[Array, Array]:
    amounts = np.atleast_1d(checks.numbers("payments", payments, above=0))
    years = np.atleast_1d(checks.numbers("times", times, above=0))
    if years.ndim != 1 or not years.size or amounts.shape != years.shape:
        raise InputError(
            f"payments and times must be lists of one length, not {amounts.shape} and {years.shape}"
        )
    if (np.diff(years) <= SAME_TIME).any():
        raise InputError(f"times must rise, not {years.tolist()}")
    return amounts, years


def _debt_claim(payments: Array, times: Array) -> Claim:
    """Shareholders pay only if the debt, with the payment, is worth less than the firm."""

    def paid_or_handed_over(payment: float) -> Event:
        return lambda s, value: np.minimum(value + payment, s.V)

    *early, (maturity, last) = zip(times.tolist(), payments.tolist(), strict=True)
    events = [(time, paid_or_handed_over(payment)) for time, payment in early]
    return Claim(maturity, payoff=lambda s: np.minimum(s.V, last), events=events)
