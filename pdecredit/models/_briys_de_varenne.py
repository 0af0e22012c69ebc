"""Briys and de Varenne (1997): a barrier that is a share of the debt's riskless value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._base.errors import InputError
from .._problem.rates import FlatRate
from .._problem.rules import Rule, evaluate
from .._problem.state import State
from . import _brownian as brownian
from ._covenant import CovenantModel, Motion
from ._parameters import Numbers, fraction, parameter
from ._quadrature import graded, integrate
from ._rates import forward_variance, is_gaussian, log_discount, random_factor


@dataclass(frozen=True, kw_only=True)
class BriysDeVarenne(CovenantModel):
    """Default also comes when V falls to barrier_fraction · face · P(t, T) · exp(∫payout from t to T)."""

    payout: Any = parameter(
        "The share of the assets paid out each year: a number or a rule in t", 0.0, "rule"
    )
    barrier_fraction: Numbers = parameter("The barrier over the debt's riskless value", at_least=0, at_most=1)
    barrier_recovery: Numbers = fraction("The share of V recovered at the barrier", 1.0)

    @property
    def _has_closed_form(self) -> bool:
        return is_gaussian(self.rate)

    def _motion(self, face: Numbers, maturity: Numbers) -> Motion:
        variance = forward_variance(self.rate, self.volatility, self.correlation, maturity)
        interest, paid = log_discount(self.rate, maturity), self._paid_by(np.max(maturity))(maturity)
        distance = brownian.log_distance(self.value, self.barrier_fraction * face, -interest - paid)
        gap = np.log(self.value / face) - interest - paid
        return Motion(distance, gap, -0.5 * variance, variance, np.exp(interest), np.exp(-paid))

    def _barrier(self, payment: float, time: float) -> Rule | None:
        level = self.barrier_fraction * payment
        if not level:
            return None
        if not self._pays_out:
            return lambda s: level * s.bond(time)
        paid = self._paid_by(time)
        return lambda s: level * s.bond(time) * np.exp(paid(time) - paid(np.minimum(s.t, time)))

    def _seized(self, motion: Motion, maturity: Numbers, slope: bool = False) -> Numbers:
        if not (callable(self.payout) or (self._pays_out and random_factor(self.rate))):
            return super()._seized(motion, maturity, slope)
        # The payout runs on the calendar and the barrier on the clock of the variance: integrate by parts.
        distance, paid = motion.distance, self._paid_by(np.max(maturity))

        def reached(variance: Numbers) -> Numbers:
            if slope:
                return -brownian.ends_above_slope(distance, distance, 0.5 * variance, variance)
            return brownian.hits(distance, 0.5 * variance, variance)

        def lost(share: Numbers) -> Numbers:
            t = share * maturity
            left = forward_variance(self.rate, self.volatility, self.correlation, maturity - t)
            variance = np.maximum(motion.variance - left, 1e-15 * motion.variance)
            return maturity * self._payout_at(t) * np.exp(-paid(t)) * reached(variance)

        ndim, tolerance = np.ndim(distance + motion.variance), 1e-9 if slope else 1e-13
        return motion.retained * reached(motion.variance) + integrate(lost, graded(1.0), ndim, tolerance)

    def _payout_at(self, t: Numbers) -> Numbers:
        if not callable(self.payout):
            return self.payout
        state = State(FlatRate(0.0), t, 1.0, 0.0)
        payout = evaluate("payout", self.payout, state)
        if state._reads - {"t"}:
            raise InputError("payout may depend only on s.t in BriysDeVarenne: write any other as a pc.Claim")
        return payout + np.zeros_like(t)

    def _paid_by(self, horizon: float) -> Callable[[Numbers], Numbers]:
        if not callable(self.payout):
            return super()._paid_by(horizon)
        for degree in (16, 64, 256):
            series = np.polynomial.Chebyshev.interpolate(self._payout_at, degree, [0, horizon])
            if np.abs(series.coef[-4:]).max() < 1e-13:
                return series.integ(lbnd=0)
        raise InputError(
            f"payout must be smooth in time up to {horizon:g} years in BriysDeVarenne: "
            f"write one that jumps as a pc.Firm and a pc.Claim with dates"
        )

    def _aged(self, elapsed: float) -> Self:
        later = super()._aged(elapsed)
        return (
            later._with(payout=lambda s: self._payout_at(s.t + elapsed)) if callable(self.payout) else later
        )
