"""Brennan and Schwartz (1977): a convertible bond on the firm's value. Ingersoll has the closed forms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, ArrayLike
from .._problem.claim import Claim
from .._problem.method import Method
from .._problem.rates import RateModel
from . import _brownian as brownian
from ._ceiling import under_ceiling
from ._claims import DefaultTerms, forced_conversion
from ._merton import Merton
from ._model import FirmModel
from ._parameters import Numbers, numbers, rate_correlation
from ._products import ConvertibleBond, CouponBond
from ._rates import is_gaussian
from ._remote_tests import bond_part
from ._valuation import Part


@dataclass(frozen=True, kw_only=True)
class BrennanSchwartz(FirmModel):
    """Merton's firm, whose only debt may be converted into a share of it, and may be called."""

    products = (ConvertibleBond,)
    _sized = True

    correlation: Numbers = rate_correlation()

    def debt(
        self, face: ArrayLike, maturity: ArrayLike, conversion: ArrayLike, call_price: ArrayLike | None = None
    ) -> Numbers:
        """The value of a zero-coupon convertible on a firm with no payout. The arguments broadcast."""
        conversion = numbers("conversion", conversion, above=0, at_most=1)
        called = {} if call_price is None else {"call_price": call_price}
        face, maturity, conversion, *call = self._positive(
            face=face, maturity=maturity, conversion=conversion, **called
        )
        if obstacle := self._obstacle(face, *call):
            raise self._no_closed_form(obstacle)
        return self._debt(face, maturity, conversion, *call)

    @property
    def _straight(self) -> Merton:
        """The same firm, for the debt without its rights."""
        return Merton._unchecked(**self.__dict__, maturity_recovery=1.0)

    def _obstacle(self, face: Numbers, call_price: Numbers = None) -> str | None:
        """Without one, holders never convert early, and the firm calls only to force conversion."""
        if np.any(self.payout):
            return "with a payout"
        if call_price is None:
            return None if is_gaussian(self.rate) else "when rate is a CIR"
        if isinstance(self.rate, RateModel) or np.any(self.rate < 0) or np.any(call_price < face):
            return "for a call, unless the rate is flat and not negative and call_price is at least the face"
        return None

    def _debt(self, face: Numbers, maturity: Numbers, share: Numbers, call_price: Numbers = None) -> Numbers:
        if call_price is None:
            straight = self._straight
            return straight._debt(face, maturity) + share * straight.equity(face / share, maturity)
        # The log distance up to the value at which the firm calls is a Brownian motion stopped at zero.
        distance, variance = (
            brownian.log_distance(call_price / share, self.value),
            self.volatility**2 * maturity,
        )
        interest = self.rate * maturity

        def below(level: Numbers, sign: int) -> Numbers:
            """The chance of no call and V below `level`; with V as the numeraire if `sign` is -1."""
            drift = sign * 0.5 * variance - interest
            return brownian.ends_above(distance, np.log(level / self.value), drift, variance)

        converted = share * (below(call_price / share, -1) - below(face / share, -1))
        repaid = face * np.exp(-interest) * (below(face / share, 1) - below(face, 1))
        called = call_price * brownian.discounted_hit(distance, 0.5 * variance - interest, variance, interest)
        alive = self.value * (below(face, -1) + converted) + repaid + called
        return np.where(distance > 0, alive, share * self.value)[()]

    def _default(self, product: Any) -> DefaultTerms:
        return self._straight._default(product)

    def _solve(self, bond: Any, method: Method) -> list[Part]:
        def called(claim: Claim, method: Method) -> Part:
            converted = lambda s: bond.conversion * s.V
            return under_ceiling(self.firm, claim, forced_conversion(bond), converted, method)

        # The V at which a call forces conversion moves with the accrued coupon.
        solve = called if bond.call_price and bond.coupon and bond.frequency else self._solved
        return [bond_part(self, bond, self._default(bond), method, solve)]

    def _exact(self, bond: Any) -> float | None:
        delayed = bond.call_price is not None and bond._years("call_from") > 0
        if bond.coupon or delayed or self._obstacle(bond.face, bond.call_price):
            return None
        return self._debt(bond.face, bond._horizon, bond.conversion, bond.call_price)

    def _exact_default(self, product: Any, times: Array) -> Array | None:
        plain = CouponBond._unchecked(**product.__dict__, treatment="consistent")
        return self._straight._exact_default(plain, times)

    def _kink(self, product: Any) -> float | None:
        return product.call_price and product.call_price / product.conversion
