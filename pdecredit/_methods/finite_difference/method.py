"""The finite-difference method, and what it knows beyond a price."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base import checks
from ..._base.errors import AccuracyError, InputError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.method import Method, Passage, in_default, recovery_today
from ..._problem.results import ExerciseBoundary, PassageCurve, Price
from ...pde._schemes import Scheme
from .exercise import exercise_boundary
from .greeks import rule_greeks, solved_greeks
from .grid import Grid
from .passage import passage_curve
from .surface import ValueSurface
from .valuation import Settings, Valuation, solver_for


@dataclass(frozen=True)
class PDE(Method):
    """Finite differences, refined and extrapolated until `error <= rtol * abs(value) + atol`.

    Args:
        atol: By default 1e-12 of the claim's size.
        grid: Asks for one plain solve instead. Its error is measured when it is first read.
        scheme: A `pde.Scheme`; by default Crank-Nicolson, and Craig-Sneyd under a random rate.
    """

    rtol: float = 1e-6
    atol: float | None = None
    grid: Grid | None = None
    scheme: Scheme | None = None

    def __post_init__(self) -> None:
        atol = None if self.atol is None else checks.number("atol", self.atol, at_least=0)
        checks.store(self, rtol=checks.number("rtol", self.rtol, at_least=0, at_most=1), atol=atol)
        if not (self.rtol or self.atol):
            raise InputError("rtol must be above 0, unless atol is")
        if not isinstance(self.grid, Grid | None):
            raise InputError(
                f"grid must be a pc.Grid, such as pc.Grid(space=200, time=100), not {self.grid!r:.60}"
            )
        if not isinstance(self.scheme, Scheme | None):
            raise InputError(
                f"scheme must be a pc.pde.Scheme, such as Scheme.craig_sneyd(), not {self.scheme!r:.60}"
            )

    @property
    def _settings(self) -> Settings:
        return Settings(self.rtol, self.atol, self.grid, self.scheme)

    def _price(self, firm: Firm, claim: Claim) -> Price:
        if firm.jumps and not firm.jumps.intensity:
            firm = replace(firm, jumps=None)
        surface = ValueSurface(firm, claim, self._settings)
        if in_default(firm, claim.barrier):
            value = recovery_today(firm, claim)
            return Price(value, 0.0, "PDE", True, {"grids": []}, _Solution(surface, value))
        valuation = _valuation_today(firm, claim, self._settings)
        estimate = valuation.estimate()
        solution = _Solution(surface, estimate.value.item())
        checks.store(solution, valuation=valuation)
        error = solution.grid_error if self.grid else estimate.error.item()
        price = Price(solution.value, error, "PDE", False, valuation.ladder.work, solution)
        if not estimate.reached:
            raise AccuracyError(
                f"rtol={self.rtol:g} was not reached within the work limit; the best result is {price}. "
                f"Loosen rtol, or take this error's .result",
                price,
            )
        return price

    def _first_passage(self, passage: Passage) -> PassageCurve:
        return passage_curve(passage, self._settings)


def _valuation_today(firm: Firm, claim: Claim, settings: Settings) -> Valuation:
    factor = firm._rates._factor
    return Valuation(
        firm, claim, settings, 0.0, np.array([firm.value]), np.array([factor.start]) if factor else None
    )


@dataclass(frozen=True, eq=False)
class _Solution:
    """What a price keeps of its solve."""

    surface: ValueSurface
    value: float

    def __getstate__(self) -> dict[str, Any]:
        """The grids do not travel: a copy solves again if it needs them."""
        return {name: item for name, item in vars(self).items() if name != "valuation"}

    @cached_property
    def valuation(self) -> Valuation | None:
        """None for a firm in default."""
        firm, claim = self.surface.firm, self.surface.claim
        if in_default(firm, claim.barrier):
            return None
        valuation = _valuation_today(firm, claim, self.surface.settings)
        valuation.estimate()
        return valuation

    @cached_property
    def greeks(self) -> dict[str, float]:
        if self.valuation is None:
            return rule_greeks(self.surface.firm, "recovery", self.surface.claim.recovery)
        return solved_greeks(self.valuation, self.value)

    @cached_property
    def boundary(self) -> ExerciseBoundary | None:
        if self.valuation is None or not self.valuation.ladder.plan.bounded:
            return None
        ladder = self.valuation.ladder
        return exercise_boundary(solver_for(ladder.plan).profiles(ladder.levels[-1], snapshots=100))

    def grid_error(self) -> float:
        """The distance to an extrapolated value that is several times more accurate."""
        firm, claim = self.surface.firm, self.surface.claim
        reference = _valuation_today(firm, claim, Settings(1e-9, None, None, None))
        estimate = reference.estimate(
            lambda value: 0.1 * np.abs(value - self.value) + reference.tolerance(value)
        )
        return float(abs(estimate.value.item() - self.value) + estimate.error.item())
