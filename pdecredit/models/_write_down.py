"""What the models share in which default comes whatever the bond, and leaves a share of each payment.

That share is paid on the payment's own date, so a zero is worth P(0, T) (1 - (1 - recovery) Q).
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._problem.state import State
from ._claims import DefaultTerms
from ._model import Model
from ._parameters import Numbers, fraction
from ._portfolio import is_portfolio
from ._products import Bond, CouponBond, FloatingBond, ZeroBond
from ._promises import coupons_to_come
from ._rates import discount
from ._valuation import over_life


@dataclass(frozen=True, kw_only=True)
class WriteDownModel(Model):
    """The closed forms take the `maturity` of a zero-coupon bond, and broadcast."""

    recovery: Numbers = fraction("The share of the face that is paid at maturity after a default", 0.44)
    coupon_recovery: Numbers = fraction("The same for each coupon; without it, as for the face", None)

    def default_probability(self, maturity: ArrayLike) -> Numbers:
        """Of a default by `maturity`, under that date's forward measure."""
        return self._defaulted(*self._checked(maturity=maturity))

    def debt(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The value of a zero-coupon bond."""
        face, maturity = self._checked(face=face, maturity=maturity)
        return face * discount(self.rate, maturity) * (1 - self._lost(maturity))

    def spread(self, maturity: ArrayLike) -> Numbers:
        """The yield of a zero-coupon bond less the riskless one."""
        (maturity,) = self._checked(maturity=maturity)
        with np.errstate(divide="ignore"):  # a worthless bond has an infinite spread
            return (0.0 - np.log1p(-self._lost(maturity))) / maturity

    @property
    @abstractmethod
    def _trigger(self) -> DefaultTerms:
        """The barrier and the intensity."""

    @property
    def _obstacle(self) -> str | None:
        """Why there is no closed form, if there is none. With one, default is independent of the rate."""
        return None

    @abstractmethod
    def _defaulted(self, time: Numbers) -> Numbers:
        """The probability of default by `time`, in closed form."""

    def _lost(self, time: Numbers) -> Numbers:
        """The mean share that is lost of a face due at `time`."""
        return (1 - self.recovery) * self._defaulted(time)

    def _share(self, s: State) -> Numbers:
        """The share of the face that a default in this state leaves."""
        return self.recovery

    def _checked(self, **arguments: ArrayLike) -> list[Numbers]:
        if self._obstacle:
            raise self._no_closed_form(self._obstacle)
        return self._positive(**arguments)

    def _coupon_share(self, bond: Bond) -> float | None:
        """None if coupons recover as the face does."""
        return None if is_portfolio(bond) else self.coupon_recovery

    def _default(self, product: Any) -> DefaultTerms:
        if not isinstance(product, Bond):
            return self._trigger
        own = self._coupon_share(product)

        def recovery(s: State) -> Numbers:
            share = self._share(s)
            principal = share * product.face * s.bond(product._horizon)
            if own == 0 or isinstance(product, ZeroBond):
                return principal
            return principal + (share if own is None else own) * coupons_to_come(product, s)

        return self._trigger._replace(recovery=recovery)

    def _exact(self, bond: Any) -> float | None:
        if self._obstacle or not isinstance(bond, ZeroBond | CouponBond | FloatingBond):
            return None
        own, times = self._coupon_share(bond), bond.schedule.times

        def coupon(t: Array) -> Array:
            lost = self._lost(t) if own is None else (1 - own) * self._defaulted(t)
            return discount(self.rate, t) * (1 - lost)

        value = bond.face * discount(self.rate, bond._horizon) * (1 - self._lost(bond._horizon))
        if bond._flow:
            return value + bond._flow * over_life(self, bond, coupon)
        return value if isinstance(bond, ZeroBond) else value + bond._coupons(self._rates) @ coupon(times)

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        return None if self._obstacle else self._defaulted(times)
