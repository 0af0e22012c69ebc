"""A credit default swap's two legs and its par spread."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._problem.method import Method
from ._claims import swap_claim
from ._default_law import default_law
from ._products import CreditDefaultSwap
from ._quadrature import integrate
from ._quote import Quote
from ._rates import discount, forward_rate
from ._valuation import Exact, Part, Scaled

if TYPE_CHECKING:
    from ._model import Model


class Leg(NamedTuple):
    """The value of 1 paid at default, or of a premium of 1 a year."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class ExactSwap(Exact):
    """Both legs come from one law of default, so in closed form the swap is a single part."""

    legs: tuple[Leg, Leg]


class SwapQuote(Quote):
    """A credit default swap's value to the buyer of protection, and its par spread."""

    _figures = ("protection", "annuity")

    @staticmethod
    def _exact(model: "Model", product: Any) -> list[Part] | None:
        if model._exact_default(product, product.schedule.times[-1:]) is None:
            return None
        legs, weights = _exact_legs(model, product), _weights(product)
        value, size = float(weights @ legs), 10 * np.abs(weights).sum()
        protection, annuity = (Leg(leg, 10 * model._accuracy) for leg in legs.tolist())
        formula = lambda model, swap: weights @ _exact_legs(model, swap)
        return [ExactSwap(formula, model, product, value, size, (protection, annuity))]

    @staticmethod
    def _solve(model: "Model", product: Any, method: Method) -> list[Part]:
        terms = model._default(product)
        claims = (swap_claim(product, terms, 1.0, 0.0), swap_claim(product, terms, 0.0, 1.0))
        weights = _weights(product).tolist()
        return [Scaled(model._solved(claim, method), w) for claim, w in zip(claims, weights, strict=True)]

    @property
    def protection(self) -> float:
        """The value of the payment at default."""
        return float(_weights(self.product)[0] * self._legs[0].value)

    @property
    def annuity(self) -> float:
        """The value of a premium of 1 a year on a notional of 1."""
        return self._legs[1].value

    @property
    def spread(self) -> float:
        """The premium at which the swap is worth nothing; infinite for a firm in default."""
        return self.protection / (self.product.face * self.annuity) if self.annuity > 0 else math.inf

    @property
    def theta(self) -> float:
        """∂price/∂t, per year, with the state held. No premium accrues after a default."""
        theta = super().theta
        return 0.0 if self.in_default else theta

    @property
    def _legs(self) -> tuple[Any, ...]:
        parts: tuple[Any, ...] = self._parts
        return parts[0].legs if self._method is None else tuple(scaled.part for scaled in parts)

    @property
    def _spread_error(self) -> float:
        if self.annuity <= 0:
            return 0.0
        protection, annuity = self._legs
        return ((1 - self.product.recovery) * protection.error + self.spread * annuity.error) / self.annuity


def _weights(swap: CreditDefaultSwap) -> Array:
    return swap.face * np.array([1 - swap.recovery, -swap.premium])


def _exact_legs(model: "Model", swap: CreditDefaultSwap) -> Array:
    """The protection and the annuity.

    By parts, ∫P dQ = P Q + ∫Q P f dt, with f the forward rate. The annuity is survival times the growth
    of the discounted accrual.
    """
    rates, schedule, end = model._rates, swap.schedule, swap._horizon
    exact: Any = lambda t: model._exact_default(swap, t)
    if exact(np.array([1e-15 * end]))[0] == 1:  # in default today
        return np.array([1.0, 0.0])
    law = default_law(exact, end, model._accuracy)

    def flows(t: Array) -> Array:
        defaulted, forward = law(t), forward_rate(rates, 0.0, t, rates._today)
        accrued, pace = schedule._accrual(t)
        both = (defaulted * forward, (1 - defaulted) * (pace - accrued * forward))
        return (discount(rates, t) * np.array(both)).T

    edges = np.unique(np.r_[0, law.edges[:-1], schedule.times])
    protection, annuity = integrate(flows, edges, tolerance=model._accuracy)
    protection += exact(schedule.times[-1:])[0] * discount(rates, end)
    return np.maximum([protection, schedule._accrual(0.0)[0] + annuity], 0.0)
