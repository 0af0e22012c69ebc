"""What a quote reports: yields, spreads, Greeks, survival, swaps and term structures."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pdecredit as pc
from pdecredit import models

FLAT = {"value": 100, "volatility": 0.25, "rate": 0.05}
VASICEK = pc.Vasicek(0.05, 0.2, 0.06, 0.02)
CURVE = pc.ZeroCurve([1, 3, 10], [0.02, 0.035, 0.05])
COUPON = models.CouponBond(face=70, coupon=0.06, maturity=2.8)
BARRIER = models.LongstaffSchwartz(**FLAT, barrier=60)
INTENSITY = models.CIRIntensity(intensity=0.03, speed=0.5, mean=0.03, volatility=0, rate=0.05, recovery=0.4)


def test_the_yield_discounts_the_promised_payments_to_the_price():
    quote = replace(INTENSITY, rate=CURVE).price(COUPON)
    times, amounts = COUPON.schedule.times, COUPON.payments
    discounted = amounts * np.exp(-quote.yield_to_maturity * times)
    assert discounted.sum() == pytest.approx(quote.price, rel=1e-12)
    assert discounted @ times / quote.price == pytest.approx(quote.macaulay_duration)
    riskless = amounts @ np.exp((quote.spread - quote.yield_to_maturity) * times)
    assert riskless == pytest.approx(amounts @ CURVE.bond(times), rel=1e-12)


def test_a_constant_intensity_prices_by_hand():
    quote, times = INTENSITY.price(COUPON), COUPON.schedule.times
    recovered = 0.4 * 70 * math.exp(-0.05 * 2.8) * -math.expm1(-0.03 * 2.8)
    assert quote.price == pytest.approx(COUPON.payments @ np.exp(-0.08 * times) + recovered, rel=1e-13)
    assert quote.payments()["survival"].to_numpy() == pytest.approx(np.exp(-0.03 * times))
    flow = replace(INTENSITY, recovery=0).price(replace(COUPON, frequency=0))
    assert flow.price == pytest.approx(4.2 / 0.08 + (70 - 4.2 / 0.08) * math.exp(-0.08 * 2.8), rel=1e-12)
    assert flow.spread == pytest.approx(0.03, rel=1e-10)


def test_a_swap_on_a_constant_intensity_prices_by_hand():
    quote = INTENSITY.price(models.CreditDefaultSwap(face=100, maturity=5, premium=0.02))
    starts, fading = np.exp(-0.08 * np.arange(20) / 4), math.exp(-0.02)
    annuity = starts.sum() * (0.25 * fading + 0.03 * (1 - fading * 1.02) / 0.08**2)
    protection = 60 * 0.03 / 0.08 * -math.expm1(-0.4)
    assert (quote.protection, quote.annuity) == pytest.approx((protection, annuity), rel=1e-8)
    assert quote.price == pytest.approx(protection - 2 * annuity, rel=1e-7)
    assert INTENSITY.price(replace(quote.product, premium=quote.spread)).price == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("frequency", [0, 2])
@pytest.mark.parametrize("coupon_recovery", [None, 0, 0.2])
def test_written_down_bonds_agree_with_their_claims(frequency, coupon_recovery):
    model, bond = replace(BARRIER, coupon_recovery=coupon_recovery), replace(COUPON, frequency=frequency)
    assert model.price(bond, pc.IntegralEquation(1e-9)).price == pytest.approx(
        model.price(bond).price, rel=1e-9
    )


@pytest.mark.parametrize("rate", [CURVE, VASICEK])
def test_full_recovery_makes_fixed_and_floating_bonds_riskless(rate):
    model = replace(BARRIER, rate=rate, correlation=0.4, recovery=1)
    for bond in (COUPON, models.FloatingBond(face=70, margin=0.01, maturity=2.8)):
        assert model.price(bond, pc.IntegralEquation(1e-8)).spread == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    "rate", [0.05, CURVE, VASICEK, pc.CIR(0.04, 0.3, 0.06, 0.2), pc.HullWhite(CURVE, 0.1, 0.02)]
)
def test_floating_coupons_are_promised_at_the_forward_rate(rate):
    bond = models.FloatingBond(face=100, margin=0.01, maturity=2.8)
    times, discount = bond.schedule.times, pc.HullWhite(rate, 0, 0).bond if rate == 0.05 else rate.bond
    forwards = np.log(discount(times - 1e-5) / discount(times + 1e-5)) / 2e-5
    amounts = replace(INTENSITY, rate=rate).price(bond).payments()["amount"].to_numpy()
    assert amounts == pytest.approx(50 * (forwards + 0.01) + 100 * (times == 2.8), rel=1e-8)


def test_a_portfolio_is_the_sum_of_its_zeros():
    bond = replace(COUPON, treatment="portfolio")
    for model in (
        models.Merton(**FLAT | {"value": 3}),
        models.BlackCox(**FLAT, barrier_fraction=0.8, barrier_recovery=0.5),
        models.BriysDeVarenne(**FLAT | {"rate": VASICEK}, barrier_fraction=0.8),
    ):
        quote, zeros = model.price(bond), (bond.payments, bond.schedule.times)
        assert quote.price == pytest.approx(model.debt(*zeros).sum(), rel=1e-14)
        assert quote.survival == pytest.approx(1 - model.default_probability(*zeros))
    assert INTENSITY.price(bond).price == pytest.approx(INTENSITY.debt(*zeros).sum(), rel=1e-14)


def test_mertons_greeks_are_those_of_black_and_scholes():
    quote = models.Merton(**FLAT).price(models.ZeroBond(face=70, maturity=4))
    upper = (math.log(100 / 70) + 0.2) / 0.5 + 0.25
    normal = lambda z: 0.5 * math.erfc(-z / math.sqrt(2))
    density, repaid = (
        math.exp(-0.5 * upper**2) / math.sqrt(2 * math.pi),
        70 * math.exp(-0.2) * normal(upper - 0.5),
    )
    expected = {
        "delta": normal(-upper),
        "gamma": -density / 50,
        "vega": -200 * density,
        "rate_delta": -4 * repaid,
        "theta": 100 * density * 0.25 / 4 + 0.05 * repaid,
        "duration": 4 * repaid / quote.price,
    }
    assert {name: getattr(quote, name) for name in expected} == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("value", [60.001, 100])
def test_greeks_satisfy_the_valuation_equation_also_beside_the_barrier(value):
    quote = replace(BARRIER, value=value).price(COUPON)
    carry = quote.theta + 0.5 * (0.25 * value) ** 2 * quote.gamma + 0.05 * value * quote.delta
    assert carry == pytest.approx(0.05 * quote.price, rel=1e-4)


def test_a_firm_in_default_pays_its_recovery():
    firm = models.BlackCox(**FLAT | {"value": 40}, barrier=60, barrier_recovery=0.5)
    bond, swap = firm.price(COUPON), firm.price(models.CreditDefaultSwap(maturity=5))
    assert (bond.price, bond.delta, bond.default_probability) == pytest.approx((20, 0.5, 1))
    assert (swap.price, swap.spread) == (pytest.approx(0.6), math.inf)
    assert replace(firm, barrier_recovery=0).price(COUPON).spread == math.inf


def test_a_perpetual_bond():
    firm = models.BlackCoxConsol(**FLAT)
    quote = firm.price(models.PerpetualBond(face=50, coupon=0.08))
    assert quote.yield_to_maturity == pytest.approx(4 / firm.debt(4))
    assert quote.spread == pytest.approx(firm.spread(4))
    assert quote.default_probability == pytest.approx((firm.default_level(4) / 100) ** (0.1 / 0.0625 - 1))
    moved = [replace(firm, rate=0.05 + change).debt(4) for change in (1e-6, -1e-6)]
    assert quote.rate_delta == pytest.approx((moved[0] - moved[1]) / 2e-6, rel=1e-6)


def test_one_call_gives_a_term_structure():
    maturities, merton = [5, 1, 10], models.Merton(**FLAT)
    curve = merton.spreads(maturities, face=70)
    assert curve.spreads == pytest.approx(merton.spread(70, maturities))
    assert curve.to_frame().index.tolist() == maturities
    assert BARRIER.spreads(maturities).spreads == pytest.approx(BARRIER.spread(maturities))
    assert BARRIER.spreads([2.8], COUPON).prices[0] == BARRIER.price(COUPON).price
    assert BARRIER.spreads(5, "cds").spreads[0] == BARRIER.price(models.CreditDefaultSwap(maturity=5)).spread


def test_quotes_print_what_their_method_gives():
    exact, simulated = BARRIER.price(COUPON), BARRIER.price(COUPON, pc.MonteCarlo(2000, seed=1))
    assert all(word in str(exact) for word in ("closed form", "clean_price", "spread_bp", "duration", "vega"))
    assert "delta" not in simulated.to_frame() and "MonteCarlo" in repr(simulated)
    assert simulated.default_probability == pytest.approx(exact.default_probability, abs=0.03)


def test_a_missed_tolerance_carries_the_whole_quote_and_not_one_leg():
    swap = models.CreditDefaultSwap(maturity=1)
    with pytest.raises(pc.AccuracyError, match="the best price is") as fault:
        BARRIER.price(swap, pc.PDE(rtol=1e-30, atol=0))
    assert fault.value.result.spread == pytest.approx(BARRIER.price(swap).spread, rel=1e-3)


@pytest.mark.parametrize("method", [None, pc.PDE()])
def test_no_premium_accrues_after_a_default(method):
    swap = models.CreditDefaultSwap(face=70, maturity=1, recovery=0.4)
    quote = models.LongstaffSchwartz(**FLAT, barrier=120).price(swap, method)
    assert (quote.in_default, quote.price, quote.theta) == (True, pytest.approx(0.6 * 70), 0)
    assert "in default" in str(quote)


def test_a_model_given_to_the_generic_price_is_pointed_to_its_own():
    with pytest.raises(pc.InputError, match=r"its own price\(product\)"):
        pc.price(models.Merton(**FLAT), models.ZeroBond(face=70, maturity=4))
