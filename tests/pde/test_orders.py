"""Orders of convergence, in space and in time, with correlation and with a barrier."""

import numpy as np
import pytest

from pdecredit import pde
from tests.pde.manufactured import ON_A_LINE, ON_A_PLANE, exact, line, plane


def order(errors):
    return np.log2(np.sqrt(np.mean(errors[0] ** 2) / np.mean(errors[1] ** 2)))


def order_in_space(problem, scheme, coarse, steps):
    """From three nested grids on the same steps, so that the error in time cancels."""
    u = [pde.solve(problem, coarse * k, steps, scheme).values for k in (1, 2, 4)]
    u = [values[(slice(None, None, k),) * values.ndim] for values, k in zip(u, (1, 2, 4), strict=True)]
    return order([u[0] - u[1], u[1] - u[2]])


def order_in_time(problem, scheme, intervals, coarse):
    u = [pde.solve(problem, intervals, coarse * k, scheme).values for k in (1, 2, 4)]
    return order([u[0] - u[1], u[1] - u[2]])


@pytest.mark.parametrize(("scheme", "in_time"), ON_A_LINE)
def test_orders_in_one_dimension(scheme, in_time):
    assert scheme.order == in_time
    assert order_in_time(line(), scheme, 16, 256) == pytest.approx(in_time, abs=0.1)
    assert order_in_space(line(), scheme, 16, 2000) == pytest.approx(2, abs=0.1)


def test_explicit_euler_is_first_order_when_stable():
    assert order_in_time(line(), pde.Scheme.theta_method(0), 10, 400) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("scheme", "in_time"), ON_A_PLANE)
def test_orders_in_two_dimensions(scheme, in_time):
    assert scheme.order == in_time
    assert order_in_time(plane(), scheme, (13, 10), 256) == pytest.approx(in_time, abs=0.1)
    assert order_in_space(plane(), scheme, 12, 300) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("sides", ["DDDD", "NDDN", "DNND", "NNNN"])
def test_every_side_converges_to_the_exact_solution(sides):
    solutions = [pde.solve(plane(sides), (16 * k, 12 * k), 16 * k) for k in (2, 4)]
    errors = [s.values - exact(1, s.nodes[0][:, None], s.nodes[1]) for s in solutions]
    assert order(errors) == pytest.approx(2, abs=0.1)


def test_a_boundary_of_ones_own():
    class Robin(pde.Boundary):
        """u' + 2u = value."""

        value = staticmethod(lambda t: exact(t, 1, dx=1) + 2 * exact(t, 1))

        def ghost(self, outside, first, second):
            return -2 * (outside - first), 1, 0, outside - first

    estimate = pde.solve_at(line(upper=Robin()), [0.3, 1.0], rtol=1e-7)
    assert estimate.value == pytest.approx(exact(1, np.array([0.3, 1.0])), rel=1e-7)


def cir_bond(t, r):
    """Cox, Ingersoll and Ross's formula for dr = 0.3 (0.04 - r) dt + 0.2 √r dW."""
    root = np.sqrt(0.3**2 + 2 * 0.2**2)
    denominator = 2 * root + (0.3 + root) * np.expm1(root * t)
    level = (2 * root * np.exp((0.3 + root) * t / 2) / denominator) ** (2 * 0.3 * 0.04 / 0.2**2)
    return level * np.exp(-2 * np.expm1(root * t) / denominator * r)


def square_root_orders(side, axis=0, sign=1):
    """The orders of that bond's error over the whole axis, and on the side where the rate is zero."""
    rate = lambda t, *point: sign * point[axis]
    sides = (side, pde.Dirichlet(lambda t, *_: cir_bond(t, 1)))[::sign]
    diffusion, drift = (lambda *s: 0.02 * rate(*s)), (lambda *s: sign * 0.3 * (0.04 - rate(*s)))
    own = pde.Axis(*(0, sign)[::sign], diffusion, drift, *sides, upwind=False)
    axes = [pde.Axis(0, 1, 1.0), own] if axis else [own]
    problem = pde.Problem(axes, 1.0, 1.0, reaction=lambda *s: -rate(*s))
    rates = np.linspace(0, 0.5, 21)
    errors = [
        pde.solve(problem, (5, n) if axis else n, 4000)(*[0.5] * axis, sign * rates) - cir_bond(1, rates)
        for n in (40, 80)
    ]
    return order(errors), order([error[0] for error in errors])


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_degenerate_side_is_second_order(axis, sign):
    """On the side itself the h² term all but cancels, since the drift changes sign nearby.

    What is left there is the side's own error, of order 2 + 2 · 0.3 · 0.04 / 0.2² = 2.6.
    """
    everywhere, on_the_side = square_root_orders(pde.Degenerate(), axis, sign)
    assert everywhere == pytest.approx(2, abs=0.1)
    assert 1.9 < on_the_side < 2.7


def test_a_first_order_difference_on_a_degenerate_side_would_show():
    assert square_root_orders(pde.Linear())[1] < 1.9
