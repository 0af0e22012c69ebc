"""A price as a sum of parts, each of which knows its own Greeks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._base.errors import AccuracyError, UnsupportedError
from .._pricing import price
from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.method import Method
from .._problem.results import Price
from ._products import Dated
from ._quadrature import graded, integrate
from ._rates import moved

if TYPE_CHECKING:
    from ._model import Model

CLOSED_FORM = "closed form"


class Part(Protocol):
    @property
    def value(self) -> float: ...

    @property
    def error(self) -> float: ...

    @property
    def accurate(self) -> bool:
        """Whether the method reached its tolerance."""

    def greek(self, name: str) -> float: ...


@dataclass(frozen=True, eq=False)
class Solved:
    """A claim that a generic method has priced."""

    result: Price
    accurate: bool = True

    @property
    def value(self) -> float:
        return self.result.value

    @property
    def error(self) -> float:
        return self.result.error

    def greek(self, name: str) -> float:
        if self.result._solution is None:
            raise UnsupportedError(f"{self.result.method} gives no {name}: price with pc.PDE(), or no method")
        return getattr(self.result, name)


def solved(firm: Firm, claim: Claim, method: Method) -> Solved:
    """A missed tolerance is left to the caller to raise, so that its error can carry the whole result."""
    try:
        return Solved(price(firm, claim, method))
    except AccuracyError as fault:
        if fault.result is None:
            raise
        return Solved(fault.result, accurate=False)


@dataclass(frozen=True, eq=False)
class Derived:
    """Another part, with something changed."""

    part: Part

    @property
    def value(self) -> float:
        return self.part.value

    @property
    def error(self) -> float:
        return self.part.error

    @property
    def accurate(self) -> bool:
        return self.part.accurate

    def greek(self, name: str) -> float:
        return self.part.greek(name)


@dataclass(frozen=True, eq=False)
class Scaled(Derived):
    """A multiple of a part."""

    weight: float

    @property
    def value(self) -> float:
        return self.weight * self.part.value

    @property
    def error(self) -> float:
        return abs(self.weight) * self.part.error

    def greek(self, name: str) -> float:
        return self.weight * self.part.greek(name)


@dataclass(frozen=True, eq=False)
class Neglecting(Derived):
    """A part from which something worth at most `neglected` was left out."""

    neglected: float

    @property
    def error(self) -> float:
        return self.part.error + self.neglected


@dataclass(frozen=True, eq=False)
class InLogs(Derived):
    """A part whose delta and gamma are in the log of the firm's value, which is `level` today."""

    level: float

    def greek(self, name: str) -> float:
        if name == "gamma":
            return self.level**2 * self.part.greek(name) + self.greek("delta")
        return self.part.greek(name) * (self.level if name == "delta" else 1.0)


@dataclass(frozen=True, eq=False)
class Exact:
    """A closed form, whose Greeks are differences of the same formula."""

    formula: Callable[[Any, Any], Any]
    model: "Model"
    product: Any
    value: float
    size: float

    accurate = True

    @property
    def error(self) -> float:
        return self.model._accuracy * max(self.size, abs(self.value))

    def greek(self, name: str) -> float:
        model, product = self.model, self.product
        if name in ("delta", "gamma"):
            return self._slopes[name == "gamma"]
        if name == "rate_delta":
            return difference(
                lambda h: self.formula(model._with(rate=moved(model.rate, change=h)), product), 2e-6
            )
        if not isinstance(product, Dated):
            return 0.0
        step = 1e-4 * min(product.schedule.times[0], 1.0)
        return difference(lambda h: self.formula(model._aged(h), product._aged(h)), step)

    @cached_property
    def _slopes(self) -> tuple[float, float]:
        """Differences over five points, all on the firm's own side of its barrier."""
        state = self.model._state
        value, step = getattr(self.model, state), self.model._step(self.product)
        kink = self.model._kink(self.product)
        side = 0 if kink is None or abs(value - kink) > 2.5 * step else 1 if value > kink else -1
        offsets = (side or 1) * (np.arange(5) - (0 if side else 2))
        prices = [
            self.formula(self.model._with(**{state: value + offset * step}), self.product)
            if offset
            else self.value
            for offset in offsets.tolist()
        ]
        first, second = _ONE_SIDED @ prices if side else _CENTRAL @ prices
        return float((side or 1) * first / step), float(second / step**2)


_CENTRAL = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
_ONE_SIDED = np.array([[-25, 48, -36, 16, -3], [35, -104, 114, -56, 11]]) / 12


def difference(function: Callable[[float], float], step: float) -> float:
    """The central difference at zero."""
    return float(function(step) - function(-step)) / (2 * step)


def default_method() -> Method:
    from .._methods.finite_difference import PDE

    return PDE()


def for_probability(method: Any, smallest: float = 0.01) -> Method:
    """The method with its `rtol` holding down to the `smallest` probability, and no tolerance in money."""
    return replace(method, atol=smallest * method.rtol) if hasattr(method, "atol") else method


def over_life(model: "Model", product: Dated, function: Callable[[Any], Any]) -> float:
    """The integral from today to maturity of a function that is smooth between payments."""
    times = product.schedule.times
    edges = np.r_[graded(times[0]), times[1:]]
    return float(integrate(function, edges, tolerance=model._accuracy * math.sqrt(max(times[-1], 1.0))))
