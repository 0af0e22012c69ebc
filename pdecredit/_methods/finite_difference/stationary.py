"""Perpetual claims: nothing depends on time, so the equation is solved once, for its steady state."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import InputError, UnsupportedError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.rules import evaluate
from ...pde._boundaries import Linear, Neumann
from ...pde._interpolation import across_rows
from ...pde._mesh import Cluster, Mesh
from ...pde._schemes import DEFAULT_SCHEME
from ...pde._stationary import steady_state
from ...pde._steps import COLUMNS, DAMPED, END, SIZE
from .anchors import anchored_mesh
from .equation import Equation
from .exercise import free_interval
from .grid import Grid
from .meshes import intensity_clusters, jump_tails
from .plan import ONE_FACTOR, TWO_FACTORS, Plan, outline
from .profile import Profile
from .reach import HIGH, LOW, LOWER, SPREAD, UPPER
from .survey import Region, Survey

# Any step will do. It has a length only so that a barrier's speed is 0 / 1.
ANY_STEP = np.eye(1, COLUMNS, END)
# On a line, a few implicit steps this long reach the steady state sooner than a sparse solve does.
_AGES = ANY_STEP.repeat(3, axis=0)
_AGES[:, [SIZE, DAMPED]] = 1e12, 1
_FEW_NODES = 60


class Stationary:
    """Solves a perpetual plan at any level."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._last: Profile | None = None
        era, firm = plan.eras[0], plan.firm
        top = era.state(firm._rates, 0.0, plan.meshes[0].upper, plan.survey.y)
        # Without payout V itself solves the equation, and only a flat top keeps that bubble out.
        self._top = Linear() if evaluate("payout", firm.payout, top) > 0 else Neumann()

    def profiles(
        self, level: int, *, at_dates: bool = False, snapshots: int = 0
    ) -> Iterator[tuple[Equation, Profile]]:
        """The one solution; the arguments are those of `Backward.profiles`."""
        equation = Equation(self.plan, 0, level, top=self._top)
        if equation.y is None and not self.plan.firm.jumps:
            yield equation, equation.profile(0.0, equation.march(np.zeros((1, equation.x.size)), _AGES)[0])
            return
        terms = equation.terms(ANY_STEP)
        guess = np.full((1 if equation.y is None else equation.y.size, equation.x.size), np.nan)
        if self.plan.bounded and self._last is None and equation.x.size > _FEW_NODES:
            # The search for a free boundary moves a node at a time, so a coarser grid goes ahead.
            mesh = equation.mesh._replace(cells=equation.x.size // 3, anchors=equation.mesh.anchors[:0])
            [(_, self._last)] = Stationary(replace(self.plan, meshes=[mesh])).profiles(1)
        if self.plan.bounded and self._last is not None:
            guess = self._resting(equation, self._last, terms.floor[0], terms.cap[0])
        jumps = partial(equation.jump_term, 0.0) if self.plan.firm.jumps else None
        self._last = equation.profile(0.0, steady_state(equation.stencils, terms, guess, jumps))
        yield equation, self._last

    @staticmethod
    def _resting(equation: Equation, last: Profile, floor: Array, cap: Array) -> Array:
        """A guess that rests on the bounds about where the last level did."""
        rows = (
            last.u
            if last.y is None or equation.y is None
            else across_rows(last.y, last.u, equation.y, 0, 2)[0]
        )
        u = np.array([np.interp(np.exp(equation.x), np.exp(last.x), row) for row in rows])
        slack = 1e-12 * np.abs(u)
        return np.where(u <= floor + slack, floor, np.where(u >= cap - slack, cap, u))


def perpetual_plan(firm: Firm, claim: Claim, region: Region, grid: Grid | None) -> Plan:
    """The plan for a claim that never matures."""
    survey = Survey(firm, claim, region._replace(t=0.0))
    decay = _decay(survey)
    _, rate_axis, [era] = outline(survey, [8 / decay], grid, keep_barrier=True)
    fineness = (TWO_FACTORS if rate_axis else ONE_FACTOR).cells
    low, high = era.reach[LOW, 0], era.reach[HIGH, 0]
    # The solution is made of powers of V, which fade over about these distances.
    spread = era.reach[SPREAD, -1] / 4
    layer = min(spread, 8 * spread**2 / max(abs(era.reach[LOW, -1] - low), 1e-9), 1.0)
    width = layer + 0.5 * (high - low)
    clusters = [Cluster(0.5 * (low + high), width, fineness * min(width / layer, 20))]
    if era.absorbing:
        clusters += [Cluster(0.0, layer, fineness), *intensity_clusters(survey, era, layer, fineness)]
    clusters += jump_tails(survey, low, 40.0)
    farthest = 22 if firm.jumps else 40
    bottom = 0.0 if era.absorbing else max(era.reach[LOWER].min(), low - farthest)
    top = min(max(era.reach[UPPER].max(), high + 4 * layer), high + farthest)

    def planned(clusters: list[Cluster], grid: Grid | None) -> Plan:
        mesh, kinks = anchored_mesh(survey, era, Mesh.spanning(bottom, top, clusters, 6), grid)
        return Plan(
            survey, firm, claim, [era], [mesh], rate_axis, [], DEFAULT_SCHEME, kinks, False, grid is not None
        )

    at_boundary: list[Cluster] = []
    if claim._bounded and not rate_axis:
        # A free boundary leaves an error that depends on where in its cell it falls: make that cell tiny.
        for _ in range(3):
            [(equation, profile)] = Stationary(planned(clusters + at_boundary, None)).profiles(4)
            ends = [x for x in free_interval(equation, profile) if math.isfinite(x)]
            cells = np.interp(ends, profile.x[1:], np.diff(profile.x))
            at_boundary = [Cluster(x, 2 * cell, 0.5 * fineness) for x, cell in zip(ends, cells, strict=True)]
    return planned(clusters + at_boundary, grid)


def _decay(survey: Survey) -> float:
    """The rate at which distant payments lose their worth. Refuses what has no steady state."""
    firm, rates = survey.firm, survey.firm._rates
    moving = (
        ["rate"] if rates._shift_moves else [name for name, reads in survey.reads.items() if "t" in reads]
    )
    if moving:
        raise UnsupportedError(
            f"maturity is inf, but {moving[0]} depends on time, so there is no steady state: "
            f"give a long maturity"
        )
    long_rate = (
        float(rates._log_bond(0.0, 300.0, rates._today) - rates._log_bond(0.0, 400.0, rates._today)) / 100
    )
    decay = long_rate + float(
        evaluate("intensity", survey.claim.intensity or 0.0, survey.probe("intensity", 0.0))
    )
    if decay <= 0 or (firm._rates._factor and not firm._rates._factor.speed):
        raise InputError(
            f"maturity is inf, so rate must stay positive in the long run, but it tends to {long_rate:g}: "
            f"give a finite maturity"
        )
    return long_rate if long_rate > 0 else decay
