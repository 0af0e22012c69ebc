"""Nielsen, Saá-Requejo and Santa-Clara (1993): a barrier that is itself the value of an asset."""

from dataclasses import dataclass

import numpy as np

from .._base.errors import InputError
from .._problem.firm import Firm
from . import _brownian as brownian
from ._longstaff_schwartz import LongstaffSchwartz
from ._parameters import Numbers, parameter
from ._rates import random_factor


@dataclass(frozen=True, kw_only=True)
class RandomBarrier(LongstaffSchwartz):
    """The barrier K is lognormal: dK/K = (r - barrier_payout) dt + barrier_volatility dW."""

    barrier: Numbers = parameter("Today's barrier", above=0)
    barrier_volatility: Numbers = parameter("Of the barrier", at_least=0)
    barrier_payout: Numbers = parameter("By how much the barrier grows more slowly than the rate", 0.0)
    barrier_correlation: Numbers = parameter(
        "Of the shocks to the barrier and to the assets", 0.0, at_least=-1, at_most=1
    )
    barrier_rate_correlation: Numbers = parameter(
        "Of the shocks to the barrier and to a random rate", 0.0, at_least=-1, at_most=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        a, b, c = self.correlation, self.barrier_correlation, self.barrier_rate_correlation
        if np.any(1 + 2 * a * b * c - a * a - b * b - c * c < -1e-12):
            raise InputError(
                f"no three shocks have correlation={a}, barrier_correlation={b} and "
                f"barrier_rate_correlation={c}: move one of them towards zero"
            )
        if np.any(self._variance == 0):
            raise InputError(
                "with barrier_correlation=1 and barrier_volatility equal to volatility, V / barrier "
                "is not random: change one of them"
            )

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take. Its value is V times today's barrier over that at t."""
        volatility, growth = self._variance**0.5, self._drift + 0.5 * self._variance
        correlation = np.clip(self._rate_exposure / volatility, -1, 1)
        return Firm(self.value, volatility, self.rate, lambda s: s.r - growth, correlation)

    @property
    def _variance(self) -> Numbers:
        """Of ln(V / K), per year."""
        own, other = self.volatility, self.barrier_volatility
        return (own - other) ** 2 + 2 * (1 - self.barrier_correlation) * own * other

    @property
    def _drift(self) -> Numbers:
        """Of ln(V / K), in which the short rate cancels."""
        return self.barrier_payout - self.payout + 0.5 * (self.barrier_volatility**2 - self.volatility**2)

    @property
    def _rate_exposure(self) -> Numbers:
        return self.correlation * self.volatility - self.barrier_rate_correlation * self.barrier_volatility

    @property
    def _obstacle(self) -> str | None:
        correlated = random_factor(self.rate) and np.any(self._rate_exposure)
        return "when V / barrier is correlated with a random rate" if correlated else None

    def _defaulted(self, time: Numbers) -> Numbers:
        return brownian.hits(self._distance, self._drift * time, self._variance * time)
