"""How far the firm and the short rate can get from a region. The grid is cut off there."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ..._base.arrays import Array
from ..._problem.rates import Factor, duration, duration_squared_integral
from ..._problem.rules import evaluate
from ..._problem.state import State
from .jump_laws import jump_margins
from .survey import Region, Survey

DEVIATIONS = 7.6  # a normal variable gets this far with the probability below
ESCAPE = 3e-14
FARTHEST = 280.0  # in ln V, so that V squared is still a float

# The rows of a reach. LOW and HIGH are the mean paths of ln V from the region's two ends; LOWER and UPPER its
# farthest. SPREAD is its standard deviation without jumps, and FACTOR the mean of the rate's random part.
LOW, HIGH, LOWER, UPPER, SPREAD, FACTOR = range(6)

_SHARES = np.linspace(0, 1, 17) ** 2


class Reach:
    """The paths that enclose ln V, from a region until a horizon.

    Attributes:
        certain: Whether they follow from constant coefficients. If not, the cut-off has to be tested.
    """

    def __init__(self, survey: Survey, horizon: float) -> None:
        firm, region = survey.firm, survey.region
        self.start = region.t
        self.times = region.t + (horizon - region.t) * _SHARES
        self.certain = not (callable(firm.volatility) or callable(firm.payout))
        elapsed, factor = self.times - region.t, firm._rates._factor
        self.table = table = np.zeros((6, elapsed.size))
        earned = firm._rates._shift_integral(self.times)
        earned = earned - earned[0] - (firm.jumps._compensator * elapsed if firm.jumps else 0.0)
        half: Any = 0.5 * math.log(region.high / region.low)
        if factor:
            gap, faded = survey.y - factor.mean, duration(factor.speed, elapsed)
            table[FACTOR] = factor.mean + gap * (1 - factor.speed * faded)
            earned += factor.mean * elapsed + gap * faded
            half = half + 0.5 * (region.y_high - region.y_low) * faded
        centre = math.log(region.high) - 0.5 * math.log(region.high / region.low)
        if callable(firm.volatility) or callable(firm.payout):
            mean, spread, down, up = self._follow(survey, centre, earned, float(np.max(half)))
        else:
            mean = centre + earned - (firm.payout + 0.5 * firm.volatility**2) * elapsed
            spread = firm.volatility * np.sqrt(elapsed)
            down = up = DEVIATIONS * spread
        if factor:
            from_rate = rate_spread(factor, region, elapsed)
            joint = np.sqrt(spread**2 + 2 * max(firm.correlation, 0.0) * spread * from_rate + from_rate**2)
            # Discounting tilts the paths, by at most their covariance with the integral of the rate.
            further = DEVIATIONS * (joint - spread) + joint * from_rate + 2 * factor.square_root * from_rate
            spread, down, up = joint, down + further, up + further
        if firm.jumps:
            falls, rises = jump_margins(firm.jumps, horizon - region.t, ESCAPE)
            down, up = down + falls, up + rises
        table[LOW], table[HIGH], table[SPREAD] = mean - half, mean + half, spread
        table[LOWER], table[UPPER] = table[LOW] - down, table[HIGH] + up
        if table[UPPER, -1] - table[LOWER, -1] + abs(mean[-1] - centre) > FARTHEST:
            table[:SPREAD] = np.clip(table[:SPREAD], centre - FARTHEST, centre + FARTHEST)

    def at(self, times: Array) -> Array:
        """The rows at other times."""
        roots, known = np.sqrt(np.maximum(times - self.start, 0)), np.sqrt(self.times - self.start)
        return np.array([np.interp(roots, known, row) for row in self.table])

    def _follow(self, survey: Survey, centre: float, earned: Array, half: float) -> Array:
        """Mean, spread and the two margins under rules, taken as linear in ln V over each interval."""
        firm, rows = survey.firm, [(centre, 0.0, 0.0, 0.0)]
        for n, (start, end) in enumerate(pairwise(self.times.tolist())):
            mean, spread, down, up = rows[-1]
            y = self.table[FACTOR, n] if firm._rates._factor else None
            t = start + (end - start) * np.array([[1 / 8], [3 / 8], [5 / 8], [7 / 8]])
            offsets = np.array([[-down - half - 0.01, 0.0, up + half + 0.01]])
            places = np.clip(mean + offsets, centre - FARTHEST, centre + FARTHEST)
            V = np.maximum(np.exp(places), survey.barrier(t, y) * np.array([[1.001, 1.01, 1.02]]))
            state = State(firm._rates, t, V, y)
            variance, payout = (
                np.broadcast_to(rate, (4, 3)).mean(axis=0)
                for rate in (
                    evaluate("volatility", firm.volatility, state) ** 2,
                    evaluate("payout", firm.payout, state),
                )
            )
            # Only reversion that holds on both sides narrows the reach.
            pull = max(0.0, float(np.min(np.diff(payout) / np.maximum(np.diff(np.log(V[0])), 1e-3))))
            drift = (earned[n + 1] - earned[n]) / (end - start) - payout[1] - 0.5 * variance[1]
            kept, added = math.exp(-2 * pull * (end - start)), duration(2 * pull, end - start)
            below, middle, above = np.maximum(variance, max(variance[1], 1e-8)) * added
            spread = math.sqrt(spread**2 * kept + middle)
            # Where the volatility explodes, a claim is linear in V long before the firm stops.
            farthest = min(max(20.0, 2 * DEVIATIONS * spread), FARTHEST)
            down, up = (
                min(math.sqrt(margin**2 * kept + DEVIATIONS**2 * gained), farthest)
                for margin, gained in ((down, below), (up, above))
            )
            rows.append((mean + drift * duration(pull, end - start), spread, down, up))
        return np.array(rows).T


def rate_volatility(factor: Factor, region: Region) -> float:
    """About the volatility of the short rate, in its own units."""
    return factor.volatility * (math.sqrt(max(region.y_high, factor.mean)) if factor.square_root else 1.0)


def rate_spread(factor: Factor, region: Region, years: Any) -> Any:
    """About the standard deviation of the short rate's integral."""
    return rate_volatility(factor, region) * np.sqrt(duration_squared_integral(factor.speed, years))
