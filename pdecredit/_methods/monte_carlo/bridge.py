"""What happens between two points of a path, which a Brownian bridge joins."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array, IntArray
from .cloud import Cloud, pick
from .motion import Motion, just_before
from .short_rate import possible, rate_volatility

# A bridge that crosses with a probability below exp(-this) is not tested.
_NEVER = 36.0


class Bridges(NamedTuple):
    """One step of many paths, each of which starts above the barrier."""

    start: Cloud
    end: Cloud
    volatility: Any  # of x
    rate_volatility: Any
    level_slope: Any  # ∂level/∂y
    variance: Any  # of the distance to the barrier, per year

    def take(self, index: IntArray) -> "Bridges":
        return Bridges(self.start.take(index), self.end.take(index), *(pick(f, index) for f in self[2:]))


def bridges(motion: Motion, start: Cloud, end: Cloud, volatility: Any) -> Bridges:
    y = 0.5 * (start.y + end.y) if motion.factor else None
    of_rate, slope = rate_volatility(motion.factor, y), motion.level_slope(0.5 * (start.t + end.t), y)
    variance = volatility**2
    if "factor" in motion.barrier_reads:
        variance = variance + of_rate * slope * (of_rate * slope - 2 * motion.firm.correlation * volatility)
    return Bridges(start, end, volatility, of_rate, slope, np.maximum(variance, 1e-100))


def crossings(motion: Motion, steps: Bridges, random: np.random.Generator) -> tuple[IntArray, Cloud]:
    """Which bridges reach the barrier, and the point at which each first does."""
    variance = steps.variance * (steps.end.t - steps.start.t)
    exponent = steps.start.distance * steps.end.distance * (2 / variance)
    near = np.flatnonzero(exponent < _NEVER)
    crossed = near[exponent[near] <= random.standard_exponential(near.size)]
    steps = steps.take(crossed)
    start, end = steps.start, steps.end
    if not crossed.size:
        return crossed, start
    before, after = start.distance, end.distance
    share = _hitting_share(before, np.abs(after), pick(variance, crossed), random)
    h = end.t - start.t
    t, y = np.minimum(start.t + share * h, just_before(end.t, start.t)), None
    if motion.factor:  # the rate, given that the distance has strayed from its chord to zero
        own = steps.rate_volatility
        covariance = own * (motion.firm.correlation * steps.volatility - own * steps.level_slope)
        loading = covariance / steps.variance
        left = np.sqrt(np.maximum(own * own - loading * covariance, 0) * h * share * (1 - share))
        y = start.y + share * (end.y - start.y) - loading * (before + share * (after - before))
        y = possible(motion.factor, y + left * random.standard_normal(crossed.size))
    level = motion.level(t, y)
    # Where a barrier leaps inside a step, it has come to the firm and not the firm to it.
    x = np.minimum(level, np.maximum(start.x, end.x) + 8 * steps.volatility * np.sqrt(h))
    return crossed, Cloud(start.ids, t, x, y, _accrued(start, t, y), level)


def between(motion: Motion, steps: Bridges, share: Any, random: np.random.Generator) -> Cloud:
    """A point on each bridge, this share of the way along."""
    start, end = steps.start, steps.end
    h = end.t - start.t
    t, y = start.t + share * h, None
    deviation, shock = np.sqrt(h * share * (1 - share)), random.standard_normal(start.size)
    x = start.x + share * (end.x - start.x) + steps.volatility * deviation * shock
    if motion.factor:
        correlation = motion.firm.correlation
        shock = correlation * shock + math.sqrt(1 - correlation**2) * random.standard_normal(start.size)
        y = start.y + share * (end.y - start.y) + steps.rate_volatility * deviation * shock
        y = possible(motion.factor, y)
    return Cloud(start.ids, t, x, y, _accrued(start, t, y), motion.level(t, y))


def hitting_density(steps: Bridges) -> Array:
    """The density of a first passage at the very end of steps that were taken without noise."""
    h = steps.end.t - steps.start.t
    variance = steps.variance * h
    bell = np.exp(-0.5 * steps.end.distance**2 / variance)
    return steps.start.distance / (h * np.sqrt(2 * np.pi * variance)) * bell


def hitting_chance(steps: Bridges, time: float) -> Array:
    """The probability of a first passage within `time`, at the drift of steps taken without noise."""
    from scipy.special import log_ndtr, ndtr

    distance, variance = steps.start.distance, steps.variance * time
    move = (steps.end.distance - distance) * time / (steps.end.t - steps.start.t)
    mirrored = log_ndtr((move - distance) / np.sqrt(variance)) - 2 * move * distance / variance
    return ndtr(-(distance + move) / np.sqrt(variance)) + np.exp(np.minimum(mirrored, 0))


def _hitting_share(before: Array, after: Array, variance: Any, random: np.random.Generator) -> Array:
    """How far along its step a bridge first crosses, given that it does.

    The time before over the time after is inverse Gaussian, with mean before/after and shape
    before²/variance. This is the draw of Michael, Schucany and Haas, in a form that cannot cancel.
    """
    spread = 0.5 * variance * random.standard_normal(before.size) ** 2 / before
    root = after + spread + np.sqrt(spread * (spread + 2 * after))
    early = random.random(before.size) * (root + after) <= root
    return np.where(early, before / (before + root), before * root / (before * root + after * after + 1e-300))


def _accrued(start: Cloud, t: Any, y: Any) -> Any:
    return start.accrued if y is None else start.accrued + 0.5 * (start.y + y) * (t - start.t)
