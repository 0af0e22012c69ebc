"""The law of x = ln(V / barrier), jointly with the rate's shock Y, as if the barrier stopped nothing.

Given the state at s, the state at t is Gaussian too, and follows from the moments at the two times:

    x(t) - mean(t) = E (x(s) - mean(s)) + φ Y(s) + noise,    Y(t) = e Y(s) + noise
    E = exp(growth(t) - growth(s)),    e = exp(-speed (t - s)),    φ = E loading(s) - e loading(t)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.rules import Rule
from . import piecewise
from .coefficients import GaussianRate, coefficients, refuse, require_gaussian

# The share of Y's variance that is added to the width of the basis, which perfect correlation would close.
UNEXPLAINED = 1e-4
# Times closer than this, relatively, are one edge to the integral equation.
SAME_EDGE = 1e-9


class Moments(NamedTuple):
    """At some times: the law of (x, Y), what carries it on, and the local motion at the barrier."""

    mean: Array
    variance: Array
    covariance: Array
    shock_variance: Array
    growth: Array
    loading: Array
    diffusion: Array  # dx dx / dt
    cross_diffusion: Array  # dx dY / dt
    drift: Array  # of x, at x = 0 and Y = 0
    coupling: Array  # the slope of that drift in Y

    @property
    def score(self) -> Array:
        """How many deviations the mean is above the barrier."""
        return self.mean / np.sqrt(np.maximum(self.variance, 1e-200))

    def shock_at_barrier(self) -> tuple[Array, Array]:
        """The mean and the deviation of Y given x = 0."""
        slope = self.covariance / np.maximum(self.variance, 1e-200)
        left = self.shock_variance * (1 + UNEXPLAINED) - slope * self.covariance
        return -slope * self.mean, np.sqrt(np.maximum(left, 0))


class Distance:
    """The moments of a firm's log distance to a barrier, up to the rate's horizon.

    Attributes:
        edges: Of panels on which the problem is smooth; they narrow towards today.
        origins: Today, and each time at which a coefficient jumps or the barrier has a kink.
        coefficients: As the function of that name gives them, at times that cover the horizon.
    """

    def __init__(self, rate: GaussianRate, barrier: Rule, dates: Sequence[float] = ()) -> None:
        if rate.firm.jumps and rate.firm.jumps.intensity:
            refuse("a firm whose value does not jump, but jumps is set")
        self.rate = rate

        def sample(t: Array) -> Array:
            return coefficients(rate, barrier, t)

        listed = np.array([date for date in (*dates, *rate.firm._rates._knots) if date < rate.horizon])
        frame = _first_edges(rate, sample(np.zeros(1))[:, 0])
        edges, values, found = piecewise.resolve(
            sample,
            np.union1d(frame, listed),
            "each of barrier, volatility and payout",
            scan=any(map(callable, (barrier, rate.firm.volatility, rate.firm.payout))),
        )
        _require_continuous_barrier(edges, values)
        kinked = _kinked(edges, values, listed)
        self.origins = _apart(np.unique(np.concatenate((np.zeros(1), found, listed[kinked]))))
        needless = np.setdiff1d(listed[~kinked], frame)

        # The moments can be rougher than the coefficients: fast reversion leaves a layer after each jump.
        while True:
            table, rough = _tabulate(rate, edges, values)
            rough &= piecewise.splittable(edges[:-1], edges[1:])
            if not rough.any():
                break
            if edges.size > piecewise.MOST_PANELS:
                refuse("moments of ln V that rounding does not swamp, but payout makes them explode")
            edges = piecewise.halved(edges, rough)
            values = sample(piecewise.node_times(edges[:-1], edges[1:]))

        free = Moments(*table)
        height = float((np.abs(free.mean) + 8 * np.sqrt(np.abs(free.variance))).max())
        require_gaussian(rate, piecewise.node_times(edges[:-1], edges[1:]), values, height)
        if free.diffusion.min() <= 1e-12 * free.diffusion.max():
            refuse("V to move against the barrier at all times, but the volatility of their ratio reaches 0")
        self.coefficients = values
        self.edges = _apart(np.setdiff1d(edges, needless))
        self.edges[-1] = rate.horizon
        self.table = piecewise.fit(edges, table)

    def __call__(self, t: Array) -> Moments:
        return Moments(*self.table(t))


def _first_edges(rate: GaussianRate, today: Array) -> Array:
    """Panels that shrink fourfold, down to a time by which the barrier is all but out of reach."""
    volatility, *_, level, tilt = today
    early = max((level / (4 * (volatility + abs(tilt)) + 1e-100)) ** 2, 1e-40)
    count = max(1, int(np.ceil(np.log(rate.horizon / early) / np.log(4))))
    return np.append(0.0, rate.horizon * 0.25 ** np.arange(count, -1, -1))


def _apart(times: Array) -> Array:
    """The first of each cluster of times."""
    return times[np.append(True, np.diff(times) > SAME_EDGE * times[1:])]


def _require_continuous_barrier(edges: Array, values: Array) -> None:
    barrier = values[4:]
    step = np.abs(barrier[:, 1:, 0] - barrier[:, :-1, -1]).max(axis=0)
    inside = np.ptp(barrier, axis=-1).max(axis=0) * ~piecewise.splittable(edges[:-1], edges[1:])
    jumps = np.append(0, step) + inside > 1e-10
    if jumps.any():
        refuse(f"a continuous barrier, but barrier jumps or is vertical at t={edges[np.argmax(jumps)]:g}")


def _kinked(edges: Array, values: Array, dates: Array) -> piecewise.Mask:
    """At which dates a coefficient, its slope or its curvature really jumps."""
    after = np.searchsorted(edges, dates)
    kinked = np.zeros(dates.size, bool)
    for threshold in (1e-12, 1e-9, 1e-6) if dates.size else ():
        kinked |= np.abs(values[:, after, 0] - values[:, after - 1, -1]).max(axis=0) > threshold
        values = piecewise.derivative(edges, values)
    return kinked


def _tabulate(rate: GaussianRate, edges: Array, values: Array) -> tuple[Array, piecewise.Mask]:
    """The `Moments` at the nodes of each panel, and which panels are too wide for them."""
    volatility, drift, pull, coupling, level, tilt = values
    widths, speed = np.diff(edges), rate.speed
    cross = volatility * (rate.firm.correlation if rate.volatility else 0.0)
    shock_variance = rate.variance(piecewise.node_times(edges[:-1], edges[1:]))
    growth = piecewise.solve_linear(widths, np.zeros(1), pull)
    if growth.max() > 15:
        refuse("moments of ln V that rounding does not swamp, but payout makes them explode")
    mean = piecewise.solve_linear(widths, pull, drift)
    covariance = loading = np.zeros_like(mean)
    if rate.volatility:
        covariance = piecewise.solve_linear(widths, pull - speed, coupling * shock_variance + cross)
        # Any solution frees L + loading Y of Y's pull; take the direction in which it stays bounded.
        if speed * edges[-1] + growth[-1, -1] > 0:
            loading = np.flip(piecewise.solve_linear(widths[::-1], -np.flip(speed + pull), np.flip(coupling)))
        else:
            loading = piecewise.solve_linear(widths, speed + pull, -coupling)
    variance = piecewise.solve_linear(widths, 2 * pull, 2 * coupling * covariance + volatility**2)
    rough = piecewise.unresolved(np.stack((variance, shock_variance)), 0.0)
    rough |= piecewise.unresolved(np.stack((mean, covariance, loading)), 1.0)
    level_slope, tilt_slope = piecewise.derivative(edges, values[4:])
    moments = Moments(
        mean=mean - level,
        variance=variance - tilt * (2 * covariance - tilt * shock_variance),
        covariance=covariance - tilt * shock_variance,
        shock_variance=shock_variance,
        growth=growth,
        loading=loading + tilt,
        diffusion=volatility**2 - tilt * (2 * cross - tilt),
        cross_diffusion=cross - tilt,
        drift=drift + pull * level - level_slope,
        coupling=coupling + (speed + pull) * tilt - tilt_slope,
    )
    return np.stack(moments), rough
