"""The value at any state. Each time gets its own solve, on a grid made for the states asked for."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.arrays import Array, ArrayLike
from ..._base.errors import AccuracyError, InputError
from ..._problem.claim import SAME_TIME, Claim
from ..._problem.firm import Firm
from ..._problem.rules import evaluate
from ..._problem.state import State
from .valuation import Settings, Valuation

_BAND = 60  # standard deviations of ln V, until the next date, that one solve spans


@dataclass(frozen=True)
class ValueSurface:
    """The value of a claim as a function of the state."""

    firm: Firm
    claim: Claim
    settings: Settings

    def __call__(self, V: ArrayLike, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The value at firm value `V`, time `t` and short rate `r`; the arguments broadcast.

        On a coupon date it is without that coupon; at maturity it is the payoff; at or below the barrier it is
        the recovery. `r` defaults to today's rate, moved along the curve if there is one. The tolerance is
        that of the price; values far smaller than the others asked for are held to a hundredth of theirs.
        """
        times, y = self.coordinates(t, r)
        V = checks.numbers("V", V, at_least=1e-300)
        try:
            V, times, ys = np.broadcast_arrays(V, times, 0.0 if y is None else y)
        except ValueError:
            raise InputError(
                f"V, t and r must broadcast, but V has shape {V.shape}, t {np.shape(t)} and r {np.shape(r)}"
            ) from None
        values = np.empty(V.shape)
        for time in np.unique(times).tolist():
            now = times == time
            values[now] = self._at_time(time, V[now], None if y is None else ys[now])
        return values[()]

    def barrier(self, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The barrier at time `t` and short rate `r`; zero where there is none."""
        times, y = self.coordinates(t, r)
        level = evaluate("barrier", self.claim.barrier or 0.0, State(self.firm._rates, times, None, y))
        return (level + np.zeros(np.broadcast_shapes(times.shape, np.shape(r))))[()]

    def residual(self, V: ArrayLike, t: float = 0.0, r: float | None = None) -> Any:
        """What is left, per year, when the surface is put into the valuation equation.

        The derivatives are findiff's, so this checks the solver's stencils. Where a floor or a cap is
        taken the equation does not hold, and the residual is what stopping gains.
        """
        from .residual import residual

        return residual(self, V, t, r)

    def coordinates(self, t: ArrayLike, r: ArrayLike | None) -> tuple[Array, Array | None]:
        """The times, checked, and the random part of the rate."""
        rates = self.firm._rates
        times = checks.numbers("t", t, at_least=0, at_most=self.claim.maturity + SAME_TIME)
        times, factor = np.minimum(times, self.claim.maturity), rates._factor
        if r is None:
            return times, np.array(factor.start) if factor else None
        y = checks.numbers("r", r, at_least=0 if factor and factor.square_root else -math.inf) - rates._shift(
            times
        )
        if factor is None and np.abs(y).max() > 1e-12:
            raise InputError(
                "r is not a state when the rate is not random: leave it out, or price a firm with that rate"
            )
        return times, y if factor else None

    def _at_time(self, t: float, V: Array, y: Array | None) -> Array:
        claim, values = self.claim, np.empty(V.size)

        def state(part: Any) -> State:
            return State(self.firm._rates, t, V[part], None if y is None else y[part])

        alive = evaluate("barrier", claim.barrier or 0.0, State(self.firm._rates, t, None, y)) < V
        if not alive.all():
            values[~alive] = evaluate("recovery", claim.recovery, state(~alive))
        if not alive.any():
            return values
        if claim.maturity - t <= 4 * SAME_TIME:
            values[alive] = evaluate("payoff", claim.payoff, state(alive))
            return values
        to_date = min(date for date in (*claim._times, t + 100) if date > t + SAME_TIME) - t
        width = (
            _BAND
            * max(float(evaluate("volatility", self.firm.volatility, state(alive)).min()), 0.01)
            * to_date**0.5
        )
        bands = np.floor(np.log(V / V[alive].min()) / min(width, 12.0))
        for band in np.unique(bands[alive]):
            part = np.flatnonzero(alive & (bands == band))
            values[part] = self._solve(t, V[part], None if y is None else y[part])
        return values

    def _solve(self, t: float, V: Array, y: Array | None) -> Array:
        valuation = Valuation(
            self.firm, self.claim, self.settings, t, V, y if y is None or np.ptp(y) else y[:1]
        )
        estimate = valuation.estimate(
            lambda values: valuation.tolerance(np.abs(values) + 0.01 * np.abs(values).max())
        )
        if not estimate.reached:
            raise AccuracyError(
                f"the surface at t={t:g} has an error of {estimate.error.max():.1e} at the work limit: "
                f"price the claim with a looser rtol"
            )
        return estimate.value
