"""A coupon bond as a portfolio of zeros, by a generic method."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import UnsupportedError
from .._problem.method import Method
from ._products import CouponBond, ZeroBond
from ._valuation import Part

if TYPE_CHECKING:
    from ._covenant import CovenantModel


def is_portfolio(product: Any) -> bool:
    return isinstance(product, CouponBond) and product.treatment == "portfolio" and product.coupon > 0


def refuse_portfolio(model: Any, product: Any) -> None:
    """For the models in which default depends on the whole schedule."""
    if is_portfolio(product):
        raise UnsupportedError(
            f"in {type(model).__name__} a payment is not a bond of its own: use treatment='consistent'"
        )


def payment_zeros(bond: CouponBond, times: Array) -> list[ZeroBond]:
    """The bond's payments at `times`, each as a bond of its own."""
    amounts = bond.payments[np.searchsorted(bond.schedule.times, times)]
    return [
        ZeroBond(face=face, maturity=time)
        for face, time in zip(amounts.tolist(), times.tolist(), strict=True)
    ]


def portfolio_parts(model: "CovenantModel", bond: CouponBond, method: Method) -> list[Part]:
    zeros = payment_zeros(bond, bond.schedule.times)
    return [model._solved(model._claim(zero), method) for zero in zeros]
