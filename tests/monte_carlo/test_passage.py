"""The simulated law of default against exact ones."""

import math

import numpy as np
import pytest

import pdecredit as pc
from tests.monte_carlo import exact

FIRM = pc.Firm(1.3, 0.2, 0.05)
DISTANCE = math.log(1.3)
TIMES = np.array([1.0, 2, 3, 4])
VASICEK = pc.Vasicek(0.05, 0.1, 0.06, 0.03)


def assert_near(curve, probability, density, density_within=0.02):
    assert np.all(np.abs(curve.probability - probability) <= 4 * curve.error)
    assert np.all(curve.error < 0.003)
    assert np.mean(curve.density / density) == pytest.approx(1, abs=density_within)
    assert curve.density == pytest.approx(density, rel=3 * density_within)


@pytest.mark.parametrize(
    ("firm", "options", "drift"),
    [
        (FIRM, {}, 0.03),
        (FIRM, {"measure": "forward"}, 0.03),
        (
            pc.Firm(1.3, 0.2, pc.CIR(0.05, 0.5, 0.05, 0.1), 0.01),
            {"measure": "real_world", "drift": 0.1},
            0.07,
        ),
    ],
)
def test_brownian_motion_meets_the_reflection_formula(firm, options, drift):
    curve = pc.first_passage(firm, 1, TIMES, pc.MonteCarlo(50_000, 1), **options)
    probability = exact.reflection(DISTANCE, drift * TIMES, 0.04 * TIMES)
    assert_near(curve, probability, exact.inverse_gaussian(DISTANCE, drift, 0.2, TIMES))


def test_a_volatility_of_one_over_v_makes_v_brownian():
    curve = pc.first_passage(pc.Firm(1.3, lambda s: 0.3 / s.V, 0.0), 1, TIMES, pc.MonteCarlo(seed=1))
    assert_near(curve, exact.reflection(0.3, 0, 0.09 * TIMES), exact.inverse_gaussian(0.3, 0, 0.3, TIMES))


@pytest.mark.parametrize(
    ("firm", "barrier", "measure"),
    [
        (pc.Firm(1.3, 0.2, VASICEK, correlation=0.6), 1, "risk_neutral"),
        (pc.Firm(1.3, 0.2, VASICEK, correlation=0.6), 1, "forward"),
        (pc.Firm(1.3, 0.2, VASICEK, correlation=-0.6), lambda s: 1.3 * s.bond(5), "forward"),
        (pc.Firm(1.3, 0.2, 0.05, lambda s: 1.5 * (np.log(s.V) - 0.2)), 1, "risk_neutral"),
        (pc.Firm(1.3, lambda s: 0.15 + 0.03 * s.t, 0.05), lambda s: 1 + 0.1 * np.sin(s.t), "risk_neutral"),
    ],
)
def test_gaussian_problems_meet_the_integral_equation(firm, barrier, measure):
    known = pc.first_passage(firm, barrier, TIMES, measure=measure)
    curve = pc.first_passage(firm, barrier, TIMES, pc.MonteCarlo(60_000, 1), measure)
    assert_near(curve, known.probability, known.density, density_within=0.03)


def test_double_exponential_jumps_meet_kou_and_wang_and_keep_the_short_hazard_above_zero():
    firm, times = pc.Firm(1.3, 0.2, 0.05, jumps=pc.DoubleExponentialJumps(1, 0.3, 10, 5)), [0.01, 1, 2, 3]
    known = ([exact.kou_wang(firm, 1, t, density=density) for t in times] for density in (False, True))
    curve = pc.first_passage(firm, 1, times, pc.MonteCarlo(200_000, 1))
    assert_near(curve, *known)
    at_once = pc.first_passage(firm, 1, [1e-8], pc.MonteCarlo(1000, 1))
    assert at_once.hazard[0] == pytest.approx(0.7 * 1.3**-5, rel=1e-4)


def test_kou_and_wangs_own_example():
    # Their process rises to 0.3; its mirror image is ln V.
    jumps = pc.DoubleExponentialJumps(3, 0.5, 1 / 0.03, 1 / 0.02)
    compensator = 3 * (0.5 / (1 - 0.03) + 0.5 / (1 + 0.02) - 1)
    firm = pc.Firm(math.exp(0.3), 0.2, -0.1 + 0.02 + compensator, jumps=jumps)
    curve = pc.first_passage(firm, 1, [1], pc.MonteCarlo(200_000, 1))
    assert abs(curve.probability[0] - 0.25584304) <= 4 * curve.error[0] < 0.004


def test_without_the_bridge_the_barrier_is_as_if_lowered_by_broadie_glasserman_and_kou():
    curve = pc.first_passage(FIRM, 1, [4], pc.MonteCarlo(seed=1, steps=100, bridge=False))
    lowered = exact.reflection(DISTANCE + 0.5826 * 0.2 * math.sqrt(4 / 100), 0.12, 0.16)
    assert abs(curve.probability[0] - lowered) <= 4 * curve.error[0]
    assert exact.reflection(DISTANCE, 0.12, 0.16) - curve.probability[0] > 20 * curve.error[0]


@pytest.mark.parametrize("measure", ["risk_neutral", "forward"])
def test_few_paths_still_give_a_law_in_the_order_asked(measure):
    times = np.linspace(30, 0, 31)
    curve = pc.first_passage(pc.Firm(1.05, 0.3, VASICEK), 1, times, pc.MonteCarlo(50, 1), measure)
    assert np.all((curve.probability >= 0) & (curve.probability <= 1) & (curve.density >= 0))
    assert curve.probability[-1] == 0
    assert measure == "forward" or np.all(np.diff(curve.probability) <= 0)


def test_no_default_on_any_path_is_not_reported_as_certain():
    curve = pc.first_passage(FIRM, 0.1, [1], pc.MonteCarlo(1000, 1))
    assert (curve.probability[0], curve.error[0]) == (0, 1 / 1000)


def test_the_density_under_reversion_is_right_on_long_steps_too():
    firm = pc.Firm(1.3, 0.2, 0.05, lambda s: 1.5 * (np.log(s.V) - 0.2))
    curve = pc.first_passage(firm, 1, TIMES, pc.MonteCarlo(200_000, seed=1, steps=60))
    assert curve.density == pytest.approx(pc.first_passage(firm, 1, TIMES).density, rel=0.03)
