"""Kinks, jumps, dates, and drift that swamps diffusion."""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import norm

from pdecredit import pde

Scheme = pde.Scheme
X = np.linspace(-1, 1, 21)
KINK = 0.1234


def ramp(x, variance):
    """max(x, 0) after diffusion: Bachelier's formula."""
    return x * ndtr(x / variance**0.5) + variance * norm.pdf(x, scale=variance**0.5)


def step(x, variance):
    return ndtr(x / variance**0.5)


def heat(initial, **more):
    return pde.Problem([pde.Axis(-7, 7, 0.5, grid_map=pde.Clustered(0, 1))], initial, 1.0, **more)


ROUGH = [(lambda x: np.maximum(x - KINK, 0), ramp), (lambda x: 1.0 * (x > KINK), step)]


@pytest.mark.parametrize(("initial", "smoothed"), ROUGH)
def test_a_kink_or_a_jump_between_nodes_leaves_the_order_at_two(initial, smoothed):
    misses = [
        np.abs(pde.solve(heat(initial), n, n // 2)(X) - smoothed(X - KINK, 1)).max()
        for n in (50, 100, 200, 400)
    ]
    assert -np.diff(np.log2(misses)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("initial", "smoothed"), ROUGH)
def test_rough_data_reach_a_tolerance(initial, smoothed):
    estimate = pde.solve_at(heat(initial), X, rtol=1e-8)
    assert estimate.value == pytest.approx(smoothed(X - KINK, 1), rel=1e-8)


@pytest.mark.parametrize("slopes", [(1, 0), (0, 1), (1, -0.7), (0.05, 1)])
@pytest.mark.parametrize(("initial", "smoothed"), ROUGH)
def test_a_kink_or_a_jump_in_any_direction_of_a_plane(initial, smoothed, slopes):
    (a, b), axis = slopes, pde.Axis(-7, 7, 0.5, grid_map=pde.Clustered(0, 1))
    problem = pde.Problem([axis, axis], lambda x, y: initial(a * x + b * y), 1.0, mixed=0.4)
    estimate = pde.solve_at(problem, 0.3, 0.2, rtol=1e-4)
    miss = abs(estimate.value - smoothed(0.3 * a + 0.2 * b - KINK, a * a + b * b + 0.8 * a * b))
    assert miss <= min(1e-4 * estimate.value, 3 * estimate.error)


def test_damping_removes_the_ringing_of_crank_nicolson():
    def miss(damping):
        solution = pde.solve(heat(ROUGH[1][0]), 800, 20, Scheme.crank_nicolson(damping))
        return np.abs(solution.values - step(solution.nodes[0] - KINK, 1)).max()

    assert miss(2) < 1e-3 < 0.1 < miss(0)


def test_data_that_disagree_with_an_absorbing_side():
    """The reflection principle."""
    problem = pde.Problem([pde.Axis(0, 8, 0.5, lower=pde.Dirichlet(0))], 1.0, 1.0)
    places = np.array([1e-3, 0.5, 2])
    assert pde.solve_at(problem, places, rtol=1e-8).value == pytest.approx(2 * ndtr(places) - 1, rel=1e-8)


def test_a_kink_far_away_leaves_the_data_beside_a_fixed_side_alone():
    problem = pde.Problem([front(1e-6, drift=0)], lambda x: 1.0 * (x > 0), 1.0)
    assert pde.solve(problem, 200, 10).values[-50:] == pytest.approx(1, abs=1e-9)


def front(diffusion, drift=1.0, **more):
    return pde.Axis(-2, 2, diffusion, drift, pde.Dirichlet(0), pde.Dirichlet(1), **more)


@pytest.mark.parametrize("drift", [1, -1])
@pytest.mark.parametrize("diffusion", [0, 1e-5])
def test_drift_that_swamps_diffusion_moves_a_front_without_wiggles(diffusion, drift):
    problem = pde.Problem([front(diffusion, drift)], lambda x: 1.0 * (x > 0), 1.0)
    solution = pde.solve(problem, 200, 200)
    assert np.diff(solution.values).min() > -1e-9
    assert solution(-drift) == pytest.approx(0.5, abs=0.02)


def test_without_upwinding_the_same_front_wiggles():
    problem = pde.Problem([front(1e-5, upwind=False)], lambda x: 1.0 * (x > 0), 1.0)
    assert np.diff(pde.solve(problem, 200, 200).values).min() < -0.01


def test_upwinding_works_along_the_second_axis():
    problem = pde.Problem([pde.Axis(0, 1, 1.0), front(1e-5)], lambda x, y: 1.0 * (y > 0), 1.0)
    solution = pde.solve(problem, (4, 200), 200)
    assert np.diff(solution.values, axis=1).min() > -1e-9
    assert solution(0.5, -1) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("diffusion", [1e-2, 1e-3])
def test_a_thin_front_reaches_a_tolerance(diffusion):
    problem = pde.Problem([front(diffusion)], lambda x: 1.0 * (x > 0), 1.0)
    estimate = pde.solve_at(problem, -0.97, rtol=1e-5)
    assert abs(estimate.value - step(0.03, 2 * diffusion)) <= min(1e-5 * estimate.value, 3 * estimate.error)


@pytest.mark.parametrize("before", [np.less, np.less_equal])
def test_steps_land_on_dates_whichever_side_the_data_take(before):
    axis = pde.Axis(-9, 9, lambda t, x: np.where(before(t, 0.317), 1.0, 0.2), grid_map=pde.Clustered(0, 1))
    problem = pde.Problem(
        [axis], ROUGH[0][0], 1.0, source=lambda t, x: 1.0 * before(t, 0.9), dates=[0.9, 0.317]
    )
    expected = ramp(X - KINK, 2 * (0.317 + 0.2 * 0.683)) + 0.9
    assert pde.solve_at(problem, X, rtol=1e-8).value == pytest.approx(expected, rel=1e-8)


def test_a_side_whose_value_jumps_on_a_date():
    axis = pde.Axis(0, 8, 0.5, lower=pde.Dirichlet(lambda t: 1.0 * (t >= 0.4)))
    estimate = pde.solve_at(pde.Problem([axis], 0.0, 1.0, dates=[0.4]), 0.5, rtol=1e-7)
    assert estimate.value == pytest.approx(2 * ndtr(-0.5 / 0.6**0.5), rel=1e-7)


def test_dates_a_moment_apart_each_get_a_step():
    pulse = lambda t, x: 1e9 * ((t >= 0.5) & (t < 0.5 + 1e-9))
    problem = heat(0.0, source=pulse, dates=[0.5, 0.5 + 1e-9])
    assert pde.solve(problem, 8, 3)(0) == pytest.approx(1, rel=1e-6)


def test_a_source_that_starts_late_is_not_taken_for_a_constant():
    problem = heat(0.0, source=lambda t, x: np.maximum(t - 0.5, 0), dates=[0.5])
    assert pde.solve(problem, 4000, 100)(0) == pytest.approx(0.125, rel=1e-9)
