"""The law of the default time, at many horizons from one set of paths."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import SAME_TIME
from ..._problem.method import Passage
from ..._problem.results import PassageCurve
from .bridge import bridges, hitting_chance, hitting_density
from .cloud import Cloud
from .jumps import chance_of_fall
from .motion import CLEAR, Motion, just_before
from .simulation import Simulation, Tally
from .walk import Walk

if TYPE_CHECKING:
    from .method import MonteCarlo

_MOMENT = 0.1  # of the last step, or of the mean wait for a jump


def passage_curve(method: "MonteCarlo", passage: Passage) -> PassageCurve:
    motion = Motion(passage.firm, passage.barrier)
    dates = np.union1d(passage.times, passage.dates)
    dates = dates[np.r_[np.diff(dates) > SAME_TIME, True]]
    run = Simulation(method, motion, dates.tolist())
    steps = np.searchsorted(run.times, dates[np.searchsorted(dates, passage.times)]).tolist()
    tallies = {step: Tally(3) for step in steps}
    for walk in run.walks():
        for step, t in enumerate(run.times[1:], start=1):
            if step in tallies:
                tallies[step].add(*map(walk.noise.independent, _reach_horizon(walk, t, passage.forward)))
            else:
                walk.advance(t)
            if step < run.steps:
                walk.renew_barrier()

    # Dividing by the mean weight, not by its expectation, keeps each probability in [0, 1].
    defaulted, density, weight = np.array([tallies[step].mean for step in steps]).T
    probability = np.minimum(defaulted / weight, 1)
    sampled = np.array([tallies[s].error(1, 0, -p) for s, p in zip(steps, probability, strict=True)]) / weight
    error = np.hypot(sampled, 1 / run.paths)  # that no path defaulted does not show that none can
    return PassageCurve(passage.times, probability, density / weight, error, "MonteCarlo", passage.measure)


def _reach_horizon(walk: Walk, t: float, forward: bool) -> tuple[Array, Array, Array]:
    """Walk on to `t`. For each path: whether it has defaulted, its density at `t`, and its weight."""
    motion, rates = walk.motion, walk.motion.rates
    defaulted, density, weight = np.zeros((3, walk.noise.size))

    def weights(at: Cloud) -> Any:
        """The density of the horizon's measure over the risk-neutral one, as expected at a point."""
        if not forward:
            return 1.0
        to_come = rates._log_bond(at.t, t, rates._shift(at.t) + at.y) - rates._log_bond(0.0, t, rates._today)
        return np.exp(to_come - rates._shift_integral(at.t) - at.accrued)

    # After a jump just before `t` the density is a spike of infinite variance, so it is averaged over
    # this last moment. The jump is as likely at one time in it as at another.
    moment = _MOMENT * min(t - walk.alive.t, 1 / motion.jumps.intensity) if motion.jumps else 0.0

    def approach(start: Cloud) -> None:
        density[start.ids] = weights(start) * _diffusive_density(motion, start, t, moment)

    walk.advance(t, approach=approach)
    alive, fallen = walk.alive, walk.fallen
    if alive.size:
        weight[alive.ids] = weights(alive)
        if motion.jumps:
            falls = motion.jumps.intensity * chance_of_fall(motion.jumps, alive.distance)
            density[alive.ids] += weight[alive.ids] * falls
    if fallen.size:
        weight[fallen.ids] = defaulted[fallen.ids] = weights(fallen)
    return defaulted, density, weight


def _diffusive_density(motion: Motion, start: Cloud, t: float, moment: float) -> Array:
    """The density of reaching the barrier just at `t`, from the start of the last step: it needs no bins."""
    t = max(t, math.nextafter(float(np.max(start.t)), math.inf))
    end, volatility = motion.step(start, t, [np.zeros(start.size)] * motion.normals)
    weight: Any = 1.0
    if "V" in motion.payout_reads:  # by Girsanov, the drift that counts is the one halfway down
        h, halfway = t - start.t, start.x - 0.5 * np.minimum(start.distance, 1)
        there = motion.payout(start.t, halfway, start.y)
        used = motion.payout(start.t, np.maximum(0.5 * (start.x + end.x), start.level + CLEAR), start.y)
        change = motion.payout(start.t, start.x, start.y) - there
        end = end._replace(x=end.x + (used - there) * h)
        weight = np.exp(np.clip(change * h / start.distance, -1, 1))
    steps = bridges(motion, start, end, volatility)
    density = weight * hitting_density(steps)
    if (recent := np.flatnonzero(t - start.t < moment)).size:
        density[recent] = hitting_chance(steps.take(recent), moment) / moment
    if motion.volatility_reads == {"t"}:  # the bridge's clock runs at the step's mean pace, not at its last
        last = motion.volatility(just_before(t, start.t), start.x, start.y)
        density *= (last / np.maximum(volatility, 1e-100)) ** 2
    return density
