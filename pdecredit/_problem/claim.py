"""The claim: what is paid, when, and what default does to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._base import checks
from .._base.arrays import Array
from .._base.errors import InputError
from .rules import Rule, checked_rule
from .state import State

Event = Callable[[State, Array], Any]

# Times closer than this many years are one time that rounding has split.
SAME_TIME = 1e-11


@dataclass(frozen=True)
class Claim:
    """A claim on a firm. A rule is a number or a function of the state, right-continuous in time.

    Args:
        maturity: Years from today; `inf` for a perpetual claim.
        payoff: Rule: paid at maturity if no default came first.
        barrier: Rule in `t` and `r`: default comes when V first falls to it. Zero means no barrier.
        intensity: Rule: default also arrives at this rate.
        recovery: Rule: paid at default. An amount paid later is that amount times `s.bond(T)`.
        coupons: `(time, rule)` pairs, each paid if no default came first.
        coupon_flow: Rule: paid continuously, per year; may be negative.
        floor: Rule: the holder may stop for this at any time; `-inf` while they may not.
        cap: Rule: the issuer may stop for this at any time; `inf` while it may not.
        events: `(time, function)` pairs: `function(s, value)` turns the value just after that time,
            without its coupon, into the value just before, without its coupon.
        dates: Further times at which a rule jumps.
    """

    maturity: float
    payoff: Rule = 0.0
    barrier: Rule | None = None
    intensity: Rule | None = None
    recovery: Rule = 0.0
    coupons: Sequence[tuple[float, Rule]] = ()
    coupon_flow: Rule = 0.0
    floor: Rule | None = None
    cap: Rule | None = None
    events: Sequence[tuple[float, Event]] = ()
    dates: Sequence[float] = ()

    def __post_init__(self) -> None:
        perpetual = isinstance(self.maturity, float) and self.maturity == math.inf
        maturity = math.inf if perpetual else checks.positive("maturity", self.maturity)
        rules = {
            name: checked_rule(name, getattr(self, name)) for name in ("payoff", "recovery", "coupon_flow")
        }
        for name in ("barrier", "intensity", "floor", "cap"):
            if getattr(self, name) is not None:
                rules[name] = checked_rule(name, getattr(self, name))
        checks.store(
            self,
            maturity=maturity,
            coupons=_dated("coupons", self.coupons, maturity, checked_rule),
            events=_dated("events", self.events, maturity, _checked_event),
            dates=checked_dates(self.dates, maturity),
            **rules,
        )
        if perpetual and (self.payoff != 0 or self.coupons or self.events or self.dates):
            raise InputError(
                "maturity is inf, so the claim can have no payoff, coupons, events or dates: "
                "pay through coupon_flow, or give a finite maturity"
            )
        if isinstance(self.floor, float) and isinstance(self.cap, float) and self.floor > self.cap:
            raise InputError(f"floor must not be above cap, but {self.floor:g} is above {self.cap:g}")

    @property
    def _bounded(self) -> bool:
        return self.floor is not None or self.cap is not None

    @property
    def _times(self) -> list[float]:
        """Each time at which something may jump, once and in order. The last is the maturity."""
        times = [self.maturity]
        for time in sorted([*(pair[0] for pair in (*self.coupons, *self.events)), *self.dates], reverse=True):
            if times[-1] - time > SAME_TIME:
                times.append(time)
        return times[::-1]


def checked_dates(dates: Any, horizon: float) -> tuple[float, ...]:
    """The dates between today and the horizon, in order. A jump at any other time changes nothing."""
    if isinstance(dates, tuple) and not dates:
        return ()
    listed = checks.numbers("dates", dates, at_least=0).ravel().tolist()
    return tuple(sorted({date for date in listed if SAME_TIME < date < horizon - SAME_TIME}))


def _dated(name: str, pairs: Any, maturity: float, check: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    if isinstance(pairs, tuple) and not pairs:
        return ()
    try:
        listed = [(time, item) for time, item in pairs]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a list of pairs that start with a time, not {pairs!r:.60}"
        ) from None
    dated = []
    for index, (time, item) in enumerate(listed):
        time = checks.number(f"the time of {name}[{index}]", time)
        if not SAME_TIME < time <= maturity + SAME_TIME:
            raise InputError(
                f"{name}[{index}] falls at {time:g}, but must be after today and no later than "
                f"the maturity, {maturity:g}: leave it out, or change the maturity"
            )
        dated.append((maturity if maturity - time < SAME_TIME else time, check(f"{name}[{index}]", item)))
    return tuple(sorted(dated, key=lambda pair: pair[0]))


def _checked_event(name: str, function: Any) -> Event:
    if not callable(function):
        raise InputError(f"{name} needs a function of the state and the value, not {function!r}")
    return function
