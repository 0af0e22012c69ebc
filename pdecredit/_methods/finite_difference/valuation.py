"""The value of a claim at some states that share a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ...pde._interpolation import POINTS
from ...pde._schemes import Scheme
from ...pde._steps import INSIDE
from .backward import Backward
from .equation import Equation, bounds
from .grid import Grid
from .ladder import DEFAULT_ATOL, Estimate, Ladder
from .pieces import between_kinks
from .plan import Plan, make_plan
from .profile import Profile
from .stationary import Stationary, perpetual_plan
from .survey import Region, Survey


class Settings(NamedTuple):
    """The arguments of `PDE`."""

    rtol: float
    atol: float | None
    grid: Grid | None
    scheme: Scheme | None


class Solved(NamedTuple):
    """One level's solution at the region's time, and at the dates before it on the first level."""

    equation: Equation
    profile: Profile
    earlier: list[Profile]


def solver_for(plan: Plan) -> Backward | Stationary:
    return Backward(plan) if plan.runs else Stationary(plan)


def level_solver(plan: Plan) -> Callable[[int], Solved]:
    solver = solver_for(plan)

    def solve(level: int) -> Solved:
        *earlier, last = solver.profiles(level, at_dates=level == plan.first_level)
        return Solved(*last, [profile for _, profile in earlier])

    return solve


class Valuation:
    """The ladder for states at time `t` above the barrier. `y` has one value, or one for each `V`.

    Attributes:
        size: The largest amount that the claim is worth near these states, at any date.
    """

    def __init__(
        self, firm: Firm, claim: Claim, settings: Settings, t: float, V: Array, y: Array | None
    ) -> None:
        self.settings, self.t, self.y = settings, t, y
        region = Region(t, *_ends(V), *(() if y is None else _ends(y)))
        if claim.maturity == np.inf:
            plan = perpetual_plan(firm, claim, region, settings.grid)
        else:
            plan = make_plan(Survey(firm, claim, region), settings.scheme, settings.grid)
        self.x = np.log(V / plan.eras[0].frame.level(t and t + INSIDE, y))
        # A floor or a cap leaves a jump in the second derivative, which a wide stencil would spread.
        self.points = 4 if plan.bounded or plan.kinks else POINTS
        self.ladder = Ladder(plan, level_solver)
        self.size = 0.0
        if not plan.plain:
            self.size, outgrows = self._measure(self.ladder.rungs[0], region)
            if outgrows or not plan.certain:
                self.ladder.test_cut_off(self._values, self.tolerance)

    def tolerance(self, values: Array) -> Array:
        rtol, atol = self.settings[:2]
        return rtol * np.abs(values) + (DEFAULT_ATOL * self.size if atol is None else atol)

    def estimate(self, tolerance: Callable[[Array], Array] | None = None) -> Estimate:
        estimate = self.ladder.refine(self._values, tolerance or self.tolerance, self.size)
        plan = self.ladder.plan
        if not plan.bounded:
            return estimate
        state = plan.eras[0].state(plan.firm._rates, self.t, self.x, self.y)
        return estimate._replace(value=np.clip(estimate.value, *bounds(plan.claim, state)))

    def _values(self, solved: Solved) -> Array:
        return np.asarray(between_kinks(solved.equation, solved.profile, self.x, self.y, 0, self.points)[0])

    def _measure(self, solved: Solved, region: Region) -> tuple[float, bool]:
        """The claim's size, and whether it grows so fast towards the grid's ends that they may matter."""
        size = farthest = 0.0
        for profile in (*solved.earlier, solved.profile):
            line = 0 if profile.y is None else int(np.abs(profile.y - region.y_high).argmin())
            distance = profile.x - self.x[-1]
            amounts = np.abs(profile.u[line]) * np.exp(-np.maximum(distance, 0))
            size = max(size, amounts.max(where=np.abs(distance) < 3, initial=0.0))
            farthest = max(farthest, amounts[0], amounts[-1])
        return float(size) or region.high, bool(farthest > 3 * size)


def _ends(values: Array) -> tuple[float, float]:
    listed = values.tolist()
    return min(listed), max(listed)
