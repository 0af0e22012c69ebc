"""Everything about a solve that stays the same as its grid is refined."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ...pde._extrapolation import ERRATIC, EVEN, FROM_FIRST, FROM_SECOND, NEARLY_EVEN, Expansion
from ...pde._limits import MOST_REFINED_WORK, affordable, check_grid
from ...pde._mesh import Mesh
from ...pde._schemes import DEFAULT_SCHEME, Scheme
from ...pde._steps import COUNT, DAMPING
from .eras import Era, split_into_eras
from .frames import BarrierFrame
from .grid import Grid
from .meshes import RateAxis, fixed_kinks, travel, value_mesh
from .periods import Run, lay_periods, settle, share_steps, split_into_runs
from .reach import FARTHEST, Reach
from .survey import Region, Survey


class Fineness(NamedTuple):
    """The coarsest grid: its cells to a standard deviation of ln V, and its steps to a date."""

    cells: float
    steps: float


# In one factor a grid costs less than the Python around it, so the ladder starts higher.
ONE_FACTOR, TWO_FACTORS = Fineness(6.0, 7.0), Fineness(2.6, 5.0)


@dataclass(frozen=True, eq=False)
class Plan:
    """The coarsest grid of a problem; level n has n times its cells and steps.

    Attributes:
        meshes: In x, one for each era.
        kinked: Whether a running rule has a kink in V.
        certain: Whether the cut-off is known to be harmless.
        plain: Whether the user chose the grid. It is then solved once, and upwinded where drift swamps diffusion.
    """

    survey: Survey
    firm: Firm
    claim: Claim
    eras: list[Era]
    meshes: list[Mesh]
    rate_axis: RateAxis | None
    runs: list[Run]
    scheme: Scheme
    kinked: bool
    certain: bool
    plain: bool

    @property
    def bounded(self) -> bool:
        return self.claim.floor is not None or self.claim.cap is not None

    @property
    def expansion(self) -> Expansion:
        """How the error depends on the level."""
        if self.scheme._order_with(self.rate_axis is not None and self.firm.correlation != 0) == 1:
            return FROM_FIRST
        if self.bounded and self.runs:
            return ERRATIC
        if self.kinked or not self.scheme._symmetric:
            return FROM_SECOND
        return NEARLY_EVEN if _graded(self.survey, None) else EVEN

    def size(self, level: int) -> tuple[tuple[int, ...], int]:
        """The intervals along each axis, and the steps."""
        cells = [
            max(mesh.cells for mesh in self.meshes),
            *([self.rate_axis.mesh.cells] if self.rate_axis else []),
        ]
        steps = sum(int(run.periods[:, COUNT].sum()) for run in self.runs)
        return tuple(level * count for count in cells), level * steps

    def affords(self, level: int) -> bool:
        intervals, steps = self.size(level)
        if not self.runs:  # a sparse factorisation costs about as much as this many steps
            steps = 4000
        cost = (40 if self.firm.jumps else 1) * (3 if self.bounded else 1)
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
    firm: Firm,
    claim: Claim,
    region: Region,
    scheme: Scheme | None,
    grid: Grid | None,
    stops: Sequence[float] = (),
) -> Plan:
    """The plan for a claim that matures. The solution is kept at `stops`, rising, and is accurate at each."""
    survey = Survey(firm, claim, region)
    dates = survey.dates()
    reach, rate_axis, eras = outline(survey, dates, grid)
    fineness = TWO_FACTORS if rate_axis else ONE_FACTOR
    dates = sorted({*dates, *(era.end for era in eras)})
    pace = _Pace(survey, eras, fineness)
    periods = lay_periods(region.t, dates, firm._rates._knots, stops, pace.steps_to, _graded(survey, grid))
    if grid:
        share_steps(periods, grid.time)
    else:
        settle(periods)
    if grid or scheme:
        damping = (scheme or DEFAULT_SCHEME).damping
        periods[:, DAMPING] = np.minimum(damping * (periods[:, DAMPING] > 0), 2 * periods[:, COUNT])
    laid = [
        anchored_mesh(
            survey, era, value_mesh(survey, era, min(dates[0], *stops, era.end), fineness.cells), grid
        )
        for era in eras
    ]
    return Plan(
        survey, firm, claim, eras, [mesh for mesh, _ in laid], rate_axis, split_into_runs(claim, eras, periods),
        scheme or DEFAULT_SCHEME, any(kinked for _, kinked in laid), reach.certain, grid is not None,
    )  # fmt: skip


def _graded(survey: Survey, grid: Grid | None) -> bool:
    """Whether steps must start short after each date; even ones can share a factorisation.

    A free boundary sets off like the root of time. And a jump at the barrier leaves half powers of an even
    step in the error, unless every step applies the same one-dimensional operator.
    """
    claim, rates = survey.claim, survey.firm._rates
    if claim.floor is not None or claim.cap is not None:
        return True
    moving = rates._factor or rates._shift_moves or any("t" in reads for reads in survey.reads.values())
    return bool(moving) and grid is None


def outline(
    survey: Survey, dates: list[float], grid: Grid | None, keep_barrier: bool = False
) -> tuple[Reach, RateAxis | None, list[Era]]:
    """The domain, until the last of `dates`."""
    factor, region = survey.firm._rates._factor, survey.region
    rate_axis = RateAxis.around(factor, region, dates[-1] - region.t, survey.firm.correlation != 0) if factor else None
    if grid and rate_axis:
        check_grid("grid", (grid.space, grid.rate), grid.time)
        rate_axis = rate_axis._replace(mesh=rate_axis.mesh._replace(cells=grid.rate))
    reach = Reach(survey, dates[-1])
    eras = split_into_eras(survey, dates, reach, rate_axis.ends if rate_axis else None, keep_barrier)
    return reach, rate_axis, eras


def anchored_mesh(survey: Survey, era: Era, mesh: Mesh, grid: Grid | None) -> tuple[Mesh, bool]:
    """The mesh with a node on each kink of the running rules, and whether there is any."""
    kinks = fixed_kinks(survey, era, mesh)
    if grid:
        mesh = mesh._replace(cells=grid.space)
    return (mesh.anchored(kinks), True) if kinks else (mesh, False)


class _Pace:
    """How many steps a span needs: more with drift, discounting, reversion of the rate, or jumps."""

    def __init__(self, survey: Survey, eras: list[Era], fineness: Fineness) -> None:
        firm, claim = survey.firm, survey.claim
        factor = firm._rates._factor
        self.start, self.years = survey.region.t, eras[-1].end - survey.region.t
        self.least = fineness.steps * (2 if claim.floor is not None or claim.cap is not None else 1)
        self.travel = sum(travel(era) for era in eras)
        self.speed = factor.speed if factor else 0.0
        self.decay = abs(firm._rates._today) + (firm.jumps.intensity if firm.jumps else 0.0)
        self.decay += (abs(factor.mean) if factor else 0.0) + (
            claim.intensity if isinstance(claim.intensity, float) else 0.0
        )

    def steps_to(self, date: float) -> float:
        years = date - self.start
        drifted = self.travel * math.sqrt(years / self.years)
        return self.least * (
            1 + 0.15 * drifted**1.5 + 0.15 * self.decay * years + 0.08 * min(self.speed * years, 25)
        )
