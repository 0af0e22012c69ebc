"""The q terms of the published recursions, on equal steps up to the horizon."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.compiled import kernel
from ..._problem.rates import duration_squared_integral
from .coefficients import refuse
from .distance import Distance

_RATE_RANGE = 4.5  # deviations of the rate at the horizon, on each side of its mean


def longstaff_schwartz(distance: Distance, steps: int, corrected_variance: bool) -> Array:
    """q_i = N(-M_i / √S_i) - Σ_{j<i} q_j N((M_j - M_i) / √(S_i - S_j)), with ln X inside M."""
    rate = distance.rate
    volatility, _, pull, coupling, _, tilt = distance.coefficients
    if max(np.ptp(volatility), *(np.abs(x).max() for x in (pull, tilt, coupling - rate.volatility))) > 1e-12:
        refuse(
            "the model of 1995 for pc.LS1995: a constant volatility, and a payout and a barrier "
            "that depend on neither V nor r",
            "use pc.IntegralEquation() or pc.CDG2001()",
        )
    times = _grid(distance, steps)
    moments = distance(times)
    variance = moments.variance
    if not corrected_variance:  # the paper has half of the term in the correlation
        from_rate = rate.volatility**2 * duration_squared_integral(rate.speed, times)
        variance = 0.5 * (variance + moments.diffusion * times + from_rate)
    mean, variance, flat = np.array(moments.mean), np.array(variance), np.zeros(steps)
    return _one_factor(mean, variance, flat, mean, variance, flat)


def collin_dufresne_goldstein(distance: Distance, steps: int, rate_nodes: int) -> Array:
    """A term for each step, or under a random rate for each step and rate."""
    rate, times = distance.rate, _grid(distance, steps)
    if rate.volatility:
        reach = _RATE_RANGE * math.sqrt(rate.variance(rate.horizon))
        shocks = reach * ((2 * np.arange(rate_nodes) + 1) / rate_nodes - 1)
        decays = np.exp(-rate.speed * (times - times[0]))
        return _two_factors(np.ascontiguousarray(distance.table(times)[:6].T), decays, shocks)
    ends, middles = distance(times), distance(times - 0.5 * times[0])
    return _one_factor(*(np.array(x) for at in (ends, middles) for x in (at.mean, at.variance, at.growth)))


def _grid(distance: Distance, steps: int) -> Array:
    return distance.rate.horizon * (np.arange(1, steps + 1) / steps)


@kernel
def _below(mean: float, variance: float) -> float:
    """The chance that a Gaussian is at or below zero."""
    return 0.5 * math.erfc(mean / math.sqrt(2 * variance)) if variance > 0 else 1.0 * (mean <= 0)


@kernel
def _one_factor(
    mean: Array, variance: Array, growth: Array, start_mean: Array, start_variance: Array, start_growth: Array
) -> Array:
    """Fortet's equation at each step's end, with each step's defaults put at the `start` moments."""
    terms = np.zeros(mean.size)
    for i in range(mean.size):
        left = _below(mean[i], variance[i])
        for j in range(i + 1):
            carry = math.exp(growth[i] - start_growth[j])
            stays = _below(mean[i] - carry * start_mean[j], variance[i] - carry * carry * start_variance[j])
            if j < i:
                left -= terms[j] * stays
            else:
                terms[i] = left / stays
    return terms


@kernel
def _two_factors(moments: Array, decays: Array, shocks: Array) -> Array:
    """q(r_i, t_j) = Δr [ψ(r_i, t_j) - Σ_{v<j} Σ_u q(r_u, t_v) φ(r_i, t_j | r_u, t_v)]."""
    terms = np.zeros((decays.size, shocks.size))
    for j in range(decays.size):
        mean, variance, covariance, shock_variance, growth, loading = moments[j]
        _spread(terms[j], 1.0, shocks, mean, 0.0, variance, covariance, shock_variance)
        for v in range(j):
            then = moments[v]
            carry, decay = math.exp(growth - then[4]), decays[j - v]
            link = carry * then[5] - decay * loading
            xx = variance - carry * (carry * then[1] + 2 * link * then[2]) - link * link * then[3]
            xy = covariance - decay * (carry * then[2] + link * then[3])
            yy = shock_variance - decay * decay * then[3]
            for u in range(shocks.size):
                shifted = mean - carry * then[0] + link * shocks[u]
                _spread(terms[j], -terms[v, u], shocks, shifted, decay * shocks[u], xx, xy, yy)
    return terms


@kernel
def _spread(
    terms: Array, mass: float, shocks: Array, mean: float, shock_mean: float, xx: float, xy: float, yy: float
) -> None:
    """Add mass Δr times the density of each shock jointly with x ≤ 0."""
    step, slope = shocks[1] - shocks[0], xy / yy
    scale = 1 / math.sqrt(2 * max(xx - slope * xy, 1e-200))
    reach = 8 * math.sqrt(yy)
    first = max(math.ceil((shock_mean - reach - shocks[0]) / step), 0)
    last = min(math.floor((shock_mean + reach - shocks[0]) / step), shocks.size - 1)
    # On equal steps the Gaussian density follows from two products.
    gap = shocks[0] + first * step - shock_mean
    density = 0.5 * mass * step / math.sqrt(2 * math.pi * yy) * math.exp(-0.5 * gap * gap / yy)
    ratio, bend = math.exp(-step * (gap + 0.5 * step) / yy), math.exp(-step * step / yy)
    for i in range(first, last + 1):
        terms[i] += density * math.erfc((mean + slope * (shocks[i] - shock_mean)) * scale)
        density, ratio = density * ratio, ratio * bend
