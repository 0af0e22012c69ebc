"""Solves on finer and finer grids until the limit is known well enough."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..._base.arrays import Array, every
from ..._base.errors import AccuracyError, UnsupportedError
from ...pde._extrapolation import MARGIN, extrapolate, refinements
from .plan import Plan
from .reach import ESCAPE

Rung = TypeVar("Rung")

DEFAULT_ATOL = 1e-12  # of the claim's size
_ROUNDING = 5e-14


class Estimate(NamedTuple):
    """Some figures, their errors, and whether those are within the tolerance."""

    value: Array
    error: Array
    reached: bool


class Ladder(Generic[Rung]):
    """The solutions of one plan at rising levels.

    Args:
        solver: Given a plan, the function that solves it at a level.
    """

    def __init__(self, plan: Plan, solver: Callable[[Plan], Callable[[int], Rung]]) -> None:
        self.plan, self._solver, self._solve = plan, solver, solver(plan)
        self._next = iter((1,)) if plan.plain else refinements(plan.close_levels)
        self.levels: list[int] = []
        self.rungs: list[Rung] = []
        self.cut_off: Any = 0.0
        if not self.climb():
            raise UnsupportedError(
                "the coarsest grid for this claim is past the work limit: it has too many dates, "
                "or too little volatility for its drift. Use pc.MonteCarlo, or choose a pc.Grid"
            )

    def climb(self) -> bool:
        """Solve at one more level, if that is within the work limit."""
        level = next(self._next, None)
        if level is None or not (self.plan.plain or self.plan.affords(level)):
            return False
        self.rungs.append(self._solve(level))
        self.levels.append(level)
        return True

    def test_cut_off(self, figures: Callable[[Rung], Array], tolerance: Callable[[Array], Array]) -> None:
        """Widen the domain until that no longer moves the figures. Refinement cannot see this error."""
        for _ in range(6):
            wider = self.plan.widened()
            solve = self._solver(wider)
            rung = solve(self.levels[0])
            self.cut_off = np.abs(figures(rung) - figures(self.rungs[0]))
            if (self.cut_off <= 0.01 * tolerance(figures(rung))).all():
                return
            if all(new.cells == old.cells for new, old in zip(wider.meshes, self.plan.meshes, strict=True)):
                break
            self.plan, self._solve, self.rungs = wider, solve, [rung]

    def refine(
        self,
        figures: Callable[[Rung], Array],
        tolerance: Callable[[Array], Array],
        size: float,
        most_levels: int = 99,
    ) -> Estimate:
        """The limit of the figures. `size` is that of the claim; the cut-off loses a tiny share of it."""
        values = [_finite(figures(rung)) for rung in self.rungs]
        if self.plan.plain:
            return Estimate(values[0], np.zeros_like(values[0]), True)
        least, estimate = self.plan.least_levels, None
        while True:
            if len(values) >= least:
                estimate, settled = self._judge(np.array(values), tolerance, size)
                if settled:
                    return estimate
            if len(values) >= max(most_levels, least) or not self.climb():
                break
            values.append(_finite(figures(self.rungs[-1])))
        if len(values) < 3:
            raise AccuracyError(
                "too few grids fit within the work limit to tell the error: use pc.MonteCarlo"
            )
        return estimate or self._judge(np.array(values), tolerance, size)[0]

    def _judge(
        self, values: Array, tolerance: Callable[[Array], Array], size: float
    ) -> tuple[Estimate, bool]:
        """The estimate, and whether refinement has nothing more to give."""
        value, error = extrapolate(tuple(self.levels), values, self.plan.expansion)
        floor = _ROUNDING * np.abs(value) + (2 * ESCAPE * size + self.cut_off)
        allowed = tolerance(value)
        reached = MARGIN * error + floor <= allowed
        if every(reached):
            return Estimate(value, error + floor, True), True
        hopeless = (floor > allowed) & (error < 1e-9 * np.abs(value) + floor)
        return Estimate(value, error + floor, False), bool((reached | hopeless | (error < 0.1 * floor)).all())

    @property
    def work(self) -> dict[str, Any]:
        """The grids that were solved, each as its intervals in V, in r if it is random, and in time."""
        return {"grids": [tuple(level * count for count in self.plan.size) for level in self.levels]}


def _finite(figures: Array) -> Array:
    if not every(np.isfinite(figures)):
        raise AccuracyError(
            "the solution overflowed: the scheme may be unstable with so few steps, "
            "or a rule grows too fast in V"
        )
    return figures
