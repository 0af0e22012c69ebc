"""The times at which paths are simulated.

Without a number of steps from the user, a step is split until what the scheme neglects on it would move
the law of the paths by less than `tolerance` deviations. A change of law that small moves the mean of any
payment by about as many of its own deviations, so the grid need not know what the claim pays.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import UnsupportedError
from ..._problem.rates import duration_squared_integral
from .jumps import mean_square
from .motion import CLEAR, Motion, just_before
from .short_rate import possible, rate_moments, rate_volatility

MOST_DEFAULT_STEPS = 10_000
_FEWEST_INEXACT_STEPS = 32
_SHORTEST_STEP = 1e-9  # of the horizon: where a rule jumps on no declared date, splitting ends here
_STEPS_AT_ONCE = 256

# The probes of a step lie on four axes: the step, the time within it, y, and x.
_SHARES = np.linspace(0, 1, 5).reshape(1, -1, 1, 1)
_RATE_PROBES = np.array([-1.0, 0.0, 1.0]).reshape(1, 1, -1, 1)
_VALUE_PROBES = np.linspace(0, 1, 33).reshape(1, 1, 1, -1)
_RATE_SCORES = np.linspace(-4, 4, 201).reshape(1, 1, -1, 1)


def even_grid(dates: Sequence[float], steps: int) -> Array:
    """Today and every date, with no step longer than the last date over `steps`."""
    times = np.r_[0.0, dates]
    return _divided(times, np.ceil(np.diff(times) / times[-1] * steps - 1e-9))


def fitted_grid(motion: Motion, dates: Sequence[float], tolerance: float, *, sampled: bool) -> Array:
    """A grid through the dates that is fine enough. `sampled`: something is read between its times."""
    factor, watched = motion.factor, sampled or motion.barrier is not None
    rules = motion.volatility_reads | motion.payout_reads | motion.barrier_reads
    bent = watched and (factor is not None or motion.rates._shift_moves)
    if not (rules or bent or (factor and factor.square_root)):
        return even_grid(dates, _FEWEST_INEXACT_STEPS if sampled else 1)
    times = even_grid(dates, _FEWEST_INEXACT_STEPS)
    limit, spread = MOST_DEFAULT_STEPS + len(dates), Spread(motion, times[-1])
    unsettled = np.ones(times.size - 1, bool)
    while unsettled.any():
        rows, parts = np.flatnonzero(unsettled), np.ones(times.size - 1, int)
        for some in np.array_split(rows, -(-rows.size // _STEPS_AT_ONCE)):
            error = _neglected(motion, spread, times[some], times[some + 1], watched)
            parts[some] = np.clip(np.ceil(np.sqrt(error / tolerance) - 0.05), 1, 8)
        parts[np.diff(times) < _SHORTEST_STEP * max(times[-1], 1)] = 1
        if parts.sum() > limit:
            raise UnsupportedError(
                f"MonteCarlo would need over {MOST_DEFAULT_STEPS:,} steps to keep its bias below its error, "
                f"since the volatility, the payout, the barrier or the rate changes so sharply: take fewer "
                f"paths, give steps= and accept their bias, or use pc.PDE()"
            )
        times, unsettled = _divided(times, parts), np.repeat(parts > 1, parts)
    return times


class Spread:
    """Roughly where ln V goes, from the volatility at today's state."""

    def __init__(self, motion: Motion, horizon: float) -> None:
        self.motion, self.horizon, self.start = motion, horizon, np.log(motion.firm.value)
        self._times = np.linspace(0, horizon, 129)
        t = 0.5 * (self._times[1:] + self._times[:-1])
        y = rate_moments(motion.factor, t)[0] if motion.factor else None
        x = np.maximum(np.full(t.size, self.start), motion.level(t, y) + CLEAR)
        variance = np.broadcast_to(motion.volatility(t, x, y) ** 2, t.size)
        drift = motion.rates._shift(t) - motion.payout(t, x, y) - motion.compensator - 0.5 * variance
        drift = drift if y is None else drift + y
        self._variance, self._drift = (np.r_[0, np.cumsum(f)] * self._times[1] for f in (variance, drift))

    def diffusive(self, t: Any) -> Any:
        """The deviation of ln V at t, without jumps."""
        variance, factor = np.interp(t, self._times, self._variance), self.motion.factor
        if factor:
            of_rate = rate_volatility(factor, rate_moments(factor, t)[0])
            variance = variance + of_rate**2 * duration_squared_integral(factor.speed, t)
        return np.sqrt(np.maximum(variance, 1e-3 * self._variance[-1] * t / self.horizon + 1e-20))

    def centre(self, t: Any) -> Any:
        """The mean of ln V at t, without jumps."""
        return self.start + np.interp(t, self._times, self._drift)

    def bounds(self, t: Any, deviations: float) -> tuple[Any, Any]:
        """ln V is between these at t, but for a move of so many deviations."""
        jumps, drift = self.motion.jumps, self.centre(t) - self.start
        of_jumps = mean_square(jumps) * (jumps.intensity * t + 1) if jumps else 0.0
        reach = deviations * np.sqrt(self.diffusive(t) ** 2 + of_jumps)
        if "V" in self.motion.payout_reads:  # today's drift need not last
            drift = np.clip(drift, -reach, reach)
        return self.start + np.minimum(drift, 0) - reach, self.start + np.maximum(drift, 0) + reach


def _divided(times: Array, parts: Any) -> Array:
    places = np.r_[0, np.cumsum(np.maximum(parts, 1))].astype(int)
    return np.interp(np.arange(places[-1] + 1), places, times)


def _neglected(motion: Motion, spread: Spread, starts: Array, ends: Array, watched: bool) -> Array:
    """For each step, the error that steps like it would leave in the law of the paths, in deviations."""
    start, end = starts.reshape(-1, 1, 1, 1), ends.reshape(-1, 1, 1, 1)
    h, factor = end - start, motion.factor
    t = start + _SHARES * (just_before(end, start) - start)
    y: Any = None
    if factor:  # the expected paths of the rate, from low, middling and high values
        mean, deviation = rate_moments(factor, end)
        y = possible(factor, mean + deviation * _RATE_PROBES) - factor.mean
        y = factor.mean + y * np.exp(-factor.speed * (t - start))
    level = motion.level(t, y) + np.zeros_like(t)
    highest = level.max(axis=(1, 2), keepdims=True)
    low, high = spread.bounds(end, 2.5)
    width, low = high - low, np.maximum(low, highest + CLEAR)
    width = np.maximum(high - low, 0.5 * width)
    x, gap = low + width * _VALUE_PROBES, width / (_VALUE_PROBES.size - 1)
    shape = np.broadcast_shapes(x.shape, t.shape, np.shape(y))
    volatility = np.broadcast_to(motion.volatility(t, x, y), shape)
    own_drift = -motion.payout(t, x, y) - 0.5 * volatility**2 - motion.compensator
    rate = motion.rates._shift(t) + (0.0 if y is None else y)
    of_rate = rate_volatility(factor, y)
    scale = spread.diffusive(end)
    typical = np.maximum(volatility, 0.3 * scale / np.sqrt(end))

    # The bridge takes the expected distance to the barrier to be straight, and its variance to be even.
    reachable = highest > spread.bounds(end, 12 if motion.local_volatility else 6)[0]
    chord = level[:, :1] + _SHARES * (level[:, -1:] - level[:, :1])
    sag = np.where(reachable, np.abs(level - chord).max(axis=1, keepdims=True), 0)
    drift = own_drift + rate
    sag = sag + h / 8 * np.ptp(drift if watched else own_drift, axis=1, keepdims=True)
    if watched or "factor" in motion.payout_reads:
        sag = sag + h * h / 8 * of_rate / np.sqrt(end)
    swing = np.where(reachable, of_rate * motion.level_slope(t, y), 0)
    variance = volatility**2 + swing * (swing - 2 * motion.firm.correlation * volatility)
    uneven = np.ptp(variance, axis=1, keepdims=True) / (typical**2 + swing**2)
    error = sag / scale + uneven**2 / 48
    if "factor" in motion.barrier_reads:
        error = error + 0.1 * _roughness_in_rate(motion, spread, start, end)

    # A second-order scheme errs by the square of what its coefficients change by in a step.
    pace: Any = 0.0
    if "V" in motion.volatility_reads | motion.payout_reads:
        pull, tilt = (np.gradient(f, axis=3) / gap for f in (own_drift, volatility))
        bend = np.abs(np.gradient(tilt, axis=3)) / gap * volatility
        pace = np.abs(pull) + tilt**2 + bend + np.abs(tilt * drift) / typical
        error = error + h * h / 8 * (np.abs(pull * drift) / scale + (np.abs(pull) + np.abs(tilt)) / end)
        # A rule that jumps in V brings the order down: to one for the payout, a half for the volatility.
        typical = typical.mean(axis=3, keepdims=True)
        error = error + 0.1 * _leap(volatility) / typical * np.sqrt(h / spread.horizon)
        error = error + 0.1 * h * (_leap(own_drift) / typical) ** 2
    if factor and "factor" in motion.volatility_reads:
        tilt = (
            np.ptp(volatility, axis=2, keepdims=True) / (np.ptp(y, axis=2, keepdims=True) + 1e-12) / typical
        )
        pace = pace + factor.speed + (of_rate * tilt) ** 2 + of_rate * tilt / np.sqrt(end)
    if factor and factor.square_root:
        usual = rate_moments(factor, np.maximum(end, 0.25 * spread.horizon))[0]
        pace = pace + 0.5 * factor.speed + 0.5 * factor.volatility**2 / max(factor.mean, 1e-4, usual.max())
    return np.mean(error + (pace * h) ** 2 / 12, axis=(1, 2, 3))


def _roughness_in_rate(motion: Motion, spread: Spread, start: Array, end: Array) -> Array:
    """The mean size, in deviations of ln V, of the barrier's kinks and jumps within one step of the rate.

    The bridge sees only the barrier's slope. A fourth difference all but removes what is smooth.
    """
    factor, t = motion.factor, 0.5 * (start + end)
    assert factor is not None
    mean, deviation = rate_moments(factor, t)
    y = possible(factor, mean + deviation * _RATE_SCORES)
    move = rate_volatility(factor, y) * np.sqrt(end - start)
    level = motion.level(t, possible(factor, y - 2 * move) + move * np.arange(5))
    reachable = level.max(axis=3, keepdims=True) > spread.bounds(end, 4)[0]
    rough = np.minimum(np.abs(np.diff(level, 4, axis=3)) / spread.diffusive(end), 4) * reachable
    weights = np.exp(-0.5 * _RATE_SCORES**2)
    return np.sum(rough * weights, axis=2, keepdims=True) / weights.sum()


def _leap(values: Array) -> Array:
    """The size of the largest jump along x: a sixth difference all but removes what is smooth."""
    return np.abs(np.diff(values, 6, axis=3)).max(axis=3, keepdims=True) / 10
