"""Zhou (2001): the assets jump, and may land below the barrier. Kou and Wang (2003) give the transform."""

from dataclasses import dataclass, replace

import numpy as np

from .._problem.firm import Firm
from .._problem.jumps import DoubleExponentialJumps, LognormalJumps
from .._problem.state import State
from ._laplace import invert
from ._longstaff_schwartz import LongstaffSchwartz
from ._parameters import Numbers, parameter


@dataclass(frozen=True, kw_only=True)
class JumpModel(LongstaffSchwartz):
    """A default at V leaves the share recovery - recovery_slope (1 - V / barrier), or nothing."""

    jump_intensity: Numbers = parameter("Jumps a year", at_least=0)
    recovery_slope: Numbers = parameter(
        "The recovery that is lost for each share of the barrier by which V lands below it", 0.0, at_least=0
    )

    def _share(self, s: State) -> Numbers:
        return self._share_at(s.V) if self.recovery_slope else self.recovery

    def _share_at(self, value: Numbers) -> Numbers:
        return np.maximum(self.recovery - self.recovery_slope * np.maximum(1 - value / self.barrier, 0), 0)


@dataclass(frozen=True, kw_only=True)
class Zhou(JumpModel):
    """A flat barrier, and jumps in ln V that are normal."""

    jump_mean: Numbers = parameter("The mean of a jump in ln V", 0.0)
    jump_volatility: Numbers = parameter("The deviation of a jump in ln V", at_least=0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take."""
        jumps = LognormalJumps(self.jump_intensity, self.jump_mean, self.jump_volatility)
        return replace(super().firm, jumps=jumps)

    @property
    def _obstacle(self) -> str:
        return "under lognormal jumps"


@dataclass(frozen=True, kw_only=True)
class ZhouDoubleExponential(JumpModel):
    """A flat barrier, and jumps in ln V that are exponential on each side."""

    _accuracy = 1e-9

    p_up: Numbers = parameter("The probability that a jump is upward", at_least=0, at_most=1)
    eta_up: Numbers = parameter("One over the mean rise of ln V in an upward jump", above=1)
    eta_down: Numbers = parameter("One over the mean fall of ln V in a downward jump", above=0)

    @property
    def firm(self) -> Firm:
        """The firm that the generic methods take."""
        jumps = DoubleExponentialJumps(self.jump_intensity, self.p_up, self.eta_up, self.eta_down)
        return replace(super().firm, jumps=jumps)

    def _defaulted(self, time: Numbers) -> Numbers:
        return np.where(self._distance > 0, self._mean_cost(time, 1.0, 1.0), 1.0)[()]

    def _lost(self, time: Numbers) -> Numbers:
        # After a jump across the barrier y = V / barrier has the density η y^(η - 1), whatever came before.
        eta, slope = self.eta_down, self.recovery_slope
        least = np.maximum(1 - self.recovery / np.maximum(slope, 1e-300), 0.0)
        landed = (self.recovery - slope) * (1 - least**eta) + slope * eta / (eta + 1) * (
            1 - least ** (eta + 1)
        )
        later = self._mean_cost(time, 1 - self.recovery, 1 - landed)
        return np.where(self._distance > 0, later, 1 - self._share_at(self.value))[()]

    def _mean_cost(self, time: Numbers, on_barrier: Numbers, below: Numbers) -> Numbers:
        """The mean of what a default by `time` costs, if it comes on the barrier or by a jump below it."""
        law = (self.jump_intensity, self.p_up, self.eta_up, self.eta_down)
        mean_jump = self.p_up / (self.eta_up - 1) - (1 - self.p_up) / (self.eta_down + 1)
        half_variance = 0.5 * self.volatility**2
        fall = self.payout + half_variance + self.jump_intensity * mean_jump - self.rate
        found = invert(_transform, time, (on_barrier, below, self._distance, fall, half_variance, *law))
        return np.clip(found, 0.0, 1.0)


def _transform(
    z: Numbers, on_barrier: Numbers, below: Numbers, distance: Numbers, *process: Numbers
) -> Numbers:
    """E[cost exp(-z τ)] / z, with τ the time of default."""
    eta_down = process[-1]
    near, far = _exponents(z, *process)
    slow, fast = np.exp(-distance * near), np.exp(-distance * far)
    crept = (eta_down - near) * slow + (far - eta_down) * fast
    jumped = (eta_down - near) * (far - eta_down) / eta_down * (slow - fast)
    return (on_barrier * crept + below * jumped) / ((far - near) * z)


def _exponents(z: Numbers, *process: Numbers) -> tuple[Numbers, Numbers]:
    """The two β to the right of zero for which exp(-z t) V^(-β) is a martingale: roots of a quartic."""
    fall, half_variance, intensity, p_up, eta_up, eta_down = process
    gap, product, decay = eta_down - eta_up, eta_down * eta_up, intensity + z
    quartic = np.broadcast_arrays(
        -half_variance,
        half_variance * gap - fall,
        half_variance * product + fall * gap + decay,
        fall * product - decay * gap + intensity * ((1 - p_up) * eta_down - p_up * eta_up),
        -z * product,
    )
    companion = np.zeros((*z.shape, 4, 4), complex) + np.eye(4, k=-1)
    companion[..., 0, :] = -np.stack(quartic[1:], axis=-1) / quartic[0][..., None]
    roots = np.moveaxis(np.sort(np.linalg.eigvals(companion))[..., 2:], -1, 0)
    value, slope = 0.0, 0.0
    for coefficient in quartic:  # one step of Newton's method: the inversion magnifies rounding
        value, slope = value * roots + coefficient, slope * roots + value
    near, far = roots - value / slope
    return near, far
