"""Black and Cox (1976): a perpetual debt, which shareholders pay from their pockets while that is best."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._problem.claim import Claim
from . import _brownian as brownian
from ._claims import DefaultTerms
from ._model import FirmModel
from ._parameters import Numbers, flat_rate, parameter
from ._products import PerpetualBond


@dataclass(frozen=True, kw_only=True)
class BlackCoxConsol(FirmModel):
    """Shareholders choose when to stop paying a perpetual coupon, and hand over the firm.

    The closed forms take the `coupon_flow`, in money a year, and broadcast.
    """

    products = (PerpetualBond,)
    _barrier_follows_rate = True

    rate: Numbers = flat_rate(above=0)
    payout: Numbers = parameter("The share of the assets paid out each year", 0.0, at_least=0)

    def default_level(self, coupon_flow: ArrayLike) -> Numbers:
        """The value of the assets at which default comes."""
        return self._level(*self._positive(coupon_flow=coupon_flow))

    def debt(self, coupon_flow: ArrayLike) -> Numbers:
        """The value of the debt."""
        (flow,) = self._positive(coupon_flow=coupon_flow)
        return self._debt(flow, self._level(flow))

    def equity(self, coupon_flow: ArrayLike) -> Numbers:
        """The value of the shares."""
        (flow,) = self._positive(coupon_flow=coupon_flow)
        level = np.minimum(self._level(flow), self.value)
        hit = self._hit(level)
        return np.maximum(self.value - self._after_tax * flow / self.rate * (1 - hit) - level * hit, 0.0)

    def spread(self, coupon_flow: ArrayLike) -> Numbers:
        """The debt's yield less the riskless one."""
        (flow,) = self._positive(coupon_flow=coupon_flow)
        with np.errstate(divide="ignore"):  # a worthless bond has an infinite spread
            return flow / self.debt(flow) - self.rate

    @property
    def _after_tax(self) -> Numbers:
        """What a coupon of 1 costs the shareholders."""
        return 1.0

    @property
    def _kept(self) -> Numbers:
        """The share of V that default leaves."""
        return 1.0

    @property
    def _drift(self) -> Numbers:
        return self.rate - self.payout - 0.5 * self.volatility**2

    @property
    def _power(self) -> Numbers:
        """1 paid at default is worth (level / V) to this power."""
        return brownian.exponents(self._drift, self.volatility**2, self.rate)[1][()]

    def _hit(self, level: Numbers) -> Numbers:
        return np.exp(-self._power * brownian.log_distance(self.value, level))

    def _best_level(self, flow: Numbers) -> Numbers:
        """Where equity meets zero smoothly."""
        return self._after_tax * flow / self.rate * self._power / (1 + self._power)

    def _level(self, flow: Numbers) -> Numbers:
        return self._best_level(flow)

    def _bond_level(self, bond: PerpetualBond) -> float:
        return float(self._best_level(bond.face * bond.coupon))

    def _debt(self, flow: Numbers, level: Numbers) -> Numbers:
        hit = self._hit(level)
        return flow / self.rate * (1 - hit) + self._kept * np.minimum(level, self.value) * hit

    def _default(self, product: Any) -> DefaultTerms:
        return DefaultTerms(self._bond_level(product), recovery=lambda s: self._kept * s.V)

    def _claim(self, product: Any) -> Claim:
        terms = self._default(product)
        return terms.claim(math.inf, coupon_flow=product.face * product.coupon, recovery=terms.recovery)

    def _exact(self, bond: Any) -> float:
        return self._debt(bond.face * bond.coupon, self._bond_level(bond))

    def _exact_default(self, product: Any, times: Array) -> Array:
        """Of a default at any time."""
        distance = brownian.log_distance(self.value, self._bond_level(product))
        return np.full(times.shape, math.exp(-2 * max(self._drift, 0) * distance / self.volatility**2))
