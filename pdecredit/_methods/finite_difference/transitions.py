"""What a date does to the solution: value before = clip(event(value after) + coupon, floor, cap)."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..._base.arrays import Array, IntArray
from ..._problem.rules import evaluate
from ...pde._interpolation import POINTS, interpolate, interpolate_locally, weights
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
        if after.era is self.era and not (self.date.events or self.plan.bounded):
            return after.u + self._sampled(equation, at_maturity=False)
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
        if not (
            callable(claim.payoff)
            or any(map(callable, self.date.coupons))
            or self.date.events
            or self.plan.bounded
        ):
            amount = float(self._before(np.zeros(()), None, np.array(claim.payoff * at_maturity)))
            return np.full((1 if equation.y is None else equation.y.size, equation.x.size), amount)
        if self._sampler is None:

            def paid(x: Array, y: Array | None) -> Array:
                state = self.era.state(self.plan.firm._rates, self.date.t, x, y, INSIDE)
                return self._before(x, y, evaluate("payoff", claim.payoff if at_maturity else 0.0, state))

            self._sampler = Sampler(
                paid, kink_scan(self.mesh), _PRECISION * (self.mesh.upper - self.mesh.lower)
            )
        return self._sampler.on(equation.stencils)

    def _before(self, x: Array, y: Array | None, value: Array) -> Array:
        rates, (t, coupons, events) = self.plan.firm._rates, self.date
        if coupons or events:
            state = self.era.state(rates, t, x, y, INSIDE)
            for event in reversed(events):
                value = evaluate(
                    "events",
                    event,
                    state,
                    np.array(np.broadcast_arrays(value, x, 0.0 if y is None else y)[0]),
                )
            for coupon in coupons:
                value = value + evaluate("coupons", coupon, state)
        if self.plan.bounded:
            value = np.clip(value, *bounds(self.plan.claim, self.era.state(rates, t - INSIDE, x, y)))
        return value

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
            before = self._before(x, rows, value)
            if not same_grid:
                return before + np.zeros_like(value)
            return np.where(np.abs(before - value) > 1e-13 * np.abs(value), before - value, 0.0)

        def on_all_lines(x: Array) -> Array:
            return change(x, slice(None), _between_nodes)

        # Interpolation itself bends slightly at every node, so the search zooms in on one polynomial at a time.
        nodes = equation.x
        sampled = on_all_lines(nodes[None])
        kinks = find_kinks(
            lambda x, lines: change(x, lines, interpolate_locally),
            nodes[None],
            sampled,
            1e-10 * (nodes[-1] - nodes[0]),
        )
        return project(on_all_lines, nodes, kinks, equation.stencils[0].fixed) if kinks.size else sampled


def _between_nodes(nodes: Array, u: Array, x: Array) -> Array:
    return np.asarray(interpolate(nodes, u, x, 0, POINTS)[0])


@cache
def _finer_lines(count: int) -> tuple[Array, Array]:
    """The matrix that interpolates `count` lines at eight Gauss points a cell, and the one that integrates back."""
    places = (np.arange(0, count - 1, 0.5)[:, None] + 0.5 * GAUSS_PLACES).ravel()
    columns, shares = weights(np.arange(float(count)), places)
    refine = np.zeros((places.size, count))
    np.put_along_axis(refine, columns, shares, axis=1)
    return refine, refine.T * np.tile(0.5 * GAUSS_WEIGHTS, 2 * (count - 1))
