"""Black and Cox (1976): a safety covenant."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError
from .._problem.rates import RateModel
from .._problem.rules import Rule
from . import _brownian as brownian
from ._claims import DefaultTerms
from ._covenant import CovenantModel, Motion
from ._parameters import Numbers, fraction, numbers, parameter
from ._products import CreditDefaultSwap
from ._records import Tranches


@dataclass(frozen=True, kw_only=True)
class BlackCox(CovenantModel):
    """Default also comes when V falls to K exp(-barrier_growth (T - t)).

    Give K as `barrier`, or as the `barrier_fraction` of each payment.
    """

    barrier: Numbers = parameter("The barrier at maturity", None, at_least=0)
    barrier_fraction: Numbers = parameter("The same, as a fraction of the payment due then", None, at_least=0)
    barrier_growth: Numbers = parameter("The rate at which the barrier rises; 0 for a flat one", 0.0)
    barrier_recovery: Numbers = fraction("The share of V recovered at the barrier", 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.barrier is None) == (self.barrier_fraction is None):
            raise InputError(
                f"give one of barrier and barrier_fraction, not barrier={self.barrier} "
                f"and barrier_fraction={self.barrier_fraction}"
            )

    def default_probability(
        self, face: ArrayLike, maturity: ArrayLike, drift: ArrayLike | None = None
    ) -> Numbers:
        """Of reaching the barrier or ending below the face; in the real world if the assets earn `drift`."""
        return CovenantModel.default_probability(self._earning(drift), face, maturity)

    def barrier_probability(
        self, face: ArrayLike, maturity: ArrayLike, drift: ArrayLike | None = None
    ) -> Numbers:
        """Of reaching the barrier by maturity; in the real world if the assets earn `drift`."""
        model = self._earning(drift)
        motion = model._motion(*model._checked(face, maturity))
        return brownian.hits(motion.distance, motion.drift, motion.variance)

    def tranches(self, senior: ArrayLike, junior: ArrayLike, maturity: ArrayLike) -> Tranches:
        """The values of a senior and a subordinated bond with these faces.

        At the barrier the senior bond is paid first, up to the riskless value of its face.
        """
        senior, junior = self._positive(senior=senior, junior=junior)
        face, maturity = self._checked(senior + junior, maturity)
        motion = self._motion(face, maturity)
        # The log of what is recovered over what the senior is owed is linear in time: it changes sign once.
        at_end = np.log(np.maximum(self.barrier_recovery * self._level(face) / senior, 1e-300))
        at_start = at_end + (self.rate - self.barrier_growth) * maturity
        switch = np.clip(at_start / np.where(at_start == at_end, 1.0, at_start - at_end), 1e-30, 1.0)

        def paid(share: Numbers, in_full: Numbers) -> Numbers:
            drift, variance = motion.drift * share, motion.variance * share
            whole = senior * motion.discount * brownian.hits(motion.distance, drift, variance)
            part = self._seized(motion._replace(drift=drift, variance=variance), maturity * share)
            return np.where(in_full, whole, self.barrier_recovery * self.value * part)

        early = paid(switch, at_start > 0) + paid(1.0, at_end > 0) - paid(switch, at_end > 0)
        at_once = np.minimum(self.barrier_recovery * self.value, senior * motion.discount)
        first = np.where(motion.distance > 0, early + self._senior_at_maturity(motion, senior, face), at_once)
        return Tranches(first[()], np.maximum(self._debt(face, maturity) - first, 0.0))

    def _earning(self, drift: ArrayLike | None) -> "BlackCox":
        return self if drift is None else self._with(rate=numbers("drift", drift))

    def _level(self, face: Numbers) -> Numbers:
        return self.barrier_fraction * face if self.barrier is None else self.barrier

    @property
    def _has_closed_form(self) -> bool:
        return not isinstance(self.rate, RateModel)

    def _motion(self, face: Numbers, maturity: Numbers) -> Motion:
        variance, growth = self.volatility**2 * maturity, self.barrier_growth * maturity
        distance = brownian.log_distance(self.value, self._level(face), growth)
        drift = (self.rate - self.payout) * maturity - growth - 0.5 * variance
        gap = np.log(self.value / face) + growth
        return Motion(
            distance, gap, drift, variance, np.exp(-self.rate * maturity), np.exp(-self.payout * maturity)
        )

    def _barrier(self, payment: float, time: float) -> Rule | None:
        level, growth = self._level(payment), self.barrier_growth
        if not (level and growth):
            return level or None
        return lambda s: level * np.exp(growth * (s.t - time))

    def _for_debt(self, product: Any, payments: Array) -> CovenantModel:
        if self.barrier is None:
            return super()._for_debt(product, payments)
        return self._with(barrier=None, barrier_fraction=self.barrier / float(payments[-1]))

    def _barrier_only(self, product: Any) -> bool:
        return isinstance(product, CreditDefaultSwap) and product.debt is None and self.barrier is not None

    def _default(self, product: Any) -> DefaultTerms:
        if self._barrier_only(product):
            return DefaultTerms(self._barrier(1.0, product._horizon) or 0.0)
        return super()._default(product)

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        if not (self._barrier_only(product) and self._has_closed_form):
            return super()._exact_default(product, times) if self._has_closed_form else None
        return self._motion(1.0, product._horizon).hit_by(times / product._horizon)
