"""From a product, and a model's terms of default, to the claims that the generic methods price."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._problem.claim import SAME_TIME, Claim, Event
from .._problem.rates import RateModel
from .._problem.rules import Rule
from .._problem.state import State
from ._products import Bond, CallableBond, ConvertibleBond, CreditDefaultSwap, FloatingBond, PutableBond


class DefaultTerms(NamedTuple):
    """How default comes in a model, and what a bond then gets.

    Attributes:
        dates: Times at which the barrier jumps.
        tests: (time, level) pairs: V below the level at that payment time is a default.
        shortfall: The share of V that is recovered when a test fails.
    """

    barrier: Rule | None = None
    intensity: Rule | None = None
    recovery: Rule = 0.0
    dates: tuple[float, ...] = ()
    tests: tuple[tuple[float, Rule], ...] = ()
    shortfall: float = 1.0

    def claim(self, maturity: float, **rules: Any) -> Claim:
        rules["dates"] = self.dates + rules.get("dates", ())
        return Claim(maturity, barrier=self.barrier, intensity=self.intensity, **rules)


def bond_claim(bond: Bond, terms: DefaultTerms, rates: RateModel) -> Claim:
    """The bond as one claim: the first default ends it."""
    times, levels = bond.schedule.times.tolist(), dict(terms.tests)
    *early, (maturity, last) = zip(times, _coupon_rules(bond, rates), strict=True)
    rights, exercise, first = _rights(bond, limited=bool(levels))
    coupons, events = [], []
    for time, coupon in early:
        choice = exercise if time > first - SAME_TIME else None
        if time in levels:
            events.append((time, _tested(levels[time], terms.shortfall, coupon, choice)))
            continue
        if coupon != 0:
            coupons.append((time, coupon))
        if choice is not None:
            events.append((time, choice))
    return terms.claim(
        maturity,
        payoff=_payoff(bond, last, levels.get(maturity), terms.shortfall),
        recovery=terms.recovery,
        coupons=tuple(coupons),
        coupon_flow=bond._flow,
        events=tuple(events),
        **rights,
    )


def default_claim(terms: DefaultTerms, horizon: float) -> Claim:
    """Pays 1 at `horizon` if default has come by then."""
    levels = dict(terms.tests)
    last = levels.get(horizon)

    def test(level: Rule) -> Event:
        return lambda s, value: np.where(_covers(s, level), value, s.bond(horizon))

    return terms.claim(
        horizon,
        payoff=0.0 if last is None else lambda s: np.where(_covers(s, last), 0.0, 1.0),
        recovery=lambda s: s.bond(horizon),
        events=tuple((time, test(level)) for time, level in terms.tests if time < horizon),
    )


def swap_claim(swap: CreditDefaultSwap, terms: DefaultTerms, protection: float, premium: float) -> Claim:
    """Pays `protection` at default, and `premium` a year until then. A swap is tested only at maturity."""
    schedule, level = swap.schedule, dict(terms.tests).get(swap._horizon)
    # A failed test at maturity comes after the whole of the last premium has accrued.
    premiums = zip(schedule.times.tolist(), (premium * schedule.fractions).tolist(), strict=True)
    return terms.claim(
        swap._horizon,
        payoff=0.0 if level is None or not protection else lambda s: protection * ~_covers(s, level),
        recovery=(lambda s: protection + premium * schedule._accrual(s.t)[0]) if premium else protection,
        coupons=tuple(premiums) if premium else (),
    )


def _amount(rule: Rule, s: State) -> Any:
    return rule(s) if callable(rule) else rule


def _covers(s: State, level: Rule) -> Any:
    return np.greater_equal(s.V, _amount(level, s))


def _coupon_rules(bond: Bond, rates: RateModel) -> list[Rule]:
    """The coupon at each of the schedule's times."""
    if not isinstance(bond, FloatingBond):
        return bond._coupons(rates).tolist()

    def floating(fraction: float) -> Rule:
        return lambda s: bond.face * fraction * bond._coupon_rate(s.r)

    return [floating(fraction) for fraction in bond.schedule.fractions.tolist()]


def floating_payments(bond: FloatingBond, rates: RateModel) -> list[Rule]:
    """The coupons as rules, the last one merged with the face."""
    *early, last = _coupon_rules(bond, rates)
    return [*early, lambda s: bond.face + _amount(last, s)]


def _tested(level: Rule, shortfall: float, coupon: Rule, choice: Event | None) -> Event:
    def event(s: State, value: Array) -> Array:
        kept = value if choice is None else choice(s, value)
        return np.where(_covers(s, level), kept + _amount(coupon, s), shortfall * s.V)

    return event


def _payoff(bond: Bond, coupon: Rule, level: Rule | None, shortfall: float) -> Rule:
    if level is None and not callable(coupon):
        return bond.face + coupon

    def payoff(s: State) -> Any:
        paid = bond.face + _amount(coupon, s)
        if level is not None:
            paid = np.where(_covers(s, level), paid, shortfall * s.V)
        return np.maximum(paid, bond.conversion * s.V) if isinstance(bond, ConvertibleBond) else paid

    return payoff


def _rights(bond: Bond, limited: bool) -> tuple[dict[str, Any], Event | None, float]:
    """The rules of exercise at any time, the event of exercise on a coupon date, and when both begin.

    If `limited`, the bond is the firm's whole debt, and a put cannot fetch more than the firm is worth.
    """
    if isinstance(bond, ConvertibleBond):
        rules: dict[str, Any] = {"floor": lambda s: bond.conversion * s.V}
        if bond.call_price is not None:
            call = _with_accrued(bond, bond.call_price)
            forced = lambda s: np.maximum(_amount(call, s), bond.conversion * s.V)
            rules |= _in_force("cap", forced, _first_exercise(bond, "call_from"))
        return rules, None, 0.0
    if isinstance(bond, CallableBond):
        first = _first_exercise(bond, "call_from")
        if bond.exercise == "any_time":
            return _in_force("cap", _with_accrued(bond, bond.call_price), first), None, first
        return {}, lambda s, value: np.minimum(value, bond.call_price), first
    if isinstance(bond, PutableBond):
        first = _first_exercise(bond, "put_from")
        price = _with_accrued(bond, bond.put_price) if bond.exercise == "any_time" else bond.put_price
        put = (lambda s: np.minimum(_amount(price, s), s.V)) if limited else price
        if bond.exercise == "any_time":
            return _in_force("floor", put, first), None, first
        return {}, lambda s, value: np.maximum(value, _amount(put, s)), first
    return {}, None, 0.0


def forced_conversion(bond: ConvertibleBond) -> Callable[[State], Any]:
    """The V at which a call ends in conversion; infinite until the bond may be called."""
    assert bond.call_price is not None
    call = _in_force("cap", _with_accrued(bond, bond.call_price), _first_exercise(bond, "call_from"))["cap"]
    return lambda s: _amount(call, s) / bond.conversion


def _first_exercise(bond: Bond, name: str) -> float:
    first, on_dates = bond._years(name), getattr(bond, "exercise", None) == "coupon_dates"
    if first >= bond._horizon:
        raise InputError(f"{name} must be before the maturity, {bond.maturity}, not {getattr(bond, name)}")
    if on_dates and not (bond.schedule.times[:-1] > first - SAME_TIME).any():
        raise InputError(
            f"exercise='coupon_dates', but no coupon falls between {name}={getattr(bond, name)} and the "
            f"maturity: use exercise='any_time', or an earlier {name}"
        )
    return first


def _with_accrued(bond: Bond, clean: float) -> Rule:
    yearly = bond.face * bond._coupon_rate(None)
    if not yearly or bond._flow:
        return clean
    return lambda s: clean + yearly * bond.schedule._accrual(s.t)[0]


def _in_force(name: str, rule: Rule, first: float) -> dict[str, Any]:
    if first <= SAME_TIME:
        return {name: rule}
    never = np.inf if name == "cap" else -np.inf
    delayed: Callable[[State], Any] = lambda s: np.where(s.t >= first - SAME_TIME, _amount(rule, s), never)
    return {name: delayed, "dates": (first,)}
