"""Where rules are called, and what is said of bad ones."""

import math

import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import known

RULES = ["payoff", "recovery", "intensity", "coupon_flow", "floor", "cap", "volatility", "payout", "coupons"]


@pytest.mark.parametrize("method", [pc.PDE(1e-3), pc.PDE(grid=pc.Grid(40, 10, 20))], ids=["refined", "plain"])
@pytest.mark.parametrize("floor", [None, 35])
@pytest.mark.parametrize(
    "assets",
    [{}, {"rate": known.CURVE}, {"rate": pc.CIR(0.02, 0.3, 0.03, 0.18)}, {"jumps": known.JUMPS}],
    ids=["flat", "curve", "CIR", "jumps"],
)
def test_rules_are_called_only_where_they_are_needed(assets, floor, method):
    """A rule that is called elsewhere returns NaN, which is refused."""
    level = lambda s: 60 + 2 * s.t
    where = lambda needed, value: np.where(needed, value, np.nan)
    in_life = lambda s: (s.t >= 0) & (s.t <= 2) & (s.r >= 0)
    running = lambda value: lambda s: where(in_life(s) & (level(s) < s.V), value)
    dated = lambda t, value: lambda s: where((s.t == t) & (level(s) * (1 - 1e-9) <= s.V), value)

    def result(running, dated, barrier):
        claim = pc.Claim(
            2, dated(2, 100), barrier, running(0.02), 30, [(1, dated(1, 5))], running(1), floor=floor
        )
        found = pc.price(c.firm(sigma=running(0.2), payout=running(0.01), **assets), claim, method)
        return [found.value, found.delta, found.theta, *found.surface([50, 70], 1.5)]

    guarded = result(running, dated, lambda s: where((s.t >= 0) & (s.t <= 2), level(s)))
    assert guarded == pytest.approx(result(float, lambda t, value: value, level), rel=0.01)


def test_recovery_is_not_called_where_nothing_defaults():
    claim = pc.Claim(2, 1, recovery=lambda s: 1 / 0)
    assert pc.price(c.firm(), claim).value == pytest.approx(math.exp(-0.1), rel=1e-6)


def test_recovery_is_called_only_on_the_barrier():
    claim = pc.Claim(
        4, lambda s: np.minimum(s.V, 70), 60, recovery=lambda s: np.where(s.V < 60.001, 30, np.nan)
    )
    assert pc.price(c.firm(), claim).value == pytest.approx(known.black_cox().value(100, 0, 0), rel=1e-6)


def test_in_default_only_the_barrier_and_the_recovery_are_called():
    fails = lambda s: 1 / 0
    claim = pc.Claim(2, fails, 120, fails, 30, [(1, fails)], fails)
    assert pc.price(c.firm(sigma=fails), claim).value == 30


def price_with(name, rule):
    terms = {"payoff": 1, "barrier": 60} | {name: [(0.5, rule)] if name == "coupons" else rule}
    firm = pc.Firm(100, terms.pop("volatility", 0.2), 0.05, terms.pop("payout", 0))
    return pc.price(firm, pc.Claim(1, **terms))


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda s: np.log(50 - s.V), "nan"),
        (lambda s: np.ones(7) + 0 * np.sum(s.V), "shape"),
        (lambda s: None, "real numbers"),
        (lambda s: s.value, "AttributeError"),
        (lambda V, t: V, "TypeError"),
    ],
)
def test_a_bad_rule_is_named(name, rule, message):
    with pytest.raises(pc.InputError, match=f"{name}.*{message}"):
        price_with(name, rule)


@pytest.mark.parametrize("name", [name for name in RULES if name != "recovery"])
@pytest.mark.parametrize("rule", [lambda s: max(s.V - 70, 0), lambda s: math.exp(-s.V)])
def test_a_rule_for_single_numbers_gets_the_remedy(name, rule):
    with pytest.raises(pc.InputError, match=rf"{name}.*np\.maximum"):
        price_with(name, rule)


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("barrier", lambda s: 0.5 * s.V),
        ("barrier", lambda s: 60 - 100 * s.t),
        ("barrier", lambda s: 60 if s.t < 0.5 else 70),
        ("volatility", lambda s: 0.2 - s.t),
        ("intensity", lambda s: 0.01 * (90 - s.V)),
        ("events", [(0.5, lambda s, value: np.nan * value)]),
        ("events", [(0.5, lambda s: 1)]),
    ],
)
def test_rules_out_of_range_are_named(name, rule):
    with pytest.raises(pc.InputError, match=name):
        price_with(name, rule)


def test_a_rule_cannot_spoil_the_solver_by_writing_to_the_state():
    def payoff(s):
        V = s.V
        V -= 70
        return np.maximum(V, 0)

    expected = pc.price(c.firm(), pc.Claim(4, lambda s: np.maximum(s.V - 70, 0), barrier=60)).value
    assert pc.price(c.firm(), pc.Claim(4, payoff, barrier=60)).value == expected
