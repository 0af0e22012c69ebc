"""Default at the first jump of a process whose intensity follows Cox, Ingersoll and Ross."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import exprel

from .._base.arrays import ArrayLike
from .._problem.claim import Claim
from .._problem.firm import Firm
from .._problem.method import Method
from .._problem.state import State
from ._claims import DefaultTerms
from ._parameters import Numbers, any_rate, fraction, parameter
from ._products import Product
from ._valuation import InLogs, Part
from ._write_down import WriteDownModel


@dataclass(frozen=True, kw_only=True)
class CIRIntensity(WriteDownModel):
    """Default arrives at the rate λ, with dλ = speed (mean - λ) dt + volatility √λ dW independent of r."""

    _state: ClassVar[str] = "intensity"

    intensity: Numbers = parameter("Today's rate of default", at_least=0)
    speed: Numbers = parameter("At which the intensity reverts to its mean", at_least=0)
    mean: Numbers = parameter("The level to which the intensity reverts", at_least=0)
    volatility: Numbers = parameter("Of the intensity, per unit of its square root", at_least=0)
    rate: Any = any_rate()
    coupon_recovery: Numbers = fraction("The share of each coupon that is paid after a default", 0.0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take. Its value stands for exp(intensity)."""

        def payout(s: State) -> Numbers:
            return s.r - self.speed * (self.mean - np.log(s.V)) - 0.5 * self.volatility**2 * _intensity(s)

        volatility = lambda s: self.volatility * np.sqrt(_intensity(s))
        return Firm(math.exp(self.intensity), volatility, self.rate, payout)

    def survival(self, maturity: ArrayLike) -> Numbers:
        """The probability of no default by `maturity`."""
        return np.exp(-self._hazard(*self._checked(maturity=maturity)))

    @property
    def _trigger(self) -> DefaultTerms:
        return DefaultTerms(intensity=_intensity)

    def _defaulted(self, time: Numbers) -> Numbers:
        return -np.expm1(-self._hazard(time))

    def _hazard(self, time: Numbers) -> Numbers:
        """Minus the log of the CIR bond, for arrays of parameters, down to zero speed and volatility."""
        root = np.sqrt(self.speed**2 + 2 * self.volatility**2)
        span, total = time * exprel(-root * time), np.maximum(root + self.speed, 1e-150)
        damping = np.maximum(self.volatility**2 / total * span, 1e-300)
        from_mean = 2 * self.speed * self.mean / total * (time + span * (np.log1p(-damping) / damping))
        return np.maximum(from_mean, 0.0) + self.intensity * span / (1 - damping)

    def _solved(self, claim: Claim, method: Method) -> Part:
        return InLogs(super()._solved(claim, method), math.exp(self.intensity))

    def _step(self, product: Product) -> float:
        return 1e-4


def _intensity(s: State) -> Numbers:
    return np.maximum(np.log(s.V), 0.0)
