"""Prices from the law of default."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

import pdecredit as pc

METHOD = pc.IntegralEquation(1e-7)
FLAT = pc.Firm(100, 0.2, 0.05, 0.02)
FAST = pc.Firm(2, 0.2, pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
SLOW_RATES = pc.Vasicek(0.05, 0.1, 0.06, 0.015)
FITTED = pc.Firm(1.5, 0.2, pc.HullWhite(pc.ZeroCurve([1, 3, 10], [0.03, 0.04, 0.045]), 0.1, 0.015), 0.02, 0.4)


def assert_holds(firm, claim, exact, known_to=1e-12):
    result = pc.price(firm, claim, METHOD)
    assert abs(result.value - exact) <= result.error + known_to
    assert result.error <= 1e-7 * abs(result.value) + 1e-10


def test_a_coupon_bond_meets_a_quadrature_of_the_inverse_gaussian_density():
    distance = np.log(100 / 55)
    density = lambda t: (
        distance / np.sqrt(0.08 * np.pi * t**3) * np.exp(-((distance + 0.01 * t) ** 2) / (0.08 * t))
    )
    integral = lambda f, end, **more: quad(f, 0, end, epsabs=1e-12, epsrel=1e-12, **more)[0]
    alive = lambda t: np.exp(-0.05 * t) * (1 - integral(density, t))
    dates = np.arange(0.2, 9.8, 0.5)
    recovery = lambda t: np.minimum(30 + 3 * t, 0.8 * 55)
    exact = 4 * sum(map(alive, dates)) + 100 * alive(9.7) + integral(lambda t: 0.1 * t * alive(t), 9.7)
    exact += integral(lambda t: recovery(t) * np.exp(-0.05 * t) * density(t), 9.7, points=[14 / 3])
    bond = pc.Claim(
        9.7,
        payoff=100,
        barrier=55,
        recovery=lambda s: np.minimum(30 + 3 * s.t, 0.8 * s.V),
        coupons=[(date, 4) for date in dates],
        coupon_flow=lambda s: 0.1 * s.t,
    )
    assert_holds(FLAT, bond, exact, known_to=1e-10)


def stationary(rate, correlation=0.0):
    payout = lambda s: 0.03 + 0.18 * (np.log(s.V) - 0.6 - 2.8 * (s.r - 0.06))
    return pc.Firm(1 / 0.35, 0.2, rate, payout, correlation)


@pytest.mark.parametrize(
    ("firm", "maturity", "write_down", "reference", "known_to"),
    [
        (stationary(0.06), 10, 0.56, 0.5261496088268, 5e-11),  # by Laplace inversion
        # The rest are by Chebyshev collocation of the valuation equation.
        (stationary(pc.Vasicek(0.06, 0.1, 0.06, 0.015), -0.2), 10, 0.56, 0.5316520270128, 2e-8),
        (FAST, 10, 0.5, 0.528207334885, 1e-9),
        (pc.Firm(2, 0.2, SLOW_RATES, correlation=0.5), 20, 0.5, 0.2924475150584, 5e-9),
        (pc.Firm(1.3, 0.2, SLOW_RATES, correlation=-0.9), 5, 1, 0.4591207802575, 2e-9),
    ],
)
def test_written_down_bonds(firm, maturity, write_down, reference, known_to):
    bond = pc.Claim(maturity, 1, barrier=1, recovery=lambda s: (1 - write_down) * s.bond(maturity))
    assert_holds(firm, bond, reference, known_to)


def test_a_coupon_bond_and_a_floating_payment_meet_chebyshev_collocation():
    firm = pc.Firm(250, 0.25, pc.Vasicek(0.0512, 0.0804, 0.0895, 0.00733), 0.03, -0.2)
    coupons = [(k / 2, 3.9375) for k in range(1, 21)]
    bond = pc.Claim(10, 100, barrier=100, recovery=lambda s: 44 * s.bond(10), coupons=coupons)
    assert_holds(firm, bond, 99.07927263963, 1e-7)
    assert_holds(FAST, pc.Claim(10, lambda s: s.r, barrier=1), 0.02934877521954, 1e-9)


@pytest.mark.parametrize("firm", [FAST, FITTED, stationary(0.06)])
@pytest.mark.parametrize("barrier", [1, None, lambda s: 0 * s.t, lambda s: 1.2 * s.bond(6)])
def test_a_floating_note_that_recovers_par_is_worth_par(firm, barrier):
    assert_holds(firm, pc.Claim(8, 1, barrier, recovery=1, coupon_flow=lambda s: s.r), 1)


def test_the_firm_at_a_rate_dependent_barrier_is_worth_its_share_of_the_riskless_bond():
    firm = pc.Firm(1, 0.2, SLOW_RATES, correlation=0.3)
    bond = pc.Claim(10, 0.9, barrier=lambda s: 0.9 * s.bond(10), recovery=lambda s: s.V)
    assert_holds(firm, bond, 0.9 * SLOW_RATES.bond(10))


def test_a_claim_on_a_remote_default_is_relatively_accurate():
    result = pc.price(pc.Firm(5, 0.2, 0.0, -0.02), pc.Claim(1, barrier=1, recovery=1), METHOD)
    assert result.value == pytest.approx(2 * ndtr(-np.log(5) / 0.2), rel=1e-7, abs=0)  # by reflection


@pytest.mark.parametrize("method", [METHOD, pc.LS1995(), pc.CDG2001()])
def test_a_firm_in_default_is_worth_its_recovery(method):
    result = pc.price(FLAT, pc.Claim(5, 100, barrier=120, recovery=lambda s: 0.5 * s.V), method)
    assert (result.value, result.error, result.in_default) == (50, 0, True)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"payoff": lambda s: np.minimum(s.V, 1.5)}, "payoff reads s.V"),
        ({"coupons": [(1, lambda s: s.V)]}, "coupons reads s.V"),
        ({"coupon_flow": lambda s: 0.02 * s.V}, "coupon_flow reads s.V"),
        ({"payoff": lambda s: np.maximum(s.r, 0.05)}, "payoff to be affine"),
        ({"recovery": lambda s: np.minimum(0.8, s.bond(5))}, "recovery has a kink"),
        ({"floor": 0.5}, "floor"),
        ({"cap": 0.5}, "cap"),
        ({"intensity": 0.01}, "intensity"),
        ({"events": [(1, lambda s, value: value)]}, "events"),
        ({"maturity": np.inf}, "maturity"),
        ({"barrier": lambda s: np.where(s.t < 2, 1, 1.2), "dates": [2]}, "t=2"),
    ],
)
def test_other_claims_are_refused_with_a_method_that_can(terms, reason):
    with pytest.raises(pc.InputError, match=rf"{reason}.*pc\.PDE"):
        pc.price(FAST, pc.Claim(**{"maturity": 5, "barrier": 1} | terms), METHOD)
