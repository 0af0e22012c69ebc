"""Where the nodes go: close together where the firm is likely to be, and where the solution is steep."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.rates import Factor, duration
from ..._problem.rules import evaluate
from ...pde._boundaries import Degenerate, Linear
from ...pde._mesh import Cluster, Mesh
from ...pde._stencils import Stencil
from .eras import Era
from .jump_laws import jump_size
from .reach import rate_volatility
from .survey import Region, Survey

_RATE_DEVIATIONS = 6.8
_WIDEST_CELL = 2.5  # in x, times the fineness: V itself must be resolved, however wide the spread


class RateAxis(NamedTuple):
    """The nodes of the rate's random part. Under a square-root law the mesh is in √y."""

    mesh: Mesh
    square_root: bool

    @classmethod
    def around(cls, factor: Factor, region: Region, years: float, correlated: bool) -> "RateAxis":
        kept, faded = math.exp(-factor.speed * years), float(duration(factor.speed, years))
        low = min(region.y_low, factor.mean + (region.y_low - factor.mean) * kept)
        high = max(region.y_high, factor.mean + (region.y_high - factor.mean) * kept)
        if factor.square_root:
            low, high = math.sqrt(low), math.sqrt(high)
            spread, tilt = 0.5 * factor.volatility * math.sqrt(faded), 0.0
        else:
            spread = factor.volatility * math.sqrt(duration(2 * factor.speed, years))
            tilt = (factor.volatility * faded) ** 2  # discounting favours low rates
        spread = max(spread, 1e-4, 0.02 * (high - low))
        lower, upper = low - tilt - _RATE_DEVIATIONS * spread, high + _RATE_DEVIATIONS * spread
        width = 2.5 * spread + 0.5 * (high - low + tilt)
        # Long bonds vary with the rate on a scale of their own, which may be narrower than its spread.
        sensitivity = faded * (2 * high if factor.square_root else 1.0)
        cells = 1.6 + 1.5 * min(sensitivity * width, 8.0)
        cluster = Cluster(0.5 * (low + high - 0.5 * tilt), width, cells)
        lower = max(lower, 0.0) if factor.square_root else lower
        clusters = [cluster]
        if (
            factor.square_root
            and not lower
            and correlated
            and factor.speed * factor.mean < factor.volatility**2
        ):
            # The mixed term goes like √y, which leaves a fractional power where the rate dwells near zero.
            clusters.append(Cluster(0.0, 0.05 * spread, 0.6))
        return cls(Mesh.spanning(lower, upper, clusters, 6), factor.square_root)

    @property
    def ends(self) -> tuple[float, float]:
        return self.mesh.lower ** (1 + self.square_root), self.mesh.upper ** (1 + self.square_root)

    def stencil(self, level: int, *, upwind: bool, forward: bool) -> Stencil:
        nodes = self.mesh.nodes(level * self.mesh.cells) ** (1 + self.square_root)
        side = Linear() if forward else Degenerate()
        return Stencil(
            nodes,
            side if self.square_root and not nodes[0] else Linear(),
            Linear(),
            logarithmic=False,
            upwind=upwind,
        )


def value_mesh(survey: Survey, era: Era, first_date: float, fineness: float) -> Mesh:
    """The coarsest mesh in x, with about `fineness` cells to a standard deviation.

    `first_date` is the first date in the era that leaves the solution rough.
    """
    low, high, lower, upper, spreads, _ = era.reach.tolist()
    spread, bottom = max(spreads), 0.0 if era.absorbing else min(lower)
    top = max(max(upper), bottom + 4 * spread * (era.start > survey.region.t), bottom + 1e-3 * spread)
    drifted = era.travel
    clusters = [_covering(min(low), max(high), spread, drifted, bottom, fineness)]
    if era.start == survey.region.t and first_date < era.end:
        roots = np.sqrt(np.maximum(era.times - era.start, 0))
        ends = [
            float(np.interp(math.sqrt(first_date - era.start), roots, row)) for row in (low, high, spreads)
        ]
        if ends[2] < 0.6 * spread:
            early = min(low[0], ends[0]), max(high[0], ends[1]), ends[2], abs(ends[0] - low[0]) / ends[2]
            clusters.append(_covering(*early, bottom, 0.6 * fineness))
    if survey.claim._bounded:
        clusters.append(_covering(low[0], high[0], 0.3 * spread, 0.0, bottom, 0.3 * fineness))
    if survey.firm.jumps:
        size, scale = jump_size(survey.firm.jumps)
        width = size * math.sqrt(2 + survey.firm.jumps.intensity * (era.end - survey.region.t))
        clusters.append(Cluster(low[0], width, 0.4 * fineness * min(width / max(scale, spread), 8.0)))
    if era.absorbing:
        # A layer forms at the barrier against a drift, and in a short era.
        own = spread * math.sqrt((era.end - era.start) / (era.end - survey.region.t))
        layer = own / max(drifted * spread / own, 1.0)
        if factor := survey.firm._rates._factor:  # the drift is large wherever the rate is
            volatility = evaluate(
                "volatility", survey.firm.volatility, survey.probe("volatility", era.times[1])
            )
            swing = rate_volatility(factor, survey.region) * math.sqrt(duration(2 * factor.speed, era.end))
            layer = min(layer, max(float(volatility) ** 2 / max(swing, 1e-12), 0.01 * layer))
        if layer < spread:
            clusters.append(Cluster(0.0, layer, 0.7 * fineness * (1 - layer / spread)))
        clusters += intensity_clusters(survey, era, spread, fineness)
    return Mesh.spanning(bottom, top, clusters + jump_tails(survey, low[0], top - bottom), 6)


def _covering(
    low: float, high: float, spread: float, drifted: float, bottom: float, fineness: float
) -> Cluster:
    """Central differences disperse a front as it travels, so more drift needs closer nodes."""
    low, high = max(low, bottom), max(high, bottom)
    width = 1.5 * spread + 0.5 * (high - low)
    scale = min(spread / math.sqrt(1 + 0.5 * drifted), _WIDEST_CELL)
    return Cluster(0.5 * (low + high), width, min(fineness * width / scale, 3000.0))


def jump_tails(survey: Survey, centre: float, width: float) -> list[Cluster]:
    """The jump integral interpolates V itself, and grows unstable in cells too wide for that."""
    return [Cluster(centre, width, 0.8 * width)] if survey.firm.jumps else []


def intensity_clusters(survey: Survey, era: Era, spread: float, fineness: float) -> list[Cluster]:
    """An intensity that blows up at the barrier makes the solution a fractional power there."""
    if "V" not in survey.reads.get("intensity", ()):
        return []
    state = era.state(survey.firm._rates, era.times[1], spread * np.array([1e-6, 1e-2]), survey.y)
    close, farther = np.broadcast_to(evaluate("intensity", survey.claim.intensity, state), 2)
    return [Cluster(0.0, 1e-6 * spread, 0.4 * fineness)] if close > 3 * farther else []


def kink_scan(mesh: Mesh) -> Array:
    """Smoothly spaced places at which to look for kinks, just inside the mesh."""
    inside = Mesh.spanning(
        mesh.lower + 1e-9 * (mesh.upper - mesh.lower), mesh.upper, [Cluster(*mesh.clusters[0].tolist())], 1
    )
    return inside.nodes(max(400, 4 * mesh.cells))
