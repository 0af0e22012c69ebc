"""A bond's price, yield, spread and duration."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._base.arrays import Array
from .._base.errors import UnsupportedError
from .._problem.method import Method
from ._products import FloatingBond, PerpetualBond
from ._promises import cash_flows, yield_and_duration
from ._quote import Quote
from ._rates import discount
from ._valuation import Exact, Part

if TYPE_CHECKING:
    import pandas as pd

    from ._model import Model


class BondQuote(Quote):
    """A bond's price. Its yield and spread are those of the promised payments, with no call or put used."""

    _figures = ("clean_price", "accrued", "yield_to_maturity", "duration")

    @staticmethod
    def _exact(model: "Model", product: Any) -> list[Part] | None:
        value = model._exact(product)
        return (
            None if value is None else [Exact(type(model)._exact, model, product, float(value), product.face)]
        )

    @staticmethod
    def _solve(model: "Model", product: Any, method: Method) -> list[Part]:
        return model._solve(product, method)

    @property
    def dirty_price(self) -> float:
        """The price with the accrued coupon."""
        return self.price

    @property
    def clean_price(self) -> float:
        """The price without the accrued coupon."""
        return self.price - self.accrued

    @property
    def accrued(self) -> float:
        """The coupon earned since the last payment; a floating one accrues at today's short rate."""
        bond = self.product
        if isinstance(bond, PerpetualBond):
            return 0.0
        today = self.model._rates._today if isinstance(bond, FloatingBond) else None
        return bond.face * bond._coupon_rate(today) * bond.schedule.accrued

    @property
    def yield_to_maturity(self) -> float:
        """The rate that discounts the promised payments to the price; infinite for a worthless bond."""
        return self._yield[0]

    @cached_property
    def riskless_price(self) -> float:
        """The value of the promised payments."""
        if isinstance(self.product, PerpetualBond):
            return self.product.face * self.product.coupon / self.model.rate
        times, amounts = self._promised
        return float(amounts @ discount(self.model.rate, times))

    @cached_property
    def spread(self) -> float:
        """The yield less that of the same payments without default."""
        flat = isinstance(self.model.rate, float)
        return self.yield_to_maturity - (self.model.rate if flat else self._yield_at(self.riskless_price)[0])

    @property
    def duration(self) -> float:
        """The effective duration, -rate_delta / price."""
        return -self.rate_delta / self.price if self.price and self.rate_delta else 0.0

    @property
    def macaulay_duration(self) -> float:
        """The mean time of the promised payments, discounted at the bond's own yield."""
        return self._yield[1]

    def payments(self) -> "pd.DataFrame":
        """The time, the promised amount and the survival probability of each payment."""
        if isinstance(self.product, PerpetualBond):
            raise UnsupportedError("a perpetual bond pays continuously: read its default_probability")
        table = self.product.schedule.to_frame().drop(columns="fraction")
        return table.assign(amount=self.product._payments(self.model._rates), survival=self.survival)

    @cached_property
    def _promised(self) -> tuple[Array, Array]:
        return cash_flows(self.product, self.model._rates)

    @cached_property
    def _yield(self) -> tuple[float, float]:
        return self._yield_at(self.price)

    def _yield_at(self, price: float) -> tuple[float, float]:
        if not isinstance(self.product, PerpetualBond):
            return yield_and_duration(*self._promised, price)
        years = price / (self.product.face * self.product.coupon)
        return (1 / years if years > 0 else math.inf), years

    @property
    def _spread_error(self) -> float:
        return self.error / (self.price * self.macaulay_duration) if self.price > 0 else 0.0
