"""The value of a claim: the mean of what its paths are paid, discounted."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.results import Price
from ..._problem.rules import Rule
from .cloud import Cloud
from .motion import Motion
from .simulation import Simulation, Tally
from .unseen import cut_off, loss_at_default, payment_range, value_in_tails
from .walk import Walk

if TYPE_CHECKING:
    from .method import MonteCarlo

# With fewer samples than this off the commonest value, their variance says little.
_ENOUGH_UNUSUAL = 10


def value_claim(method: "MonteCarlo", firm: Firm, claim: Claim) -> Price:
    motion = Motion(firm, claim.barrier)
    dates, beyond = claim._times, 0.0
    if claim.maturity == math.inf:
        horizon, beyond = cut_off(motion, claim, method.paths)
        dates = [horizon]
    run = Simulation(method, motion, dates, claim.intensity, flows=claim.coupon_flow != 0)
    due: dict[int, list[tuple[str, Rule]]] = {run.steps: [("payoff", claim.payoff)]}
    for index, (time, coupon) in enumerate(claim.coupons):
        date = dates[np.searchsorted(dates, time)]
        due.setdefault(int(np.searchsorted(run.times, date)), []).append((f"coupons[{index}]", coupon))

    tally, defaults, unusual, usual = Tally(), 0, 0, None
    for walk in run.walks():
        samples = walk.noise.independent(_paid(walk, run.times, claim, due))
        usual = np.median(samples) if usual is None else usual
        unusual += int(np.count_nonzero(np.abs(samples - usual) > 1e-12 * abs(usual)))
        defaults += walk.fallen.size
        tally.add(samples)
    value = float(tally.mean[0])

    # An outcome too rare to have been met leaves no trace in the variance: allow for one path that meets it.
    stake = 0.0
    if min(defaults, run.paths - defaults) < _ENOUGH_UNUSUAL:
        stake = loss_at_default(motion, claim, dates[-1], value)
    if unusual < _ENOUGH_UNUSUAL:
        stake = max(stake, payment_range(motion, claim, dates[-1], survived=defaults < run.paths))
    # Where a few paths make up the variance, rarer ones yet may hold much of the value.
    tails = 0.0
    if tally.contributors < _ENOUGH_UNUSUAL:
        tails = value_in_tails(motion, claim, dates[-1], run.paths)
    rounding = 1e-15 * abs(value) * math.sqrt(run.steps)
    error = math.hypot(tally.error(1), stake / run.paths, tails, beyond, rounding)
    work = run.work | {"defaults": defaults} | ({"horizon": dates[-1], "cut_off": beyond} if beyond else {})
    return Price(value, error, "MonteCarlo", work=work)


def _paid(walk: Walk, times: Array, claim: Claim, due: dict[int, list[tuple[str, Rule]]]) -> Array:
    """Today's value of all that each path of a batch is paid."""
    motion, total = walk.motion, np.zeros(walk.noise.size)

    def pay(name: str, rule: Rule, at: Cloud, years: Any = 1.0) -> None:
        if at.size and rule != 0:
            total[at.ids] += years * motion.rule(name, rule, at.t, at.x, at.y) * motion.discount(at)

    for step in range(1, times.size):
        # The flow at one random time in the step, times the step, is on average its integral.
        flow = partial(pay, "coupon_flow", claim.coupon_flow, years=times[step] - times[step - 1])
        walk.advance(times[step], visit=flow if claim.coupon_flow != 0 else None)
        for name, rule in due.get(step, ()):
            pay(name, rule, walk.alive)
        if step == times.size - 1 or not walk.alive.size:
            break
        walk.renew_barrier()
    pay("recovery", claim.recovery, walk.fallen)
    return total
