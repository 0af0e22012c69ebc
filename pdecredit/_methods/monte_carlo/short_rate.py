"""One step of the short rate's random part y, together with its integral and its Brownian motion."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.rates import Factor, duration, duration_squared_integral

# Andersen's switch between the two laws, in variance over squared mean.
_QUADRATIC_UP_TO = 1.5


class RateStep(NamedTuple):
    y: Array
    integral: Array
    shock: Array  # the increment of the Brownian motion that drives y


def rate_step(factor: Factor, y: Any, h: Any, first: Array, second: Array) -> RateStep:
    """Exact for a Gaussian factor; for a square-root one, Andersen's quadratic-exponential scheme.

    `first` and `second` are standard normals: for the end point, and for the rest of the integral.
    """
    speed, span = factor.speed, duration(factor.speed, h)
    deviation = np.sqrt(duration(2 * speed, h))
    loading = 0.5 * span * span / deviation
    rest = np.sqrt(np.maximum(duration_squared_integral(speed, h) - loading * loading, 0))
    decay, gap = 1 - speed * span, y - factor.mean
    mean, mean_integral = factor.mean + decay * gap, factor.mean * h + span * gap
    if factor.square_root:
        variance = factor.volatility**2 * span * (decay * y + 0.5 * speed * span * factor.mean)
        end = _non_negative(np.maximum(mean, 1e-100), variance, first)
        volatility = factor.volatility * np.sqrt(0.5 * (y + end))
    else:
        end, volatility = mean + factor.volatility * deviation * first, factor.volatility
    integral = mean_integral + loading / deviation * (end - mean) + volatility * rest * second
    return RateStep(end, integral, (deviation + speed * loading) * first + speed * rest * second)


def rate_volatility(factor: Factor | None, y: Any) -> Any:
    """The volatility of the short rate at y."""
    if factor is None:
        return 0.0
    return factor.volatility * np.sqrt(y) if factor.square_root else factor.volatility


def rate_moments(factor: Factor, t: Any) -> tuple[Any, Any]:
    """The mean and the standard deviation of y at t, seen from today."""
    span = duration(factor.speed, t)
    pull = factor.speed * span
    if factor.square_root:
        variance = span * (np.maximum(1 - pull, 0) * factor.start + 0.5 * pull * factor.mean)
    else:
        variance = duration(2 * factor.speed, t)
    return factor.start + pull * (factor.mean - factor.start), factor.volatility * np.sqrt(variance)


def possible(factor: Factor, y: Any) -> Any:
    """The nearest value that y can take."""
    return np.maximum(y, 0) if factor.square_root else y


def _non_negative(mean: Array, variance: Array, normal: Array) -> Array:
    """A draw with this mean and variance: a squared normal, or near zero an atom and an exponential."""
    ratio = np.maximum(variance, 0) / (mean * mean)
    capped = 0.5 * np.minimum(ratio, _QUADRATIC_UP_TO)
    kept = np.sqrt(1 - capped)
    draw = mean * (np.sqrt(kept) + np.sqrt(capped / (1 + kept)) * normal) ** 2
    low = np.flatnonzero(ratio > _QUADRATIC_UP_TO)
    if low.size:
        from scipy.special import log_ndtr

        above_zero = 2 / (1 + ratio[low])
        draw[low] = mean[low] / above_zero * np.maximum(np.log(above_zero) - log_ndtr(-normal[low]), 0)
    return draw
