"""Each model becomes a simpler one where it should."""

from dataclasses import replace

import numpy as np
import pytest

import pdecredit as pc
from pdecredit import models

FLAT = {"value": 100, "volatility": 0.25, "rate": 0.05}
VASICEK = pc.Vasicek(0.05, 0.2, 0.06, 0.02)
RANDOM = FLAT | {"rate": VASICEK, "correlation": -0.25}
MATURITIES = np.array([0.1, 1, 5, 20])
ZERO = models.ZeroBond(face=70, maturity=4)
COUPON = models.CouponBond(face=70, coupon=0.06, maturity=3, frequency=1)
FLAT_BARRIER = models.LongstaffSchwartz(**FLAT, payout=0.02, barrier=60)


@pytest.mark.parametrize(
    "barrier", [{"barrier": 0}, {"barrier": 1e-3}, {"barrier": 60, "barrier_growth": 1e5}]
)
def test_black_cox_becomes_merton_as_its_barrier_recedes(barrier):
    covenant, merton = models.BlackCox(**FLAT, **barrier), models.Merton(**FLAT)
    for name in ("debt", "equity", "equity_delta", "default_probability"):
        expected = getattr(merton, name)(70, MATURITIES)
        assert getattr(covenant, name)(70, MATURITIES) == pytest.approx(expected, rel=1e-7)


def test_black_cox_is_riskless_when_the_barrier_is_the_discounted_face():
    firm = models.BlackCox(**FLAT, barrier_fraction=1, barrier_growth=0.05)
    assert firm.debt(70, MATURITIES) == pytest.approx(70 * np.exp(-0.05 * MATURITIES), rel=1e-13)


def test_a_black_cox_bond_with_a_slow_barrier_can_fall_as_the_firm_rises():
    firm = models.BlackCox(**FLAT | {"value": np.array([70.1, 75])}, barrier=70)
    assert np.diff(firm.debt(70, 4)) < 0


@pytest.mark.parametrize("rate", [0.05, VASICEK, pc.HullWhite(pc.ZeroCurve([1, 9], [0.03, 0.05]), 0.1, 0.01)])
def test_briys_de_varenne_runs_from_merton_to_riskless(rate):
    firm = RANDOM | {"rate": rate}
    unprotected = models.BriysDeVarenne(**firm, barrier_fraction=0).debt(70, MATURITIES)
    assert unprotected == pytest.approx(models.Merton(**firm).debt(70, MATURITIES), rel=1e-13)
    protected = models.BriysDeVarenne(**firm, barrier_fraction=1).spread(70, MATURITIES)
    assert protected == pytest.approx(0, abs=1e-13)


def test_briys_de_varenne_under_a_flat_rate_is_black_cox():
    terms = FLAT | {"barrier_fraction": 0.8, "barrier_recovery": 0.6, "maturity_recovery": 0.7}
    expected = models.BlackCox(**terms, payout=0.02, barrier_growth=0.03).debt(70, MATURITIES)
    for payout in (0.02, lambda s: 0.02 + 0 * s.t):
        found = models.BriysDeVarenne(**terms, payout=payout).debt(70, MATURITIES)
        assert found == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("firm", [FLAT, RANDOM])
def test_stationary_leverage_becomes_longstaff_schwartz_as_its_speed_vanishes(firm):
    leverage = {"speed": 1e-9, "target_distance": 0.6, "rate_sensitivity": 2.8, "coupon_recovery": 0.44}
    method = pc.IntegralEquation(rtol=1e-8)
    found = models.CollinDufresneGoldstein(**firm, barrier=60, **leverage).price(COUPON, method)
    expected = models.LongstaffSchwartz(**firm, barrier=60).price(COUPON, method)
    assert found.price == pytest.approx(expected.price, rel=2e-8)


@pytest.mark.parametrize("kind", [pc.Vasicek, pc.CIR])
@pytest.mark.parametrize(
    "flat",
    [
        models.Merton(**FLAT),
        models.BlackCox(**FLAT, barrier=60, barrier_recovery=0.5),
        models.BriysDeVarenne(**FLAT, barrier_fraction=0.8, barrier_recovery=0.5),
        FLAT_BARRIER,
    ],
    ids=lambda model: type(model).__name__,
)
def test_two_factors_become_one_as_the_rate_stops_moving(flat, kind):
    still = replace(flat, rate=kind(0.05, 0.3, 0.05, 1e-7), correlation=0.5)
    assert still.price(ZERO).price == pytest.approx(flat.debt(70, 4), rel=2e-6)


@pytest.mark.parametrize(
    ("model", "debt"),
    [
        (models.Merton(**RANDOM, payout=0.03), (70, MATURITIES)),
        (models.BlackCox(**FLAT, payout=0.03, barrier=60, barrier_growth=0.02), (70, MATURITIES)),
        (models.BriysDeVarenne(**RANDOM, payout=0.03, barrier_fraction=0.7), (70, MATURITIES)),
        (models.BlackCoxConsol(**FLAT, payout=0.03), ([1, 5, 50],)),
        (models.Leland(**FLAT, payout=0.03), ([1, 5, 50],)),
        (models.Leland(**FLAT, covenant="protected"), ([1, 4, 50],)),
        (models.LelandToft(**FLAT, payout=0.03), (50, MATURITIES, 3)),
    ],
    ids=lambda each: type(each).__name__,
)
def test_without_taxes_or_costs_debt_and_equity_add_up_to_the_firm(model, debt):
    assert model.debt(*debt) + model.equity(*debt) == pytest.approx(100, rel=1e-12)


def test_geske_with_a_first_payment_of_nothing_is_merton():
    merton, geske = models.Merton(**FLAT, payout=0.01), models.Geske(**FLAT, payout=0.01)
    assert geske.debt([1e-12, 70], [1, 4]) == pytest.approx(merton.debt(70, 4), rel=1e-12)
    assert geske.equity(70, 4) == pytest.approx(merton.equity(70, 4), rel=1e-13)


def test_leland_toft_becomes_leland_at_long_maturities():
    firm = FLAT | {"payout": 0.03, "tax_rate": 0.35, "barrier_recovery": 0.5}
    for name in ("default_level", "debt", "equity"):
        expected = getattr(models.Leland(**firm), name)(5)
        assert getattr(models.LelandToft(**firm), name)(60, 1e9, 5) == pytest.approx(expected, rel=1e-7)


def test_a_convertible_with_remote_rights_is_a_plain_bond():
    firm = models.BrennanSchwartz(**FLAT)
    assert firm.debt(70, 4, 0.5, call_price=1e6) == pytest.approx(firm.debt(70, 4, 0.5), rel=1e-12)
    assert firm.debt(70, 4, 1e-6) == pytest.approx(models.Merton(**FLAT).debt(70, 4), rel=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        models.ZhouDoubleExponential(
            **FLAT, payout=0.02, barrier=60, jump_intensity=0, p_up=0.3, eta_up=10, eta_down=4
        ),
        models.RandomBarrier(**FLAT, payout=0.02, barrier=60, barrier_volatility=0, barrier_payout=0.05),
    ],
    ids=["no jumps", "a barrier at rest"],
)
def test_extensions_become_the_flat_barrier(model):
    expected = FLAT_BARRIER.default_probability(MATURITIES)
    assert model.default_probability(MATURITIES) == pytest.approx(expected, abs=1e-9)


def test_madan_unal_without_an_intensity_is_a_flat_barrier_on_a_martingale():
    expected = replace(FLAT_BARRIER, payout=0.05).default_probability(MATURITIES)
    found = models.MadanUnal(**FLAT, barrier=60, intensity_scale=0).default_probability(MATURITIES)
    assert found == pytest.approx(expected, abs=1e-12)


def test_madan_unal_without_volatility_has_a_constant_intensity():
    firm = models.MadanUnal(**FLAT | {"volatility": 1e-6}, barrier=60, intensity_scale=0.01, recovery=0)
    assert firm.spread(MATURITIES) == pytest.approx(0.01 / np.log(100 / 60) ** 2, rel=1e-8)


def test_a_cir_intensity_at_rest_is_constant():
    firm = models.CIRIntensity(intensity=0.02, speed=[[0], [0.5]], mean=0.02, volatility=0, rate=0.05)
    assert firm.survival(MATURITIES) == pytest.approx(np.exp(-0.02 * MATURITIES) * np.ones((2, 1)), rel=1e-13)


def test_the_recursion_of_2001_without_reversion_converges_to_longstaff_schwartz():
    firm = RANDOM | {"barrier": 60}
    exact = models.LongstaffSchwartz(**firm).price(ZERO, pc.IntegralEquation(1e-8)).default_probability
    still = models.CollinDufresneGoldstein(**firm, speed=0, target_distance=0.6)
    coarse, fine = (
        abs(still.price(ZERO, pc.CDG2001(n, n // 2)).default_probability - exact) for n in (30, 120)
    )
    assert fine < 0.5 * coarse and fine < 0.01 * exact
