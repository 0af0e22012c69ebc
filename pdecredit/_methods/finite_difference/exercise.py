"""Reads the exercise boundary off a solution."""

import math
from collections.abc import Iterable

import numpy as np

from ..._base.arrays import Array
from ..._problem.results import ExerciseBoundary
from ..._problem.rules import evaluate
from .equation import Equation, bounds
from .profile import Profile


def exercise_boundary(profiles: Iterable[tuple[Equation, Profile]]) -> ExerciseBoundary:
    rows = {}
    for equation, profile in profiles:
        level = profile.era.frame.level(profile.t, equation.plan.survey.y)
        rows[round(profile.t, 9)] = level * np.exp(
            profile.era.logs(profile.t, np.array(free_interval(equation, profile)))
        )
    times = sorted(rows)
    lower, upper = np.array([rows[time] for time in times]).T
    return ExerciseBoundary(np.array(times), lower, upper)


def free_interval(equation: Equation, profile: Profile) -> tuple[float, float]:
    """The ends, in x, of the interval in which nobody stops: of several, the one nearest today's V."""
    plan, x = equation.plan, profile.x
    # The nearest line, since interpolation between lines would lift the solution off its bound.
    line = 0 if profile.y is None else int(np.argmin(np.abs(profile.y - plan.survey.y)))
    y, u = None if profile.y is None else profile.y[line], profile.u[line]
    state = profile.era.state(plan.firm._rates, profile.t, x, y)
    floor, cap = bounds(plan.claim, state)
    gap = np.minimum(u - floor, cap - u)
    # A worthless claim touches a floor of zero without anyone choosing to stop.
    chosen = (np.abs(u) > 1e-11 * np.median(np.abs(u)) + 1e-300) & (
        np.where(u - floor < cap - u, floor, cap) != 0
    )
    stopped = (gap <= 1e-13 * np.abs(u)) & (
        chosen | (evaluate("coupon_flow", plan.claim.coupon_flow, state) != 0)
    )
    stopped[0] = stopped[1]
    free = np.flatnonzero(~stopped)
    if not free.size:
        return math.inf, -math.inf
    today = math.log(plan.survey.region.high / profile.era.frame.level(profile.t, y))
    nearest = free[np.argmin(np.abs(x[free] - today))]
    below, above = np.flatnonzero(stopped[:nearest]), nearest + np.flatnonzero(stopped[nearest:])
    return (
        _contact(x[below[-1] :], gap[below[-1] :]) if below.size else -math.inf,
        _contact(x[above[0] :: -1], gap[above[0] :: -1]) if above.size else math.inf,
    )


def _contact(x: Array, gap: Array) -> float:
    """Where the gap closes, given the last stopped node and the free ones after it."""
    if x.size < 4 or gap[2] <= 0 or gap[3] < 1.65 * gap[2]:  # the gap opens at an angle: a kink of the bound
        return float(x[0])
    near, far = np.sqrt(gap[2:4])  # smooth pasting: the gap is a square
    reach = abs(x[1] - x[0])
    return float(np.clip(x[2] - near * (x[3] - x[2]) / (far - near), x[0] - reach, x[0] + reach))
