"""Merton (1974), also under Gaussian rates (Shimko, Tejima and van Deventer, 1993)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from .._base.arrays import ArrayLike
from .._base.errors import InputError
from . import _brownian as brownian
from ._covenant import CovenantModel, Motion
from ._parameters import Numbers, numbers
from ._rates import forward_variance, is_gaussian, log_discount, random_factor
from ._records import Replication, Tranches
from ._roots import positive_root

_VOLATILITIES = (1e-8, 100.0)


@dataclass(frozen=True, kw_only=True)
class Merton(CovenantModel):
    """Default comes only when a payment is due and the assets fall short of it."""

    def equity(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The value of V less the face at maturity, if positive, and of the payouts until then."""
        face, maturity = self._checked(face, maturity)
        motion = self._motion(face, maturity)
        upper, lower = _scores(motion)
        call = self.value * motion.retained * ndtr(upper) - face * motion.discount * ndtr(lower)
        return np.maximum(call, 0.0) + self.value * (1 - motion.retained)

    def equity_delta(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """∂equity/∂value."""
        motion = self._motion(*self._checked(face, maturity))
        return motion.retained * ndtr(_scores(motion)[0]) + (1 - motion.retained)

    def distance_to_default(
        self, face: ArrayLike, maturity: ArrayLike, drift: ArrayLike | None = None
    ) -> Numbers:
        """By how many deviations ln V is expected to end above the face.

        `drift` is the real-world expected return on the assets; without it the pricing measure is used.
        """
        if drift is None:
            return _scores(self._motion(*self._checked(face, maturity)))[1]
        return self._with(rate=numbers("drift", drift)).distance_to_default(face, maturity)

    def default_probability(
        self, face: ArrayLike, maturity: ArrayLike, drift: ArrayLike | None = None
    ) -> Numbers:
        """Of V ending below the face: under the forward measure, or if the assets earn `drift`."""
        return ndtr(-self.distance_to_default(face, maturity, drift))

    def implied_recovery(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The mean share of the face that is recovered, given default."""
        motion = self._motion(*self._checked(face, maturity))
        upper, lower = _scores(motion)
        return self.maturity_recovery * np.exp(
            np.minimum(motion.gap + log_ndtr(-upper) - log_ndtr(-lower), 0)
        )

    def replication(self, face: ArrayLike, maturity: ArrayLike) -> Replication:
        """The portfolio that tracks the debt."""
        face, maturity = self._checked(face, maturity)
        motion = self._motion(face, maturity)
        upper, _ = _scores(motion)
        cliff = (1 - self.maturity_recovery) * brownian.normal_density(upper) / np.sqrt(motion.variance)
        assets = self.value * motion.retained * (self.maturity_recovery * ndtr(-upper) + cliff)
        return Replication(assets, self._debt(face, maturity) - assets)

    def tranches(self, senior: ArrayLike, junior: ArrayLike, maturity: ArrayLike) -> Tranches:
        """The values of a senior and a junior bond with these faces."""
        senior, junior = self._positive(senior=senior, junior=junior)
        face, maturity = self._checked(senior + junior, maturity)
        first = self._senior_at_maturity(self._motion(face, maturity), senior, face)
        return Tranches(first, np.maximum(self._debt(face, maturity) - first, 0.0))

    def implied_volatility(self, price: ArrayLike, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The volatility of the assets at which the debt is worth `price`. The model's own is not used."""
        price, face, maturity = self._positive(price=price, face=face, maturity=maturity)
        self._checked(face, maturity)
        low, high = _VOLATILITIES
        if random_factor(self.rate):
            # Under a negative correlation the variance first falls as volatility rises: take the far side.
            variance = lambda own: forward_variance(self.rate, own, self.correlation, maturity)
            low = np.maximum(low, (variance(-1.0) - variance(1.0)) / (4 * maturity))
        debt = lambda volatility: self._with(volatility=volatility)._debt(face, maturity)
        if np.any(self.maturity_recovery < 1) and np.any(self._motion(face, maturity).gap < 0):
            raise InputError(
                "with maturity_recovery below 1 and assets below the discounted face, "
                "two volatilities can give one price: use maturity_recovery=1"
            )
        prices, least, most = np.broadcast_arrays(price, debt(high), debt(low))
        outside = (prices <= least) | (prices >= most)
        if outside.any():
            at = np.argmax(outside)
            raise InputError(
                f"no volatility gives the price {prices.flat[at]:g}: "
                f"it must be between {least.flat[at]:g} and {most.flat[at]:g}"
            )
        return positive_root(lambda volatility: price - debt(volatility), low, high)

    @property
    def _has_closed_form(self) -> bool:
        return is_gaussian(self.rate)

    def _motion(self, face: Numbers, maturity: Numbers) -> Motion:
        variance = forward_variance(self.rate, self.volatility, self.correlation, maturity)
        interest, paid = log_discount(self.rate, maturity), self.payout * maturity
        gap = np.log(self.value / face) - interest - paid
        return Motion(brownian.FAR, gap, -0.5 * variance, variance, np.exp(interest), np.exp(-paid))

    def _barrier(self, payment: float, time: float) -> None:
        return None

    def _debt(self, face: Numbers, maturity: Numbers) -> Numbers:
        motion = self._motion(face, maturity)
        upper, lower = _scores(motion)
        recovered = self.maturity_recovery * self.value * motion.retained * ndtr(-upper)
        return face * motion.discount * ndtr(lower) + recovered


def _scores(motion: Motion) -> tuple[Numbers, Numbers]:
    """d₁ and d₂."""
    deviation = np.sqrt(motion.variance)
    lower = (motion.gap + motion.drift) / deviation
    return lower + deviation, lower
