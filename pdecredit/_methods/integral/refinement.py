"""Solves the equation at rising orders until two solutions agree on what was asked for."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._base.arrays import Array
from .coefficients import refuse
from .distance import SAME_EDGE, Distance
from .piecewise import Mask
from .volterra import Solution, gauss, origin_of, solve

# Terms in time on each panel, and in the rate's shock.
_ORDERS = ((6, 3), (8, 5), (10, 7), (12, 10), (14, 14), (16, 19), (18, 25), (20, 32))
_MOST_WORK = 1.5e9  # about ten seconds
# A probability below this is too near underflow for relative accuracy.
NEGLIGIBLE = 1e-280


class Defaults:
    """The density of default at some times, times `weights`, by the latest solution and the one before."""

    def __init__(
        self, distance: Distance, pair: tuple[Solution, Solution], times: Array, weights: Any
    ) -> None:
        moments = distance(times)
        self.distance, self.pair, self.times, self.weights = distance, pair, times, weights
        score = np.minimum(np.abs(moments.score), 1e6)
        spread = np.sqrt(2 * np.pi * np.maximum(moments.variance, 1e-200))
        self.log_weights = np.log(weights) - np.log(times) - np.log(spread) - 0.5 * score**2
        self.centre, self.width = moments.shock_at_barrier()
        # Rounding in the moments is magnified in the tail.
        self.rounding = 2e-13 * (5 + score**2)
        latest, earlier = pair[0](times), pair[1](times)
        self.series = np.zeros((3, *latest.shape))
        self.series[:2] = latest
        self.series[2, :, 0] = pair[0].tails[pair[0].panel(times)]
        self.series[1, :, : earlier.shape[1]] -= earlier

    def at(self, times: Array) -> "Defaults":
        """The plain density at other times."""
        return Defaults(self.distance, self.pair, times, 1.0)

    def share_before(self, node: int) -> tuple[int, Array]:
        """How many nodes an integral that ends at `node` needs, and the share of each one's weight."""
        partial = _partial_shares(_rule_size(self.pair[0].series.shape[1]))
        whole = node - node % len(partial)
        return whole + len(partial), np.append(np.ones(whole), partial[node - whole])

    def tilt(self, maturity: Any, count: int | None = None) -> Array:
        """The slope in Y of the log density of a forward measure against the one solved under."""
        rate, t = self.distance.rate, self.times[:count]
        return rate.bond_volatility(t, rate.horizon) - rate.bond_volatility(t, maturity)

    def under(self, maturity: Any, count: int | None = None) -> tuple[Array, Array]:
        """The first `count` weights under a forward measure, and its shift of the scaled shock."""
        rate, part = self.distance.rate, slice(count)
        t = self.times[part]
        if not (rate.forward and rate.volatility):
            return np.exp(self.log_weights[part]), np.zeros(t.size)
        tilt = self.tilt(maturity, count)
        shift = tilt * self.width[part]
        change = tilt * (self.centre[part] - 0.5 * tilt * rate.variance(t)) + 0.5 * shift**2
        return np.exp(self.log_weights[part] + change), shift

    def masses(self, maturity: Any, count: int | None = None, lowered: int = 0) -> Array:
        """Rows of the probability at each time under a forward measure, its change, and its last terms.

        With `lowered=1`, the same times the scaled shock's distance from its shifted mean.
        """
        weights, shift = self.under(maturity, count)
        total = np.zeros((3, shift.size))
        # E h_j(Z + shift) = shift^j / √j!, and E Z f(Z) = E f'(Z).
        for j in range(self.series.shape[2] - 1, lowered - 1, -1):
            total = self.series[:, :count, j] * (j if lowered else 1) + total * shift / (j + 1) ** 0.5
        return weights * total

    def errors(self, masses: Array) -> Array:
        """A bound on the error in each mass. Changes add in size, so that none can hide another.

        They count twice, for when convergence is slow. The series' last terms count too, since two
        orders can agree by missing the same layer.
        """
        return (
            2 * np.abs(masses[1]) + np.abs(masses[2]) + self.rounding[: masses.shape[1]] * np.abs(masses[0])
        )


class Outcome(NamedTuple):
    """What was asked for, its error, the error allowed, and the size of the part that default makes."""

    value: Array
    error: Array
    allowed: Array
    size: Array

    @property
    def excess(self) -> float:
        worst = float(np.max(self.error / self.allowed))
        return worst if np.isfinite(worst) else np.inf


def refine(
    distance: Distance, horizons: Array, breaks: Array, assess: Callable[[Defaults], Outcome]
) -> tuple[Outcome, Defaults]:
    """The first outcome within its allowance, or else the best, with the defaults that gave it.

    The quadrature is relatively accurate up to each of `horizons`, and has edges at `breaks` too.
    """
    edges = np.union1d(
        distance.edges, distance.origins[distance.origins < distance.edges[-1] * (1 - SAME_EDGE)]
    )
    cuts = _follow_density(distance, np.unique(np.concatenate((edges, horizons, breaks))), horizons)
    two_factors = distance.rate.volatility > 0
    orders = [(order, modes if two_factors else 1) for order, modes in _ORDERS]
    if _work(edges, *orders[1]) > _MOST_WORK:
        refuse(f"fewer dates at which the problem changes, but it has {edges.size} smooth pieces")
    earlier = solve(distance, edges, *orders[0])
    tried: list[tuple[Outcome, Defaults]] = []
    for order, modes in orders[1:]:
        if tried and _work(edges, order, modes) > _MOST_WORK:
            break
        latest = solve(distance, edges, order, modes)
        with np.errstate(over="ignore", invalid="ignore"):  # a solution that blew up is judged by its error
            defaults = Defaults(
                distance, (latest, earlier), *_quadrature(distance, np.union1d(cuts, edges), order)
            )
            outcome = assess(defaults)
            tried.append((outcome, defaults))
            if outcome.excess <= 1:
                break
            needed = np.min(outcome.allowed / np.maximum(outcome.size, NEGLIGIBLE))
            coarse = _shortfall(defaults, horizons) > max(0.2 * needed, 1e-13)
        edges, earlier = _split(latest, coarse), latest
    return min(tried, key=lambda attempt: attempt[0].excess)


def _quadrature(distance: Distance, cuts: Array, order: int) -> tuple[Array, Array]:
    """Gauss rules between the cuts, in the root of the time since the last origin."""
    nodes, weights = gauss(_rule_size(order))
    origin = origin_of(distance, cuts[:-1])[:, None]
    low, high = np.sqrt(cuts[:-1, None] - origin), np.sqrt(cuts[1:, None] - origin)
    span = np.diff(cuts)[:, None] / (low + high)
    root = low + span * nodes
    times = np.clip(origin + root**2, cuts[:-1, None], cuts[1:, None])
    return times.ravel(), (2 * root * span * weights).ravel()


def _rule_size(order: int) -> int:
    return order + 8


@cache
def _partial_shares(count: int) -> Array:
    """Row i turns the weights of a Gauss rule into those of the integral up to its node i."""
    nodes, weights = legendre.leggauss(count)
    to_series = np.linalg.inv(legendre.legvander(nodes, count - 1))
    return legendre.legvander(nodes, count) @ legendre.legint(to_series, lbnd=-1) / weights


def _follow_density(distance: Distance, cuts: Array, horizons: Array) -> Array:
    """Cut further, until the free density at the barrier changes little wherever it counts."""
    for _ in range(60):
        inner = cuts[:-1, None] + np.diff(cuts)[:, None] * np.linspace(0, 1, 5)
        score = np.clip(distance(inner.ravel()).score, -1e6, 1e6).reshape(inner.shape)
        score[0, 0] = 1e6
        lowest, highest = score.min(axis=1), score.max(axis=1)
        nearest = np.maximum(np.maximum(lowest, -highest), 0)
        best = np.minimum.accumulate(nearest)[np.searchsorted(cuts, horizons) - 1]
        rival = np.minimum(best[np.searchsorted(horizons[:-1], cuts[1:])], 38)
        counts = nearest**2 < rival**2 + 100
        steep = counts & ((highest - lowest) * np.maximum(nearest, 4) > 6)
        if not steep.any():
            break
        cuts = np.union1d(cuts, inner[steep, 2])
    return cuts


def _shortfall(defaults: Defaults, horizons: Array) -> Array:
    """For each panel, its series' last terms as a share of the probability by the next horizon."""
    solution, weights = defaults.pair[0], np.exp(defaults.log_weights)
    reached = np.append(0, np.cumsum(weights * np.abs(defaults.series[0, :, 0])))
    by_horizon = np.maximum(reached[np.searchsorted(defaults.times, horizons, side="right")], NEGLIGIBLE)
    share = weights / by_horizon[np.searchsorted(horizons[:-1], defaults.times)]
    return solution.tails * np.bincount(solution.panel(defaults.times), share, solution.origins.size)


def _split(solution: Solution, which: Mask) -> Array:
    """The edges, with the chosen panels cut in two in their own variable."""
    edges, origins, _ = solution
    middle = origins + (0.5 * (np.sqrt(edges[:-1] - origins) + np.sqrt(edges[1:] - origins))) ** 2
    return np.union1d(edges, middle[which & (np.diff(edges) > 100 * SAME_EDGE * edges[1:])])


def _work(edges: Array, order: int, modes: int) -> float:
    """Roughly, in units of a few nanoseconds."""
    return 0.5 * (edges.size * order) ** 2 * (40 + modes**2)
