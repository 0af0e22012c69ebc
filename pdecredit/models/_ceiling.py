"""A claim that ends when V rises to a ceiling, solved in 1/V, where the ceiling is a barrier.

A grid follows a barrier as it moves. It cannot follow a floor and a cap that meet, and loses an order there.
"""

from dataclasses import dataclass, replace
from typing import Any

from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.method import Method
from .._problem.rules import Rule
from .._problem.state import State
from ._valuation import Derived, Part, solved


def under_ceiling(firm: Firm, claim: Claim, ceiling: Any, paid: Rule, method: Method) -> Part:
    """The claim's value, if the firm's coefficients are numbers and the claim has no barrier.

    `ceiling` is a function of the state, infinite while there is none, and `paid` is the value on it.
    """
    volatility: Any = firm.volatility
    cost = firm.payout + volatility**2
    inverse = Firm(1 / firm.value, volatility, firm.rate, lambda s: 2 * s.r - cost, -firm.correlation)
    rules = {name: _of_inverse(getattr(claim, name)) for name in ("payoff", "floor", "cap", "coupon_flow")}
    turned = replace(
        claim,
        barrier=lambda s: 1 / ceiling(s),
        recovery=_of_inverse(paid),
        coupons=[(time, _of_inverse(rule)) for time, rule in claim.coupons],
        events=[(time, _of_inverse(event)) for time, event in claim.events],
        **rules,
    )
    return _Inverted(solved(inverse, turned, method), firm.value)


@dataclass(frozen=True, eq=False)
class _Inverted(Derived):
    """A part that was solved in 1/V, with its delta and gamma in V, which is `level` today."""

    level: float

    def greek(self, name: str) -> float:
        if name == "gamma":
            return self.part.greek(name) / self.level**4 - 2 * self.greek("delta") / self.level
        return self.part.greek(name) * (-1 / self.level**2 if name == "delta" else 1.0)


@dataclass(frozen=True)
class _Inverse:
    """The state of V, from that of 1/V."""

    state: State

    def __getattr__(self, name: str) -> Any:
        return 1 / self.state.V if name == "V" else getattr(self.state, name)


def _of_inverse(rule: Any) -> Any:
    return (lambda s, *more: rule(_Inverse(s), *more)) if callable(rule) else rule
