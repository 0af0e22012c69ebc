"""The two ways to solve a problem: once on a given grid, or at some points to a tolerance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.display import Tabular, frame
from .._base.errors import AccuracyError, InputError
from ._extrapolation import FROM_FIRST, FROM_SECOND, LEAST_LEVELS, MARGIN, extrapolate, refinements
from ._interpolation import POINTS, across_rows, interpolate
from ._limits import MOST_REFINED_WORK, affordable, check_grid
from ._march import march
from ._problem import Problem, sample
from ._sampling import Sampler
from ._schemes import DEFAULT_SCHEME, Scheme
from ._steps import share_out, time_steps
from ._terms import moves_with_time, terms_on

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Solution(Tabular):
    """u at the horizon: `values[i, j]` at `nodes[0][i]` and `nodes[1][j]`, if any. Call it to interpolate."""

    nodes: tuple[Array, ...]
    values: Array

    def __call__(self, *point: ArrayLike) -> Any:
        """u at `x` or `(x, y)`, to eighth order; the arguments broadcast."""
        if len(point) != len(self.nodes):
            raise InputError(f"a point needs {len(self.nodes)} coordinates, not {len(point)}")
        places = [
            checks.numbers(name, place, at_least=nodes[0], at_most=nodes[-1])
            for name, place, nodes in zip("xy", point, self.nodes, strict=False)
        ]
        try:
            x, *y = np.broadcast_arrays(*places)
        except ValueError:
            raise InputError(f"x and y must broadcast, but have shapes {[p.shape for p in places]}") from None
        rows = across_rows(self.nodes[1], self.values.T, y[0].ravel())[0] if y else self.values[None]
        return interpolate(self.nodes[0], rows, x.reshape(-1, 1).copy(), 0, POINTS).reshape(x.shape)[()]

    def to_frame(self) -> "pd.DataFrame":
        places = dict(zip("xy", map(np.ravel, np.meshgrid(*self.nodes, indexing="ij")), strict=False))
        return frame(places | {"value": self.values.ravel()}).set_index(list(places))


@dataclass(frozen=True, eq=False)
class Estimate(Tabular):
    """u at the points asked for, its error, and the finest grid that was needed."""

    value: Any
    error: Any
    intervals: tuple[int, ...]
    steps: int

    def to_frame(self) -> "pd.DataFrame":
        return frame({"value": np.ravel(self.value), "error": np.ravel(self.error)})


def solve(
    problem: Problem, intervals: int | Sequence[int], steps: int, scheme: Scheme = DEFAULT_SCHEME
) -> Solution:
    """One solve, on this many `intervals` along each axis and `steps` in time.

    The default scheme is Crank-Nicolson after Rannacher's damped steps, and Craig-Sneyd's in two dimensions.
    """
    counts, steps = _checked_grid(problem, intervals, steps, scheme)
    return _solve(problem, _initial(problem), counts, _periods(problem, steps, scheme), 1, scheme)


def solve_at(
    problem: Problem,
    *point: ArrayLike,
    rtol: float = 1e-6,
    atol: float = 0.0,
    intervals: int | Sequence[int] | None = None,
    steps: int | None = None,
    scheme: Scheme = DEFAULT_SCHEME,
) -> Estimate:
    """u at the horizon at `x` or `(x, y)`, refined until `error <= rtol * abs(value) + atol`.

    The grids are rising multiples of `intervals` and `steps`. The error is that of the problem as posed:
    it does not cover the cutting off of an endless domain. Raises `AccuracyError` at the work limit.
    """
    rtol, atol = checks.number("rtol", rtol, at_least=0), checks.number("atol", atol, at_least=0)
    _require_problem(problem)
    coarse = (16, 8)[: len(problem.axes)] if intervals is None else intervals
    counts, steps = _checked_grid(
        problem, coarse, 8 + 2 * len(problem.dates) if steps is None else steps, scheme
    )
    initial, periods = _initial(problem), _periods(problem, steps, scheme)
    expansion = FROM_FIRST if scheme._order_with(problem.mixed != 0) == 1 else FROM_SECOND
    levels, values, best = [], [], None
    for level in refinements(close=len(counts) == 2):
        grid = tuple(level * count for count in counts)
        if not affordable(grid, level * steps, MOST_REFINED_WORK):
            break
        levels.append(level)
        values.append(_solve(problem, initial, grid, periods, level, scheme)(*point))
        if len(levels) >= LEAST_LEVELS:
            limit = extrapolate(tuple(levels), np.reshape(values, (len(levels), -1)), expansion)
            value, error = (figures.reshape(np.shape(values[0]))[()] for figures in limit)
            best = Estimate(value, error, grid, level * steps)
            if np.all(MARGIN * error <= rtol * np.abs(value) + atol):
                return best
    raise AccuracyError(
        f"rtol={rtol:g} was not reached within the work limit: loosen it, or grade the grid", best
    )


def _require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a pde.Problem, not {problem!r:.60}")


def _checked_grid(problem: Problem, intervals: Any, steps: Any, scheme: Any) -> tuple[tuple[int, ...], int]:
    _require_problem(problem)
    if not isinstance(scheme, Scheme):
        raise InputError(f"scheme must be a pde.Scheme, such as pde.Scheme.craig_sneyd(), not {scheme!r:.60}")
    listed = intervals if isinstance(intervals, Sequence) else [intervals] * len(problem.axes)
    if len(listed) != len(problem.axes):
        raise InputError(f"intervals must have one number for each axis, not {intervals!r}")
    counts = tuple(checks.count("intervals", count, at_least=4) for count in listed)
    steps = checks.count("steps", steps, at_least=len(problem.dates) + 1)
    check_grid("intervals", counts, steps)
    return counts, steps


def _initial(problem: Problem) -> Sampler:
    def function(x: Array, y: Array | None) -> Array:
        return sample("initial", problem.initial, x, *([] if y is None else [y]))

    axis = problem.axes[0]
    return Sampler(function, axis.nodes(383), 1e-13 * (axis.end - axis.start))


def _periods(problem: Problem, steps: int, scheme: Scheme) -> Array:
    spans = list(pairwise((0.0, *problem.dates, problem.horizon)))
    counts = share_out(steps, [end - start for start, end in spans])
    rows = [
        (*span, count, min(scheme.damping, 2 * count), 0, 0, 0, 0)
        for span, count in zip(spans, counts, strict=True)
    ]
    return np.array(rows, float)


def _solve(
    problem: Problem, initial: Sampler, counts: tuple[int, ...], periods: Array, level: int, scheme: Scheme
) -> Solution:
    stencils = tuple(axis._stencil(count) for axis, count in zip(problem.axes, counts, strict=True))
    steps, terms = time_steps(periods, level), partial(terms_on, problem, stencils)
    unsteady = moves_with_time(terms(steps[:2]))
    u, _ = march(stencils, initial.on(stencils), steps, terms, scheme, unsteady=unsteady)
    if not np.isfinite(u).all():
        raise AccuracyError(
            f"the solution overflowed: theta={scheme.theta:g} may be unstable with so few steps"
        )
    return Solution(tuple(stencil.nodes for stencil in stencils), u[0] if len(stencils) == 1 else u.T)
