"""A claim's value along V at many times, from one pair of grids whose size does not depend on the parameters.

The result is smooth in the parameters, which is what a likelihood needs. It has no error estimate.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.arrays import Array, ArrayLike
from ..._problem.claim import SAME_TIME, Claim
from ..._problem.firm import Firm
from ...pde._interpolation import POINTS, interpolate
from ...pde._mesh import Cluster, Mesh
from ...pde._schemes import DEFAULT_SCHEME
from ...pde._steps import COUNT, DAMPING, FROM, TO
from .backward import Backward
from .eras import Era
from .grid import Grid
from .periods import lay_periods, split_into_runs
from .plan import Plan, outline
from .reach import HIGH, LOW, LOWER, SPREAD, UPPER
from .survey import Region, Survey


@dataclass(frozen=True, eq=False)
class Sections:
    """The value along V at each observation.

    Attributes:
        V, value: [observation, node]. V rises, from the barrier if there is one.
        barrier: [observation]; zero where there is none.
    """

    V: Array
    value: Array
    barrier: Array

    def at(self, V: ArrayLike) -> tuple[Array, Array]:
        """The value and its slope at `V`, which is [observation] or [observation, k]."""
        places = np.array(V, float).reshape(len(self.V), -1)
        value, slope = np.concatenate(
            [
                interpolate(nodes, row[None], x[None], 1, POINTS)
                for nodes, row, x in zip(np.log(self.V), self.value, np.log(places), strict=True)
            ],
            axis=1,
        )
        return value.reshape(np.shape(V)), (slope / places).reshape(np.shape(V))


def sections(
    firm: Firm,
    claim: Claim,
    times: ArrayLike,
    rates: ArrayLike | None = None,
    span: tuple[float, float] | None = None,
    fineness: int = 1,
) -> Sections:
    """The sections at `times` and, if the rate is random, at the short `rates` of those times.

    On a coupon date the value is without that coupon. The nodes are closest for V within `span`.
    """
    times = np.array(times, float, ndmin=1)
    y = None if firm._rates._factor is None else np.asarray(rates, float) - firm._rates._shift(times)
    y_range = () if y is None else (float(y.min()), float(y.max()))
    region = Region(float(times.min()), *(span or (firm.value, firm.value)), *y_range)
    stops = np.unique(times)
    solver = Backward(_plan(Survey(firm, claim, region), stops.tolist()))
    coarse, fine = ([profile for _, profile in solver.profiles(level * fineness)][-2::-1] for level in (1, 2))
    places = np.searchsorted([profile.t for profile in coarse], times - 2 * SAME_TIME)
    V, value, barrier = [], [], []
    for k, place in enumerate(places.tolist()):
        rough, smooth, factor = coarse[place], fine[place], None if y is None else y[k]
        level = rough.era.frame.level(rough.t, factor)
        V.append(level * np.exp(rough.x))
        value.append((4 * smooth.row(factor)[0, ::2] - rough.row(factor)[0]) / 3)
        barrier.append(level * rough.era.absorbing)
    return Sections(np.array(V), np.array(value), np.array(barrier, float))


def _plan(survey: Survey, stops: list[float]) -> Plan:
    firm, claim, start = survey.firm, survey.claim, survey.region.t
    grid = Grid(space=72, rate=14) if firm._rates._factor else Grid(space=120)
    dates = [time for time in claim._times if time > start + SAME_TIME]
    _, rate_axis, eras = outline(survey, dates, grid, keep_barrier=True)
    dates = sorted({*dates, *(era.end for era in eras)})
    periods = lay_periods(start, dates, (), stops, lambda date: 0.0)
    # A stop soon before a date sees all of that date's roughness, so steps are short in proportion to the gap.
    rough = np.array(dates)[np.searchsorted(dates, periods[:, FROM] - SAME_TIME)]
    later_stop = np.array(stops)[np.searchsorted(stops, periods[:, TO] + SAME_TIME) - 1]
    periods[:, COUNT] = np.ceil(
        4 * (periods[:, FROM] - periods[:, TO]) / np.minimum(rough - later_stop, 2.0) - 1e-6
    )
    periods[:, DAMPING] = np.minimum(2 * (periods[:, DAMPING] > 0), periods[:, COUNT])
    meshes = [_mesh(era, grid.space) for era in eras]
    runs = split_into_runs(claim, eras, periods)
    return Plan(survey, firm, claim, eras, meshes, rate_axis, runs, DEFAULT_SCHEME, False, True, False)


def _mesh(era: Era, cells: int) -> Mesh:
    """Made of smooth functions of the parameters only."""
    low, high, spread = era.reach[LOW, 0], era.reach[HIGH, 0], math.hypot(era.reach[SPREAD, -1], 0.02)
    reach = era.reach[UPPER, -1] - era.reach[LOWER, -1] + math.hypot(era.reach[LOW, -1] - low, spread)
    clusters = [Cluster(0.5 * (low + high), math.hypot(spread, 0.5 * (high - low)), 1.0)]
    if era.absorbing:
        clusters.append(Cluster(0.0, 0.15 * spread, 0.5))
    top = np.logaddexp(high, 0.0) + 0.5 * reach
    return Mesh.spanning(0.0 if era.absorbing else low - 0.5 * reach, float(top), clusters, 1)._replace(
        cells=cells
    )
