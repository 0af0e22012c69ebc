"""Solutions, tolerances, grid maps, stencils and threads."""

import os
from concurrent.futures import ThreadPoolExecutor

import findiff
import numpy as np
import pytest

import pdecredit as pc
from pdecredit import pde
from pdecredit.pde._stencils import ABOVE, BELOW, SLOPE, Stencil
from pdecredit.pde._team import team_size
from tests.pde.manufactured import ON_A_LINE, ON_A_PLANE, exact, line, plane

PLACES = np.array([0.05, 0.3, 0.6])


@pytest.mark.parametrize("scheme", [scheme for scheme, _ in ON_A_LINE])
def test_a_tolerance_on_a_line(scheme):
    estimate = pde.solve_at(line(), PLACES, rtol=0, atol=1e-7, scheme=scheme)
    assert np.abs(estimate.value - exact(1, PLACES)).max() <= 3 * estimate.error.max() <= 3e-7


@pytest.mark.parametrize("scheme", [scheme for scheme, _ in ON_A_PLANE])
def test_a_tolerance_on_a_plane(scheme):
    estimate = pde.solve_at(plane(), PLACES[:, None], [0.2, 0.7], rtol=0, atol=1e-5, scheme=scheme)
    assert estimate.value.shape == estimate.error.shape == (3, 2)
    assert estimate.value == pytest.approx(exact(1, PLACES[:, None], np.array([0.2, 0.7])), abs=1e-5)


def test_a_tolerance_out_of_reach_raises_with_the_best_estimate():
    problem = pde.Problem([pde.Axis(0, np.pi, 1.0, 0, pde.Dirichlet(), pde.Dirichlet())], np.sin, 1.0)
    with pytest.raises(pc.AccuracyError, match="work limit") as caught:
        pde.solve_at(problem, [0.5, 1, 2], rtol=1e-17)
    assert caught.value.result.value == pytest.approx(np.sin([0.5, 1, 2]) / np.e, rel=1e-10)


def test_an_unstable_scheme_raises():
    with pytest.raises(pc.AccuracyError, match="unstable"):
        pde.solve(line(), 400, 400, pde.Scheme.theta_method(0))


def test_a_solution_interpolates_and_makes_a_table():
    solution = pde.solve(plane(), (12, 9), 10)
    x, y = solution.nodes
    assert solution.values.shape == (13, 10)
    assert solution(x[:, None], y) == pytest.approx(solution.values, abs=1e-14)
    assert solution.to_frame().loc[(x[3], y[5]), "value"] == solution.values[3, 5]


def test_linear_sides_keep_a_linear_solution_exact():
    axes = [pde.Axis(0, 1, 0.3, 2.0, grid_map=pde.Clustered(0.3, 0.2)), pde.Axis(-1, 1, 0.1, -1.0)]
    solution = pde.solve(pde.Problem(axes, lambda x, y: x + 3 * y, 1.0, mixed=0.1), (11, 7), 5)
    x, y = solution.nodes
    assert solution.values == pytest.approx(x[:, None] + 3 * y - 1, abs=1e-11)


def test_a_grid_map_of_ones_own():
    stretched = lambda fractions, start, end: start + (end - start) * np.expm1(2 * fractions) / np.expm1(2)
    axis = pde.Axis(0, np.pi, 1.0, 0, pde.Dirichlet(), pde.Dirichlet(), stretched)
    problem = pde.Problem([axis], np.sin, 1.0)
    assert pde.solve(problem, 4, 1).nodes[0] == pytest.approx(stretched(np.arange(5) / 4, 0, np.pi))
    assert pde.solve_at(problem, 1.0, rtol=1e-9).value == pytest.approx(np.sin(1) / np.e, rel=1e-9)


def test_stencil_weights_are_findiffs():
    """The slope is the chord over two cells, which is second order on a smooth grid."""
    nodes = pde.Clustered(0.3, 0.2)(np.linspace(0, 1, 101), 0, 1)
    weights = Stencil(nodes, pde.Dirichlet(), pde.Dirichlet(), logarithmic=False, upwind=False).weights
    for i in (1, 30, 99):
        offsets = (nodes[i - 1 : i + 2] - nodes[i]).tolist()
        second = findiff.coefficients(2, offsets=offsets)["coefficients"]
        assert [weights[BELOW, i], weights[ABOVE, i]] == pytest.approx([second[0], second[2]], rel=1e-9)
        chord = findiff.coefficients(1, offsets=offsets[::2])["coefficients"]
        assert weights[SLOPE, i] == pytest.approx(chord[1], rel=1e-9)


def test_a_degenerate_side_has_findiffs_one_sided_slope():
    ghost = np.array(pde.Degenerate().ghost(-0.1, 0.1, 0.25)[:3])
    expected = findiff.coefficients(1, offsets=[0, 0.1, 0.25])["coefficients"]
    assert (np.array([0, 1, 0]) - ghost) / 0.2 == pytest.approx(expected)


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
@pytest.mark.parametrize("scheme", [pde.Scheme.craig_sneyd(), pde.Scheme.hundsdorfer_verwer()])
def test_two_threads_give_the_same_numbers_as_one(scheme, monkeypatch):
    x = pde.Axis(0, 1, lambda t, x, y: 0.1 + 0.1 * y, 0.2, pde.Dirichlet(lambda t, y: t * y), pde.Neumann(1))
    y = pde.Axis(0, 1, lambda t, x, y: 0.05 * y, lambda t, x, y: 0.5 - y + 0.1 * x, pde.Degenerate())
    problem = pde.Problem(
        [x, y], lambda x, y: np.abs(x - y), 1.0, mixed=lambda t, x, y: -0.05 * y, reaction=-0.1
    )
    solutions = []
    for threads in (1, 2):
        monkeypatch.setenv("PDECREDIT_THREADS", str(threads))
        if team_size(302 * 204, 40) != threads:
            pytest.skip("this process may use only one core")
        solutions.append(pde.solve(problem, (301, 203), 40, scheme).values)
    assert np.array_equal(*solutions)


def test_solves_in_several_threads_do_not_disturb_each_other():
    work = lambda n: pde.solve(plane(), n, 20).values.tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(20, 28))) == list(map(work, range(20, 28)))
