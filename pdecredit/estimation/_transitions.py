"""Log densities of one step of dx = (pull - speed x) dt + volatility dW, with √x on the shock for CIR.

`pull` is speed times mean. It stays finite as the speed passes through zero, which the mean does not.
"""

import numpy as np
from scipy.special import exprel, ive

from .._base.arrays import Array
from ._likelihood import gaussian_terms


def euler_terms(
    path: Array, steps: Array, speed: float, pull: float, volatility: float, *, square_root: bool
) -> Array:
    """A Gaussian step with the drift and the variance of its start."""
    before = path[:-1]
    variance = volatility**2 * steps * (before if square_root else 1.0)
    return gaussian_terms(np.diff(path) - (pull - speed * before) * steps, variance)


def expected_next(before: Array, steps: Array, speed: float, pull: float) -> Array:
    """The mean after a step, under Vasicek and CIR alike."""
    return before + (pull - speed * before) * steps * exprel(-speed * steps)


def vasicek_terms(path: Array, steps: Array, speed: float, pull: float, volatility: float) -> Array:
    """The exact Gaussian step."""
    miss = path[1:] - expected_next(path[:-1], steps, speed, pull)
    return gaussian_terms(miss, volatility**2 * steps * exprel(-2 * speed * steps))


def cir_terms(path: Array, steps: Array, speed: float, pull: float, volatility: float) -> Array:
    """The exact non-central chi-squared step; the path and the pull are positive."""
    scale = 2 / (volatility**2 * steps * exprel(-speed * steps))
    start, end = scale * path[:-1] * np.exp(-speed * steps), scale * path[1:]
    order = 2 * pull / volatility**2 - 1
    gap = (end - start) / (np.sqrt(end) + np.sqrt(start))
    bessel = _log_scaled_bessel(order, 2 * np.sqrt(start * end))
    return np.log(scale) - gap * gap + 0.5 * order * np.log(end / start) + bessel


def _log_scaled_bessel(order: float, z: Array) -> Array:
    """ln(I_order(z) exp(-z)). Debye's expansion serves where either is large, as `ive` then underflows."""
    radius = np.hypot(order, z)
    p, x = (order / radius) ** 2, 1 / radius
    series = x * (
        (3 - 5 * p) / 24
        + x
        * (
            (81 - p * (462 - 385 * p)) / 1152
            + x * (30375 - p * (369603 - p * (765765 - 425425 * p))) / 414720
        )
    )
    result = order**2 / (radius + z) - order * np.arcsinh(order / z) - 0.5 * np.log(2 * np.pi * radius)
    small = radius < 500
    result += np.log1p(np.where(small, 0, series))
    scaled = ive(order, z[small])
    result[small] = np.where(scaled > 1e-290, np.log(np.maximum(scaled, 1e-290)), result[small])
    return result
