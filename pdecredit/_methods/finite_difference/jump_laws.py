"""What the grid needs to know about the law of a jump J of ln V."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._problem.jumps import Jumps, LognormalJumps


def jump_size(jumps: Jumps) -> tuple[float, float]:
    """The root mean square of J, and the narrowest scale on which its density varies."""
    if isinstance(jumps, LognormalJumps):
        size = max(math.hypot(jumps.mean, jumps.volatility), 1e-3)
        return size, max(jumps.volatility, 0.1 * size)
    square = jumps.p_up / jumps.eta_up**2 + (1 - jumps.p_up) / jumps.eta_down**2
    return math.sqrt(2 * square), 1 / max(jumps.eta_up, jumps.eta_down)


def is_spike(jumps: Jumps | None) -> bool:
    """Whether J is so nearly certain that the grid does not resolve its density."""
    return isinstance(jumps, LognormalJumps) and jumps.volatility < jump_size(jumps)[1]


def jump_range(jumps: Jumps) -> tuple[float, float]:
    """How far one jump can fall and rise."""
    if isinstance(jumps, LognormalJumps):
        return max(8 * jumps.volatility - jumps.mean, 0.0), max(8 * jumps.volatility + jumps.mean, 0.0)
    return 32 / jumps.eta_down * (jumps.p_up < 1), 32 / jumps.eta_up * (jumps.p_up > 0)


def jump_margins(jumps: Jumps, years: float, escape: float) -> tuple[float, float]:
    """How far all the jumps within `years` can fall and rise but for the chance `escape`, by Chernoff."""
    signs = np.array([[-1.0], [1.0]])
    if isinstance(jumps, LognormalJumps):
        tilt = signs * np.geomspace(0.01, 8, 40) / jump_size(jumps)[0]
        moment = np.exp(tilt * jumps.mean + 0.5 * (tilt * jumps.volatility) ** 2)
    else:
        tilt = np.array([[-jumps.eta_down], [jumps.eta_up]]) * np.linspace(0.01, 0.99, 40)
        moment = jumps.p_up / (1 - tilt / jumps.eta_up) + (1 - jumps.p_up) / (1 + tilt / jumps.eta_down)
    bounds = (jumps.intensity * years * np.maximum(moment - 1, 0) - math.log(escape)) / np.abs(tilt)
    falls, rises = bounds.min(axis=1).tolist()
    return falls, rises


def jump_weights(jumps: Jumps, spacing: float) -> tuple[int, Array]:
    """`n` and the weights `w` with E f(J) = Σ w[k] f((k - n) spacing) for any f that is linear in between."""
    falls, rises = (math.ceil(distance / spacing) + 1 for distance in jump_range(jumps))
    places = spacing * np.arange(-falls - 1, rises + 2)
    # E(J - a)⁺ is (centre - a)⁺ and a remainder that dies away on both sides, so the tails do not cancel.
    if isinstance(jumps, LognormalJumps):
        from scipy.special import ndtr

        centre, deviation = jumps.mean, max(jumps.volatility, 1e-12)
        z = np.abs(places - centre) / deviation
        remainder = deviation * (np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi) - z * ndtr(-z))
    else:
        centre, rate = 0.0, np.where(places < 0, jumps.eta_down, jumps.eta_up)
        remainder = np.where(places < 0, 1 - jumps.p_up, jumps.p_up) * np.exp(-rate * np.abs(places)) / rate
    weights = np.diff(remainder, 2) / spacing + np.maximum(1 - np.abs(places[1:-1] - centre) / spacing, 0)
    if not isinstance(jumps, LognormalJumps):  # on the falling side the remainder also holds the mean of J
        mean = jumps.p_up / jumps.eta_up - (1 - jumps.p_up) / jumps.eta_down
        weights[falls - 1] -= mean / spacing
        weights[falls] += mean / spacing
    return falls, weights
