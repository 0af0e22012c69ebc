"""The exact equation against closed forms, published values and identities."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr

import pdecredit as pc

FAST_RATES = pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5)
SLOW_RATES = pc.Vasicek(0.05, 0.1, 0.06, 0.015)
CURVE = pc.ZeroCurve([0.5, 1, 2, 5, 10, 30], [0.03, 0.032, 0.038, 0.041, 0.047, 0.045])
FIRM = pc.Firm(2, 0.2, 0.05)


def reflection(distance, mean, variance):
    """The reflection formula: a Brownian motion with this total drift and variance falls by `distance`."""
    deviation = np.sqrt(variance)
    mirrored = -2 * mean * distance / variance + log_ndtr((mean - distance) / deviation)
    return ndtr(-(distance + mean) / deviation) + np.exp(mirrored)


def assert_holds(curve, exact, rtol=1e-6, known_to=1e-290):
    assert np.all(np.abs(curve.probability - exact) <= curve.error + known_to)
    assert np.all(curve.error <= rtol * curve.probability + 1e-280)
    assert np.all((curve.probability >= 0) & (curve.probability <= 1) & (curve.density >= 0))


def draw(seed):
    """A distance, a volatility and horizons, each over several orders of magnitude."""
    random = np.random.default_rng(seed)
    distance, volatility = np.exp(random.uniform(np.log([1e-3, 0.02]), np.log([3, 1.5])))
    times = np.sort(np.exp(random.uniform(np.log(1 / 365), np.log(50), 6)))
    return random, np.log(np.exp(distance)), volatility, times


@pytest.mark.parametrize("seed", range(25))
def test_brownian_motion_meets_the_reflection_formula(seed):
    random, distance, volatility, times = draw(seed)
    drift = random.uniform(-0.2, 0.1)
    firm = pc.Firm(np.exp(distance), volatility, drift + volatility**2 / 2)
    curve = pc.first_passage(firm, 1, times)
    assert_holds(curve, reflection(distance, drift * times, volatility**2 * times))
    assert np.all(np.diff(curve.probability) >= 0)
    score = (distance + drift * times) / volatility / np.sqrt(times)
    inverse_gaussian = distance / volatility / np.sqrt(2 * np.pi * times**3) * np.exp(-(score**2) / 2)
    assert curve.density == pytest.approx(inverse_gaussian, rel=1e-5, abs=1e-280)


@pytest.mark.parametrize("seed", range(25))
def test_reversion_to_the_barrier_is_brownian_motion_on_another_clock(seed):
    random, distance, volatility, times = draw(seed)
    speed = random.uniform(0.02, 3)
    firm = pc.Firm(np.exp(distance), volatility, volatility**2 / 2, lambda s: speed * np.log(s.V))
    clock = volatility**2 * np.expm1(2 * speed * times) / (2 * speed)
    assert_holds(pc.first_passage(firm, 1, times), reflection(distance, 0, clock))


@pytest.mark.parametrize("level", [-0.5, -0.1, 0.2])
def test_reverting_leverage_meets_siegerts_mean_time_to_default(level):
    speed, volatility, distance = 1.0, 0.3, 0.4
    firm = pc.Firm(np.exp(distance), volatility, 0.0, lambda s: speed * (np.log(s.V) - level) - 0.045)
    annuity = pc.price(firm, pc.Claim(150, barrier=1, coupon_flow=1), pc.IntegralEquation(1e-7))
    scale = volatility / np.sqrt(2 * speed)
    mills = lambda z: np.sqrt(2 * np.pi) * np.exp(z * z / 2 + log_ndtr(-z))
    siegert = quad(mills, -level / scale, (distance - level) / scale)[0] / speed
    assert abs(annuity.value - siegert) <= annuity.error + 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_a_step_in_volatility_is_a_change_of_clock_whether_declared_or_not(seed):
    random, distance, before, times = draw(seed)
    date, after, slope = times[-1] * random.uniform(0.05, 0.95), before * random.uniform(0.3, 3), -0.8
    volatility = lambda s: np.where(s.t < date, before, after)
    firm = pc.Firm(np.exp(distance), volatility, 0.0, lambda s: -(slope + 0.5) * volatility(s) ** 2)
    clock = before**2 * np.minimum(times, date) + after**2 * np.maximum(times - date, 0)
    curve = pc.first_passage(firm, 1, times, dates=[date] * (seed % 2))
    assert_holds(curve, reflection(distance, slope * clock, clock))


def test_a_short_burst_of_volatility_is_found():
    volatility = lambda s: np.where((s.t > 6.1) & (s.t < 6.13), 1.0, 0.2)
    firm = pc.Firm(2, volatility, 0.0)
    clock = 0.04 * 9.97 + 0.03
    assert_holds(pc.first_passage(firm, 1, [10]), reflection(np.log(2), -clock / 2, clock))


def test_a_kink_in_the_barrier_meets_a_quadrature_of_the_killed_density():
    distance, volatility, date, rise, left = np.log(2), 0.2, 3.3, 0.08, 4.0
    deviation = volatility * np.sqrt(date)

    def later(x):
        images = np.exp(-0.5 * ((x - np.array([distance, -distance])) / deviation) ** 2)
        alive = (images[0] - images[1]) / deviation / np.sqrt(2 * np.pi)
        return alive * reflection(x, -rise * left, volatility**2 * left)

    exact = reflection(distance, 0, deviation**2) + quad(later, 0, 5, epsabs=1e-13)[0]
    barrier = lambda s: np.exp(rise * np.maximum(s.t - date, 0))
    assert_holds(
        pc.first_passage(pc.Firm(2, volatility, 0.02), barrier, [date + left]), exact, known_to=1e-13
    )


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_daniels_barrier_meets_the_method_of_images(rtol):
    def level(t):
        t = np.maximum(t, 1e-9)
        return 0.5 - t * np.log(0.25 + 0.25 * np.sqrt(1 + 8 * np.exp(-1 / t)))

    times = np.array([0.01, 0.1, 1, 10])
    above = lambda image: ndtr((image - level(times)) / np.sqrt(times))
    exact = above(0) + 0.5 * (1 - above(1)) + 0.5 * (1 - above(2))
    firm = pc.Firm(1, 0.3, 0.045)
    curve = pc.first_passage(firm, lambda s: np.exp(-0.3 * level(s.t)), times, pc.IntegralEquation(rtol))
    assert_holds(curve, exact, rtol, known_to=1e-15)


def test_a_barrier_that_follows_a_zero_curve_leaves_brownian_motion():
    times = np.array([0.3, 2, 7, 40])
    curve = pc.first_passage(pc.Firm(1, 0.25, CURVE), lambda s: 0.9 * s.bond(40), times)
    distance, clock = -np.log(0.9 * CURVE.bond(40)), 0.25**2 * times
    assert_holds(curve, reflection(distance, -clock / 2, clock))


@pytest.mark.parametrize(
    ("firm", "horizon", "measure", "collocation"),
    [
        (pc.Firm(2, 0.2, FAST_RATES, correlation=-0.25), 10, "forward", 0.1212030524),
        (pc.Firm(2, 0.2, SLOW_RATES, correlation=0.5), 20, "forward", 0.36516732),
        (pc.Firm(2, 0.2, SLOW_RATES, correlation=0.5), 10, "risk_neutral", 0.1783231144),
    ],
)
def test_longstaff_schwartz_meets_chebyshev_collocation_of_the_pde(firm, horizon, measure, collocation):
    # A longer horizon in the same call makes the one in question change its measure.
    for times in ([horizon], [horizon, 45]):
        curve = pc.first_passage(firm, 1, times, pc.IntegralEquation(1e-7), measure)
        assert abs(curve.probability[0] - collocation) <= curve.error[0] + 8e-9


@pytest.mark.parametrize("seed", range(24))
def test_a_barrier_on_the_riskless_bond_meets_briys_and_de_varenne(seed):
    random, distance, volatility, times = draw(seed)
    horizon, correlation = times[-1], [-1, 1, 0.99, random.uniform(-1, 1)][seed % 4]
    speed, shock = [0, 1e-8, random.uniform(0.02, 3)][seed % 3], 1e-9 if seed % 5 == 0 else 0.012
    rates = pc.Vasicek(0.03, speed, 0.05, shock) if seed < 12 else pc.HullWhite(CURVE, speed, shock)
    bond = lambda left: shock * (-np.expm1(-speed * left) / speed if speed else left)
    spread = lambda left: volatility**2 + 2 * correlation * volatility * bond(left) + bond(left) ** 2
    clock = quad(spread, 0, horizon, epsabs=0, epsrel=1e-13)[0]
    firm = pc.Firm(np.exp(distance) * rates.bond(horizon), volatility, rates, correlation=correlation)
    curve = pc.first_passage(firm, lambda s: s.bond(horizon), [horizon], measure="forward")
    assert_holds(curve, reflection(distance, -clock / 2, clock))


@pytest.mark.parametrize("seed", range(8))
def test_the_error_in_two_factors_covers_the_distance_to_a_far_finer_solution(seed):
    random, distance, volatility, times = draw(seed)
    speed, level, correlation = random.uniform([0, -0.3, -0.95], [1, 0.8, 0.95])
    payout = lambda s: speed * (np.log(s.V) - level - 2.8 * (s.r - 0.06))
    firm = pc.Firm(np.exp(distance), max(volatility, 0.1), SLOW_RATES, payout, correlation)
    rough, fine = (pc.first_passage(firm, 1, times, pc.IntegralEquation(rtol)) for rtol in (1e-4, 1e-8))
    assert_holds(rough, fine.probability, 1e-4, known_to=fine.error)


@pytest.mark.parametrize("shock", [0.0, 1e-200, 1e-9])
def test_a_vanishing_rate_volatility_leaves_one_factor(shock):
    times = np.array([0.1, 5, 50])
    firm = pc.Firm(2, 0.2, pc.Vasicek(0.05, 0.3, 0.05, shock))
    assert_holds(
        pc.first_passage(firm, 1, times, measure="forward"), reflection(np.log(2), 0.03 * times, 0.04 * times)
    )


def test_a_hair_above_the_barrier_survival_is_in_proportion_to_the_distance():
    firm = pc.Firm(1, 0.2, FAST_RATES, correlation=-0.25)
    method = pc.IntegralEquation(1e-9)
    near, nearer = (pc.first_passage(firm, 1 - gap, [10], method).survival[0] / gap for gap in (1e-6, 1e-8))
    assert nearer == pytest.approx(near, rel=1e-3)  # the survival is smooth in V, and 0 on the barrier


def test_a_real_world_drift_takes_the_rate_out():
    times = np.array([1.0, 10])
    firm = pc.Firm(2, 0.2, FAST_RATES, correlation=0.6)
    curve = pc.first_passage(firm, 1, times, measure="real_world", drift=0.08)
    assert_holds(curve, reflection(np.log(2), 0.06 * times, 0.04 * times))


def test_the_density_in_two_factors_is_the_slope_of_the_probability():
    curve = pc.first_passage(pc.Firm(2, 0.2, SLOW_RATES, correlation=0.5), 1, [4.999, 5, 5.001])
    assert curve.density[1] == pytest.approx((curve.probability[2] - curve.probability[0]) / 0.002, rel=1e-6)


def test_no_barrier_or_no_time_means_no_default():
    assert not pc.first_passage(FIRM, lambda s: 0 * s.t, [1, 5]).probability.any()
    assert not pc.first_passage(FIRM, 1, [1e-300]).probability.any()


def test_a_tolerance_below_rounding_raises_with_the_best_curve():
    with pytest.raises(pc.AccuracyError, match="rtol=1e-15") as caught:
        pc.first_passage(FIRM, 1, [4], pc.IntegralEquation(1e-15))
    assert_holds(caught.value.result, reflection(np.log(2), 0.12, 0.16))


@pytest.mark.parametrize(
    ("firm", "barrier", "reason"),
    [
        (pc.Firm(2, 0.2, pc.CIR(0.05, 0.5, 0.05, 0.1)), 1, "CIR"),
        (pc.Firm(2, 0.2, 0.05, jumps=pc.LognormalJumps(0.5, -0.1, 0.1)), 1, "jumps"),
        (pc.Firm(2, lambda s: 0.2 * s.V**-0.2, 0.05), 1, "volatility"),
        (pc.Firm(2, lambda s: np.where(s.V < 1.01, 0.4, 0.2), 0.05), 1, "volatility"),
        (pc.Firm(2, lambda s: 0.2 + s.r**2, SLOW_RATES), 1, "volatility"),
        (pc.Firm(2, lambda s: np.where(s.t < 2, 0.2, 0), 0.05), 1, "reaches 0"),
        (pc.Firm(2, 0.2, 0.05, lambda s: 0.1 / s.V), 1, "payout"),
        (pc.Firm(2, 0.2, SLOW_RATES, lambda s: s.r * np.log(s.V)), 1, "payout"),
        (pc.Firm(2, 0.2, 0.05, lambda s: -3 * np.log(s.V)), 1, "explode"),
        (pc.Firm(2, 0.2, SLOW_RATES), lambda s: 1 + s.r, "log of barrier"),
        (FIRM, lambda s: np.where(s.t < 3.3, 1, 1.2), "t=3.3"),
        (FIRM, lambda s: np.where(s.t < 2.5, 1, 0.9), "t=2.5"),
        (FIRM, lambda s: np.where((s.t > 6.1) & (s.t < 6.2), 1.8, 1), "t=6.1"),
        (FIRM, lambda s: np.where(s.t < 3, 0, 1), "in force throughout"),
        (FIRM, lambda s: np.exp(0.1 * s.t).astype(np.float32), "smooth in time"),
    ],
)
def test_what_is_not_gaussian_is_refused_with_a_method_that_can(firm, barrier, reason):
    with pytest.raises(pc.InputError, match=rf"{reason}.*pc\.PDE"):
        pc.first_passage(firm, barrier, [10])


@pytest.mark.parametrize("rtol", [0, -1e-6, 2, np.nan, "tight"])
def test_a_bad_tolerance_is_named(rtol):
    with pytest.raises(pc.InputError, match="rtol"):
        pc.IntegralEquation(rtol)


def test_the_error_holds_just_after_a_knot_of_the_curve():
    firm = pc.Firm(1.5, 0.037, pc.HullWhite(CURVE, 0.09, 0.004), lambda s: 0.17 - s.r / 40, 0.95)
    times = [1.9, 2.016, 5.01, 7]
    rough, fine = (pc.first_passage(firm, 1, times, pc.IntegralEquation(rtol)) for rtol in (1e-4, 1e-9))
    assert_holds(rough, fine.probability, 1e-4, known_to=fine.error)


def test_jumps_that_never_come_are_no_jumps():
    firm = pc.Firm(2, 0.2, 0.05, jumps=pc.LognormalJumps(0, -0.1, 0.1))
    assert_holds(pc.first_passage(firm, 1, [4]), reflection(np.log(2), 0.12, 0.16))
