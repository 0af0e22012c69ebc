"""Ikeda (1995): fixed against floating debt on one firm."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import ArrayLike
from .._base.errors import InputError
from ._merton import Merton
from ._parameters import Numbers
from ._rates import discount
from ._records import Financing
from ._roots import positive_root


@dataclass(frozen=True, kw_only=True)
class Ikeda(Merton):
    """Merton's firm, which may also borrow by a debt that repays its face with the short rate rolled up."""

    def floating_debt(self, face: ArrayLike, maturity: ArrayLike) -> Numbers:
        """The value of a debt that repays face · exp(∫r), under any rate."""
        return self._in_money_market.debt(face, maturity)

    def financing(self, amount: ArrayLike, maturity: ArrayLike) -> Financing:
        """The face of a fixed and of a floating debt that each raise `amount`."""
        amount, maturity = self._positive(amount=amount, maturity=maturity)
        self._checked(amount, maturity)
        if np.any(self.maturity_recovery < 1):
            raise InputError(
                "with maturity_recovery below 1, two faces can raise one amount: use maturity_recovery=1"
            )
        most = self.value * np.exp(-self.payout * maturity)
        if np.any(amount >= most):
            raise InputError(
                f"amount must be below the value of the assets at maturity, {most}, not {amount}"
            )
        riskless = discount(self.rate, maturity)

        def face(model: Merton, least: Numbers) -> Numbers:
            return positive_root(lambda face: model._debt(face, maturity) - amount, least, 1e100 * least, 64)

        fixed, floating = face(self, amount / riskless), face(self._in_money_market, amount)
        return Financing(fixed, floating, np.log(riskless * fixed / floating) / maturity)

    @property
    def _in_money_market(self) -> Merton:
        """The firm in units of the money-market account, in which the rate is zero."""
        return self._with(rate=0.0)
