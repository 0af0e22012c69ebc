"""The valuation equation on one grid, in x = ln(V / level) and in y, the random part of the short rate.

    u_t + ½σ²V² u_VV + (r - payout) V u_V + ρση V u_Vy + ½η² u_yy + m u_y - (r + λ) u + λ recovery + flow = 0

Here η and m are the volatility and the drift of y, and λ is the intensity of default.
"""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import InputError
from ..._problem.claim import Claim
from ..._problem.rules import evaluate
from ..._problem.state import State
from ...pde._boundaries import Dirichlet, Linear, Side
from ...pde._march import march
from ...pde._operator import NO_CAP, NO_FLOOR, NO_VALUES, ZERO, Terms
from ...pde._stencils import Stencil
from ...pde._steps import END, MIDDLE, START, tick_step
from .frames import Motion
from .jump_laws import jump_range, jump_size
from .plan import Plan
from .profile import Profile
from .survey import kinks_of

if TYPE_CHECKING:
    from .jumps import JumpIntegral

Fields = tuple[Array, ...]  # one for each axis

_MOST_EVEN_CELLS = 500_000
_ABSORBING, _OPEN = Dirichlet(), Linear()


class Equation:
    """One era of a plan, at one level.

    Args:
        forward: Whether it moves masses forward. The first node then collects those that default.
        discounted: False to leave the short rate out of the reaction, for probabilities.
        top: The condition at the highest V.
    """

    def __init__(
        self,
        plan: Plan,
        era: int,
        level: int,
        *,
        forward: bool = False,
        discounted: bool = True,
        top: Side = _OPEN,
    ) -> None:
        self.plan, self.era, self.mesh, self.level = plan, plan.eras[era], plan.meshes[era], level
        self.forward, self.discounted = forward, discounted
        self.x = self.mesh.nodes(level * self.mesh.cells)
        bottom = _ABSORBING if self.era.absorbing or forward else _OPEN
        self.stencils: tuple[Stencil, ...] = (
            Stencil(self.x, bottom, top, logarithmic=True, upwind=plan.plain),
        )
        self.y: Array | None = None
        if plan.rate_axis:
            self.stencils += (plan.rate_axis.stencil(level, upwind=plan.plain, forward=forward),)
            self.y = self.stencils[1].nodes

    def march(self, u: Array, steps: Array) -> tuple[Array, Array]:
        """The solution after `steps`, and those kept on the way. `u` is overwritten."""
        survey = self.plan.survey
        unsteady = self.era.unsteady(survey) or bool(survey.reads and survey.reading("V"))
        return march(
            self.stencils, u, steps, self.terms, self.plan.scheme, unsteady=unsteady, forward=self.forward,
            coupling=self.jump_term if self.plan.firm.jumps else None,
        )  # fmt: skip

    def gain(self, profile: Profile, tick: float) -> Array:
        """What the solution gains in one very short step, from `tick` after the profile's time."""
        return np.asarray(self.march(profile.u.copy(), tick_step(profile.t, tick))[0] - profile.u)

    def profile(self, t: float, u: Array) -> Profile:
        return Profile(t, self.era, self.x, self.y, u)

    def terms(self, steps: Array) -> Terms:
        firm, claim, rates = self.plan.firm, self.plan.claim, self.plan.firm._rates
        t, y = steps[:, MIDDLE, None, None], None if self.y is None else self.y[None, :, None]
        motion = self.era.frame.motion(steps, y)
        running = partial(self._running, t, motion.level, y)
        r = rates._shift(t) if y is None else rates._shift(t) + y
        variance = running("volatility", firm.volatility)
        drift = r - running("payout", firm.payout) - motion.growth
        reaction, source = -r if self.discounted else 0.0, running("coupon_flow", claim.coupon_flow)
        if claim.intensity:
            intensity = running("intensity", claim.intensity)
            reaction, source = reaction - intensity, source + intensity * running("recovery", claim.recovery)
        if firm.jumps:
            drift, reaction = drift - firm.jumps._compensator, reaction - firm.jumps.intensity
        diffusions: Fields
        drifts: Fields
        if y is None:
            diffusions, drifts, mixed = (_cube(0.5 * variance),), (_cube(drift),), ZERO
        else:
            diffusions, drifts, mixed = self._with_rate(variance, drift, y, motion)
        if self.era.glide:
            diffusions, drifts, mixed = self._with_glide(steps, diffusions, drifts, mixed)
        if self.forward and not self.era.absorbing:  # mass that falls off the grid stops short of default
            moves = np.arange(self.x.size) != 1
            diffusions, drifts = (diffusions[0] * moves, *diffusions[1:]), (drifts[0] * moves, *drifts[1:])
        sides = self._recovered(steps) if self.era.absorbing and not self.forward else NO_VALUES
        floor, cap = NO_FLOOR, NO_CAP
        if self.plan.bounded:
            state = self.era.state(rates, steps[:, END, None, None], self.x[None, None], y)
            floor, cap = map(_cube, bounds(claim, state))
        return Terms(
            diffusions,
            drifts,
            mixed,
            _cube(reaction),
            _cube(source),
            (sides, NO_VALUES, NO_VALUES, NO_VALUES),
            floor,
            cap,
        )

    def jump_term(self, t: float, u: Array) -> Array:
        """The jump integral. A jump that lands below the barrier is worth the recovery there."""
        integral = self._jump_integral
        if self.forward:
            return integral.arrivals(u)
        if not self.era.absorbing:
            return integral(u, None)
        return integral(
            u, self._recovery(t, integral.below[None], None if self.y is None else self.y[:, None])
        )

    def _recovery(self, t: float, x: Array, y: Any) -> Array:
        return evaluate("recovery", self.plan.claim.recovery, self.era.state(self.plan.firm._rates, t, x, y))

    @cached_property
    def _jump_integral(self) -> "JumpIntegral":
        from .jumps import JumpIntegral, even_spacing

        jumps, survey, kinks = self.plan.firm.jumps, self.plan.survey, []
        assert jumps is not None
        if self.era.absorbing and "V" in survey.reads.get("recovery", ()):
            t, scan = 0.5 * (self.era.start + self.era.end), np.linspace(-jump_range(jumps)[0] - 0.01, 0, 400)
            kinks = kinks_of(lambda x: self._recovery(t, x, survey.y), scan[None])
        spacing = even_spacing(self.mesh.nodes(self.mesh.cells), jump_size(jumps)[1]) / self.level
        return JumpIntegral(jumps, self.x, max(spacing, (self.x[-1] - self.x[0]) / _MOST_EVEN_CELLS), kinks)

    def _running(self, t: Array, level: Any, y: Array | None, name: str, rule: Any) -> Any:
        """A coefficient at the nodes; for the volatility, its square."""
        if not callable(rule):
            return rule * rule if name == "volatility" else rule
        x = self.x[None, None].copy()
        x[..., 0] = x[..., int(self.era.absorbing)]  # no equation holds on the barrier

        def at(shift: float) -> Array:
            values = evaluate(
                name,
                rule,
                State(self.plan.firm._rates, t, lambda: level * np.exp(self.era.logs(t, x) + shift), y),
            )
            return values * values if name == "volatility" else values

        if not self.plan.kinks:
            return at(0.0)
        # A node on a jump takes the mean of both sides: harmonic for the variance, which divides the rest.
        below, above = at(-1e-7), at(1e-7)
        return 2 * below * above / (below + above + 1e-300) if name == "volatility" else 0.5 * (below + above)

    def _with_rate(self, variance: Any, drift: Any, y: Array, motion: Motion) -> tuple[Fields, Fields, Array]:
        """Diffusions, drifts and the mixed term. Itô's lemma adds those of a level that depends on y."""
        factor = self.plan.firm._rates._factor
        assert factor is not None
        y_variance = factor.volatility**2 * (y if factor.square_root else 1.0)
        y_drift = factor.speed * (factor.mean - y)
        mixed = self.plan.firm.correlation * np.sqrt(variance * y_variance)
        if motion.slope is not None:
            slope = motion.slope
            drift = drift - slope * (y_drift + mixed) - 0.5 * y_variance * (motion.bend - slope**2)
            variance = np.maximum(variance - 2 * mixed * slope + y_variance * slope**2, 0)
            mixed = mixed - y_variance * slope
        return (_cube(0.5 * variance), _cube(0.5 * y_variance)), (_cube(drift), _cube(y_drift)), _cube(mixed)

    def _with_glide(
        self, steps: Array, diffusions: Fields, drifts: Fields, mixed: Array
    ) -> tuple[Fields, Fields, Array]:
        """The same terms on nodes that move."""
        start, end = steps[:, START, None, None], steps[:, END, None, None]
        first, last = self.era.logs(start, self.x), self.era.logs(end, self.x)
        stretch = 0.5 * np.ptp(first + last, axis=2, keepdims=True) / (self.x[-1] - self.x[0])
        diffusion = diffusions[0] / stretch**2
        drift = (drifts[0] - diffusions[0] - (last - first) / (end - start)) / stretch + diffusion
        return (diffusion, *diffusions[1:]), (drift, *drifts[1:]), mixed / stretch if mixed.any() else mixed

    def _recovered(self, steps: Array) -> Array:
        """The value on the barrier. Whoever may stop does so just before default, if that pays."""
        claim = self.plan.claim
        if not (callable(claim.recovery) or self.plan.bounded):
            return np.array([[[claim.recovery]] * 2])
        t, y = steps[:, START : END + 1, None], None if self.y is None else self.y[None, None]
        state = State(self.plan.firm._rates, t, partial(self.era.frame.level, t, y), y)
        values = evaluate("recovery", claim.recovery, state)
        if self.plan.bounded:
            values = np.clip(values, *bounds(claim, state))
        return _cube(values + NO_VALUES)


def bounds(claim: Claim, state: State) -> tuple[Array, Array]:
    """The floor and the cap, infinite where there is none."""
    floor = evaluate("floor", -np.inf if claim.floor is None else claim.floor, state)
    cap = evaluate("cap", np.inf if claim.cap is None else claim.cap, state)
    if claim.floor is None or claim.cap is None or (floor <= cap).all():
        return floor, cap
    floor, cap = np.broadcast_arrays(floor, cap)
    worst = np.argmax(floor - cap - 1e-12 * np.minimum(np.abs(floor), 1e300))
    low, high = floor.flat[worst], cap.flat[worst]
    if low - high > 1e-12 * abs(low):
        raise InputError(
            f"floor must not be above cap, but is {low:g} where cap is {high:g}: if the holder may still "
            f"stop when called, make cap the np.maximum of the two"
        )
    return floor, np.maximum(floor, cap)


def _cube(values: Any) -> Array:
    return np.array(values, float, order="C", ndmin=3)
