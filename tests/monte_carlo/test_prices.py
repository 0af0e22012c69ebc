"""Simulated prices against exact ones. Seeds are fixed, and each price may be four standard errors off."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import ncx2

import pdecredit as pc
from tests.monte_carlo import exact

FIRM = pc.Firm(100, 0.2, 0.05)
CURVE = pc.ZeroCurve([0.5, 2, 5, 10], [0.02, 0.035, 0.041, 0.047])
VASICEK = pc.Vasicek(0.05, 0.2, 0.06, 0.02)
TOUCHING_ZERO = pc.CIR(0.02, 0.3, 0.03, 0.25)
RATES = [CURVE, VASICEK, pc.Vasicek(0.05, 0, 0.05, 0.01), pc.HullWhite(CURVE, 0.1, 0.015), TOUCHING_ZERO]
KOU = pc.DoubleExponentialJumps(1.0, 0.3, 10, 5)


def assert_near(firm, claim, value, within=0.01, paths=40_000, **options):
    """`within` bounds the relative standard error, so that a wide one cannot pass the test."""
    result = pc.price(firm, claim, pc.MonteCarlo(paths, seed=1, **options))
    assert abs(result.value - value) <= 4 * result.error <= 4 * within * abs(value)


def black_cox(T, face, K, gamma, beta1, beta2):
    return pc.Claim(
        T,
        payoff=lambda s: np.where(face <= s.V, face, beta1 * s.V),
        barrier=lambda s: K * np.exp(-gamma * (T - s.t)),
        recovery=lambda s: beta2 * s.V,
    )


@pytest.mark.parametrize("antithetic", [True, False])
def test_the_95_per_cent_interval_covers_the_black_cox_price_at_that_rate(antithetic):
    terms = (4, 70, 60, 0.06, 0.7, 0.5)
    bond, value = black_cox(*terms), exact.black_cox(100, 0.2, 0.05, *terms)
    results = [pc.price(FIRM, bond, pc.MonteCarlo(4000, seed, antithetic=antithetic)) for seed in range(200)]
    scores = np.array([(result.value - value) / result.error for result in results])
    # Each bound is three deviations of its own statistic over 200 standard normals.
    assert 181 <= np.count_nonzero(np.abs(scores) < 1.96) <= 199
    assert abs(scores.mean()) < 3 / math.sqrt(200)
    assert scores.std() == pytest.approx(1, abs=3 / math.sqrt(400))


@pytest.mark.parametrize("seed", range(16))
def test_black_cox_bonds_over_a_wide_range(seed):
    random = np.random.default_rng(seed)
    volatility, T, depth = np.exp(random.uniform(np.log([0.02, 1 / 365, 0.01]), np.log([1.5, 50, 2])))
    rate, payout, gamma = random.uniform([0.02, 0, 0], [0.1, 0.05, 0.02])
    K = 100 * math.exp(-depth * volatility * math.sqrt(T))
    terms = (T, 1.05 * K, K, gamma, 0.7, 0.5)
    value = exact.black_cox(100, volatility, rate, *terms, payout)
    assert_near(pc.Firm(100, volatility, rate, payout), black_cox(*terms), value, paths=20_000)


def test_a_flat_barrier_needs_one_step_even_for_a_recovery_that_depends_on_the_time_of_default():
    density = lambda t: exact.inverse_gaussian(math.log(100 / 80), 0.03, 0.2, t)
    value = quad(lambda t: t * math.exp(-0.05 * t) * density(t), 0, 10)[0]
    assert_near(FIRM, pc.Claim(10, barrier=80, recovery=lambda s: s.t), value, paths=200_000, steps=1)


def test_coupons_and_a_flow_are_paid_until_default():
    alive = lambda t: math.exp(-0.05 * t) * (1 - exact.reflection(math.log(100 / 70), 0.03 * t, 0.04 * t))
    dates = [0.2, 0.2, 1.7, 3.3, 6]
    bond = pc.Claim(6, 10, 70, coupons=[(date, 4) for date in dates], coupon_flow=lambda s: s.t - 1)
    value = 10 * alive(6) + 4 * sum(map(alive, dates)) + quad(lambda t: (t - 1) * alive(t), 0, 6)[0]
    assert_near(FIRM, bond, value)


@pytest.mark.parametrize("dates", [[2], []])
def test_a_barrier_that_steps_up_past_the_firm_recovers_at_the_firms_value(dates):
    barrier = lambda s: np.where(s.t < 2, 0, 110)
    claim = pc.Claim(2.001, barrier=barrier, recovery=lambda s: s.V * (s.V < 105), dates=dates)
    call = 100 - math.exp(-0.1) * exact.merton(100 * math.exp(0.1), 105, 0.08)
    above = 1 - exact.ndtr((math.log(1.05) - 0.06) / math.sqrt(0.08))
    assert_near(FIRM, claim, 100 - call - 105 * math.exp(-0.1) * above)


@pytest.mark.parametrize("rate", RATES)
def test_the_riskless_bond_is_repriced(rate):
    result = pc.price(pc.Firm(1, 0.2, rate), pc.Claim(8, 1), pc.MonteCarlo(20_000, seed=1))
    assert abs(result.value - rate.bond(8)) <= 4 * result.error < 0.005


@pytest.mark.parametrize("rate", RATES)
def test_a_floating_note_that_recovers_par_is_worth_par(rate):
    note = pc.Claim(5, 1, barrier=70, recovery=1, coupon_flow=lambda s: s.r)
    assert_near(pc.Firm(100, 0.2, rate, correlation=0.5), note, 1, within=1e-3, paths=10_000)


@pytest.mark.parametrize(
    "firm",
    [
        pc.Firm(100, 0.2, TOUCHING_ZERO, 0.03, -0.7),
        pc.Firm(100, 0.2, VASICEK, lambda s: 0.02 + 0.1 * np.log(s.V / 100) + s.r, 1, KOU),
        pc.Firm(100, lambda s: 0.1 + 2 * np.sqrt(s.r**2 + 0.002), VASICEK, 0.03, -0.5),
        pc.Firm(100, lambda s: 0.2 + 0.03 * s.t, CURVE, lambda s: 0.02 * s.t),
    ],
)
def test_a_claim_on_all_that_the_firm_pays_is_worth_the_firm(firm):
    payout = firm.payout if callable(firm.payout) else lambda s: firm.payout
    assets = lambda s: s.V
    whole = pc.Claim(3, assets, 70, intensity=0.1, recovery=assets, coupon_flow=lambda s: payout(s) * s.V)
    assert_near(firm, whole, 100, within=0.003, paths=20_000)


@pytest.mark.parametrize("correlation", [-1, -0.25, 0.8])
@pytest.mark.parametrize("rate", [VASICEK, pc.HullWhite(CURVE, 0.1, 0.015)])
def test_gaussian_rates_meet_merton_in_one_step_and_briys_and_de_varenne(rate, correlation):
    firm, riskless = pc.Firm(100, 0.2, rate, correlation=correlation), rate.bond(5)
    merton = riskless * exact.merton(100 / riskless, 90, exact.forward_variance(firm, 5))
    assert_near(firm, pc.Claim(5, lambda s: np.minimum(s.V, 90)), merton, paths=200_000, steps=1)
    payoff = lambda s: np.where(s.V >= 90, 90, 0.7 * s.V)
    bond = pc.Claim(5, payoff, barrier=lambda s: 72 * s.bond(5), recovery=lambda s: 0.8 * s.V)
    assert_near(firm, bond, exact.briys_de_varenne(firm, 5, 90, 0.8, 0.8, 0.7), paths=20_000)


def test_cir_rates_meet_chebyshev_collocation_of_the_pde():
    firm = pc.Firm(2, 0.2, pc.CIR(0.09, 0.5, 0.09, 0.078), 0.05, -0.2)
    assert_near(firm, pc.Claim(10, 1, barrier=1, recovery=lambda s: 0.5 * s.bond(10)), 0.3725027417161)


def test_the_steps_follow_a_barrier_that_bends_sharply_in_the_rate():
    firm = pc.Firm(100, 0.2, pc.Vasicek(0.04, 0.3, 0.05, 0.015), correlation=0.3)
    claim = pc.Claim(2, 70, lambda s: 65 + 15 * np.tanh((s.r - 0.04) / 0.005), recovery=30)
    assert_near(firm, claim, 57.773, paths=20_000)  # by finite differences, to 0.003
    assert pc.price(firm, claim, pc.MonteCarlo(1000, 1)).work["steps"] > 64  # 32 leave a bias of 0.4


def test_a_local_volatility_meets_schroders_formula():
    # With volatility 2 / √V and no rate, V is a squared Bessel process of dimension zero.
    firm, scale = pc.Firm(100, lambda s: 2 / np.sqrt(s.V), 0.0), 4 / (2**2 * 2)
    call = 100 * ncx2.sf(110 * scale, 4, 100 * scale) - 110 * ncx2.cdf(100 * scale, 2, 110 * scale)
    assert_near(firm, pc.Claim(2, lambda s: np.maximum(s.V - 110, 0), barrier=1), call)


def test_lognormal_jumps_meet_mertons_series():
    firm = pc.Firm(100, 0.15, 0.05, jumps=pc.LognormalJumps(0.8, -0.2, 0.25))
    bond = pc.Claim(3, lambda s: np.minimum(s.V, 80))
    assert_near(firm, bond, exact.merton_with_jumps(firm, 3, 80), paths=200_000)


def test_the_recovery_sees_where_a_jump_lands():
    # Past the barrier an exponential jump has forgotten where it began.
    firm = pc.Firm(100, 0.2, 0.0, jumps=KOU)
    worth = lambda recovery: (
        pc.price(firm, pc.Claim(5, 0, 60, recovery=recovery), pc.MonteCarlo(seed=1)).value
    )
    overshoot = worth(lambda s: np.log(60 / s.V)) / worth(lambda s: s.V < 59.999999)
    assert overshoot == pytest.approx(1 / KOU.eta_down, rel=0.025)


@pytest.mark.parametrize("intensity", [0.01, 0.3, 40])
def test_a_constant_intensity_is_a_spread(intensity):
    survival = math.exp(-(0.05 + intensity) * 5)
    value = survival + (0.06 + 0.4 * intensity) * (1 - survival) / (0.05 + intensity)
    assert_near(FIRM, pc.Claim(5, 1, intensity=intensity, recovery=0.4, coupon_flow=0.06), value)


def test_an_intensity_in_the_cir_rate_meets_the_bond_of_a_scaled_rate():
    firm = pc.Firm(1, 0.2, pc.CIR(0.04, 0.5, 0.05, 0.1))
    tripled = pc.CIR(0.12, 0.5, 0.15, 0.1 * math.sqrt(3))
    assert_near(firm, pc.Claim(5, 1, intensity=lambda s: 2 * s.r), tripled.bond(5))


@pytest.mark.parametrize(("V", "c"), [(1.5, 0.003), (1.1, 0.02)])
def test_an_intensity_that_blows_up_meets_madan_and_unal_and_is_not_asked_on_the_barrier(V, c):
    def intensity(s):
        assert np.all(s.V > 1)
        assert np.all(s.t <= 2)
        return c / np.log(s.V) ** 2

    claim = pc.Claim(2, 1, barrier=1, intensity=intensity)
    assert_near(pc.Firm(V, 0.25, 0.0), claim, exact.madan_unal(V, 0.25, c, 2), within=0.03, paths=20_000)


def test_a_consol_meets_black_and_cox():
    at_default = (100 / 60) ** (-2 * 0.05 / 0.2**2)
    consol = pc.Claim(math.inf, barrier=60, recovery=lambda s: s.V, coupon_flow=5)
    assert_near(FIRM, consol, 100 + (60 - 100) * at_default)


@pytest.mark.parametrize(
    ("claim", "value"),
    [
        (pc.Claim(1, barrier=40, recovery=1), exact.reflection(math.log(2.5), -0.02, 0.04)),
        (pc.Claim(1, lambda s: np.maximum(40 - s.V, 0)), 40 - exact.merton(100, 40, 0.04)),
    ],
)
def test_an_outcome_too_rare_to_be_met_is_not_reported_as_certainly_worthless(claim, value):
    result = pc.price(pc.Firm(100, 0.2, 0.0), claim, pc.MonteCarlo(2000, seed=1))
    assert result.value == 0 < value < result.error < 0.02


def test_the_error_owns_up_to_a_value_that_lies_in_a_tail_that_no_path_reached():
    result = pc.price(pc.Firm(100, 1.5, 0.05), pc.Claim(20, lambda s: s.V), pc.MonteCarlo(2000, seed=1))
    assert result.value < 10
    assert result.error == pytest.approx(100 - result.value, rel=0.2)


@pytest.mark.parametrize(("money", "paid"), [(1e-250, 1), (1e250, 1), (1, 1e-250), (1, 1e250)])
def test_the_unit_of_money_changes_nothing(money, paid):
    def scaled(money, paid):
        result = pc.price(pc.Firm(money, 0.2, 0.05), pc.Claim(4, paid, 0.6 * money), pc.MonteCarlo(2000, 1))
        return result.value / paid, result.error / paid

    assert scaled(money, paid) == pytest.approx(scaled(1, 1), rel=1e-9)


def test_a_firm_that_pays_itself_out_to_nothing_does_not_default_without_a_barrier():
    result = pc.price(pc.Firm(100, 0.2, 0.05, lambda s: 8 / s.V), pc.Claim(30, 1), pc.MonteCarlo(2000, 1))
    assert result.value == pytest.approx(math.exp(-1.5))


def test_a_volatility_that_blows_up_at_zero_leaves_the_firm_a_martingale():
    assert_near(pc.Firm(100, lambda s: 2 / np.sqrt(s.V), 0.0), pc.Claim(50, lambda s: s.V), 100, 0.02, 5000)
