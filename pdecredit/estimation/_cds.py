"""A Black-Cox firm whose volatility steps from one maturity of a CDS curve to the next."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.display import Tabular, frame
from .._base.errors import InputError
from .._methods.integral import IntegralEquation
from .._pricing import first_passage, price
from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.rates import RateModel, rate_model
from .._problem.rules import Rule
from ..models import BlackCox, CreditDefaultSwap
from ._observations import as_decimals, by_maturity

if TYPE_CHECKING:
    import pandas as pd

_LOWEST_VOLATILITY, _HIGHEST_VOLATILITY = 0.01, 5.0
_METHOD = IntegralEquation(rtol=1e-6)


@dataclass(frozen=True, eq=False)
class CdsFit(Tabular):
    """A firm that reprices a CDS curve. It defaults when V falls to barrier exp(barrier_growth t).

    Attributes:
        spreads: As quoted.
        volatilities: Each holds from the maturity before up to its own, and the last for ever after.
        model_spreads: The firm's own par spreads.
        default_probabilities: Risk-neutral, by each maturity.
    """

    maturities: Array
    spreads: Array
    volatilities: Array
    model_spreads: Array
    default_probabilities: Array
    value: float
    barrier: float
    barrier_growth: float
    rate: float | RateModel
    payout: float

    def firm(self) -> Firm:
        """The firm, ready for pricing the claims that `claim` makes."""
        return Firm(self.value, _steps(self.maturities, self.volatilities), self.rate, self.payout)

    def claim(self, maturity: float, **terms: Any) -> Claim:
        """A `Claim` with these terms, the fitted barrier, and the dates on which the volatility steps."""
        claim = Claim(maturity, barrier=_barrier(self.barrier, self.barrier_growth), **terms)
        return replace(claim, dates=(*claim.dates, *self.maturities[:-1]))

    def to_frame(self) -> "pd.DataFrame":
        columns = {
            "maturity": self.maturities,
            "spread_bp": 1e4 * self.spreads,
            "model_spread_bp": 1e4 * self.model_spreads,
            "volatility": self.volatilities,
            "default_probability": self.default_probabilities,
        }
        return frame(columns, index="maturity")


def fit_cds(
    maturities: ArrayLike,
    spreads: ArrayLike,
    value: float,
    barrier: float,
    rate: float | RateModel,
    *,
    recovery: float = 0.4,
    payout: float = 0.0,
    barrier_growth: float = 0.0,
    frequency: int = 4,
) -> CdsFit:
    """The piecewise-constant volatility at which every swap is at par, found one maturity at a time.

    Args:
        maturities: In years.
        spreads: Par spreads, as decimals.
        value: Today's value of the assets. Only its ratio to today's `barrier` matters.
        rate: A number or a `ZeroCurve`.
        recovery: The share of the notional that is not lost at default.
        frequency: Premiums a year. The premium that has accrued is paid at default.
    """
    times, quotes = by_maturity(maturities, "spreads", spreads, above=0)
    if np.median(quotes) > 1:
        raise InputError(f"spreads must be in decimals, not {np.median(quotes):g}: 100 basis points are 0.01")
    value, barrier = checks.positive("value", value), checks.positive("barrier", barrier)
    if barrier >= value:
        raise InputError(f"barrier must be below value, {value:g}, not {barrier:g}: the firm is in default")
    rates = rate_model(rate)
    if rates._factor is not None:
        raise InputError(f"rate must be a number or a ZeroCurve, not a {type(rate).__name__}")
    as_decimals("rate", np.array([rates._today]))
    payout, growth = checks.number("payout", payout), checks.number("barrier_growth", barrier_growth)
    swap = CreditDefaultSwap(maturity=1.0, recovery=recovery, frequency=frequency, premium=0.0)
    if swap.recovery == 1:
        raise InputError("recovery is 1, so a default costs nothing and no spread can be matched: lower it")

    def spread_at_next(known: list[float]) -> Callable[[float], float]:
        maturity = float(times[len(known)])
        last = barrier * math.exp(growth * maturity)
        terms = BlackCox(value=value, volatility=1.0, rate=rate, barrier=last, barrier_growth=growth)
        protection, premiums = (
            replace(terms.claim(replace(leg, maturity=maturity)), dates=times[: len(known)].tolist())
            for leg in (swap, replace(swap, recovery=1.0, premium=1.0))
        )

        @cache
        def spread(volatility: float) -> float:
            firm = Firm(value, _steps(times, np.r_[known, volatility]), rate, payout)
            return -price(firm, protection, _METHOD).value / price(firm, premiums, _METHOD).value

        return spread

    volatilities: list[float] = []
    fitted = []
    for maturity, quote in zip(times.tolist(), quotes.tolist(), strict=True):
        spread = spread_at_next(volatilities)
        start = volatilities[-1] if volatilities else 0.4 * math.log(value / barrier) / math.sqrt(maturity)
        volatilities.append(_matching(spread, quote, start, maturity))
        fitted.append(spread(volatilities[-1]))

    steps = np.array(volatilities)
    firm = Firm(value, _steps(times, steps), rate, payout)
    curve = first_passage(firm, _barrier(barrier, growth), times, _METHOD, dates=times[:-1])
    columns = times, quotes, steps, np.array(fitted), curve.probability
    for column in columns:
        column.setflags(write=False)
    return CdsFit(*columns, value, barrier, growth, rate, payout)


def _steps(maturities: Array, volatilities: Array) -> Rule:
    knots = maturities[: volatilities.size - 1]
    return lambda s: volatilities[np.searchsorted(knots, s.t, side="right")]


def _barrier(level: float, growth: float) -> Rule:
    return (lambda s: level * np.exp(growth * s.t)) if growth else level


def _matching(spread: Callable[[float], float], quote: float, start: float, maturity: float) -> float:
    """The volatility at which the spread is the quote: widen a bracket from `start`, then close it."""
    clipped = lambda volatility: min(max(volatility, _LOWEST_VOLATILITY), _HIGHEST_VOLATILITY)
    near = clipped(start)
    too_high = spread(near) > quote
    while (far := clipped(near / 1.5 if too_high else near * 1.5)) != near:
        if (spread(far) > quote) != too_high:
            miss = lambda volatility: math.log(max(spread(volatility) / quote, 1e-300))
            return float(brentq(miss, near, far, rtol=1e-8))
        near = far
    raise InputError(
        f"no volatility gives the {maturity:g}-year spread of {1e4 * quote:.4g} bp: at {near:g} it is still "
        f"{1e4 * spread(near):.4g} bp. Check that quote against the shorter ones, or "
        f"{'lower' if too_high else 'raise'} the barrier"
    )
