"""Takes a solution through a table of time steps. It is indexed [y, x], with one row in one dimension."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.arrays import Array
from ._line_kernel import march_line
from ._operator import ZERO, Operator, Terms, discretise, transposed
from ._plane_bounds import Bounds
from ._plane_kernel import Geometry, Planes, march_plane
from ._schemes import Scheme
from ._stencils import SLOPE, Stencil
from ._steps import IMPULSE, KEEP, MIDDLE, SIZE
from ._team import run_together, team_size
from ._tiles import tiled, untile

# Coefficients that move are made for this many node-steps at a time, so memory does not grow with the steps.
_BATCH = 60_000
_FREE = (False, False)

# A bounded term that couples distant nodes, such as an integral: a map from the time and u to a source.
Coupling = Callable[[float, Array], Array]


def march(
    stencils: tuple[Stencil, ...],
    u: Array,
    steps: Array,
    terms_on: Callable[[Array], Terms],
    scheme: Scheme,
    *,
    unsteady: bool,
    forward: bool = False,
    coupling: Coupling | None = None,
) -> tuple[Array, Array]:
    """The solution after `steps`, and a stack of those that the steps asked to keep. `u` is overwritten.

    Args:
        terms_on: Gives the equation's terms on some rows of `steps`.
        unsteady: Whether any term but the Dirichlet values moves with time.
        forward: Move masses by the transposed operator.
    """
    stepper = (_Line if len(stencils) == 1 else _Plane)(stencils, u, scheme, forward)
    batch = max(4, _BATCH // (u.size if unsteady else len(u) if len(stencils) == 2 else 1))
    kept = np.empty((np.count_nonzero(steps[:, KEEP]), *u.shape))
    trend = np.zeros_like(u) if coupling else u
    for first in range(0, len(steps), batch):
        some = steps[first : first + batch]
        terms = terms_on(some)
        operator = discretise(stencils, terms)
        stepper.load(transposed(stencils, operator) if forward else operator, terms)
        store = kept[np.count_nonzero(steps[:first, KEEP]) :] if first and kept.size else kept
        if coupling is None:
            stepper.advance(some, 0, len(some), terms.source, store)
        else:
            _advance_coupled(stepper, some, terms.source, coupling, trend, store)
    return stepper.solution(), kept


class _Line:
    """A solution in one dimension, on its way through the kernel."""

    def __init__(self, stencils: tuple[Stencil, ...], u: Array, scheme: Scheme, forward: bool) -> None:
        self.u, self.held = u, np.zeros(u.size)
        self.ghosts, self.fixed = _sides(stencils[0], forward)
        self.scheme = scheme.theta, scheme.whole, scheme.restart

    def load(self, operator: Operator, terms: Terms) -> None:
        self.bands, self.terms = operator[:3], terms

    def advance(self, steps: Array, first: int, last: int, source: Array, kept: Array) -> None:
        terms = self.terms
        march_line(
            self.u[0], steps, first, last, self.bands, source, self.ghosts, self.fixed, terms.sides[:2],
            (terms.floor, terms.cap) if terms.bounded else None, self.scheme, self.held, kept,
        )  # fmt: skip

    def solution(self) -> Array:
        return self.u


class _Plane:
    """A solution in two dimensions, held in tiles."""

    def __init__(self, stencils: tuple[Stencil, ...], u: Array, scheme: Scheme, forward: bool) -> None:
        self.u, self.scheme, self.forward = u, scheme, forward
        slopes = tiled(stencils[0].weights[SLOPE, None, None])
        self.geometry = Geometry(
            u.shape[1], len(u), _sides(stencils[0], forward), _sides(stencils[1], forward), slopes
        )
        self.planes = Planes(tiled(u[None]), tiled(u[None]), tiled(u[None]))
        self.bounds: Bounds | None = None

    def load(self, operator: Operator, terms: Terms) -> None:
        self.operator, self.terms = Operator(*map(tiled, operator)), terms
        self.correlated = operator.mixed is not ZERO
        if terms.bounded:
            blank = np.zeros((1, *self.u.shape))
            held = self.bounds[2:] if self.bounds else (tiled(blank), tiled(blank))
            self.bounds = Bounds(tiled(terms.floor), tiled(terms.cap), *held)

    def advance(self, steps: Array, first: int, last: int, source: Array, kept: Array) -> None:
        scheme, terms = self.scheme, self.terms
        work = partial(
            march_plane, self.planes, steps, first, last, self.operator, tiled(source), self.geometry,
            terms.sides, self.bounds, self.forward and self.correlated,
            (scheme.theta, scheme.mixed * self.correlated, scheme.whole, scheme.restart), kept,
        )  # fmt: skip
        run_together(work, team_size(self.u.size, last - first))

    def solution(self) -> Array:
        untile(self.planes.u, 0, len(self.u), self.u)
        return self.u


def _sides(stencil: Stencil, forward: bool) -> tuple[Array, tuple[bool, bool]]:
    """The transposed operator has its sides folded in already."""
    return (np.zeros((2, 3)), _FREE) if forward else (stencil.ghosts, stencil.fixed)


def _advance_coupled(
    stepper: _Line | _Plane, steps: Array, source: Array, coupling: Coupling, trend: Array, kept: Array
) -> None:
    """Take the coupling as a source, at the solution that its `trend` predicts for each step's middle."""
    before = stepper.solution().copy()
    for n, step in enumerate(steps):
        coupled = coupling(step[MIDDLE], before + 0.5 * step[SIZE] * trend)
        stepper.advance(steps, n, n + 1, (source[min(n, len(source) - 1)] + coupled)[None], kept)
        after, kept = stepper.solution().copy(), kept[int(step[KEEP]) :]
        trend[:] = (after - step[IMPULSE] - before) / step[SIZE]
        before = after
