"""A bond's promised payments without default: their value and their yield."""

import math
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._problem.rates import RateModel
from .._problem.state import State
from ._parameters import Numbers
from ._products import Bond, FloatingBond
from ._quadrature import unit_gauss
from ._rates import discount, forward_rate

# A continuous coupon is a payment at each of these shares of the time left.
_NODES, _WEIGHTS = unit_gauss(32)


def cash_flows(bond: Bond, rates: RateModel) -> tuple[Array, Array]:
    """The times and the amounts."""
    times, amounts = bond.schedule.times, bond._payments(rates)
    if not bond._flow:
        return times, amounts
    return np.r_[bond._horizon * _NODES, times], np.r_[bond._flow * bond._horizon * _WEIGHTS, amounts]


def coupons_to_come(bond: Bond, s: State) -> Numbers:
    """The riskless value, in the state `s`, of the coupons that are paid after it."""
    rates, t, r = s._rates, s.t, s.r
    if bond._flow:
        left = bond._horizon - t
        return (
            bond._flow * left * sum(w * s.bond(t + left * u) for u, w in zip(_NODES, _WEIGHTS, strict=True))
        )
    times = bond.schedule.times
    if rates._factor is None:
        tails = np.cumsum((bond._coupons(rates) * discount(rates, times))[::-1])[::-1]
        return tails[np.searchsorted(times[:-1], t, side="right")] / discount(rates, t)
    total: Any = 0.0
    for time, fraction in zip(times, bond.schedule.fractions, strict=True):
        forward = forward_rate(rates, t, np.maximum(time, t), r) if isinstance(bond, FloatingBond) else None
        due = (t < time) | (time == times[-1])
        total = total + due * fraction * bond._coupon_rate(forward) * s.bond(time)
    return bond.face * total


def yield_and_duration(times: Array, amounts: Array, price: float) -> tuple[float, float]:
    """The continuously compounded yield, and the mean time of the payments at that yield."""
    due = amounts != 0
    times, amounts = times[due], amounts[due]
    if price <= 0:
        return math.inf, float(times[0])
    rate = 0.0
    for _ in range(100):  # Newton's method on the log of the price, which is convex
        anchor = times[0] if rate > 0 else times[-1]
        values = amounts * np.exp(rate * (anchor - times))
        total = values.sum()
        mean_time = float(values @ times / total)
        step = (math.log(total) - math.log(price) - rate * anchor) / mean_time
        rate += step
        if abs(step) * mean_time < 1e-12 or times.size == 1:
            break
    return float(rate), mean_time
