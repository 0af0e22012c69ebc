"""The Greeks today. Each is taken on every grid, in the grid's own coordinates, and extrapolated like the value.

So no stencil and no bump crosses the barrier, however close it is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.arrays import Array
from ..._problem.firm import Firm
from ..._problem.rates import FlatRate, ZeroCurve
from ..._problem.results import GREEKS
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State
from ...pde._interpolation import across_rows
from ...pde._steps import COLUMNS, DAMPED, END, MIDDLE, SIZE, START
from .equation import bounds
from .reach import SPREAD
from .valuation import Solved, Valuation, solver_for

_BUMP = 1e-5  # of the short rate
_LOOSER = 10  # times the value's tolerance, since each derivative costs digits


def solved_greeks(valuation: Valuation, value: float) -> dict[str, float]:
    plan, ladder = valuation.ladder.plan, valuation.ladder
    if plan.bounded:
        for name, bound in zip(("floor", "cap"), bounds(plan.claim, plan.firm._today()), strict=True):
            if abs(value - bound) <= 1e-12 * abs(value):
                return rule_greeks(plan.firm, name, getattr(plan.claim, name))
    V, era = plan.firm.value, plan.eras[0]
    years = min(era.end, 10.0)
    theta, to_rate = _theta(valuation), _rate_sensitivity(valuation)

    def figures(solved: Solved) -> Array:
        value, slope, bend = solved.profile.at(valuation.x, valuation.y, 2, valuation.points)[:, 0]
        return np.array(
            [slope / V, (bend - slope) / V**2, theta(solved, value, slope, bend), to_rate(solved, slope)]
        )

    # A Greek that happens to be near zero is held to the size that it has nearby.
    move = V * min(era.reach[SPREAD, -1], 1.0)
    usual = max(abs(value), 1e-4 * valuation.size) * np.array([1 / move, 1 / move**2, 1 / years, years])
    rtol = _LOOSER * valuation.settings.rtol
    ladder.cut_off = 0.0
    estimate = ladder.refine(
        figures, lambda greeks: rtol * (np.abs(greeks) + 0.01 * usual), 0.0, len(ladder.levels) + 2
    )
    return dict(zip(GREEKS, estimate.value.tolist(), strict=True))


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
    step = np.zeros((1, COLUMNS))
    step[0, [START, END, MIDDLE, SIZE, DAMPED]] = tick, 0.0, 0.5 * tick, tick, 1
    change = profile._replace(u=profile.u - equation.march(profile.u.copy(), step)[0])
    if equation.era.absorbing:  # the step began from the barrier's value a tick from now
        change.u[:, 0] = -np.diff(equation.terms(step).sides[0][0], axis=0)[0]
    theta = change.at(valuation.x, valuation.y, 0, valuation.points)[0, 0]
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
    # A grid in √y has no slope of its own at zero.
    place = np.maximum(y, 1e-7) if profile.y[0] == 0 else y
    rows = across_rows(profile.y, profile.u, place, 1, valuation.points)[1]
    at_fixed_x = profile._replace(y=None, u=rows).at(valuation.x, None, 0, valuation.points)[0, 0]
    logs = np.log(profile.era.frame.level(0.0, y + _BUMP * np.arange(3))) + np.zeros(3)
    return float(at_fixed_x - slope * (logs @ [-1.5, 2, -0.5]) / _BUMP)


def _rate_sensitivity(valuation: Valuation) -> Callable[[Solved, float], float]:
    if valuation.y is not None:
        return lambda solved, slope: _to_factor(valuation, solved, slope)
    plan = valuation.ladder.plan
    # The solution itself is one end of the difference, unless the tolerance asks for a central one.
    central, years = valuation.settings.rtol < 1e-6, max(plan.eras[-1].end, 1.0)
    shifts = [-_BUMP / years, _BUMP / years] if central else [0.01 * _BUMP / years]
    plans = [plan.under(_shifted(plan.firm, shift)) for shift in shifts]
    solvers, start = [solver_for(shifted) for shifted in plans], plans[0] if central else plan
    moved = np.log(plans[-1].eras[0].frame.level(0.0, None) / start.eras[0].frame.level(0.0, None))

    def to_curve(solved: Solved, slope: float) -> float:
        profiles = [profile for solver in solvers for _, profile in solver.profiles(solved.equation.level)]
        low, high = [solved.profile, *profiles][-2:]
        change = high._replace(u=high.u - low.u).at(valuation.x, None, 0, valuation.points)
        return float(change[0, 0] - slope * moved) / (shifts[-1] * len(shifts))

    return to_curve


def _shifted(firm: Firm, shift: float) -> Firm:
    rates = firm._rates
    if isinstance(rates, ZeroCurve):
        return replace(firm, rate=ZeroCurve(rates.times, np.add(rates.rates, shift)))
    assert isinstance(rates, FlatRate)
    return replace(firm, rate=rates.rate + shift)


def rule_greeks(firm: Firm, name: str, rule: Rule) -> dict[str, float]:
    """The Greeks of a claim that has ended today and is worth a rule. V is bumped downwards only."""
    rates, V, factor = firm._rates, firm.value, firm._rates._factor
    y, bumps = factor.start if factor else None, np.arange(3)

    def slope(values: Array, bump: float) -> float:
        return float((values + np.zeros(3)) @ [-1.5, 2, -0.5] / bump)

    lower = evaluate(name, rule, State(rates, 0.0, V * (1 - 1e-4 * np.arange(4)), y)) + np.zeros(4)
    t = _BUMP * bumps
    later = evaluate(
        name, rule, State(rates, t, V, None if y is None else y + rates._shift(0.0) - rates._shift(t))
    )
    if y is None:
        higher = np.array([evaluate(name, rule, _shifted(firm, _BUMP * n)._today()) for n in bumps])
    else:
        higher = evaluate(name, rule, State(rates, 0.0, V, y + _BUMP * bumps))
    bend = float((lower - lower[0]) @ [2, -5, 4, -1])
    gamma = bend / (1e-4 * V) ** 2 if abs(bend) > 1e-14 * abs(lower[0]) else 0.0
    greeks = (
        slope(lower[:3] - lower[0], -1e-4 * V),
        gamma,
        slope(later - lower[0], _BUMP),
        slope(higher - lower[0], _BUMP),
    )
    return {greek: figure + 0.0 for greek, figure in zip(GREEKS, greeks, strict=True)}
