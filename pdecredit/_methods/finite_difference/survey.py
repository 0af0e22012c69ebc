"""What can be learnt about a claim's rules before solving: what they read, and when they jump or bend."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._problem.claim import SAME_TIME, Claim
from ..._problem.firm import Firm
from ..._problem.rules import Rule, evaluate
from ..._problem.state import State
from ...pde._kinks import OnLines, find_kinks
from ...pde._steps import INSIDE


class Region(NamedTuple):
    """The states at which the value is wanted: a time, and ranges of V and of the rate's random part."""

    t: float
    low: float
    high: float
    y_low: float = 0.0
    y_high: float = 0.0

    @classmethod
    def today(cls, firm: Firm) -> "Region":
        factor = firm._rates._factor
        start = factor.start if factor else 0.0
        return cls(0.0, firm.value, firm.value, start, start)


class Survey:
    """The rules that act between dates, probed in the states of a region.

    Attributes:
        rules: Those that are functions, by name.
        reads: Which of "t", "V" and "factor" each depends on.
    """

    def __init__(self, firm: Firm, claim: Claim, region: Region) -> None:
        self.firm, self.claim, self.region = firm, claim, region
        self.y: Any = 0.5 * (region.y_low + region.y_high) if firm._rates._factor else None
        named = {
            "barrier": claim.barrier,
            "volatility": firm.volatility,
            "payout": firm.payout,
            "intensity": claim.intensity,
            "coupon_flow": claim.coupon_flow,
            "floor": claim.floor,
            "cap": claim.cap,
            "recovery": claim.recovery if claim.barrier or claim.intensity else None,
        }
        self.rules: dict[str, Rule] = {name: rule for name, rule in named.items() if callable(rule)}
        self.reads: dict[str, set[str]] = {}
        for name, rule in self.rules.items():
            state = self.probe(name, region.t)
            evaluate(name, rule, state)
            self.reads[name] = state._reads

    @property
    def moving(self) -> bool:
        """Whether a time step is more than one and the same operator in one dimension."""
        rates, timed = self.firm._rates, any("t" in reads for reads in self.reads.values())
        return bool(timed or rates._factor or rates._shift_moves or self.firm.jumps)

    @property
    def tilted(self) -> bool:
        """Whether the barrier moves with a random rate, which brings a mixed derivative."""
        return "factor" in self.reads.get("barrier", ())

    def reading(self, field: str) -> list[str]:
        """The rules that read `field` away from the barrier."""
        on_barrier = ("barrier",) if self.claim.intensity else ("barrier", "recovery")
        return [name for name, reads in self.reads.items() if field in reads and name not in on_barrier]

    def dates(self) -> list[float]:
        """The dates after the region's time, with those that the rules reveal. The last is the maturity."""
        dates = [time for time in self.claim._times if time > self.region.t + SAME_TIME]
        for name, reads in self.reads.items():
            if "t" in reads:
                dates = self._with_kinks(name, dates)
        return dates

    def barrier(self, t: Any, y: Any) -> Array:
        return evaluate("barrier", self.claim.barrier or 0.0, State(self.firm._rates, t, None, y))

    def probe(self, name: str, t: Any) -> State:
        """A state in which the rule is needed."""

        def value() -> Array:
            barrier = self.barrier(t, self.y)
            if name == "recovery" and not self.claim.intensity:
                return np.where(barrier > 0, barrier, self.region.high)
            return self.region.high + barrier

        return State(self.firm._rates, t, None if name == "barrier" else value, self.y)

    def _with_kinks(self, name: str, dates: list[float]) -> list[float]:
        spans = np.array([span for span in pairwise((self.region.t, *dates)) if span[1] - span[0] > 1e-6])
        if not spans.size:
            return dates
        shares = np.linspace(0, 1, max(24, 256 // len(spans)))
        times = spans[:, :1] + INSIDE + (spans[:, 1:] - spans[:, :1] - 2 * INSIDE) * shares

        def along(t: Array) -> Array:
            return evaluate(name, self.rules[name], self.probe(name, t))

        for time in kinks_of(along, times):
            if min(abs(time - date) for date in (self.region.t, *dates)) > 1e-7 * dates[-1]:
                dates = sorted([*dates, time])
        return dates


def kinks_of(function: Callable[[Array], Array], samples: Array) -> list[float]:
    """Where a function jumps or bends along any line of `samples`."""
    kinks = kinks_on_lines(lambda points, lines: function(points), samples)
    return list(kinks[~np.isnan(kinks)].tolist())


def kinks_on_lines(function: OnLines, samples: Array) -> Array:
    """`find_kinks`, as precisely as it can, for a function that may be infinite in places."""
    values = function(samples, np.arange(len(samples)))
    stand_in = 2 * np.abs(values).max(where=np.isfinite(values), initial=0.0) or 1.0

    def finite(found: Array, points: Array) -> Array:
        return np.where(np.isfinite(found), found, np.full(points.shape, stand_in))

    return find_kinks(lambda x, lines: finite(function(x, lines), x), samples, finite(values, samples), 0.0)
