"""Leland and Toft (1996): debt of one maturity, rolled over for ever."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import erf, exprel, ndtr

from .._base.arrays import Array, ArrayLike
from . import _brownian as brownian
from ._claims import DefaultTerms
from ._model import FirmModel
from ._parameters import Numbers, flat_rate, fraction, numbers, parameter
from ._portfolio import refuse_portfolio
from ._products import CouponBond, ZeroBond


@dataclass(frozen=True, kw_only=True)
class LelandToft(FirmModel):
    """The firm replaces each bond that matures by a new one, until its shareholders choose to default.

    The closed forms take the `face` and the `coupon_flow` of all its bonds together, and the `maturity` of
    a new one; they broadcast. A product is a new bond, of the size of the whole debt.
    """

    products = (CouponBond, ZeroBond)
    _sized = True
    _barrier_follows_rate = True

    rate: Numbers = flat_rate(at_least=1e-5)  # below this, terms in 1 / rate² cancel to rounding noise
    payout: Numbers = parameter("The share of the assets paid out each year", 0.0, at_least=0)
    tax_rate: Numbers = parameter("The share of the coupon that is saved in tax", 0.0, at_least=0, below=1)
    barrier_recovery: Numbers = fraction("The share of V recovered: one less the cost of bankruptcy", 1.0)

    def default_level(self, face: ArrayLike, maturity: ArrayLike, coupon_flow: ArrayLike) -> Numbers:
        """The value of the assets at which default comes."""
        return self._level(*self._checked(face, maturity, coupon_flow))

    def debt(self, face: ArrayLike, maturity: ArrayLike, coupon_flow: ArrayLike) -> Numbers:
        """The value of all the bonds, whose times left are spread evenly up to `maturity`."""
        face, maturity, flow = self._checked(face, maturity, coupon_flow)
        level = np.minimum(self._level(face, maturity, flow), self.value)
        distance, drift, variance = self._motion(level, maturity)
        interest, perpetuity = self.rate * maturity, flow / self.rate
        rising, falling, early, late = brownian.hit_terms(distance, drift, variance, interest)
        pull = 0.5 * (rising + falling) * variance
        # Means over the times left: of 1 paid at default, and of 1 paid at maturity without one.
        hit = (early * (pull + distance) + late * (pull - distance)) / pull
        lost = (early + late - np.exp(-interest) * brownian.hits(distance, drift, variance)) / interest
        repaid = exprel(-interest) - lost
        alive = perpetuity * (1 - repaid - hit) + face * repaid + self.barrier_recovery * level * hit
        return np.where(distance > 0, alive, self.barrier_recovery * level)[()]

    def equity(self, face: ArrayLike, maturity: ArrayLike, coupon_flow: ArrayLike) -> Numbers:
        """The assets and the tax shield, less the cost of bankruptcy and the debt."""
        face, maturity, flow = self._checked(face, maturity, coupon_flow)
        level = np.minimum(self._level(face, maturity, flow), self.value)
        distance, drift, variance = self._motion(level, 1.0)
        hit = np.exp(-brownian.exponents(drift, variance, self.rate)[1] * distance) * (level > 0)
        shield, cost = self.tax_rate * flow / self.rate * (1 - hit), (1 - self.barrier_recovery) * level * hit
        return self.value + shield - cost - self.debt(face, maturity, flow)

    def _checked(self, face: ArrayLike, maturity: ArrayLike, coupon_flow: ArrayLike) -> list[Numbers]:
        flow = numbers("coupon_flow", coupon_flow, at_least=0)
        face, maturity = self._positive(face=face, maturity=maturity)
        self._ndim(face=face, maturity=maturity, coupon_flow=flow)
        return [face, maturity, flow]

    def _motion(self, level: Numbers, time: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        variance = self.volatility**2 * time
        drift = (self.rate - self.payout) * time - 0.5 * variance
        return brownian.log_distance(self.value, level), drift, variance

    def _level(self, face: Numbers, maturity: Numbers, flow: Numbers) -> Numbers:
        """Where equity meets zero smoothly. `a` and `b` are the paper's A and B."""
        _, drift, variance = self._motion(1.0, maturity)
        interest, deviation = self.rate * maturity, np.sqrt(variance)
        rising, power = brownian.exponents(drift, variance, interest)
        reach = 0.5 * (rising + power) * deviation
        tail = 2 * reach / deviation * ndtr(-reach) - power
        a = tail + 2 * drift / variance * np.exp(-interest) * ndtr(drift / deviation)
        b = tail - (erf(reach / np.sqrt(2)) / reach + 2 * brownian.normal_density(reach)) / deviation
        owed = flow / self.rate * (a / interest - b - self.tax_rate * power) - a * face / interest
        kept = self.barrier_recovery
        return np.maximum(owed / (1 + (1 - kept) * power - kept * b), 0.0)

    def _bond_level(self, bond: Any) -> float:
        refuse_portfolio(self, bond)
        return float(self._level(bond.face, bond._years("maturity"), bond.face * bond._coupon_rate(None)))

    def _default(self, product: Any) -> DefaultTerms:
        return DefaultTerms(self._bond_level(product) or None, recovery=lambda s: self.barrier_recovery * s.V)

    def _exact(self, bond: Any) -> float:
        times, level = bond.schedule.times, self._bond_level(bond)
        alive = np.exp(-self.rate * times) * (1 - self._exact_default(bond, times))
        hit = brownian.discounted_hit(*self._motion(level, times[-1]), self.rate * times[-1])
        paid = bond._payments(self._rates) @ alive + bond._flow / self.rate * (1 - alive[-1] - hit)
        return paid + self.barrier_recovery * min(level, self.value) * hit

    def _exact_default(self, product: Any, times: Array) -> Array:
        return brownian.hits(*self._motion(self._bond_level(product), times))
