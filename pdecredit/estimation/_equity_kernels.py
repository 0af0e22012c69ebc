"""Equity as a down-and-out call, and its inverses, compiled because each firm needs a search of its own.

Money is in units of the debt: x = ln(V / debt) and floor = ln(barrier / debt), which is -inf for Merton.
`growth` is rate times maturity and `spread` is volatility times √maturity.
"""

import math

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel

_ROOT_TWO, _ROOT_TWO_PI = math.sqrt(2), math.sqrt(2 * math.pi)


@kernel
def _weighted_normal(log_weight: float, d: float) -> float:
    """exp(log_weight) N(d), also where the first overflows and the second underflows."""
    if d > -30:
        return math.exp(log_weight) * 0.5 * math.erfc(-d / _ROOT_TWO)
    z = 1 / (d * d)
    tail = 1 - z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z * (1 - 9 * z))))
    return math.exp(log_weight - 0.5 * d * d) * tail / (-d * _ROOT_TWO_PI)


@kernel
def _gap_call(x: float, level: float, growth: float, spread: float, log_weight: float) -> tuple[float, float]:
    """The value of V - 1 paid if ln V ends above `level`, and its slope in x, both times a weight."""
    d = (x - level + growth) / spread - 0.5 * spread
    assets = _weighted_normal(log_weight + x, d + spread)
    slope = assets
    if level > 0:
        slope += math.expm1(level) * math.exp(log_weight - growth - 0.5 * d * d) / (spread * _ROOT_TWO_PI)
    return assets - _weighted_normal(log_weight - growth, d), slope


@kernel
def _equity(x: float, floor: float, growth: float, spread: float) -> tuple[float, float]:
    """Equity and its slope in x, by the method of images."""
    if x <= floor:
        return 0.0, 0.0
    level = max(floor, 0.0)
    value, slope = _gap_call(x, level, growth, spread, 0.0)
    if floor > -math.inf:
        power = 2 * growth / (spread * spread) - 1
        image, image_slope = _gap_call(2 * floor - x, level, growth, spread, power * (floor - x))
        value, slope = value - image, slope + power * image + image_slope
    return value, slope


@kernel
def _invert(equity: float, floor: float, growth: float, spread: float, x: float) -> tuple[float, float]:
    """The x at which equity has this value, and the slope there: Newton's steps from `x`, in a bracket."""
    discount = math.exp(-growth)
    low = max(math.log(equity), floor)
    high = math.log(equity + max(discount, math.exp(floor) * max(discount, 1.0)))
    if not low < x <= high:
        x = high
    slope = 0.0
    for _ in range(200):
        value, slope = _equity(x, floor, growth, spread)
        if value < equity:
            low = x
        else:
            high = x
        step = math.inf
        if value > 0 and slope > 0:
            step = math.log(equity / value) * value / slope
            if abs(value - equity) < 1e-12 * equity:
                return x + step, slope
        if high - low <= 4e-16 * abs(x):
            break
        x = x + step if low < x + step < high else 0.5 * (low + high)
    return x, slope


@kernel
def _match(equity: float, target: float, floor: float, growth: float) -> tuple[float, float]:
    """The x and the highest spread at which equity has its value and the spread `target`; else spread 0.

    Equity is levered, so the spread is at most the target: the search comes down from there by secants.
    """
    at, x = math.log(target), math.inf
    low, high, last, last_miss = -math.inf, at, 0.0, 0.0
    for count in range(200):
        spread = math.exp(at)
        x, slope = _invert(equity, floor, growth, spread, x)
        miss = math.log(spread * slope / (equity * target))
        if abs(miss) < 1e-11 or high - low < 1e-12:
            return x, spread if abs(miss) < 1e-6 else 0.0
        gradient = (miss - last_miss) / (at - last) if count else 1.0
        last, last_miss = at, miss
        if miss > 0:
            high = at
        else:
            low = at
        if low > -math.inf:
            at -= miss / gradient
            if not low < at < high:
                at = 0.5 * (low + high)
        elif gradient > 0 and spread > 1e-12:
            # A barrier can bend the curve back up: short steps keep the search on the upper branch.
            at -= min(miss / gradient, 0.5 if floor > -growth else 3.0)
        elif spread > 1e-12:
            return _match_in_dip(equity, target, floor, growth, at, math.log(target))
        else:
            break
    return x, 0.0


@kernel
def _match_in_dip(
    equity: float, target: float, floor: float, growth: float, low: float, top: float
) -> tuple[float, float]:
    """`_match` where the secants stepped over the least equity spread, which lies between `low` and `top`."""
    x, high, inside = math.inf, top, math.inf
    for _ in range(60):
        thirds = (2 * low + high) / 3, (low + 2 * high) / 3
        x, left = _invert(equity, floor, growth, math.exp(thirds[0]), x)
        x, right = _invert(equity, floor, growth, math.exp(thirds[1]), x)
        left, right = left * math.exp(thirds[0]), right * math.exp(thirds[1])
        if min(left, right) <= equity * target:
            inside = thirds[0] if left < right else thirds[1]
            break
        low, high = (low, thirds[1]) if left < right else (thirds[0], high)
    if inside == math.inf:
        return x, 0.0
    for _ in range(50):
        middle = 0.5 * (inside + top)
        x, slope = _invert(equity, floor, growth, math.exp(middle), x)
        inside, top = (middle, top) if slope * math.exp(middle) <= equity * target else (inside, middle)
    return x, math.exp(middle)


@kernel
def equity_values(x: Array, floor: float, growth: Array, spread: Array) -> Array:
    """Equity at each x."""
    values = np.empty(x.size)
    for i in range(x.size):
        values[i] = max(_equity(x[i], floor, growth[i], spread[i])[0], 0.0)
    return values


@kernel
def implied_values(equity: Array, floor: float, growth: Array, spread: Array) -> tuple[Array, Array]:
    """The x behind each value of equity in a series, and the slope there. Searches start at the last x."""
    x, slope = np.empty(equity.size), np.empty(equity.size)
    for i in range(equity.size):
        guess = x[i - 1] + (equity[i] - equity[i - 1]) / slope[i - 1] if i else math.inf
        x[i], slope[i] = _invert(equity[i], floor, growth[i], spread[i], guess)
    return x, slope


@kernel
def implied_firms(equity: Array, target: Array, floor: Array, growth: Array) -> tuple[Array, Array]:
    """The x and the spread of each firm; the spread is 0 where the two equations have no solution."""
    x, spread = np.empty(equity.size), np.empty(equity.size)
    for i in range(equity.size):
        x[i], spread[i] = _match(equity[i], target[i], floor[i], growth[i])
    return x, spread
