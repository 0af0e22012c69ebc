"""The Greeks today. Each is taken on every grid, in its own coordinates, and extrapolated like the value.

So no stencil and no bump crosses the barrier, however close it is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import AccuracyError
from ..._problem.firm import Firm
from ..._problem.rates import FlatRate, ZeroCurve
from ..._problem.results import GREEKS
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State
from ...pde._interpolation import across_rows
from ...pde._steps import tick_step
from .equation import bounds
from .pieces import between_kinks, smoothing_weights
from .profile import Profile
from .reach import SPREAD
from .valuation import Solved, Valuation, solver_for

_BUMP = 1e-5  # of the short rate
_NEAR_ZERO = 2e-6  # for a square-root rate
_LOOSER = 4  # times the value's tolerance, so as to stay within ten: a derivative's error is harder to tell
_AT_WORST = 0.01  # a Greek that is not known to this share of its size is refused


class Greeks(dict[str, float]):
    """The Greeks by name. Reading one that did not converge raises, and leaves the others standing."""

    unsettled: dict[str, tuple[float, float]]

    def __missing__(self, name: str) -> float:
        figure, error = self.unsettled[name]
        raise AccuracyError(
            f"{name} did not converge; the best result is {figure:.6g} ± {error:.1e}. "
            f"V may be right at a kink or an exercise boundary: move it, or take this error's .result",
            figure,
        )


def solved_greeks(valuation: Valuation, value: float) -> dict[str, float]:
    plan, ladder = valuation.ladder.plan, valuation.ladder
    if plan.bounded and (name := _bound_taken(valuation, value)):
        return rule_greeks(plan.firm, name, getattr(plan.claim, name))
    V, era = plan.firm.value, plan.eras[0]
    years = min(era.end, 10.0)
    theta, to_rate = _theta(valuation), _rate_sensitivity(valuation)
    found: dict[int, Array] = {}

    def figures(solved: Solved) -> Array:
        if (level := solved.equation.level) not in found:
            value, slope, bend = _today(valuation, solved, solved.profile, 2)
            found[level] = np.array(
                [slope / V, (bend - slope) / V**2, theta(solved, value, slope, bend), to_rate(solved, slope)]
            )
        return found[level]

    # A Greek that happens to be near zero is held to the size that it has nearby.
    move = V * min(era.reach[SPREAD, -1], 1.0)
    units = np.array([1 / move, 1 / move**2, 1 / years, years])
    rtol = _LOOSER * valuation.settings.rtol

    def wanted(greeks: Array) -> Array:
        return rtol * (np.abs(greeks) + 0.01 * max(abs(value), 1e-4 * valuation.size) * units)

    def needed(greeks: Array) -> Array:
        return max(rtol, _AT_WORST) * (np.abs(greeks) + 0.02 * max(abs(value), valuation.size) * units)

    ladder.cut_off = 0.0
    estimate = ladder.refine(figures, wanted, 0.0, len(ladder.levels) + 2)
    if (estimate.error > needed(estimate.value)).any():
        estimate = ladder.refine(figures, needed, 0.0, len(ladder.levels) + 2)
    greeks = Greeks(zip(GREEKS, estimate.value.tolist(), strict=True))
    greeks.unsettled = {
        GREEKS[k]: (greeks.pop(GREEKS[k]), float(estimate.error[k]))
        for k in np.flatnonzero(estimate.error > needed(estimate.value))
    }
    return greeks


def _today(valuation: Valuation, solved: Solved, profile: Profile, derivatives: int = 0) -> Array:
    """A field on a level's nodes, and its derivatives in x, at today's state."""
    plan, x, y = valuation.ladder.plan, valuation.x, valuation.y
    if plan.bounded and plan.runs:
        rate = None if y is None else y.item()
        if (weights := smoothing_weights(solved.equation, solved.profile, x.item(), rate)) is not None:
            return np.asarray(weights[: derivatives + 1] @ profile.row(rate)[0])
    return between_kinks(solved.equation, profile, x, y, derivatives, valuation.points)[:, 0]


def _bound_taken(valuation: Valuation, value: float) -> str | None:
    """The bound at which the claim ends today, if any. Between nodes that rest on it, the value need not."""
    plan, profile = valuation.ladder.plan, valuation.ladder.rungs[-1].profile

    def around(nodes: Array, place: Array) -> slice:
        above = int(np.searchsorted(nodes, place[0]))
        return slice(max(above - 1, 0), above + 1)

    cell, lines, y = around(profile.x, valuation.x), slice(1), None
    if profile.y is not None and valuation.y is not None:
        lines = around(profile.y, valuation.y)
        y = profile.y[lines, None]
    on_nodes = bounds(plan.claim, profile.era.state(plan.firm._rates, 0.0, profile.x[None, cell], y))
    today, u = bounds(plan.claim, plan.firm._today()), profile.u[lines, cell]
    for name, bound, nodes in zip(("floor", "cap"), today, on_nodes, strict=True):
        if abs(value - bound) <= 1e-12 * abs(value) or (np.abs(u - nodes) <= 1e-13 * np.abs(u)).all():
            return name
    return None


def _theta(valuation: Valuation) -> Callable[[Solved, float, float, float], float]:
    """Theta, given a level's solution and its value and first two derivatives in x."""
    firm, claim = valuation.ladder.plan.firm, valuation.ladder.plan.claim
    if claim.maturity == np.inf:
        return lambda *_: 0.0
    if firm.jumps or valuation.y is not None:
        return lambda solved, value, slope, bend: _stepped_theta(valuation, solved, slope)
    today, r = firm._today(), firm._rates._today
    rules = {"volatility": firm.volatility, "payout": firm.payout, "coupon_flow": claim.coupon_flow}
    rules |= {"intensity": claim.intensity or 0.0, "recovery": claim.recovery if claim.intensity else 0.0}
    volatility, payout, flow, intensity, recovery = (float(evaluate(*rule, today)) for rule in rules.items())

    def by_the_equation(solved: Solved, value: float, slope: float, bend: float) -> float:
        earned = 0.5 * volatility**2 * (bend - slope) + (r - payout) * slope + intensity * (recovery - value)
        return r * value - flow - earned

    return by_the_equation


def _stepped_theta(valuation: Valuation, solved: Solved, slope: float) -> float:
    """From one more step, a very short one; then moved from fixed x and y to fixed V and r."""
    plan, (equation, profile, _) = valuation.ladder.plan, solved
    tick = 1e-7 * min(plan.runs[-1].periods[-1, 0], 1.0)
    change = profile._replace(u=-equation.gain(profile, tick))
    if equation.era.absorbing:  # the step began from the barrier's value a tick from now
        change.u[:, 0] = -np.diff(equation.terms(tick_step(0.0, tick)).sides[0][0], axis=0)[0]
    theta = _today(valuation, solved, change)[0]
    frame, rates, y = profile.era.frame, plan.firm._rates, valuation.y
    theta -= slope * np.log(frame.level(tick, y) / frame.level(0.0, y)).item()
    theta -= slope * (profile.era.logs(tick, valuation.x) - valuation.x).item()
    if y is not None:
        theta -= _to_factor(valuation, solved, slope) * (rates._shift(tick) - rates._shift(0.0))
    return float(theta / tick)


def _to_factor(valuation: Valuation, solved: Solved, slope: float) -> float:
    profile, y = solved.profile, valuation.y
    assert y is not None
    assert profile.y is not None
    if profile.y[0] == 0 and y[0] < _NEAR_ZERO:
        # A grid in √y has no slope of its own at zero, and correlation gives the slope a term in √y.
        roots = np.arange(1.0, 4.0)
        shares = np.vander(np.sqrt(y / _NEAR_ZERO), 3) @ np.linalg.inv(np.vander(roots))
        rows = shares @ across_rows(profile.y, profile.u, _NEAR_ZERO * roots**2, 1, valuation.points)[1]
    else:
        rows = across_rows(profile.y, profile.u, y, 1, valuation.points)[1]
    at_fixed_x = _today(valuation, solved, profile._replace(y=None, u=rows))[0]
    logs = np.log(profile.era.frame.level(0.0, y + _BUMP * np.arange(3))) + np.zeros(3)
    return float(at_fixed_x - slope * (logs @ [-1.5, 2, -0.5]) / _BUMP)


def _rate_sensitivity(valuation: Valuation) -> Callable[[Solved, float], float]:
    if valuation.y is not None:
        return lambda solved, slope: _to_factor(valuation, solved, slope)
    plan = valuation.ladder.plan
    # A shift of this size changes the discount e-fold, or moves the firm by a standard deviation.
    scale = min(float(plan.eras[-1].reach[SPREAD, -1]), 1.0) / plan.eras[-1].end
    # The solution itself is one end of the difference, unless the tolerance or rounding asks for more.
    central = valuation.settings.rtol < 1e-6 or plan.bounded or not plan.runs
    # An exercise boundary that moves by less than a cell would make the difference first order.
    reach = (2e-3 if plan.bounded and plan.runs else 1e-4) * scale
    shifts = [-reach, reach] if central else [1e-6 * scale]
    plans = [plan.under(_shifted(plan.firm, shift)) for shift in shifts]
    solvers, start = [solver_for(shifted) for shifted in plans], plans[0] if central else plan
    moved = np.log(plans[-1].eras[0].frame.level(0.0, None) / start.eras[0].frame.level(0.0, None))

    def to_curve(solved: Solved, slope: float) -> float:
        shifted = [Solved(*last, []) for solver in solvers for last in solver.profiles(solved.equation.level)]
        low, high = [solved, *shifted][-2:]
        if plan.bounded:  # each end has its own exercise boundary
            change = _today(valuation, high, high.profile) - _today(valuation, low, low.profile)
        else:
            change = _today(valuation, solved, high.profile._replace(u=high.profile.u - low.profile.u))
        return float(change[0] - slope * moved) / (shifts[-1] * len(shifts))

    return to_curve


def _shifted(firm: Firm, shift: float) -> Firm:
    rates = firm._rates
    if isinstance(rates, ZeroCurve):
        return replace(firm, rate=ZeroCurve(rates.times, np.add(rates.rates, shift)))
    assert isinstance(rates, FlatRate)
    return replace(firm, rate=rates.rate + shift)


def rule_greeks(firm: Firm, name: str, rule: Rule) -> dict[str, float]:
    """The Greeks of a claim that has ended today and is worth a rule.

    V is bumped downwards, into default; for a floor or a cap, to the side on which the rule is smoother.
    """
    rates, V, factor = firm._rates, firm.value, firm._rates._factor
    y, bumps = factor.start if factor else None, np.arange(3)

    def slope(values: Array, bump: float) -> float:
        return float((values + np.zeros(3)) @ [-1.5, 2, -0.5] / bump)

    sides = {
        step: evaluate(name, rule, State(rates, 0.0, V + step * np.arange(4), y)) + np.zeros(4)
        for step in (-1e-4 * V, 1e-4 * V)[: 1 if name == "recovery" else 2]
    }
    step, along = min(sides.items(), key=lambda side: np.abs(np.diff(side[1], 2)).sum())
    t = _BUMP * bumps
    later = evaluate(
        name, rule, State(rates, t, V, None if y is None else y + rates._shift(0.0) - rates._shift(t))
    )
    if y is None:
        higher = np.array([evaluate(name, rule, _shifted(firm, _BUMP * n)._today()) for n in bumps])
    else:
        higher = evaluate(name, rule, State(rates, 0.0, V, y + _BUMP * bumps))
    bend = float((along - along[0]) @ [2, -5, 4, -1])
    gamma = bend / step**2 if abs(bend) > 1e-14 * abs(along[0]) else 0.0
    greeks = (
        slope(along[:3] - along[0], step),
        gamma,
        slope(later - along[0], _BUMP),
        slope(higher - along[0], _BUMP),
    )
    return {greek: figure + 0.0 for greek, figure in zip(GREEKS, greeks, strict=True)}
