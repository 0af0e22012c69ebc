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

        On a coupon date it is without that coupon; at maturity it is the payoff; at or below the barrier it
        is the recovery. `r` defaults to today's rate, moved along the curve if there is one. The tolerance
        is that of the price; values far smaller than the others asked for are held to a hundredth of theirs.
        """
        times, y = self.coordinates(t, r)
        V = checks.numbers("V", V, at_least=0)
        _require_broadcast(V=V, t=times, r=y)
        V, times, ys = np.broadcast_arrays(V, times, 0.0 if y is None else y)
        if self.claim.maturity == math.inf:
            times = np.zeros(V.shape)
        values, misses = np.empty(V.shape), np.zeros(V.shape)
        for time in np.unique(times).tolist():
            now = times == time
            values[now], misses[now] = self._at_time(time, V[now], None if y is None else ys[now])
        if misses.any():
            worst = misses.argmax()
            raise AccuracyError(
                f"the surface has an error of {misses.flat[worst]:.1e} at the work limit, at "
                f"V={V.flat[worst]:g}, t={times.flat[worst]:g}. Price the claim with a looser rtol, "
                f"or take this error's .result",
                values[()],
            )
        return values[()]

    def barrier(self, t: ArrayLike = 0.0, r: ArrayLike | None = None) -> Any:
        """The barrier at time `t` and short rate `r`; zero where there is none."""
        times, y = self.coordinates(t, r)
        level = evaluate("barrier", self.claim.barrier or 0.0, State(self.firm._rates, times, None, y))
        return (level + np.zeros(np.broadcast(times, 0.0 if y is None else y).shape))[()]

    def residual(self, V: ArrayLike, t: float = 0.0, r: float | None = None) -> Any:
        """What is left, per year, when the surface is put into the valuation equation.

        The derivatives are findiff's, so this checks the solver's stencils. Where a floor or a cap is
        taken the equation does not hold, and the residual is what waiting would earn. Differencing magnifies
        the surface's own error, most of all under a floor, a cap or a random rate.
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
        r = checks.numbers("r", r, at_least=0 if factor and factor.square_root else -math.inf)
        _require_broadcast(t=times, r=r)
        times, y = np.broadcast_arrays(times, r - rates._shift(times))
        if factor is None and (np.abs(y) > 1e-12).any():
            raise InputError(
                "r is not a state when the rate is not random: leave it out, or price a firm with that rate"
            )
        return times, y if factor else None

    def _at_time(self, t: float, V: Array, y: Array | None) -> Array:
        """The values, and their errors where the tolerance was missed."""
        claim, figures = self.claim, np.zeros((2, V.size))
        values = figures[0]

        def state(part: Any) -> State:
            return State(self.firm._rates, t, V[part], None if y is None else y[part])

        barrier = evaluate("barrier", claim.barrier or 0.0, State(self.firm._rates, t, None, y))
        if (np.maximum(V, barrier) < 1e-300).any():
            raise InputError("V must be above 0 where there is no barrier, not 0")
        alive = barrier < V
        if not alive.all():
            values[~alive] = evaluate("recovery", claim.recovery, state(~alive))
        if not alive.any():
            return figures
        if claim.maturity - t <= 4 * SAME_TIME:
            values[alive] = evaluate("payoff", claim.payoff, state(alive))
            return figures
        to_date = min(date for date in (*claim._times, t + 100) if date > t + SAME_TIME) - t
        width = (
            _BAND
            * max(float(evaluate("volatility", self.firm.volatility, state(alive)).min()), 0.01)
            * to_date**0.5
        )
        bands = np.floor(np.log(np.maximum(V / V[alive].min(), 1)) / min(width, 12.0))
        for band in np.unique(bands[alive]):
            part = np.flatnonzero(alive & (bands == band))
            figures[:, part] = self._solve(t, V[part], None if y is None else y[part])
        return figures

    def _solve(self, t: float, V: Array, y: Array | None) -> Array:
        valuation = Valuation(
            self.firm, self.claim, self.settings, t, V, y if y is None or np.ptp(y) else y[:1]
        )
        estimate = valuation.estimate(
            lambda values: valuation.tolerance(np.abs(values) + 0.01 * np.abs(values).max())
        )
        return np.array([estimate.value, estimate.error * (not estimate.reached)])


def _require_broadcast(**arrays: Array | None) -> None:
    shapes = {name: array.shape for name, array in arrays.items() if array is not None}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise InputError(f"the arguments must broadcast, but {listed}") from None
