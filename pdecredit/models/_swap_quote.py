"""A credit default swap's two legs and its par spread."""

import math
from typing import TYPE_CHECKING, Any

from .._problem.method import Method
from ._claims import swap_claim
from ._products import CreditDefaultSwap
from ._quote import Quote
from ._rates import discount, forward_rate
from ._valuation import Exact, Part, Scaled, over_life

if TYPE_CHECKING:
    from ._model import Model


class SwapQuote(Quote):
    """A credit default swap's value to the buyer of protection, and its par spread."""

    _figures = ("protection", "annuity")

    @staticmethod
    def _exact(model: "Model", product: Any) -> list[Part] | None:
        if model._exact_default(product, product.schedule.times[-1:]) is None:
            return None
        legs = (_protection, _annuity)
        return _weighted(product, [Exact(leg, model, product, leg(model, product), 10.0) for leg in legs])

    @staticmethod
    def _solve(model: "Model", product: Any, method: Method) -> list[Part]:
        terms = model._default(product)
        claims = (swap_claim(product, terms, 1.0, 0.0), swap_claim(product, terms, 0.0, 1.0))
        return _weighted(product, [model._solved(claim, method) for claim in claims])

    @property
    def protection(self) -> float:
        """The value of the payment at default."""
        return self._parts[0].value

    @property
    def annuity(self) -> float:
        """The value of a premium of 1 a year on a notional of 1."""
        return self._premiums.value

    @property
    def spread(self) -> float:
        """The premium at which the swap is worth nothing; infinite for a firm in default."""
        return self.protection / (self.product.face * self.annuity) if self.annuity > 0 else math.inf

    @property
    def _premiums(self) -> Part:
        scaled: Any = self._parts[1]
        return scaled.part

    @property
    def _spread_error(self) -> float:
        if self.annuity <= 0:
            return 0.0
        return (self._parts[0].error / self.product.face + self.spread * self._premiums.error) / self.annuity


def _weighted(swap: Any, legs: list[Any]) -> list[Part]:
    return [Scaled(legs[0], swap.face * (1 - swap.recovery)), Scaled(legs[1], -swap.face * swap.premium)]


def _protection(model: "Model", swap: CreditDefaultSwap) -> float:
    """The value of 1 paid at default: by parts, ∫P dQ = P Q + ∫Q P f dt, with f the forward rate."""
    rates, end = model._rates, swap._horizon

    def carried(t: Any) -> Any:
        return model._exact_default(swap, t) * discount(rates, t) * forward_rate(rates, 0.0, t, rates._today)

    last: Any = model._exact_default(swap, swap.schedule.times[-1:])
    return float(last[0] * discount(rates, end) + over_life(model, swap, carried))


def _annuity(model: "Model", swap: CreditDefaultSwap) -> float:
    """The value of a premium of 1 a year: survival times the growth of the discounted accrual."""
    rates = model._rates

    def earned(t: Any) -> Any:
        accrued, pace = swap.schedule._accrual(t)
        growth = pace - accrued * forward_rate(rates, 0.0, t, rates._today)
        defaulted: Any = model._exact_default(swap, t)
        return (1 - defaulted) * discount(rates, t) * growth

    return float(swap.schedule._accrual(0.0)[0] + over_life(model, swap, earned))
