"""Madan and Unal (1998): an intensity that grows without bound as equity falls to a critical level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ive

from .._problem.firm import Firm
from . import _brownian as brownian
from ._claims import DefaultTerms
from ._parameters import Numbers, any_rate, parameter
from ._quadrature import integrate
from ._write_down import WriteDownModel

_DEVIATIONS = 8.5
_ASYMPTOTIC = 1e4


@dataclass(frozen=True, kw_only=True)
class MadanUnal(WriteDownModel):
    """Default arrives at the rate intensity_scale / ln²(E / barrier), with E the discounted equity."""

    value: Numbers = parameter("Today's value of the firm's equity", above=0)
    volatility: Numbers = parameter("Of the equity", above=0)
    rate: Any = any_rate()
    barrier: Numbers = parameter("The discounted equity at which default is certain", above=0)
    intensity_scale: Numbers = parameter("The rate of default where ln(E / barrier) is 1", at_least=0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take. Its value is the discounted equity, which has no drift."""
        return Firm(self.value, self.volatility, self.rate, lambda s: s.r)

    @property
    def _trigger(self) -> DefaultTerms:
        return DefaultTerms(self.barrier, lambda s: self.intensity_scale / np.log(s.V / self.barrier) ** 2)

    def _defaulted(self, time: Numbers) -> Numbers:
        """Survival is a mean over where ln(E / barrier) ends, of a Bessel function: the chance of the way."""
        distance, variance = brownian.log_distance(self.value, self.barrier), self.volatility**2 * time
        order = np.sqrt(0.25 + 2 * self.intensity_scale / self.volatility**2)
        centre, deviation = distance - 0.5 * variance, np.sqrt(variance)
        lowest = np.clip(-centre / deviation, -_DEVIATIONS, _DEVIATIONS)

        def survives(root: Numbers) -> Numbers:  # squaring smooths the power with which it leaves the barrier
            score = lowest + (_DEVIATIONS - lowest) * root**2
            end = np.maximum(centre + deviation * score, 0.0)
            weight = 2 * (_DEVIATIONS - lowest) * root * brownian.normal_density(score)
            return weight * _bessel(order, distance * end / variance)

        survival = integrate(survives, np.linspace(0, 1, 6), np.ndim(order + centre))
        return np.clip(1 - survival, 0.0, 1.0)


def _bessel(order: Numbers, z: Numbers) -> Numbers:
    """√(2πz) exp(-z) I(order, z). Where either is large SciPy gives up, and Debye's expansion is exact."""
    order, z = np.broadcast_arrays(order, np.maximum(z, 1e-200))
    radius = np.hypot(order, z)
    p, excess = (order / radius) ** 2, order**2 / (radius + z)
    series = 1 + ((3 - 5 * p) / 24 + (81 - p * (462 - 385 * p)) / (1152 * radius)) / radius
    values = np.sqrt(z / radius) * np.exp(excess - order * np.log1p((order + excess) / z)) * series
    small = radius < _ASYMPTOTIC
    values[small] = np.sqrt(2 * np.pi * z[small]) * ive(order[small], z[small])
    return values
