"""Conditions on the sides of the domain."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Data = float | Callable[..., Any]


@dataclass(frozen=True)
class Dirichlet:
    """u = `value`: a number, or a function of time and, in two dimensions, of the place along the side."""

    value: Data = 0.0


class Boundary(ABC):
    """A side on which the equation holds, with the help of a ghost node one step outside it.

    Subclass it for a condition of your own. `value` is the condition's data, as for `Dirichlet`.
    """

    value: Data = 0.0

    @abstractmethod
    def ghost(self, outside: float, first: float, second: float) -> tuple[float, float, float, float]:
        """The weights on (u₀, u₁, u₂, value) that give u at the ghost node; u₀ is on the side.

        The arguments are the signed distances from the side to the ghost node, to node 1 and to node 2.
        """


@dataclass(frozen=True)
class Neumann(Boundary):
    """The derivative along the axis is `value`."""

    value: Data = 0.0

    def ghost(self, outside: float, first: float, second: float) -> tuple[float, float, float, float]:
        return 0.0, 1.0, 0.0, outside - first


@dataclass(frozen=True)
class Linear(Boundary):
    """The second derivative along the axis is zero: for a side that cuts off an endless domain."""

    def ghost(self, outside: float, first: float, second: float) -> tuple[float, float, float, float]:
        return 1 - outside / first, outside / first, 0.0, 0.0


@dataclass(frozen=True)
class Degenerate(Boundary):
    """No condition: the equation itself, with one-sided second-order differences.

    For a side on which the diffusion vanishes and the drift points inwards.
    """

    def ghost(self, outside: float, first: float, second: float) -> tuple[float, float, float, float]:
        on_first = outside * (outside - second) / (first * (first - second))
        on_second = outside * (outside - first) / (second * (second - first))
        return 1 - on_first - on_second, on_first, on_second, 0.0


Side = Dirichlet | Boundary
