"""Laws for the jumps of ln V."""

import math
from dataclasses import dataclass

from .._base import checks
from .._base.errors import InputError


@dataclass(frozen=True)
class LognormalJumps:
    """Jumps arrive at `intensity` a year; each adds to ln V a normal of this `mean` and `volatility`."""

    intensity: float
    mean: float
    volatility: float

    def __post_init__(self) -> None:
        checks.store(
            self,
            intensity=checks.number("intensity", self.intensity, at_least=0),
            mean=checks.number("mean", self.mean),
            volatility=checks.number("volatility", self.volatility, at_least=0),
        )

    @property
    def _compensator(self) -> float:
        """What the drift gives up for the jumps: intensity E[exp(jump) - 1]."""
        return self.intensity * math.expm1(self.mean + 0.5 * self.volatility**2)


@dataclass(frozen=True)
class DoubleExponentialJumps:
    """Jumps of ln V: up with probability `p_up`, of mean size 1/`eta_up`; else down, by 1/`eta_down`."""

    intensity: float
    p_up: float
    eta_up: float
    eta_down: float

    def __post_init__(self) -> None:
        checks.store(
            self,
            intensity=checks.number("intensity", self.intensity, at_least=0),
            p_up=checks.number("p_up", self.p_up, at_least=0, at_most=1),
            eta_up=checks.positive("eta_up", self.eta_up),
            eta_down=checks.positive("eta_down", self.eta_down),
        )
        if self.eta_up <= 1:
            raise InputError(f"eta_up must be above 1 for V to have a finite mean, not {self.eta_up:g}")

    @property
    def _compensator(self) -> float:
        """What the drift gives up for the jumps: intensity E[exp(jump) - 1]."""
        return self.intensity * (self.p_up / (self.eta_up - 1) - (1 - self.p_up) / (self.eta_down + 1))


Jumps = LognormalJumps | DoubleExponentialJumps
