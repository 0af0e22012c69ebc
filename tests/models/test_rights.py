"""Calls, puts, conversion, and the shareholders' choice to default."""

import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import pdecredit as pc
from pdecredit import models
from validation.references import backward_induction, geske_step, merton_step

FLAT = {"value": 100, "volatility": 0.25, "rate": 0.05}
TERMS = {"face": 70, "coupon": 0.07, "maturity": 3, "frequency": 1}
SAFE = models.LongstaffSchwartz(**FLAT, barrier=60, recovery=1)
ROUGH = pc.PDE(rtol=1e-4)


@pytest.mark.parametrize(
    "bond",
    [
        models.CallableBond(**TERMS, call_price=70, exercise="coupon_dates"),
        models.PutableBond(**TERMS, put_price=68),
    ],
    ids=["call", "put"],
)
def test_rights_on_coupon_dates_agree_with_quadrature(bond):
    model = models.Merton(**FLAT, payout=0.02, maturity_recovery=0.6)
    expected = backward_induction(model.firm, bond.schedule.times, merton_step(bond, 0.6))
    assert model.price(bond).price == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("first", [1 - 1 / 365, 1, 1.25])
def test_a_safe_bond_with_a_high_coupon_is_called_at_the_first_chance(first):
    """A day before a coupon the call pays the accrued part of it; on its date, all of it."""
    quote = replace(SAFE, barrier=1e-3).price(models.CallableBond(**TERMS, call_price=70, call_from=first))
    expected = (first >= 1) * 4.9 * math.exp(-0.05) + (70 + 4.9 * (first % 1)) * math.exp(-0.05 * first)
    assert quote.price == pytest.approx(expected, rel=1e-6)


def test_a_safe_bond_with_a_low_coupon_is_put_today():
    bond = models.PutableBond(**TERMS | {"coupon": 0.01, "maturity": 2.6}, put_price=69, exercise="any_time")
    assert replace(SAFE, barrier=1e-3).price(bond).clean_price == pytest.approx(69, rel=1e-9)


def test_more_rights_move_the_price_their_owners_way():
    model = models.BlackCox(**FLAT, barrier=55, barrier_recovery=0.6)
    call, put = models.CallableBond(**TERMS, call_price=70), models.PutableBond(**TERMS, put_price=66)
    bonds = (
        call,
        replace(call, call_from=1.5),
        replace(call, call_from=1.5, exercise="coupon_dates"),
        models.CouponBond(**TERMS),
        replace(put, put_from=1.5),
        put,
        replace(put, exercise="any_time"),
    )
    assert (np.diff([model.price(bond, ROUGH).price for bond in bonds]) > 0.02).all()


def test_a_safe_callable_bond_under_hull_white_agrees_with_quantlibs_tree():
    """The allowance is for the tree, which is of first order."""
    today, days = ql.Date(1, 1, 2021), ql.Actual365Fixed()
    dates = [today + 365 * year for year in range(6)]
    calls = ql.CallabilitySchedule()
    for date in dates[1:-1]:
        calls.append(ql.Callability(ql.BondPrice(100, ql.BondPrice.Clean), ql.Callability.Call, date))
    schedule = ql.Schedule(dates, ql.NullCalendar(), ql.Unadjusted)
    theirs = ql.CallableFixedRateBond(0, 100, schedule, [0.055], days, ql.Unadjusted, 100, today, calls)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, days))
        theirs.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(curve, 0.1, 0.015), 1000))
        expected = theirs.NPV()
    terms = TERMS | {"face": 100, "coupon": 0.055, "maturity": 5}
    model = replace(SAFE, barrier=1e-3, rate=pc.HullWhite(0.05, 0.1, 0.015))
    quote = model.price(models.CallableBond(**terms, call_price=100, exercise="coupon_dates"), pc.PDE(1e-5))
    assert quote.price == pytest.approx(expected, abs=3e-3)


def test_a_convertible_with_coupons_and_no_payout_is_held_to_maturity():
    model, bond = models.BrennanSchwartz(**FLAT), models.ConvertibleBond(**TERMS, conversion=0.5)
    expected = 4.9 * np.exp(-0.05 * np.arange(1, 3)).sum() + model.debt(74.9, 3, 0.5)
    assert model.price(bond).price == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("first", [0, 0.7])
def test_a_called_convertible_is_the_same_with_forced_conversion_as_a_barrier(first):
    """The claim has only a floor and a cap, and converges more slowly."""
    model = models.BrennanSchwartz(**FLAT | {"value": 130}, payout=0.03)
    bond = models.ConvertibleBond(**TERMS | {"maturity": 1.5}, conversion=0.5, call_price=78, call_from=first)
    quote, plain = model.price(bond), pc.price(model.firm, model.claim(bond), ROUGH)
    assert quote.price == pytest.approx(plain.value, rel=1e-4)
    assert quote.error <= 1e-6 * quote.price


def test_a_called_convertible_with_a_vanishing_coupon_has_the_greeks_of_the_closed_form():
    model = models.BrennanSchwartz(**FLAT)
    bond = models.ConvertibleBond(face=70, maturity=1, frequency=1, conversion=0.6, call_price=75)
    exact, solved = model.price(bond), model.price(replace(bond, coupon=1e-10), pc.PDE(rtol=1e-5))
    for name in ("price", "delta", "gamma", "theta", "rate_delta"):
        assert getattr(solved, name) == pytest.approx(getattr(exact, name), rel=1e-3), name


def test_a_convertible_beyond_its_call_is_converted_today():
    bond = models.ConvertibleBond(**TERMS, conversion=0.5, call_price=78)
    quote = models.BrennanSchwartz(**FLAT | {"value": 200}).price(bond)
    assert (quote.price, quote.delta, quote.gamma) == pytest.approx((100, 0.5, 0), abs=1e-6)


def test_a_payout_makes_holders_convert_early():
    model = models.BrennanSchwartz(**FLAT | {"value": 400}, payout=0.08)
    quote = model.price(models.ConvertibleBond(face=70, maturity=3, conversion=0.5))
    assert (quote.price, quote.delta) == pytest.approx((200, 0.5))


def test_kim_ramaswamy_sundaresan_under_a_flat_rate_is_black_cox():
    """The barrier is 7 / 0.14 = 50, which is less than 0.8 of the riskless bond, so holders get V."""
    model = models.KimRamaswamySundaresan(**FLAT, payout=0.14)
    terms = TERMS | {"coupon": 0.1, "frequency": 0}
    expected = models.BlackCox(**FLAT, payout=0.14, barrier=50).price(models.CouponBond(**terms)).price
    assert model.price(models.CouponBond(**terms)).price == pytest.approx(expected, rel=1e-6)
    assert model.price(models.CallableBond(**terms, call_price=72), ROUGH).price < expected - 0.1


def test_geske_on_four_dates_agrees_with_quadrature():
    model, payments, times = models.Geske(**FLAT), np.array([8, 20, 5, 60]), np.array([0.5, 1.5, 2, 4])
    equity = backward_induction(model.firm, times, geske_step(payments))
    assert model.debt(payments, times) == pytest.approx(100 - equity, rel=1e-6)

    levels, probabilities = model.defaults(payments, times)
    for date in range(3):  # at its level, the shares are worth just the payment due
        firm, rest = replace(model.firm, value=levels[date]), slice(date + 1, None)
        shares = backward_induction(firm, times[rest] - times[date], geske_step(payments[rest]))
        assert shares == pytest.approx(payments[date], rel=1e-9)
    step = lambda date, V, later: ((levels[date] <= V) * (1.0 if date == 3 else later), V - levels[date])
    survival = backward_induction(model.firm, times, step) * math.exp(0.05 * 4)
    assert probabilities[-1] == pytest.approx(1 - survival, abs=1e-6)


def test_geskes_closed_form_has_the_levels_and_probabilities_of_the_pde():
    model, debt = models.Geske(**FLAT, payout=0.02), ([25, 70], [1.5, 4])
    assert np.array(model.defaults(*debt, pc.PDE())) == pytest.approx(
        np.array(model.defaults(*debt)), rel=1e-6
    )


def test_without_volatility_geskes_levels_are_the_value_of_what_is_owed():
    payments, times = np.array([8, 20, 5, 60]), np.array([0.5, 1.5, 2, 4])
    owed = [payments[date:] @ np.exp(-0.05 * (times[date:] - times[date])) for date in range(4)]
    levels, probabilities = models.Geske(**FLAT | {"volatility": 1e-4}).defaults(payments, times)
    assert levels == pytest.approx(owed, rel=1e-9)
    assert probabilities == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("right", ["call", "put"])
def test_a_right_at_any_time_is_the_limit_of_many_dates(right):
    """A right on n dates a year is extrapolated in 1/√n: the put is used on a kink, as on a barrier."""
    model, terms = models.Merton(**FLAT), TERMS | {"maturity": 2}

    def on_dates(n):
        def step(date, V, later):
            years, within = divmod(date + 1, n)
            if years == 2:
                return np.minimum(V, 74.9), V - 74.9
            accrued, coupon = 4.9 * within / n, 4.9 * (within == 0)
            if right == "call":
                return np.minimum(later, 70 + accrued) + coupon, later - 70 - accrued
            put = np.minimum(66 + accrued, V)
            return np.maximum(later, put) + coupon, later - put, V - 66 - accrued

        return backward_induction(model.firm, np.arange(1, 2 * n + 1) / n, step)

    bond = {
        "call": models.CallableBond(**terms, call_price=70),
        "put": models.PutableBond(**terms, put_price=66, exercise="any_time"),
    }[right]
    counts = np.array([4, 8, 16, 32])
    limit = np.polyfit(counts**-0.5, [on_dates(n) for n in counts], 3)[-1]
    assert model.price(bond, ROUGH).price == pytest.approx(limit, rel=1e-4)
