"""A Brownian motion that starts at `distance` ≥ 0 and is stopped at zero.

`drift` and `variance` are totals over the horizon. A huge power times a tiny tail is formed in logs.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from ._parameters import Numbers

# The distance to a barrier of zero: never reached, yet finite.
FAR = 1e6


def log_distance(value: Numbers, barrier: Numbers, shift: Numbers = 0.0) -> Numbers:
    """ln(value / barrier) + shift, and zero at or below the barrier."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.maximum(np.minimum(np.log(np.divide(value, barrier)), FAR) + shift, 0.0)


def normal_density(z: Numbers, log_scale: Numbers = 0.0) -> Numbers:
    return np.exp(log_scale - 0.5 * z * z) / np.sqrt(2 * np.pi)


def ends_above(distance: Numbers, gap: Numbers, drift: Numbers, variance: Numbers) -> Numbers:
    """The probability of staying above zero and of ending less than `gap` below the start."""
    direct, mirrored, log_weight = _images(distance, gap, drift, variance)
    return np.maximum(ndtr(direct) - np.exp(log_weight + log_ndtr(mirrored)), 0.0) * (distance > 0)


def fails(distance: Numbers, gap: Numbers, drift: Numbers, variance: Numbers) -> Numbers:
    """One less `ends_above`, accurate when it is small."""
    direct, mirrored, log_weight = _images(distance, gap, drift, variance)
    total = ndtr(-direct) + np.exp(log_weight + log_ndtr(mirrored))
    return np.maximum(np.minimum(total, 1.0), distance <= 0)


def ends_above_slope(distance: Numbers, gap: Numbers, drift: Numbers, variance: Numbers) -> Numbers:
    """The derivative of `ends_above` in the starting point."""
    direct, mirrored, log_weight = _images(distance, gap, drift, variance)
    densities = (normal_density(direct) + normal_density(mirrored, log_weight)) / np.sqrt(variance)
    return densities + 2 * drift / variance * np.exp(log_weight + log_ndtr(mirrored))


def hits(distance: Numbers, drift: Numbers, variance: Numbers) -> Numbers:
    """The probability of reaching zero."""
    return fails(distance, distance, drift, variance)


def discounted_hit(distance: Numbers, drift: Numbers, variance: Numbers, decay: Numbers) -> Numbers:
    """The value of 1 paid on reaching zero, if discounting over the whole horizon is by exp(-decay)."""
    _, _, early, late = hit_terms(distance, drift, variance, decay)
    return np.real(early + late)


def discounted_hit_slope(distance: Numbers, drift: Numbers, variance: Numbers, decay: Numbers) -> Numbers:
    """The derivative of `discounted_hit` in the starting point."""
    rising, falling, early, late = hit_terms(distance, drift, variance, decay)
    deviation = np.sqrt(variance)
    density = normal_density((distance + drift) / deviation, -decay) / deviation
    return np.real(rising * early - falling * late) - 2 * density


def exponents(drift: Numbers, variance: Numbers, decay: Numbers) -> tuple[Numbers, Numbers]:
    """(a, b) such that exp(ax) and exp(-bx) are worth their discounted means; complex if decay ≪ 0."""
    larger = np.emath.sqrt(drift * drift + 2 * decay * variance) + np.abs(drift)
    smaller = 2 * decay / np.where(larger == 0, 1.0, larger)
    return np.where(drift > 0, smaller, larger / variance), np.where(drift > 0, larger / variance, smaller)


def hit_terms(distance: Numbers, drift: Numbers, variance: Numbers, decay: Numbers) -> tuple[Numbers, ...]:
    """The two exponents, and the two terms that add up to `discounted_hit`."""
    rising, falling = exponents(drift, variance, decay)
    pull, deviation = 0.5 * (rising + falling) * variance, np.sqrt(variance)
    early = np.exp(rising * distance + log_ndtr((-distance - pull) / deviation))
    late = np.exp(log_ndtr((pull - distance) / deviation) - falling * distance)
    return rising, falling, early, late


def _images(distance: Numbers, gap: Numbers, drift: Numbers, variance: Numbers) -> tuple[Numbers, ...]:
    deviation = np.sqrt(variance)
    reach = np.minimum(gap, distance) + drift
    return reach / deviation, (reach - 2 * distance) / deviation, -2 * drift * distance / variance
