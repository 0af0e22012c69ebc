"""How the firm moves between jumps: exactly where its coefficients allow, else to second order."""

import math
from typing import Any

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import SAME_TIME
from ..._problem.firm import Firm
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State
from .cloud import Cloud
from .short_rate import possible, rate_step, rate_volatility

# ln of a barrier of zero: finite, so that distances stay numbers, and out of any path's reach.
NO_LEVEL = -1e9
# A point this far above the barrier, in ln V, is still above it after rounding.
CLEAR = 1e-12
_GAUSS_NODES = (0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12))
_RATE_BUMP = 1e-6
# A coefficient such as 1 / V can take V to zero. These bounds keep the numbers finite on the way there.
_EXHAUSTED = 60.0  # below today's ln V
_WILDEST_VOLATILITY, _WILDEST_PAYOUT, _LARGEST_CORRECTION = 300.0, 1e5, 1.0


def just_before(end: Any, start: Any) -> Any:
    """Where a rule has its left limit at the end of a step."""
    return np.maximum(end - 2 * SAME_TIME, start)


class Motion:
    """The firm and its barrier, in x = ln V and the short rate's random part y."""

    def __init__(self, firm: Firm, barrier: Rule | None) -> None:
        self.firm, self.rates, self.factor = firm, firm._rates, firm._rates._factor
        self.barrier = barrier or None
        self.jumps = firm.jumps if firm.jumps and firm.jumps.intensity else None
        self.compensator = self.jumps._compensator if self.jumps else 0.0
        self.volatility_reads = self.reads("volatility", firm.volatility)
        self.payout_reads = self.reads("payout", firm.payout)
        self.barrier_reads = self.reads("barrier", barrier or 0.0)
        self.local_volatility = bool(self.volatility_reads - {"t"})
        self.local_payout = bool(self.payout_reads - {"t"})
        self._lowest = math.log(firm.value) - _EXHAUSTED
        self._timed = {"t"} in (self.volatility_reads, self.payout_reads)
        self.normals = 1 if self.factor is None else 4 if "factor" in self.volatility_reads else 3

    def reads(self, name: str, rule: Rule) -> frozenset[str]:
        """Which of "t", "V" and "factor" the rule depends on."""
        state = self.firm._today(for_barrier=name == "barrier")
        evaluate(name, rule, state)
        return frozenset(state._reads)

    def today(self, size: int) -> Cloud:
        y = np.full(size, self.factor.start) if self.factor else None
        x = np.full(size, math.log(self.firm.value))
        return Cloud(np.arange(size), 0.0, x, y, 0.0, self.level(0.0, y))

    def rule(self, name: str, rule: Rule, t: Any, x: Any, y: Any) -> Any:
        if not callable(rule):
            return rule
        return evaluate(name, rule, State(self.rates, t, lambda: np.exp(np.clip(x, -700, 700)), y))

    def level(self, t: Any, y: Any) -> Any:
        """ln of the barrier."""
        if not callable(self.barrier):
            return math.log(self.barrier) if self.barrier else NO_LEVEL
        with np.errstate(divide="ignore"):
            level = np.log(evaluate("barrier", self.barrier, State(self.rates, t, None, y)))
        return np.maximum(level, NO_LEVEL)

    def level_slope(self, t: Any, y: Any) -> Any:
        """∂level/∂y."""
        if "factor" not in self.barrier_reads:
            return 0.0
        return (self.level(t, y + _RATE_BUMP) - self.level(t, y)) / _RATE_BUMP

    def volatility(self, t: Any, x: Any, y: Any) -> Any:
        if "V" not in self.volatility_reads:
            return self.rule("volatility", self.firm.volatility, t, x, y)
        volatility = self.rule("volatility", self.firm.volatility, t, np.maximum(x, self._lowest), y)
        return np.minimum(volatility, _WILDEST_VOLATILITY)

    def payout(self, t: Any, x: Any, y: Any) -> Any:
        if "V" not in self.payout_reads:
            return self.rule("payout", self.firm.payout, t, x, y)
        payout = self.rule("payout", self.firm.payout, t, np.maximum(x, self._lowest), y)
        return np.minimum(payout, _WILDEST_PAYOUT)

    def discount(self, at: Cloud) -> Any:
        return np.exp(-self.rates._shift_integral(at.t) - at.accrued)

    def step(self, start: Cloud, t: Any, normals: list[Array]) -> tuple[Cloud, Any]:
        """Where the paths are just before `t`, and the volatility of the bridge that takes them there."""
        h, late = t - start.t, just_before(t, start.t)
        shock = np.sqrt(h) * normals[0]
        growth = self.rates._shift_integral(t) - self.rates._shift_integral(start.t) - self.compensator * h
        y, accrued = None, start.accrued
        if self.factor:
            y, integral, rate_shock = rate_step(self.factor, start.y, h, normals[1], normals[2])
            correlation = self.firm.correlation
            shock = correlation * rate_shock + math.sqrt(1 - correlation**2) * shock
            growth, accrued = growth + integral, accrued + integral
        level = self.level(late, y)

        # A coefficient of time alone is averaged over the step; one of the state starts from where it is.
        nodes = [start.t + node * h for node in _GAUSS_NODES] if self._timed else []
        volatility = self.volatility(start.t, start.x, start.y)
        if self.volatility_reads == {"t"}:
            volatility = np.sqrt(0.5 * sum(self.volatility(u, start.x, y) ** 2 for u in nodes))
        payout = self.payout(start.t, start.x, start.y)
        if self.payout_reads == {"t"}:
            payout = 0.5 * sum(self.payout(u, start.x, y) for u in nodes)
        centre = start.x + (growth - (payout + 0.5 * volatility**2) * h)
        end = Cloud(start.ids, t, centre + volatility * shock, y, accrued, level)

        if self.local_payout or self.local_volatility:  # Heun's corrector
            correction, guess = np.zeros(end.size), np.maximum(end.x, level + CLEAR)
            if self.local_payout:
                correction -= 0.5 * h * (self.payout(late, guess, y) - payout)
            if self.local_volatility:
                correction -= 0.25 * h * (self.volatility(late, guess, y) ** 2 - volatility**2)
                correction += self._volatility_terms(start, end, centre, volatility, shock, normals)
            end = end._replace(x=end.x + np.clip(correction, -_LARGEST_CORRECTION, _LARGEST_CORRECTION))
        return end, self._bridge_volatility(start, end, volatility) if self.local_volatility else volatility

    def _volatility_terms(
        self, start: Cloud, end: Cloud, centre: Array, volatility: Array, shock: Array, normals: list[Array]
    ) -> Array:
        """The rest of Platen's second-order weak scheme, which needs no derivatives."""
        h, late = end.t - start.t, just_before(end.t, start.t)
        root, correlation = np.sqrt(h), self.firm.correlation
        reach = np.maximum(volatility * root, CLEAR)

        def at(x: Array, move: Any) -> tuple[Array, Array]:
            y = end.y
            if self.factor and "factor" in self.volatility_reads:
                expected = start.y + (self.factor.mean - start.y) * -np.expm1(-self.factor.speed * h)
                y = possible(self.factor, expected + move * root * rate_volatility(self.factor, start.y))
            x = np.maximum(x, self.level(late, y) + CLEAR)
            return x, self.volatility(late, x, y)

        # The rule is not asked below the barrier: there it is continued as a straight line.
        low, below = at(centre - reach, -correlation)
        high, above = at(np.maximum(centre, low) + reach, correlation)
        slope = (above - below) / np.maximum(high - low, reach)
        middle = above - slope * (high - centre)
        terms = 0.5 * ((middle - volatility) * shock + slope * volatility * (shock * shock - h))
        if "factor" in self.volatility_reads:
            alone = math.sqrt(1 - correlation**2)
            own_shock = root * (alone * normals[1] - correlation * normals[0])  # the rate's, less V's
            down, level, up = (at(centre, move)[1] for move in (-alone, 0.0, alone))
            area = shock * own_shock + h * np.sign(normals[3])
            terms += 0.25 * ((up + down - 2 * level) * shock + (up - down) * area / root)
        return terms

    def _bridge_volatility(self, start: Cloud, end: Cloud, volatility: Array) -> Array:
        """Near the barrier, the volatility halfway down to it: that measures the distance in deviations."""
        h = end.t - start.t
        before, after = start.distance, np.maximum(end.distance, 0)
        near = before * after < 25 * volatility**2 * h
        x = 0.5 * (start.x + np.maximum(end.x, end.level)) - np.where(near, 0.25 * (before + after), 0)
        t, y = start.t + 0.5 * h, 0.5 * (start.y + end.y) if self.factor else None
        return self.volatility(t, np.maximum(x, self.level(t, y) + CLEAR), y)
