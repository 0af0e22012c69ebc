"""How much can lie where no path went: in outcomes too rare to be met, and past the end of a perpetuity."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import UnsupportedError
from ..._problem.claim import Claim
from ..._problem.rules import Rule
from .motion import CLEAR, NO_LEVEL, Motion
from .short_rate import possible, rate_moments
from .time_grid import Spread

_LONGEST_HORIZON = 5000.0
_FURTHEST = 200.0  # in ln V: a rule may square V without overflow
_ACROSS = np.linspace(0, 1, 257)


def loss_at_default(motion: Motion, claim: Claim, horizon: float, value: float) -> float:
    """The most by which a default would change what a path is paid."""
    if motion.barrier is None and not claim.intensity:
        return 0.0
    t = (np.arange(16) + 0.5) / 16 * horizon
    y = rate_moments(motion.factor, t)[0] if motion.factor else None
    level = motion.level(t, y) + np.zeros_like(t)
    x = np.where(level > NO_LEVEL, level, math.log(motion.firm.value))
    recovered = motion.rule("recovery", claim.recovery, t, x, y) * _bond(motion, t)
    return float(np.abs(recovered - value).max())


def payment_range(motion: Motion, claim: Claim, horizon: float, *, survived: bool) -> float:
    """By how much the claim's payments can differ from those on the paths that were met."""
    spread, total = Spread(motion, horizon), 0.0
    for deviations in (5.0, 10.0, 20.0, 40.0):  # as far out as it takes to see any difference
        for name, rule, t, years in _payments(claim, horizon):
            low, high = spread.bounds(t, deviations)
            values = _probed(motion, name, rule, t, low + (high - low) * _ACROSS, deviations)
            total += float(np.ptp(values) if survived else np.abs(values).max()) * years * _bond(motion, t)
        if total:
            break
    return float(total)


def value_in_tails(motion: Motion, claim: Claim, horizon: float, paths: int) -> float:
    """What the payments add where V is further out than so many paths go, if V is lognormal."""
    scores = np.linspace(-NormalDist().inv_cdf(1 / paths), 37, 400)
    masses = np.exp(-0.5 * scores**2) * (scores[1] - scores[0]) / math.sqrt(2 * math.pi)
    spread, total = Spread(motion, horizon), 0.0
    for name, rule, t, years in _payments(claim, horizon):
        for side in (-1, 1) if callable(rule) else ():
            moves = np.clip(side * spread.diffusive(t) * scores, -_FURTHEST, _FURTHEST)
            values = _probed(motion, name, rule, t, spread.centre(t) + moves, 0.0) + np.zeros(
                (1, scores.size)
            )
            total += masses @ np.abs(values[0] - values[0, 0]) * years * _bond(motion, t)
    return float(total)


def _payments(claim: Claim, horizon: float) -> list[tuple[str, Rule, float, float]]:
    """The name, the rule and the time of each payment, and for a flow its years."""
    dated = [(f"coupons[{index}]", rule, time, 1.0) for index, (time, rule) in enumerate(claim.coupons)]
    flow = ("coupon_flow", claim.coupon_flow, horizon / 2, horizon)
    return [("payoff", claim.payoff, horizon, 1.0), flow, *dated]


def cut_off(motion: Motion, claim: Claim, paths: int) -> tuple[float, float]:
    """A horizon for a perpetual claim, and a bound on the value of all that is paid after it."""
    times = np.geomspace(1, _LONGEST_HORIZON, 200)
    log_bonds = motion.rates._log_bond(0.0, times, motion.rates._today)
    ends = np.flatnonzero(log_bonds < math.log(1e-3 / math.sqrt(paths)))
    if not ends.size or log_bonds[-1] >= log_bonds[-2] or ends[0] > times.size - 2:
        raise _refusal(f"its rate discounts too little in {_LONGEST_HORIZON:,.0f} years")
    later = slice(ends[0], None)
    slowest = float(np.min(-np.diff(log_bonds[later]) / np.diff(times[later])))
    horizon = float(times[ends[0]])
    flow, recovery = (
        _largest(motion, claim, name, horizon) if rule != 0 else 0.0
        for name, rule in (("coupon_flow", claim.coupon_flow), ("recovery", claim.recovery))
    )
    return horizon, math.exp(log_bonds[ends[0]]) * (flow / slowest + recovery)


def _largest(motion: Motion, claim: Claim, name: str, horizon: float) -> float:
    """The most that a perpetual claim's rule can pay; a rule that keeps growing is refused."""
    rule, start = getattr(claim, name), math.log(motion.firm.value)
    sizes = []
    for t, reach in ((horizon, 20.0), (2 * horizon, 40.0)):
        x = start + reach * (2 * _ACROSS - 1)
        if name == "recovery" and not claim.intensity:  # it is paid on the barrier, or after a jump below it
            y = rate_moments(motion.factor, t)[0] if motion.factor else None
            level = motion.level(t, y)
            x = level - (reach * _ACROSS if motion.jumps else np.zeros(1))
            values = motion.rule(name, rule, t, x, y) if level > NO_LEVEL else 0.0
        else:
            values = _probed(motion, name, rule, t, x, 3.0)
        sizes.append(float(np.abs(values).max()))
    if sizes[1] > 1.5 * sizes[0]:
        raise _refusal(f"its {name} grows without bound")
    return max(sizes)


def _refusal(reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"MonteCarlo cannot bound what this perpetual claim pays after its paths end, since {reason}: "
        f"use pc.PDE(), or give a finite maturity"
    )


def _probed(motion: Motion, name: str, rule: Rule, t: float, x: Array, deviations: float) -> Any:
    """The rule at these values of ln V that are above the barrier, and at low and high rates."""
    y = None
    if motion.factor:
        mean, deviation = rate_moments(motion.factor, t)
        y = possible(motion.factor, mean + deviations * deviation * np.array([[-1.0], [0.0], [1.0]]))
    return motion.rule(name, rule, t, np.maximum(x, motion.level(t * (1 - 1e-9), y) + CLEAR), y)


def _bond(motion: Motion, t: Any) -> Any:
    return motion.rates._bond(0.0, t, motion.rates._today)
