"""Time-stepping schemes. Each is a few coefficients and a declared order."""

import math
from dataclasses import dataclass

from .._base import checks


@dataclass(frozen=True)
class Scheme:
    """One step of size k for u' = A u + f, where A = A₀ + A₁ + A₂ (mixed, first axis, second axis).

    With P = (1 - θkA₂)(1 - θkA₁), and A and f taken at the middle of the step:

        P Δ₁ = k (A u + f)
        P Δ₂ = k (A u + f) + k (mixed A₀ + whole A) Δ₁ - restart Δ₁
        u   += restart Δ₁ + Δ₂

    The second solve is skipped where it would repeat the first.

    Attributes:
        order: In time. Extrapolation relies on it.
        damping: How many steps, at the start and after each date, are taken as two implicit half steps.
    """

    theta: float
    order: int
    mixed: float = 0.0
    whole: float = 0.0
    restart: float = 0.0
    damping: int = 2

    def __post_init__(self) -> None:
        checks.store(
            self,
            theta=checks.number("theta", self.theta, at_least=0, at_most=1),
            order=checks.count("order", self.order, at_most=2),
            damping=checks.count("damping", self.damping, at_least=0, at_most=16),
            **{name: checks.number(name, getattr(self, name)) for name in ("mixed", "whole", "restart")},
        )

    @classmethod
    def douglas(cls, theta: float = 0.5, damping: int = 2) -> "Scheme":
        """One solve a step. First order if there is a mixed derivative or θ is not ½."""
        return cls(theta, order=1, damping=damping)

    @classmethod
    def theta_method(cls, theta: float, damping: int = 2) -> "Scheme":
        """Explicit Euler at θ=0, implicit Euler at θ=1. For one dimension; in two it is `douglas`."""
        return cls(theta, order=2 if theta == 0.5 else 1, damping=damping)

    @classmethod
    def crank_nicolson(cls, damping: int = 2) -> "Scheme":
        """θ=½ after Rannacher's damped steps."""
        return cls.theta_method(0.5, damping)

    @classmethod
    def craig_sneyd(cls, damping: int = 2) -> "Scheme":
        """Corrects the mixed derivative. In one dimension it is Crank-Nicolson."""
        return cls(0.5, order=2, mixed=0.5, damping=damping)

    @classmethod
    def modified_craig_sneyd(cls, theta: float = 1 / 3, damping: int = 2) -> "Scheme":
        """Second order for any θ; stable from θ=⅓."""
        theta = checks.number("theta", theta)
        return cls(theta, order=2, mixed=theta, whole=0.5 - theta, damping=damping)

    @classmethod
    def hundsdorfer_verwer(cls, theta: float = 0.5 + math.sqrt(3) / 6, damping: int = 2) -> "Scheme":
        """Second order for any θ; the default θ is stable under any drift."""
        return cls(theta, order=2, whole=0.5, restart=1.0, damping=damping)

    def _order_with(self, mixed_derivative: bool) -> int:
        """The order on a given problem: one solve with θ=½ loses an order to a mixed derivative."""
        if self.theta == 0.5 and not (self.mixed or self.whole or self.restart):
            return 1 if mixed_derivative else 2
        return self.order

    @property
    def _symmetric(self) -> bool:
        """Whether, in one dimension, the error has even powers of the step only."""
        return self.theta == 0.5 and not (self.whole or self.restart)


DEFAULT_SCHEME = Scheme.craig_sneyd()
