"""Everything about a solve that stays the same as its grid is refined."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ...pde._extrapolation import (
    ERRATIC,
    EVEN,
    FROM_FIRST,
    FROM_SECOND,
    LEAST_LEVELS,
    NEARLY_EVEN,
    ROUGH,
    Expansion,
)
from ...pde._limits import MOST_REFINED_WORK, affordable, check_grid
from ...pde._mesh import Mesh
from ...pde._schemes import DEFAULT_SCHEME, Scheme
from ...pde._steps import COUNT, DAMPING
from .anchors import Kinks, anchored_mesh
from .eras import Era, split_into_eras
from .frames import BarrierFrame
from .gliding import split_for_gliding
from .grid import Grid
from .jump_laws import is_spike
from .meshes import RateAxis, value_mesh
from .pace import Pace
from .periods import Run, backward_periods, forward_periods, share_steps, split_by_era, split_into_runs
from .reach import FARTHEST, Reach
from .survey import Survey


class Fineness(NamedTuple):
    """The coarsest grid: its cells to a standard deviation of ln V, and its steps to a date."""

    cells: float
    steps: float


# In one factor a grid costs less than the Python around it, so the ladder starts higher.
ONE_FACTOR, TWO_FACTORS = Fineness(6.0, 7.0), Fineness(2.6, 4.6)


@dataclass(frozen=True, eq=False)
class Plan:
    """The coarsest grid of a problem; level n has n times its cells and steps.

    Attributes:
        meshes: In x, one for each era.
        certain: Whether the cut-off is known to be harmless.
        plain: Whether the user chose the grid. It is solved once, upwinded where drift swamps diffusion.
    """

    survey: Survey
    firm: Firm
    claim: Claim
    eras: list[Era]
    meshes: list[Mesh]
    rate_axis: RateAxis | None
    runs: list[Run]
    scheme: Scheme
    kinks: Kinks
    certain: bool
    plain: bool

    @property
    def bounded(self) -> bool:
        return self.claim._bounded

    @property
    def expansion(self) -> Expansion:
        """How the error depends on the level."""
        mixed = self.rate_axis is not None and (self.survey.tilted or self.firm.correlation != 0)
        if self.scheme._order_with(mixed) == 1:
            return FROM_FIRST
        if self.kinks is Kinks.LOOSE:
            return ROUGH
        if self.bounded or is_spike(self.firm.jumps):
            return ERRATIC
        if self.kinks or not self.scheme._symmetric:
            return FROM_SECOND
        return NEARLY_EVEN if self.survey.moving else EVEN

    @property
    def least_levels(self) -> int:
        """More where coarse grids may agree by chance."""
        if self.rate_axis is None and (self.bounded or self.kinks is Kinks.LOOSE):
            return LEAST_LEVELS + 2
        return LEAST_LEVELS + bool(self.bounded or self.kinks)

    @property
    def close_levels(self) -> bool:
        return self.rate_axis is not None and not self.bounded

    @property
    def first_level(self) -> int:
        return 3 if self.close_levels else 2

    @cached_property
    def size(self) -> tuple[int, ...]:
        """The intervals in x and in the rate if it is random, and the steps."""
        cells = [
            max(mesh.cells for mesh in self.meshes),
            *([self.rate_axis.mesh.cells] if self.rate_axis else []),
        ]
        return *cells, int(sum(sum(run.periods[:, COUNT].tolist()) for run in self.runs))

    def affords(self, level: int) -> bool:
        *intervals, steps = (level * count for count in self.size)
        if not self.runs:  # a sparse factorisation costs about as much as 4000 steps
            return level < 8 or affordable(intervals, 4000, MOST_REFINED_WORK)
        cost = (20 if self.firm.jumps else 1) * (1.5 if self.bounded else 1)
        return affordable(intervals, steps, MOST_REFINED_WORK / cost)

    def widened(self) -> "Plan":
        """The same nodes, and more beyond them."""
        meshes = [
            mesh.widened(not era.absorbing, FARTHEST + 40)
            for era, mesh in zip(self.eras, self.meshes, strict=True)
        ]
        return replace(self, meshes=meshes)

    def under(self, firm: Firm) -> "Plan":
        """The same grid for a firm with slightly different rates."""
        barrier = self.claim.barrier
        eras = [
            era._replace(frame=BarrierFrame(barrier, firm._rates))
            if era.absorbing and callable(barrier)
            else era
            for era in self.eras
        ]
        return replace(self, firm=firm, eras=eras)


def make_plan(
    survey: Survey, scheme: Scheme | None, grid: Grid | None, horizons: list[float] | None = None
) -> Plan:
    """The plan for a claim that matures; given `horizons`, for a forward solve that stops at each."""
    firm, claim, dates = survey.firm, survey.claim, survey.dates()
    reach, rate_axis, eras = outline(survey, dates, grid)
    fineness = TWO_FACTORS if rate_axis else ONE_FACTOR
    dates = sorted({*dates, *(era.end for era in eras)})
    periods = _periods(survey, eras, dates, horizons, fineness, scheme, grid)
    first, parts = min(dates[0], (horizons or dates)[0]), []
    for era in eras:
        mesh = value_mesh(survey, era, first, fineness.cells)
        for part in split_for_gliding(survey, era, mesh, dates) if not horizons else [era]:
            parts.append((part, *anchored_mesh(survey, part, mesh, grid)))
    eras, meshes, kinks = map(list, zip(*parts, strict=True))
    runs = split_by_era(eras, periods) if horizons else split_into_runs(claim, eras, periods)
    return Plan(
        survey, firm, claim, eras, meshes, rate_axis, runs, scheme or DEFAULT_SCHEME, max(kinks),
        reach.certain, plain=grid is not None,
    )  # fmt: skip


def _periods(
    survey: Survey,
    eras: list[Era],
    dates: list[float],
    horizons: list[float] | None,
    fineness: Fineness,
    scheme: Scheme | None,
    grid: Grid | None,
) -> Array:
    firm, knots = survey.firm, survey.firm._rates._knots
    # A free boundary sets off like the root of time. And a jump at the barrier leaves half powers of an even
    # step in the error, unless every step applies the same one-dimensional operator.
    varies = bool(firm._rates._factor or firm.jumps) or any(era.unsteady(survey) for era in eras)
    pace = Pace(survey, eras, fineness.steps, graded=survey.claim._bounded or (varies and grid is None))
    periods = (
        forward_periods(pace, dates, knots, horizons) if horizons else backward_periods(pace, dates, knots)
    )
    if grid:
        share_steps(periods, grid.time)
    if grid or scheme:
        damping = (scheme or DEFAULT_SCHEME).damping
        periods[:, DAMPING] = np.minimum(damping * (periods[:, DAMPING] > 0), 2 * periods[:, COUNT])
    return periods


def outline(
    survey: Survey, dates: list[float], grid: Grid | None, keep_barrier: bool = False
) -> tuple[Reach, RateAxis | None, list[Era]]:
    """The domain, until the last of `dates`."""
    factor, region = survey.firm._rates._factor, survey.region
    rate_axis = (
        RateAxis.around(factor, region, dates[-1] - region.t, survey.firm.correlation != 0)
        if factor
        else None
    )
    if grid and rate_axis:
        check_grid("grid", (grid.space, grid.rate), grid.time)
        rate_axis = rate_axis._replace(mesh=rate_axis.mesh._replace(cells=grid.rate))
    elif rate_axis and survey.claim._bounded:  # an exercise boundary may run along the lines of the grid
        rate_axis = rate_axis._replace(mesh=rate_axis.mesh._replace(cells=round(2.3 * rate_axis.mesh.cells)))
    reach = Reach(survey, dates[-1])
    eras = split_into_eras(survey, dates, reach, rate_axis.ends if rate_axis else None, keep_barrier)
    return reach, rate_axis, eras
