"""The first-passage equation of the second kind, solved by collocation, one panel after another.

Let p be the free density of (x, Y), and g(t, Y) the density of the default time and the shock then.
With F = diffusion ∂/∂x + cross_diffusion ∂/∂Y - k, taken at x = 0,

    g(t, Y) = F p(t, Y | today) - ∬ g(s, Y') F p(t, Y | s, 0, Y') dY' ds

holds for any k(t, Y). The drift of x at the barrier is the k that leaves the kernel bounded.

The unknown is u in g = p(t, 0, Y) u(t, Y) / t. It is of order one however small the probability, and
close to a polynomial: a Hermite series in Y, scaled by its law given x = 0, and on each panel a
Chebyshev series in the root of the time since the last origin. The integral over Y' is then exact.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._base.arrays import Array, IntArray
from ..._base.compiled import kernel
from .distance import UNEXPLAINED, Distance
from .piecewise import look_up, sum_series

# The columns of the table of moments.
MEAN, VARIANCE, COVARIANCE, SHOCK_VARIANCE, GROWTH, LOADING, DIFFUSION, CROSS, DRIFT, COUPLING = range(10)
_DEEPEST = 40
_MOST_CUTS = 200  # of one panel for one equation; only rounding noise asks for more


class Solution(NamedTuple):
    """u on each panel; `series` has the shape (panel, degree in time, degree in the shock)."""

    edges: Array
    origins: Array
    series: Array

    @property
    def tails(self) -> Array:
        """The size of each panel's last terms in time."""
        return np.abs(self.series[:, -2:, :2]).max(axis=(1, 2))

    def panel(self, t: Array) -> IntArray:
        return np.searchsorted(self.edges[1:-1], t)

    def __call__(self, t: Array) -> Array:
        """The coefficients of u on the orthonormal Hermite polynomials, a row for each time."""
        panel = self.panel(t)
        origin = self.origins[panel]
        low, high = np.sqrt(self.edges[panel] - origin), np.sqrt(self.edges[panel + 1] - origin)
        x = 2 * (np.sqrt(t - origin) - low) / (high - low) - 1
        return np.einsum("td,tdh->th", chebyshev.chebvander(x, self.series.shape[1] - 1), self.series[panel])


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return 0.5 + 0.5 * nodes, 0.5 * weights


@cache
def _radau(count: int) -> Array:
    """Nodes on (0, 1] that include the end, which keeps the march stable on wide panels."""
    return np.append(0.5 + 0.5 * legendre.legroots([0] * (count - 1) + [-1, 1]).real[:-1], 1.0)


def origin_of(distance: Distance, starts: Array) -> Array:
    """The last origin at or before each time."""
    return distance.origins[np.searchsorted(distance.origins, starts, side="right") - 1]


def solve(distance: Distance, edges: Array, order: int, modes: int) -> Solution:
    """u with `order` terms in time on each panel and `modes` in the shock."""
    origins = origin_of(distance, edges[:-1])
    solution = Solution(edges, origins, np.zeros((origins.size, order, modes)))
    low, high = np.sqrt(edges[:-1] - origins)[:, None], np.sqrt(edges[1:] - origins)[:, None]
    times = origins[:, None] + (low + (high - low) * _radau(order)) ** 2
    times[:, -1] = edges[1:]
    identity = np.kron(chebyshev.chebvander(2 * _radau(order) - 1, order - 1), np.eye(modes))
    for panel in range(origins.size):
        matrix, known = np.zeros((order, modes, order, modes)), np.zeros((order, modes))
        _collocate(
            *distance.table, distance.rate.speed, *solution, panel, times[panel], *gauss(order), matrix, known
        )
        system = identity + matrix.reshape(identity.shape)
        solution.series[panel] = np.linalg.solve(system, known.ravel()).reshape(order, modes)
    return solution


@kernel
def _collocate(
    table_edges: Array,
    table: Array,
    speed: float,
    edges: Array,
    origins: Array,
    series: Array,
    current: int,
    times: Array,
    nodes: Array,
    weights: Array,
    matrix: Array,
    known: Array,
) -> None:
    """The equations at `times` in the current panel: what its own series adds, and all that is known."""
    order, modes = known.shape
    now, then, u = np.empty(10), np.empty(6), np.empty(modes)
    flux, work = np.empty((modes, modes)), np.zeros((modes + 1, modes + 2))
    roots, stack = np.sqrt(np.arange(modes + 2.0)), np.empty(_DEEPEST)
    for row in range(order):
        t = times[row]
        look_up(table_edges, table, t, now)
        _flux(now, now[MEAN], now[VARIANCE], 0.0, now[COVARIANCE], 0.0, 0.0, now[SHOCK_VARIANCE],
              roots, work, flux)  # fmt: skip
        for k in range(modes):
            known[row, k] = t * flux[0, k]
        for panel in range(current + 1):
            # s = t - span sin²(angle) takes the square roots out of both ends.
            span = t - origins[panel]
            first, last = edges[panel] - origins[panel], min(edges[panel + 1], t) - origins[panel]
            root_low, root_high = math.sqrt(first), math.sqrt(edges[panel + 1] - origins[panel])
            near = math.atan2(math.sqrt(span - last), math.sqrt(last))
            stack[0], depth = math.atan2(math.sqrt(span - first), root_low), 0
            cuts = 0
            while depth >= 0:
                far = stack[depth]
                verdict = _judge(table_edges, table, speed, t, span, near, far, now, then)
                if verdict > 0 and depth < _DEEPEST - 1 and cuts < _MOST_CUTS:
                    depth, cuts = depth + 1, cuts + 1
                    stack[depth] = 0.5 * (near + far)
                    continue
                for node in range(nodes.size if verdict >= 0 else 0):
                    angle = near + (far - near) * nodes[node]
                    sine, cosine = math.sin(angle), math.cos(angle)
                    s = origins[panel] + span * cosine * cosine  # not t less the lag: s may be far smaller
                    look_up(table_edges, table, s, then)
                    weight = _kernel(now, then, math.exp(speed * (s - t)), roots, work, flux)
                    if weight == 0:
                        continue
                    weight *= t / s * 2 * span * sine * cosine * (far - near) * weights[node]
                    x = 2 * (math.sqrt(span) * cosine - root_low) / (root_high - root_low) - 1
                    if panel < current:
                        sum_series(series, panel, x, u)
                        for j in range(modes):
                            for k in range(modes):
                                known[row, k] -= weight * u[j] * flux[j, k]
                        continue
                    previous, term = x * weight, weight
                    for degree in range(order):
                        for k in range(modes):
                            for j in range(modes):
                                matrix[row, k, degree, j] += term * flux[j, k]
                        previous, term = term, 2 * x * term - previous
                near, depth = far, depth - 1


@kernel
def _judge(
    edges: Array, table: Array, speed: float, t: float, span: float, near: float, far: float,
    now: Array, then: Array,
) -> int:  # fmt: skip
    """Whether a range of angles adds nothing (-1), suits one Gauss rule (0) or must be cut in two (1).

    The kernel is close to the density at the barrier of the bridge from today to x(t) = 0. So it is
    smooth where that bridge's score, its spread and the decay of the state all change little.
    """
    lowest, highest, spread, near_spread, lag, near_lag, decay = np.inf, -np.inf, 0.0, 0.0, 0.0, 0.0, 0.0
    for point in range(3):
        angle = near + 0.5 * point * (far - near)
        lag = span * math.sin(angle) ** 2
        look_up(edges, table, (t - span) + span * math.cos(angle) ** 2, then)
        decay = speed * lag + abs(now[GROWTH] - then[GROWTH])
        carry = math.exp(now[GROWTH] - then[GROWTH])
        link = carry * then[LOADING] - math.exp(-speed * lag) * now[LOADING]
        shared = carry * then[VARIANCE] + link * then[COVARIANCE]
        spread = now[VARIANCE] - shared * shared / max(then[VARIANCE], 1e-200)
        if lag == 0:
            score = 0.0
        elif spread <= 0 or then[VARIANCE] <= 0:
            score = 0.0 if lag < 0.5 * t else 1e9
        else:
            gap = then[MEAN] - shared * now[MEAN] / now[VARIANCE]
            score = gap / math.sqrt(then[VARIANCE] * spread / now[VARIANCE])
        lowest, highest = min(lowest, score), max(highest, score)
        if point == 0:
            near_spread, near_lag = spread, lag
    width = highest - lowest
    if max(lowest, -highest) > 8.5:
        return -1
    if lag < 1e-11 * t:
        return 0
    if width > 2.0 or (near == 0 and decay > 2):
        return 1
    return 1 if near > 0 and (spread > 6 * near_spread > 0 or lag > 6 * near_lag) else 0


@kernel
def _kernel(now: Array, then: Array, decay: float, roots: Array, work: Array, flux: Array) -> float:
    """Fill `flux` for a start on the barrier `then`; return p(s, 0) p(t, 0 | s, 0) / p(t, 0)."""
    if then[VARIANCE] <= 0:
        return 0.0
    slope = then[COVARIANCE] / then[VARIANCE]
    centre = -slope * then[MEAN]
    known = slope * then[COVARIANCE] - UNEXPLAINED * then[SHOCK_VARIANCE]  # of Y(s)'s variance, by x(s)
    width = math.sqrt(max(then[SHOCK_VARIANCE] - known, 0.0))
    carry = math.exp(now[GROWTH] - then[GROWTH])
    link = carry * then[LOADING] - decay * now[LOADING]
    mean = now[MEAN] - carry * then[MEAN] + link * centre
    variance = now[VARIANCE] - carry * (carry * then[VARIANCE] + 2 * link * then[COVARIANCE])
    variance -= link * link * known
    if variance <= 0:
        return 0.0
    covariance = now[COVARIANCE] - decay * (carry * then[COVARIANCE] + link * known)
    _flux(now, mean, variance, decay * centre, covariance, link * width, decay * width,
          now[SHOCK_VARIANCE] - decay * decay * known, roots, work, flux)  # fmt: skip
    exponent = now[MEAN] ** 2 / now[VARIANCE] - then[MEAN] ** 2 / then[VARIANCE] - mean * mean / variance
    return math.exp(0.5 * min(exponent, 1.0)) * math.sqrt(
        now[VARIANCE] / (2 * math.pi * variance * then[VARIANCE])
    )


@kernel
def _flux(
    now: Array, mean: float, variance: float, shock_mean: float, covariance: float,
    start_with_x: float, start_with_shock: float, shock_variance: float,
    roots: Array, moments: Array, flux: Array,
) -> None:  # fmt: skip
    """F p / p(t, 0) from Hermite polynomial j of the scaled shock at the start to polynomial k now.

    The arguments are the joint law of x and Y now and of the scaled shock at the start.
    """
    modes = flux.shape[0]
    slope = now[COVARIANCE] / now[VARIANCE]
    centre = -slope * now[MEAN]
    drift = now[DRIFT] + now[COUPLING] * centre
    # Where x reverts to a level in default, errors would grow without this further share of the drift.
    drift += min(drift, 0.0) * min(max(-now[GROWTH], 0.0), 1.0)
    level = now[DIFFUSION] * mean / variance - drift
    if modes == 1:
        flux[0, 0] = level
        return
    width = math.sqrt(max(now[SHOCK_VARIANCE] * (1 + UNEXPLAINED) - slope * now[COVARIANCE], 1e-200))
    # The two scaled shocks given x = 0: slopes in x, means, variances less one, and their covariance.
    start_slope, end_slope = start_with_x / variance, covariance / variance / width
    start_mean, end_mean = -start_slope * mean, (shock_mean - centre) / width - end_slope * mean
    start_excess = -start_slope * start_with_x
    end_excess = (shock_variance - covariance * covariance / variance) / (width * width) - 1
    shared = start_with_shock / width - end_slope * start_with_x
    # moments[j + 1, k + 1] = E[h_j(start) h_k(end)]; the first row and column stay zero.
    moments[1, 1] = 1.0
    for k in range(modes):
        moments[1, k + 2] = (end_mean * moments[1, k + 1] + end_excess * roots[k] * moments[1, k]) / roots[
            k + 1
        ]
    for j in range(modes - 1):
        scale = 1 / roots[j + 1]
        for k in range(modes + 1):
            moments[j + 2, k + 1] = scale * (
                start_mean * moments[j + 1, k + 1]
                + start_excess * roots[j] * moments[j, k + 1]
                + shared * roots[k] * moments[j + 1, k]
            )
    rising = now[COUPLING] * width
    falling = now[DIFFUSION] * end_slope - now[CROSS] / width - rising
    for j in range(modes):
        for k in range(modes):
            flux[j, k] = (
                level * moments[j + 1, k + 1]
                + now[DIFFUSION] * start_slope * roots[j] * moments[j, k + 1]
                + falling * roots[k] * moments[j + 1, k]
                - rising * roots[k + 1] * moments[j + 1, k + 2]
            )
