"""What a date does to the solution: value before = clip(event(value after) + coupon, floor, cap)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..._base.arrays import Array, IntArray
from ..._problem.rules import evaluate
from ..._problem.state import State
from ...pde._interpolation import POINTS, interpolate, interpolate_locally, interpolation_matrix
from ...pde._kinks import find_kinks
from ...pde._projection import GAUSS_PLACES, GAUSS_WEIGHTS, project
from ...pde._sampling import Sampler
from ...pde._steps import INSIDE
from .equation import Equation, bounds
from .meshes import kink_scan
from .periods import Run
from .plan import Plan
from .profile import Profile, split_off_growth

_PRECISION = 1e-13


class Transition:
    """Makes the solution at the start of a run, on any level's grid."""

    def __init__(self, plan: Plan, run: Run) -> None:
        self.plan, self.date, self.era = plan, run.date, plan.eras[run.era]
        self.mesh = plan.meshes[run.era]
        self._sampler: Sampler | None = None

    def __call__(self, equation: Equation, after: Profile | None) -> Array:
        """`after` is the solution just after the date; None at maturity."""
        if after is None:
            return self._sampled(equation, at_maturity=True)
        if after.era is self.era and not self.date.events:
            u = after.u + self._sampled(equation, at_maturity=False)
            if not self.plan.bounded:
                return u
            held = self._held(after.x[None], None if after.y is None else after.y[:, None], u)
            if np.allclose(held, u, rtol=1e-9, atol=0):  # bounds with accrued interest rise by the coupon
                return held
        kept = after.u if after.era is self.era else 0.0
        y = None if after.y is None else after.y[:, None]
        change = self._change(equation, after, after.u, y)
        if y is not None and change.any():
            # A kink may run along x, where projecting each line cannot see it: integrate over finer lines.
            refine, restrict = _finer_lines(y.size)
            change += restrict @ (
                self._change(equation, after, refine @ after.u, refine @ y) - refine @ change
            )
        return np.asarray(kept + change)

    def _sampled(self, equation: Equation, at_maturity: bool) -> Array:
        """What depends on the state alone, so that its kinks are the same on every level."""
        claim = self.plan.claim
        amounts: list[Any] = [claim.payoff if at_maturity else 0.0, *self.date.coupons]
        if not (any(map(callable, amounts)) or (at_maturity and (self.date.events or self.plan.bounded))):
            return np.full((1 if equation.y is None else equation.y.size, equation.x.size), sum(amounts))
        if self._sampler is None:

            def paid(x: Array, y: Array | None) -> Array:
                state = self.era.state(self.plan.firm._rates, self.date.t, x, y, INSIDE)
                value = self._paid(state, x, y, evaluate("payoff", amounts[0], state))
                return self._held(x, y, value) if at_maturity else value

            self._sampler = Sampler(
                paid, kink_scan(self.mesh), _PRECISION * (self.mesh.upper - self.mesh.lower)
            )
        return self._sampler.on(equation.stencils)

    def _paid(self, state: State, x: Array, y: Array | None, value: Array) -> Array:
        """The value after the date, through its events and with its coupons."""
        for event in reversed(self.date.events):
            value = evaluate(
                "events", event, state, value + np.zeros(np.broadcast(x, 0 if y is None else y).shape)
            )
        for coupon in self.date.coupons:
            value = value + evaluate("coupons", coupon, state)
        return value

    def _held(self, x: Array, y: Array | None, value: Array) -> Array:
        if not self.plan.bounded:
            return value
        state = self.era.state(self.plan.firm._rates, self.date.t - INSIDE, x, y)
        return np.clip(value, *bounds(self.plan.claim, state))

    def _change(self, equation: Equation, after: Profile, u: Array, y: Array | None) -> Array:
        """On the lines `u` at `y`: the value before, less the value after if the grid stays the same.

        Only the change is projected, so that roughness which the date does not touch is left as it is.
        """
        same_grid, t = after.era is self.era, self.date.t
        slope, rest = split_off_growth(after.x, u)
        shift = np.zeros((len(u), 1))
        if not same_grid:
            shift += np.log(self.era.frame.level(t - INSIDE, y) / after.era.frame.level(t + INSIDE, y))

        def change(x: Array, lines: IntArray | slice, between: Callable[..., Array]) -> Array:
            places, rows = (
                (x if same_grid else self.era.logs(t, x)) + shift[lines],
                None if y is None else y[lines],
            )
            value = between(after.x, rest[lines], places) + slope[lines] * np.exp(places)
            if after.era.absorbing and not same_grid and places.min() < 0:
                state = after.era.state(self.plan.firm._rates, t + INSIDE, np.minimum(places, 0), rows)
                value = np.where(places < 0, evaluate("recovery", self.plan.claim.recovery, state), value)
            state = self.era.state(self.plan.firm._rates, t, x, rows, INSIDE)
            before = self._held(x, rows, self._paid(state, x, rows, value))
            if not same_grid:
                return before + np.zeros_like(value)
            return np.where(np.abs(before - value) > 1e-13 * np.abs(value), before - value, 0.0)

        def on_all_lines(x: Array) -> Array:
            return change(x, slice(None), _between_nodes)

        # Interpolation itself bends slightly at every node, so the search zooms in on one polynomial.
        nodes = equation.x
        sampled = change(nodes[None], slice(None), (lambda _, u, __: u) if same_grid else _between_nodes)
        kinks = find_kinks(
            lambda x, lines: change(x, lines, interpolate_locally),
            nodes[None],
            sampled,
            1e-10 * (nodes[-1] - nodes[0]),
        )
        return project(on_all_lines, nodes, kinks, equation.stencils[0].fixed) if kinks.size else sampled


def _between_nodes(nodes: Array, u: Array, x: Array) -> Array:
    return np.asarray(interpolate(nodes, u, x, 0, POINTS)[0])


@lru_cache(maxsize=16)
def _finer_lines(count: int) -> tuple[Any, Any]:
    """Sparse matrices that interpolate `count` lines at eight Gauss points a cell, and integrate back."""
    places = (np.arange(0, count - 1, 0.5)[:, None] + 0.5 * GAUSS_PLACES).ravel()
    refine = interpolation_matrix(np.arange(float(count)), places)
    return refine, (refine.T * np.tile(0.5 * GAUSS_WEIGHTS, 2 * (count - 1))).tocsr()
