"""Kim, Ramaswamy and Sundaresan (1993): default when the cash flow no longer covers the coupon."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._problem.state import State
from ._claims import DefaultTerms
from ._model import FirmModel
from ._parameters import Numbers, fraction, parameter, rate_correlation
from ._portfolio import refuse_portfolio
from ._products import CallableBond, CouponBond, PutableBond
from ._promises import coupons_to_come


@dataclass(frozen=True, kw_only=True)
class KimRamaswamySundaresan(FirmModel):
    """Default comes when payout · V falls to the yearly coupon, or V falls short at maturity."""

    products = (CouponBond, CallableBond, PutableBond)
    _sized = True

    payout: Numbers = parameter("The share of the assets that is free each year to pay the coupon", above=0)
    correlation: Numbers = rate_correlation()
    recovery: Numbers = fraction("The share of the promised payments' value that is recovered, up to V", 0.8)

    def _default(self, product: Any) -> DefaultTerms:
        refuse_portfolio(self, product)
        maturity = product._horizon

        def recovery(s: State) -> Numbers:
            riskless = product.face * s.bond(maturity) + coupons_to_come(product, s)
            return np.minimum(s.V, self.recovery * riskless)

        barrier = product.face * product.coupon / self.payout
        return DefaultTerms(
            barrier or None, recovery=recovery, tests=((maturity, float(product.payments[-1])),)
        )
