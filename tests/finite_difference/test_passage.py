"""The law of default by PDE."""

import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas, known
from tests.monte_carlo import exact

TIMES = np.linspace(0.25, 10, 40)
DISTANCE = np.log(100 / 60)


def assert_holds(curve, expected, rtol=1e-6):
    misses = np.abs(curve.probability - expected)
    assert (misses <= np.minimum(rtol * expected, 3 * curve.error) + 2e-12).all(), misses / expected


@pytest.mark.parametrize(
    ("options", "drift"),
    [({}, 0.01), ({"measure": "forward"}, 0.01), ({"measure": "real_world", "drift": 0.1}, 0.06)],
)
def test_a_whole_curve_under_each_measure(options, drift):
    curve = pc.first_passage(c.firm(payout=0.02), 60, TIMES, pc.PDE(), **options)
    assert_holds(curve, exact.reflection(DISTANCE, drift * TIMES, 0.04 * TIMES))
    assert curve.density == pytest.approx(exact.inverse_gaussian(DISTANCE, drift, 0.2, TIMES), rel=1e-4)
    assert curve.hazard == pytest.approx(curve.density / (1 - curve.probability))


@pytest.mark.parametrize("V", [60.06, 100, 400])
def test_horizons_from_a_day_to_a_century(V):
    times = np.geomspace(1 / 365, 100, 25)
    curve = pc.first_passage(c.firm(V=V), 60, times, pc.PDE(1e-5))
    assert_holds(curve, exact.reflection(np.log(V / 60), 0.03 * times, 0.04 * times), 1e-5)
    assert (np.diff(np.r_[0, curve.probability, 1]) >= 0).all()
    assert (curve.density >= 0).all()


def test_horizons_come_back_in_the_order_given():
    times = np.array([5, 1, 0, 5, 1 + 1e-13, 1.001])
    curve = pc.first_passage(c.firm(), 60, times, pc.PDE())
    assert curve.times.tolist() == times.tolist()
    assert_holds(curve, 1 - formulas.survival(100, 60, np.maximum(times, 1e-9), 0.05))


def test_volatility_that_depends_on_time_is_a_change_of_clock():
    firm = c.firm(sigma=lambda s: 0.1 + 0.03 * s.t, rate=0)
    clock = ((0.1 + 0.03 * TIMES) ** 3 - 0.1**3) / 0.09
    assert_holds(pc.first_passage(firm, 60, TIMES, pc.PDE()), exact.reflection(DISTANCE, -clock / 2, clock))


def test_a_barrier_that_follows_a_random_bond_under_the_forward_measure():
    firm, variance = (
        c.firm(rate=known.HULL_WHITE, rho=-0.4),
        formulas.forward_variance(5, known.HULL_WHITE, -0.4),
    )
    curve = pc.first_passage(firm, lambda s: 72 * s.bond(5), [2, 5], pc.PDE(1e-5), "forward")
    expected = exact.reflection(np.log(100 / 72 / known.HULL_WHITE.bond(5)), -variance / 2, variance)
    assert curve.probability[1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("options", [{}, {"measure": "forward"}, {"measure": "real_world", "drift": 0.1}])
def test_two_factors_agree_with_the_integral_equation(options):
    firm, times = c.firm(rate=known.VASICEK, rho=0.5), [1, 2, 5, 10]
    ours, theirs = (
        pc.first_passage(firm, 60, times, method, **options)
        for method in (pc.PDE(1e-5), pc.IntegralEquation(1e-6))
    )
    assert ours.probability == pytest.approx(theirs.probability, rel=1.1e-5)
    assert ours.density == pytest.approx(theirs.density, rel=1e-3)


def test_under_a_square_root_rate_the_forward_probability_prices_the_bond():
    rates = pc.CIR(0.02, 0.3, 0.03, 0.18)
    firm, claim = c.written_down_bond(60, 0.5, 5, rate=rates, rho=-0.2)
    chance = pc.first_passage(firm, 60, 5, pc.PDE(1e-4), "forward").probability[0]
    assert chance == pytest.approx(2 * (1 - pc.price(firm, claim).value / rates.bond(5)), rel=1e-4)


@pytest.mark.parametrize(("first", "second"), [(50, 75), (75, 50), (0, 75), (75, 0)])
def test_a_barrier_that_steps(first, second):
    firm, claim = c.stepped_covenant(first, 1.37, second, 4)
    curve = pc.first_passage(firm, claim.barrier, [1, 4], pc.PDE(), dates=[1.37])
    after = lambda x: formulas.survival(floor * np.exp(x), second, 2.63, 0.05) if second else 1
    floor = first or 1e-3
    cut = [np.log(second / floor)] if second else []
    alive = exact.killed_mean(lambda x: max(after(x), 0), np.log(100 / floor), 0.03 * 1.37, 0.04 * 1.37, cut)
    assert curve.probability[1] == pytest.approx(1 - alive, rel=1e-6)


def test_a_step_counts_only_for_later_horizons():
    """As for a claim that matures on that date, which the new barrier never touches."""
    firm, claim = c.stepped_covenant(60, 1, 90, 1)
    curve = pc.first_passage(firm, claim.barrier, [1, 2], pc.PDE(), dates=[1])
    alive = formulas.survival(100, 60, 1, 0.05)
    assert curve.probability[0] == pytest.approx(1 - alive, rel=1e-6)
    assert pc.price(firm, claim).value == pytest.approx(np.exp(-0.05) * alive, rel=1e-6)


def test_jumps():
    firm, times = c.firm(jumps=pc.DoubleExponentialJumps(1.0, 0.3, 10, 5)), [0.25, 1, 5]
    curve = pc.first_passage(firm, 60, times, pc.PDE(1e-4))
    assert curve.probability == pytest.approx([exact.kou_wang(firm, 60, T) for T in times], rel=1e-4)
    assert curve.density == pytest.approx(
        [exact.kou_wang(firm, 60, T, density=True) for T in times], rel=1e-2
    )


def test_a_plain_grid_is_second_order_and_knows_its_error():
    times = np.array([2.0, 5])
    curves = [pc.first_passage(c.firm(), 60, times, pc.PDE(grid=pc.Grid(n, time=n))) for n in (100, 200)]
    misses = [np.abs(curve.probability - 1 + formulas.survival(100, 60, times, 0.05)) for curve in curves]
    assert np.log2(misses[0] / misses[1]) == pytest.approx(2, abs=0.1)
    assert curves[0].error == pytest.approx(misses[0], rel=0.1)


def test_a_barrier_out_of_reach_and_one_already_reached():
    assert pc.first_passage(c.firm(), 1e-6, [1, 2], pc.PDE()).probability == pytest.approx(0, abs=1e-12)
    assert pc.first_passage(c.firm(), 100, [0, 2], pc.PDE()).probability.tolist() == [1, 1]


def test_a_tolerance_out_of_reach_raises_with_the_curve():
    with pytest.raises(pc.AccuracyError) as caught:
        pc.first_passage(c.firm(), 60, [4, 1], pc.PDE(1e-15, 0))
    assert_holds(caught.value.result, 1 - formulas.survival(100, 60, np.array([4, 1]), 0.05))
