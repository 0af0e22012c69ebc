"""The law of default from one forward solve: mass starts at today's state, and the barrier collects it."""

from collections.abc import Callable

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import AccuracyError
from ..._problem.claim import Claim
from ..._problem.method import Passage
from ..._problem.results import PassageCurve
from ...pde._interpolation import POINTS, interpolate, spread
from ...pde._projection import GAUSS_PLACES, GAUSS_WEIGHTS
from ...pde._steps import DAMPED, END, INSIDE, KEEP, MIDDLE, SIZE, START, time_steps
from .equation import Equation
from .ladder import DEFAULT_ATOL, Ladder
from .plan import Plan, make_plan
from .survey import Region, Survey
from .valuation import Settings

_KEPT_AT_ONCE = 2_000_000  # numbers


def passage_curve(passage: Passage, settings: Settings) -> PassageCurve:
    firm, times = passage.firm, passage.times
    claim = Claim(float(times[-1]), barrier=passage.barrier, dates=passage.dates)
    plan = make_plan(Survey(firm, claim, Region.today(firm)), settings.scheme, settings.grid, times.tolist())
    ladder = Ladder(plan, lambda plan: _forward_solver(plan, passage))
    atol = DEFAULT_ATOL if settings.atol is None else settings.atol

    def tolerance(figures: Array) -> Array:
        probability, density = np.abs(figures).reshape(2, -1)
        allowed = settings.rtol * probability + atol
        return np.r_[allowed, 100 * (settings.rtol * density + allowed / times)]

    if not (plan.certain or plan.plain):
        ladder.test_cut_off(np.ravel, tolerance)
    estimate = ladder.refine(np.ravel, tolerance, 1.0)
    (probability, density), error = estimate.value.reshape(2, -1), estimate.error[: times.size]
    probability = np.clip(probability, 0, 1)
    if not passage.forward:  # under forward measures each horizon has its own, and the curve need not rise
        probability = np.maximum.accumulate(probability)
    if plan.plain:
        reference = passage_curve(passage, Settings(1e-5, 1e-9, None, None))
        error = np.abs(probability - reference.probability) + reference.error
    curve = PassageCurve(times, probability, np.maximum(density, 0), error, "PDE", passage.measure)
    if not (plan.plain or (error <= tolerance(estimate.value)[: times.size]).all()):
        raise AccuracyError(
            f"rtol={settings.rtol:g} was not reached within the work limit; the largest error is "
            f"{error.max():.1e}. Loosen rtol or atol, or take this error's .result",
            curve,
        )
    return curve


def _forward_solver(plan: Plan, passage: Passage) -> Callable[[int], Array]:
    firm, times = plan.firm, passage.times
    discount = firm._rates._bond(0.0, times, firm._rates._today) if passage.forward else 1.0

    def solve(level: int) -> Array:
        """[probability or density, horizon]."""
        figures, before, masses = [], None, np.zeros(0)
        for era, _, periods in plan.runs:
            equation = Equation(plan, era, level, forward=True, discounted=passage.forward)
            masses = _today(equation) if before is None else _moved(before, masses, equation)
            steps = _with_ticks(time_steps(periods, level))
            ends = np.flatnonzero(steps[:, KEEP])[1::2] + 1
            for some in np.split(steps, ends[:: max(1, _KEPT_AT_ONCE // masses.size)][1:]):
                if len(some):
                    masses, kept = equation.march(masses, some)
                    figures.append(_absorbed(equation, kept[:, :, 0], some[some[:, KEEP] > 0][1::2]))
            before = equation
        found = np.concatenate(figures, axis=1)
        return np.asarray(
            found[1:, np.minimum(np.searchsorted(found[0], times - 1e-9), found.shape[1] - 1)] / discount
        )

    return solve


def _with_ticks(steps: Array) -> Array:
    """The last moment before each horizon becomes a step of its own, which measures the density."""
    ends = np.flatnonzero(steps[:, KEEP])
    ticks = steps[ends]
    ticks[:, SIZE] = 1e-6 * ticks[:, SIZE]
    ticks[:, START], ticks[:, MIDDLE] = (ticks[:, END] - share * ticks[:, SIZE] for share in (1, 0.5))
    ticks[:, DAMPED] = 1
    steps[ends, SIZE] -= ticks[:, SIZE]
    steps[ends, END] = ticks[:, START]
    return np.insert(steps, ends + 1, ticks, axis=0)


def _absorbed(equation: Equation, collected: Array, ticks: Array) -> Array:
    """[time, probability or density, horizon], from the barrier's masses [kept, y] around each tick."""
    density = (collected[1::2] - collected[::2]).sum(axis=1) / ticks[:, SIZE]
    if equation.discounted:  # what the barrier had already was discounted during the tick
        rates = equation.plan.firm._rates._shift(ticks[:, MIDDLE, None]) + equation.y
        density += (rates * collected[1::2]).sum(axis=1)
    return np.array([ticks[:, END], collected[1::2].sum(axis=1), density])


def _today(equation: Equation) -> Array:
    y, one = equation.plan.survey.y, np.ones(1)
    along_x = spread(
        equation.x, np.log(equation.plan.firm.value / equation.era.frame.level(0.0, y)) * one, one
    )
    return np.outer(one if equation.y is None else spread(equation.y, y * one, one), along_x)


def _moved(old: Equation, masses: Array, new: Equation) -> Array:
    """The masses on the next era's grid. What a barrier steps over has defaulted."""
    t, numbers = new.era.start, np.arange(float(old.x.size))
    shifts = np.log(old.era.frame.level(t - INSIDE, old.y) / new.era.frame.level(t + INSIDE, old.y))
    moved = np.empty((len(masses), new.x.size))
    for line, shift in enumerate(np.broadcast_to(shifts, len(masses))):
        # Masses are a density in the node number, which is integrated from where the new barrier cuts it.
        cut = (
            interpolate(old.x, numbers[None], np.array([[-shift]]), 0, POINTS).item()
            if new.era.absorbing
            else 0.0
        )
        edges = np.r_[cut, numbers[numbers > cut]]
        places = (edges[:-1, None] + np.diff(edges)[:, None] * GAUSS_PLACES).ravel()
        x, density = interpolate(
            numbers, np.array([old.x, np.r_[0, masses[line, 1:]]]), places[None], 0, POINTS
        )[0]
        moved[line] = spread(new.x, x + shift, density * np.outer(np.diff(edges), GAUSS_WEIGHTS).ravel())
        moved[line, 0] += masses[line].sum() - moved[line].sum()
    return moved
