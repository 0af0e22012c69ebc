"""The rate models' bonds against the textbook formulas, their own equations, and their limits."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import pdecredit as pc

TIMES, ZEROS = np.array([0.5, 1, 2, 5, 10, 30]), np.array([0.03, 0.032, 0.038, 0.041, 0.047, 0.045])
CURVE = pc.ZeroCurve(TIMES, ZEROS)
MATURITIES = np.array([0.01, 1, 7, 30])
MODELS = [
    CURVE,
    pc.Vasicek(0.04, 1.0, 0.06, 0.03),
    pc.CIR(0.04, 0.3, 0.05, 0.25),
    pc.HullWhite(CURVE, 0.1, 0.015),
    pc.HullWhite(0.03, 0.0, 0.01),
]


def draw(seed):
    return np.random.default_rng(seed).uniform([0, 0.02, 0, 0.005], [0.15, 2, 0.1, 0.05])


@pytest.mark.parametrize("seed", range(10))
def test_vasicek_meets_the_formula_of_1977(seed):
    r0, a, m, eta = draw(seed)
    B = (1 - np.exp(-a * MATURITIES)) / a
    formula = np.exp((m - eta**2 / (2 * a**2)) * (B - MATURITIES) - eta**2 * B**2 / (4 * a) - B * r0)
    assert pc.Vasicek(r0, a, m, eta).bond(MATURITIES) == pytest.approx(formula, rel=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_cir_meets_the_formula_of_1985(seed):
    r0, a, m, eta = draw(seed) * [1, 1, 1, 8]
    root = np.sqrt(a**2 + 2 * eta**2)
    grown = np.expm1(root * MATURITIES)
    below = (root + a) * grown + 2 * root
    A = (2 * root * np.exp((a + root) * MATURITIES / 2) / below) ** (2 * a * m / eta**2)
    formula = A * np.exp(-2 * grown / below * r0)
    assert pc.CIR(r0, a, m, eta).bond(MATURITIES) == pytest.approx(formula, rel=1e-11)


@pytest.mark.parametrize("model", [pc.Vasicek, pc.CIR])
@pytest.mark.parametrize("speed", [0, 1e-12, 1e-5, 0.0029, 0.0031, 20])
@pytest.mark.parametrize("volatility", [0, 1e-9, 0.02])
def test_bonds_solve_their_riccati_equations_where_the_formulas_cancel(model, speed, volatility):
    def slopes(_, state):
        B, convexity = state[1], 0.5 * (volatility * state[1]) ** 2
        in_A, in_B = (0, convexity) if model is pc.CIR else (convexity, 0)
        return [in_A - speed * 0.06 * B, 1 - speed * B - in_B]

    log_A, B = solve_ivp(slopes, (0, 10), [0, 0], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    assert model(0.04, speed, 0.06, volatility).bond(10) == pytest.approx(np.exp(log_A - 0.04 * B), rel=1e-11)


def test_cir_does_not_overflow_and_tends_to_its_long_yield():
    long_yield = 2 * 3 * 0.05 / (3 + np.sqrt(9 + 2 * 0.5**2))
    far, farther = pc.CIR(0.04, 3, 0.05, 0.5).bond([1000, 1001])
    assert np.log(far / farther) == pytest.approx(long_yield)


@pytest.mark.parametrize("model", [CURVE, pc.HullWhite(CURVE, 0.1, 0.015), pc.HullWhite(CURVE, 0, 0.02)])
def test_the_curve_is_repriced(model):
    assert model.bond(TIMES) == pytest.approx(np.exp(-ZEROS * TIMES), rel=1e-13)


def test_hull_white_later_meets_the_formula_of_1990():
    a, eta, t, T, r = 0.1, 0.015, 3.0, 12.0, np.array([-0.01, 0.04, 0.1])
    B = (1 - np.exp(-a * (T - t))) / a
    exponent = B * (CURVE.forward_rate(t) - r) - eta**2 / (4 * a) * (1 - np.exp(-2 * a * t)) * B**2
    formula = CURVE.bond(T) / CURVE.bond(t) * np.exp(exponent)
    assert pc.HullWhite(CURVE, a, eta).bond(T, t, r) == pytest.approx(formula, rel=1e-12)


def test_forward_rates_are_continuous_and_add_up_to_the_zero_rates():
    assert CURVE.forward_rate(TIMES - 1e-9) == pytest.approx(CURVE.forward_rate(TIMES + 1e-9), abs=1e-9)
    assert CURVE.forward_rate(80) == CURVE.forward_rate(30)
    for T in (0.2, 7, 45):
        integral = quad(CURVE.forward_rate, 0, T, points=TIMES[TIMES < T])[0]
        assert CURVE.zero_rate(T) == pytest.approx(integral / T, rel=1e-12)
    assert CURVE.zero_rate(0) == pytest.approx(CURVE.forward_rate(0))


def test_one_point_is_a_flat_curve_and_a_rate_for_today_is_the_short_rate():
    assert pc.ZeroCurve([5], [0.04]).zero_rate([0.1, 5, 40]) == pytest.approx(0.04)
    assert pc.ZeroCurve([0, 1, 5], [0.01, 0.03, 0.04]).forward_rate(0) == pytest.approx(0.01)


@pytest.mark.parametrize("model", MODELS)
def test_a_payment_that_is_due_is_worth_one_and_arguments_broadcast(model):
    assert model.bond([0, 2, 3], t=3, r=0.2) == pytest.approx(1)
    table = model.bond(MATURITIES[:, None] + 1, t=np.array([0, 1.0]), r=0.05)
    assert table.shape == (4, 2)
    assert table[2, 1] == model.bond(8, 1, 0.05)


@pytest.mark.parametrize("rate", [0.05, *MODELS])
def test_a_rule_sees_the_same_rate_and_bond_as_the_model_gives(rate):
    def in_default_today(recovery):
        return pc.price(
            pc.Firm(1, 0.2, rate), pc.Claim(9, barrier=2, recovery=recovery), pc.MonteCarlo()
        ).value

    bond = (lambda T: np.exp(-0.05 * T)) if isinstance(rate, float) else rate.bond
    assert in_default_today(lambda s: s.bond(9)) == pytest.approx(bond(9), rel=1e-14)
    assert in_default_today(lambda s: s.r) == pytest.approx(-np.log(bond(1e-6)) / 1e-6, abs=1e-7)
