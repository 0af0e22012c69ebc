"""What closed forms need from a `rate` field, which may be a rate model, a number or an array."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._problem.rates import Factor, RateModel, duration, duration_squared_integral
from .._problem.state import State
from ._parameters import Numbers


def log_discount(rate: Any, time: Numbers) -> Numbers:
    """The log of today's riskless price of 1 paid at `time`."""
    return rate._log_bond(0.0, time, rate._today) if isinstance(rate, RateModel) else -rate * time


def discount(rate: Any, time: Numbers) -> Numbers:
    return np.exp(log_discount(rate, time))


def forward_rate(rates: RateModel, t: Any, maturity: Any, r: Any) -> Numbers:
    """The mean of the short rate at `maturity`, seen from (`t`, `r`), under that date's forward measure."""
    known, factor = rates._shift(maturity) + np.zeros(np.shape(maturity)), rates._factor
    if factor is None:
        return known
    level, loading = (
        r - rates._shift(t),
        rates._log_bond(t, maturity, 0.0) - rates._log_bond(t, maturity, 1.0),
    )
    convexity = 0.5 * (factor.volatility * loading) ** 2 * (level if factor.square_root else 1.0)
    return known + level + factor.speed * (factor.mean - level) * loading - convexity


def random_factor(rate: Any) -> Factor | None:
    """The random part of the rate, if it has one."""
    return rate._factor if isinstance(rate, RateModel) else None


def is_gaussian(rate: Any) -> bool:
    factor = random_factor(rate)
    return factor is None or not factor.square_root


def forward_variance(rate: Any, volatility: Numbers, correlation: Numbers, time: Numbers) -> Numbers:
    """The variance of ln(V/P) over the last `time` years of the bond P, under a Gaussian rate."""
    own, factor = volatility * volatility * time, random_factor(rate)
    if factor is None:
        return own
    squares = duration_squared_integral(factor.speed, time)
    # The integral of B, in a form that does not cancel at low speed: B = B B' + speed B².
    linear = 0.5 * duration(factor.speed, time) ** 2 + factor.speed * squares
    return own + factor.volatility * (2 * correlation * volatility * linear + factor.volatility * squares)


def high_rate(rates: RateModel, t: Any) -> Numbers:
    """A short rate that is reached by time `t` with a probability far below rounding."""
    factor = rates._factor
    if factor is None:
        return rates._shift(t)
    level, variance = max(factor.start, factor.mean), factor.volatility**2 * duration(factor.speed, t)
    if factor.square_root:  # the root of the rate has half its volatility
        return (np.sqrt(level) + 4.5 * np.sqrt(variance / 2)) ** 2
    return rates._shift(t) + level + 9 * factor.volatility * np.sqrt(duration(2 * factor.speed, t))


def state_at(rates: RateModel, t: Any, r: Any) -> State:
    """The state for a rule that does not read V."""
    return State(rates, t, None, r - rates._shift(t) if rates._factor else None)


def moved(rate: Any, *, elapsed: float = 0.0, change: float = 0.0) -> Any:
    """The rate `elapsed` years on, or after the `change` that `rate_delta` measures."""
    return _Moved(rate, elapsed, change) if isinstance(rate, RateModel) else rate + change


@dataclass(frozen=True)
class _Moved(RateModel):
    rates: RateModel
    elapsed: float
    change: float

    @property
    def _factor(self) -> Factor | None:
        factor = self.rates._factor
        start = self.rates._today + self.change - self.rates._shift(self.elapsed)
        return factor and factor._replace(start=start)

    @property
    def _parallel(self) -> float:
        return 0.0 if self.rates._factor else self.change

    @property
    def _shift_moves(self) -> bool:
        return self.rates._shift_moves

    def _shift(self, t: Any) -> Any:
        return self.rates._shift(t + self.elapsed) + self._parallel

    def _log_bond(self, t: Any, maturity: Any, r: Any) -> Any:
        later = self.rates._log_bond(t + self.elapsed, maturity + self.elapsed, r)
        return later - self._parallel * (maturity - t)
