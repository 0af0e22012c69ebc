"""Events, coupons, flows, intensities, jumps and perpetual claims."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas, known
from tests.monte_carlo import exact

RATES = [known.CURVE, known.VASICEK, known.HULL_WHITE, pc.CIR(0.02, 0.3, 0.03, 0.18)]
KOU = pc.DoubleExponentialJumps(1.0, 0.3, 10, 5)


def assert_holds(firm, claim, expected, rtol=1e-6):
    result = pc.price(firm, claim, pc.PDE(rtol))
    assert abs(result.value - expected) <= min(rtol * abs(expected), 3 * result.error + 1e-9 * abs(expected))


@pytest.mark.parametrize("date", [1.5 - 1 / 365, 1.5 - 1e-6, 1.5, 1.5 + 1 / 365])
def test_a_call_near_a_coupon_is_neither_moved_nor_misordered(date):
    """By quadrature over the survivors on the call date. A call before the coupon saves that coupon."""
    firm, claim = c.coupon_bond(55, 100, 3, c.semiannual(4, 3), 40)
    terms = {"r": 0.05, "K": 55, "face": 100, "T": 3, "coupons": claim.coupons, "recovery": 40}

    def saved(x):
        density = norm.pdf(x, start + 0.03 * date, 0.2 * date**0.5) * -np.expm1(-50 * start * x / date)
        return density * max(formulas.coupon_bond(55 * np.exp(x), date, **terms) - 101, 0)

    start = np.log(100 / 55)
    option = np.exp(-0.05 * date) * quad(saved, 0, 3, epsabs=1e-10, epsrel=1e-10, limit=200)[0]
    called = replace(claim, events=[(date, lambda s, value: np.minimum(value, 101))])
    assert_holds(firm, called, formulas.coupon_bond(100, 0, **terms) - option)


def test_events_on_one_date_happen_in_the_order_given():
    events = [(1, lambda s, value: value + 1), (1, lambda s, value: 2 * value)]
    assert_holds(c.firm(rate=0), pc.Claim(2, 10, coupons=[(1, 100)], events=events), 121)


def test_an_event_at_maturity_leaves_out_the_last_coupon():
    claim = pc.Claim(4, lambda s: s.V, coupons=[(4, 5)], events=[(4, lambda s, value: np.minimum(value, 70))])
    assert_holds(c.firm(), claim, formulas.merton(100, np.exp(-0.2), 0.16) + 5 * np.exp(-0.2))


@pytest.mark.parametrize("rates", [known.VASICEK, known.HULL_WHITE])
def test_a_call_on_a_riskless_bond_has_a_kink_in_the_rate(rates):
    """Jamshidian's formula."""
    speed, strike = rates.speed, 0.87
    variance = (rates.volatility * np.expm1(-3 * speed) / speed) ** 2 * -np.expm1(-4 * speed) / (2 * speed)
    option = rates.bond(2) * formulas.call(rates.bond(5) / rates.bond(2), strike, variance)
    claim = pc.Claim(5, 1, events=[(2, lambda s, value: np.minimum(value, strike))])
    assert_holds(c.firm(rate=rates, rho=0.4), claim, rates.bond(5) - option)


@pytest.mark.parametrize("rates", RATES)
def test_riskless_coupons_and_a_floating_note(rates):
    firm, coupons = c.firm(rate=rates, rho=-0.3), c.semiannual(3, 4.2)
    assert_holds(firm, pc.Claim(4.2, coupons=coupons), sum(3 * rates.bond(time) for time, _ in coupons))
    assert_holds(firm, pc.Claim(4.2, 100, coupon_flow=lambda s: 100 * s.r), 100)


@pytest.mark.parametrize("assets", [{}, {"rate": known.VASICEK, "rho": 0.5}, {"jumps": KOU}])
def test_whoever_holds_every_payment_holds_the_firm(assets):
    everything = lambda s: s.V
    claim = pc.Claim(3, everything, 70, 0.02, everything, coupon_flow=lambda s: 0.04 * s.V)
    assert_holds(c.firm(payout=0.04, **assets), claim, 100)


def test_a_coupon_that_is_paid_only_by_a_solvent_firm():
    claim = pc.Claim(2, coupons=[(t, lambda s: 5.0 * (s.V > 90)) for t in (0.1, 1, 2)])
    chances = [
        np.exp(-0.05 * t) * formulas.above(100 * np.exp(0.05 * t), 90, 0.04 * t)[0] for t in (0.1, 1, 2)
    ]
    assert_holds(c.firm(), claim, 5 * sum(chances))


def test_a_negative_flow_and_a_recovery_make_a_swap():
    hit, alive = formulas.paid_at_default(100, 60, 5, 0.05), formulas.survival(100, 60, 5, 0.05)
    annuity = (1 - hit - np.exp(-0.25) * alive) / 0.05
    assert_holds(
        c.firm(), pc.Claim(5, barrier=60, recovery=0.6, coupon_flow=-0.03), 0.6 * hit - 0.03 * annuity
    )


def test_a_flow_that_stops_below_a_level():
    chance = lambda t: np.exp(-0.05 * t) * formulas.above(100 * np.exp(0.05 * t), 99.9, 0.04 * t)[0]
    claim = pc.Claim(3, coupon_flow=lambda s: 1.0 * (s.V > 99.9))
    assert_holds(c.firm(), claim, quad(lambda u: 2 * u * chance(u * u), 0, 3**0.5, points=[0.01])[0])


def test_volatility_that_steps_on_a_date():
    firm, claim = c.merton_bond(sigma=lambda s: np.where(s.t < 1.3, 0.1, 0.4))
    assert_holds(firm, replace(claim, dates=[1.3]), formulas.merton(100, np.exp(-0.2), 0.013 + 0.16 * 2.7))


@pytest.mark.parametrize("power", [0.0, 0.25, 0.8])
def test_constant_elasticity_of_variance(power):
    problem, value = known.cev(power)
    assert_holds(*problem, value(100, 0, 0))


def test_an_intensity_that_follows_a_square_root_rate():
    """Discounting at 1.5 r is a square-root model too."""
    scaled = pc.CIR(1.5 * 0.04, 0.4, 1.5 * 0.05, 1.5**0.5 * 0.15)
    claim = pc.Claim(6, 1, intensity=lambda s: 0.5 * s.r)
    assert_holds(c.firm(rate=pc.CIR(0.04, 0.4, 0.05, 0.15)), claim, scaled.bond(6))


@pytest.mark.parametrize(("V", "strength"), [(1.1, 0.003), (1.5, 0.1)])
def test_an_intensity_that_blows_up_at_the_barrier(V, strength):
    assert_holds(*c.madan_unal_survival(V, 0.3, strength, 3), exact.madan_unal(V, 0.3, strength, 3), 1e-5)


def test_a_jump_below_the_barrier_recovers_what_is_left():
    """Jumps so large that each one defaults, and a barrier that diffusion cannot reach."""
    firm = c.firm(sigma=0.1, jumps=pc.LognormalJumps(0.1, -4, 0.1))
    claim = pc.Claim(1, barrier=20, recovery=lambda s: s.V)
    assert_holds(firm, claim, 100 * -np.expm1(-0.1 * np.exp(-4 + 0.005)), 1e-5)


def test_a_consol_with_an_intensity():
    power = np.roots([0.02, 0.03, -0.08]).min()
    level = (4 + 0.03 * 30) / 0.08
    claim = pc.Claim(np.inf, barrier=50, intensity=0.03, recovery=30, coupon_flow=4)
    assert_holds(c.firm(), claim, level + (30 - level) * 2**power)


def test_a_riskless_consol_under_a_random_rate():
    expected = quad(known.VASICEK.bond, 0, 1000, limit=200)[0]
    assert_holds(c.firm(rate=known.VASICEK), pc.Claim(np.inf, coupon_flow=1), expected, 1e-5)


@pytest.mark.parametrize("assets", [{"jumps": KOU}, {"rate": known.VASICEK, "rho": -0.3}])
def test_a_consol_is_a_very_long_bond(assets):
    firm, claim = c.consol(**assets)
    forever, long = (pc.price(firm, replace(claim, maturity=T), pc.PDE(1e-4)) for T in (np.inf, 300))
    assert forever.value == pytest.approx(long.value, rel=2e-4)


@pytest.mark.parametrize(
    ("firm", "message"),
    [
        (c.firm(rate=known.CURVE), "rate depends on time"),
        (c.firm(sigma=lambda s: 0.2 + 0 * s.t), "volatility depends on time"),
        (c.firm(rate=0), "rate must stay positive"),
    ],
)
def test_a_perpetual_claim_needs_a_steady_state(firm, message):
    with pytest.raises(pc.InputError, match=message):
        pc.price(firm, c.consol()[1])
