"""Reads the exercise boundary off a solution."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import replace

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import SAME_TIME
from ..._problem.results import ExerciseBoundary
from ..._problem.rules import evaluate
from .equation import Equation, bounds
from .profile import Profile

_TICK = 1e-6  # years
_LEAST_GAIN = 1e-7  # of the claim's size a year; less is rounding
_LONGEST_BLUR = 0.01  # years


def exercise_boundary(profiles: Iterable[tuple[Equation, Profile]]) -> ExerciseBoundary:
    rows = {}
    for equation, profile in profiles:
        ends = np.array(free_interval(equation, profile))
        if not (profile.t and _blurred(equation, profile, ends)):
            level = profile.era.frame.level(profile.t, equation.plan.survey.y)
            rows[round(profile.t, 9)] = level * np.exp(profile.era.logs(profile.t, ends))
    times = sorted(rows)
    lower, upper = np.array([rows[time] for time in times]).T
    return ExerciseBoundary(np.array(times), lower, upper)


def _blurred(equation: Equation, profile: Profile, ends: Array) -> bool:
    """Whether the next date is so near that the kinks it leaves have not yet spread over two cells."""
    plan, ends = equation.plan, ends[np.isfinite(ends)]
    left = _time_left(equation, profile.t)
    if left > _LONGEST_BLUR or not ends.size:
        return False
    state = profile.era.state(plan.firm._rates, profile.t, ends, plan.survey.y)
    cells = np.interp(ends, profile.x[1:], np.diff(profile.x))
    return bool((evaluate("volatility", plan.firm.volatility, state) * math.sqrt(left) < 2 * cells).any())


def _time_left(equation: Equation, t: float) -> float:
    """Until the next date."""
    return min((date - t for date in equation.plan.claim._times if date > t + SAME_TIME), default=0.0)


def free_interval(equation: Equation, profile: Profile) -> tuple[float, float]:
    """The ends, in x, of the interval in which nobody stops: of several, the one nearest today's V."""
    plan, x = equation.plan, profile.x
    # The nearest line, since interpolation between lines would lift the solution off its bound.
    line = 0 if profile.y is None else int(np.argmin(np.abs(profile.y - plan.survey.y)))
    y, u = None if profile.y is None else profile.y[line], profile.u[line]
    today = math.log(plan.survey.region.high / profile.era.frame.level(profile.t, y))
    tick = min(_TICK, 0.5 * _time_left(equation, profile.t))
    (floor, cap), later = (
        bounds(plan.claim, profile.era.state(plan.firm._rates, t, x, y))
        for t in (profile.t, profile.t + tick)
    )
    gap = np.minimum(u - floor, cap - u)
    # A value can rest on a bound without anyone choosing to stop: a worthless put, a sure conversion.
    waiting = _gain_from_waiting(equation, profile, tick)[line] - u
    size = np.abs(u) + (np.abs(u) * np.exp(-np.abs(x - today))).max()
    least = max(_LEAST_GAIN * tick, 1e-14) * size
    chosen = np.where(u - floor < cap - u, waiting + later[0] < -least, waiting + later[1] > least)
    stopped = (gap <= 1e-13 * np.abs(u)) & (chosen | (cap - floor <= 1e-13 * np.abs(u)))
    stopped[0], stopped[-1] = stopped[1], stopped[-2]
    if profile.era.absorbing and gap[0] <= 1e-13 * abs(u[0]):  # one may stop on the brink of default
        brink = profile.era.state(plan.firm._rates, profile.t, 0.0, y)
        stopped[0] |= not math.isclose(evaluate("recovery", plan.claim.recovery, brink), u[0])
    free = np.flatnonzero(~stopped)
    if not free.size:
        return math.inf, -math.inf
    nearest = free[np.argmin(np.abs(x[free] - today))]
    below, above = np.flatnonzero(stopped[:nearest]), nearest + np.flatnonzero(stopped[nearest:])
    return (
        _contact(x[below[-1] :], gap[below[-1] :]) if below.size else -math.inf,
        _contact(x[above[0] :: -1], gap[above[0] :: -1]) if above.size else math.inf,
    )


def _gain_from_waiting(equation: Equation, profile: Profile, tick: float) -> Array:
    """What one short step in which nobody may stop adds to the solution."""
    unbounded = copy(equation)
    unbounded.plan = replace(equation.plan, claim=replace(equation.plan.claim, floor=None, cap=None))
    return unbounded.gain(profile, tick)


def _contact(x: Array, gap: Array) -> float:
    """Where the gap closes, given the last stopped node and the free ones after it."""
    if x.size < 4 or gap[2] <= 0 or gap[3] < 1.65 * gap[2]:  # the gap opens at an angle: a kink of the bound
        return float(x[0])
    near, far = np.sqrt(gap[2:4])  # smooth pasting: the gap is a square
    reach = abs(x[1] - x[0])
    return float(np.clip(x[2] - near * (x[3] - x[2]) / (far - near), x[0] - reach, x[0] + reach))
