"""Bad input raises an `InputError` that names the argument, whichever method meets it."""

import dataclasses
import math
import re

import numpy as np
import pytest

import pdecredit as pc

SOUND = {
    pc.Firm: {"value": 100, "volatility": 0.2, "rate": 0.05, "payout": 0.01, "correlation": 0},
    pc.Claim: {
        **{"maturity": 4, "payoff": 70, "barrier": 60, "intensity": 0.01, "recovery": 30},
        **{"coupon_flow": 1, "floor": 0, "cap": 200},
    },
    pc.Vasicek: {"r0": 0.04, "speed": 1, "mean": 0.06, "volatility": 0.03},
    pc.CIR: {"r0": 0.04, "speed": 1, "mean": 0.06, "volatility": 0.1},
    pc.HullWhite: {"curve": 0.04, "speed": 0.1, "volatility": 0.01},
    pc.LognormalJumps: {"intensity": 0.5, "mean": -0.1, "volatility": 0.1},
    pc.DoubleExponentialJumps: {"intensity": 0.5, "p_up": 0.3, "eta_up": 10, "eta_down": 5},
}
OUT_OF_RANGE = {
    pc.Firm: {"value": [0, -1], "volatility": [0, -0.2], "correlation": [-1.01, 1.01], "jumps": [0.5]},
    pc.Claim: {"maturity": [0, -1, -math.inf], "barrier": [-1], "intensity": [-0.1], "floor": [201]},
    pc.Vasicek: {"speed": [-1], "volatility": [-0.01]},
    pc.CIR: {"r0": [-0.01], "speed": [-1], "mean": [-0.01], "volatility": [-0.1]},
    pc.HullWhite: {"speed": [-1], "volatility": [-0.01], "curve": [pc.Vasicek(0.04, 1, 0.06, 0.03)]},
    pc.LognormalJumps: {"intensity": [-1], "volatility": [-0.1]},
    pc.DoubleExponentialJumps: {"intensity": [-1], "p_up": [-0.1, 1.1], "eta_up": [1], "eta_down": [0]},
}
FIRM = pc.Firm(100, 0.2, 0.05)
RANDOM = pc.Firm(100, 0.2, pc.Vasicek(0.04, 1, 0.06, 0.03))


def naming(text):
    return pytest.raises(pc.InputError, match=re.escape(text))


@pytest.fixture(params=["PDE", "MonteCarlo"])
def method(request):
    return pc.PDE(rtol=1e-3) if request.param == "PDE" else pc.MonteCarlo(200, seed=0)


def test_an_input_error_is_a_value_error():
    assert issubclass(pc.InputError, ValueError)


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in SOUND for name in SOUND[kind]])
def test_what_is_not_a_number_is_named(kind, name):
    kind(**SOUND[kind])
    for bad in (math.nan, np.float32("nan"), "0.2", "20%", True, 1j, [0.1, 0.2]):
        with naming(name):
            kind(**SOUND[kind] | {name: bad})


@pytest.mark.parametrize(("kind", "name"), [(k, name) for k in OUT_OF_RANGE for name in OUT_OF_RANGE[k]])
def test_a_value_out_of_range_is_named(kind, name):
    for bad in OUT_OF_RANGE[kind][name]:
        with naming(name):
            kind(**SOUND[kind] | {name: bad})


@pytest.mark.parametrize("kind", SOUND)
def test_a_problem_cannot_be_changed_and_takes_numpy_numbers(kind):
    made = kind(**{name: np.float64(value) for name, value in SOUND[kind].items()})
    assert made == kind(**SOUND[kind])
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(made, next(iter(SOUND[kind])), 1)


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"coupons": [(1, 3), (4.5, 3)]}, "coupons[1] falls at 4.5"),
        ({"coupons": [(0, 3)]}, "coupons[0] falls at 0"),
        ({"coupons": [(math.nan, 3)]}, "the time of coupons[0]"),
        ({"coupons": [(1, "3")]}, "coupons[0] must be a number"),
        ({"coupons": [1, 2]}, "coupons must be a list of pairs"),
        ({"coupons": 0.05}, "coupons must be a list of pairs"),
        ({"events": [(5, lambda s, value: value)]}, "events[0] falls at 5"),
        ({"events": [(1, 3)]}, "events[0] needs a function"),
        ({"dates": [1, -1]}, "dates[1]"),
        ({"dates": ["2030-01-01"]}, "dates must be numbers"),
        ({"maturity": math.inf, "payoff": 1}, "maturity is inf"),
    ],
)
def test_a_bad_schedule_is_named(terms, said):
    with naming(said):
        pc.Claim(**{"maturity": 4} | terms)


def test_a_coupon_that_rounding_puts_after_maturity_is_at_maturity():
    assert pc.Claim(0.3, coupons=[(0.1 + 0.2, 1)]).coupons == ((0.3, 1),)


@pytest.mark.parametrize(
    ("times", "rates", "said"),
    [
        ([1, 2], [0.03], "one length"),
        ([2, 1], [0.03, 0.04], "times must rise"),
        ([1, 1], [0.03, 0.04], "times must rise"),
        ([], [], "times must rise"),
        ([-1, 1], [0.03, 0.04], "times[0]"),
        ([1, 2], [0.03, math.nan], "rates[1]"),
        ([1, 2], ["3%", "4%"], "rates must be numbers"),
    ],
)
def test_a_bad_curve_is_named(times, rates, said):
    with naming(said):
        pc.ZeroCurve(times, rates)


FAULTS = {
    "returned nan": lambda field: np.sqrt(-1 - field),
    "returned inf": lambda field: np.exp(1000 + field),
    "returned shape": lambda field: np.full(7, 0.2),
    "is written for single numbers": lambda field: max(field - 70, 0.2),
    "must return real numbers": lambda field: None,
    "raised AttributeError": lambda field: field.missing,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "name", ["payoff", "recovery", "coupons", "coupon_flow", "intensity", "barrier", "volatility", "payout"]
)
def test_a_faulty_rule_is_named(method, name, fault):
    rule = lambda s: FAULTS[fault](s.r**2 if name == "barrier" else s.V + s.r)
    firm, claim = RANDOM, pc.Claim(4, 70, barrier=80)
    if name in ("volatility", "payout"):
        firm = dataclasses.replace(firm, **{name: rule})
    else:
        claim = dataclasses.replace(claim, **{name: [(1, rule)] if name == "coupons" else rule})
    with pytest.raises(pc.InputError, match=rf"{name}(\[0\])? {fault}"):
        pc.price(firm, claim, method)


@pytest.mark.parametrize(
    "payoff", [lambda s: max(s.V - 70, 0), lambda s: math.log(s.V), lambda s: 70 if s.V > 70 else s.V]
)
def test_a_rule_for_single_numbers_is_told_what_to_use(method, payoff):
    with pytest.raises(pc.InputError, match=r"payoff is written for single numbers.*np\.maximum"):
        pc.price(FIRM, pc.Claim(4, payoff), method)


def test_a_rule_that_fails_in_some_states_is_told_where(method):
    with pytest.raises(pc.InputError, match=r"payoff returned nan at V=\d"):
        pc.price(FIRM, pc.Claim(4, lambda s: np.sqrt(s.V - 90)), method)


@pytest.mark.parametrize("name", ["barrier", "intensity"])
def test_a_rule_that_turns_negative_is_named(method, name):
    with pytest.raises(pc.InputError, match=rf"{name} returned -.* at t=.*not negative"):
        pc.price(FIRM, pc.Claim(4, 1, **{name: lambda s: 0.2 - 0.1 * s.t}), method)


def test_a_barrier_cannot_read_the_firm_value(method):
    with naming("barrier is a level of V"):
        pc.price(FIRM, pc.Claim(4, 1, barrier=lambda s: 0.6 * s.V), method)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((pc.Claim(1), FIRM, pc.MonteCarlo()), "firm must be a pc.Firm"),
        ((FIRM, 70, pc.MonteCarlo()), "claim must be a pc.Claim"),
        ((FIRM, pc.Claim(1), "pde"), "method must be"),
        ((FIRM, pc.Claim(1), pc.MonteCarlo), "method must be"),
    ],
)
def test_a_wrong_argument_to_price_is_named(arguments, said):
    with naming(said):
        pc.price(*arguments)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"barrier": -1}, "barrier"),
        ({"barrier": None}, "barrier"),
        ({"times": [1, -1]}, "times[1]"),
        ({"times": [math.inf]}, "times[0]"),
        ({"times": []}, "times"),
        ({"times": [[1, 2]]}, "times"),
        ({"measure": "risk-neutral"}, "did you mean 'risk_neutral'"),
        ({"measure": "real_world"}, "drift"),
        ({"drift": 0.08}, "real_world"),
        ({"measure": "real_world", "drift": "8%"}, "drift"),
    ],
)
def test_a_wrong_argument_to_first_passage_is_named(change, said):
    with naming(said):
        pc.first_passage(**{"firm": FIRM, "barrier": 60, "times": [1]} | change)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: pc.PDE(rtol=-1e-6), "rtol"),
        (lambda: pc.PDE(rtol=math.nan), "rtol"),
        (lambda: pc.PDE(grid=pc.Grid(space=-200)), "space"),
        (lambda: pc.PDE(grid=pc.Grid(space=10**6, rate=10**6, time=10**6)), "(?i)grid|space"),
    ],
)
def test_a_tolerance_or_grid_that_cannot_be_had_is_refused(make, name):
    with pytest.raises(pc.InputError, match=name):
        pc.price(RANDOM, pc.Claim(4, 70, barrier=60), make())


def test_a_tolerance_below_rounding_raises_with_the_best_result():
    claim = pc.Claim(4, 70, barrier=60)
    with pytest.raises(pc.AccuracyError, match="rtol") as raised:
        pc.price(RANDOM, claim, pc.PDE(rtol=1e-30, atol=0))
    best, exact = raised.value.result, pc.price(RANDOM, claim, pc.IntegralEquation(1e-9))
    assert abs(best.value - exact.value) <= 3 * best.error + exact.error < 1e-3 * exact.value
