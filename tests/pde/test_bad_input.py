"""Each fault gets an InputError that names its argument."""

import numpy as np
import pytest

import pdecredit as pc
from pdecredit import pde

AXIS = pde.Axis(0, 1, 1.0)
PROBLEM = pde.Problem([AXIS], 1.0, 1.0)


def solved(*, axis=None, initial=1.0, **terms):
    return pde.solve(pde.Problem([pde.Axis(0, 1, **(axis or {}))], initial, 1.0, **terms), 8, 4)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("end", lambda: pde.Axis(1, 0)),
        ("end", lambda: pde.Axis(0, np.inf)),
        ("diffusion", lambda: pde.Axis(0, 1, -1)),
        ("drift", lambda: pde.Axis(0, 1, 1, "up")),
        ("lower", lambda: pde.Axis(0, 1, lower=0)),
        ("upper", lambda: pde.Axis(0, 1, upper=pde.Linear)),
        ("width", lambda: pde.Clustered(0, 0)),
        ("axes", lambda: pde.Problem([AXIS] * 3, 1, 1)),
        ("axes", lambda: pde.Problem([], 1, 1)),
        ("horizon", lambda: pde.Problem([AXIS], 1, 0)),
        ("initial", lambda: pde.Problem([AXIS], np.nan, 1)),
        ("mixed", lambda: pde.Problem([AXIS], 1, 1, mixed=0.5)),
        ("dates", lambda: pde.Problem([AXIS], 1, 1, dates=[2])),
        ("theta", lambda: pde.Scheme.theta_method(1.5)),
        ("order", lambda: pde.Scheme(0.5, order=3)),
        ("damping", lambda: pde.Scheme.crank_nicolson(-1)),
        ("problem", lambda: pde.solve(AXIS, 8, 4)),
        ("intervals", lambda: pde.solve(PROBLEM, 2, 4)),
        ("intervals", lambda: pde.solve(PROBLEM, (8, 8), 4)),
        ("intervals", lambda: pde.solve(PROBLEM, 8.5, 4)),
        ("work limit", lambda: pde.solve(PROBLEM, 10**10, 4)),
        ("steps", lambda: pde.solve(PROBLEM, 8, 0)),
        ("steps", lambda: solved(dates=[0.1, 0.2, 0.3, 0.4])),
        ("scheme", lambda: pde.solve(PROBLEM, 8, 4, "douglas")),
        ("rtol", lambda: pde.solve_at(PROBLEM, 0.5, rtol=-1)),
        ("coordinates", lambda: pde.solve_at(PROBLEM, 0.5, 0.5)),
        ("x must", lambda: solved()(1.5)),
        ("initial", lambda: solved(initial=lambda x: max(x, 0))),
        ("initial", lambda: solved(initial=lambda t, x: x)),
        ("source", lambda: solved(source=lambda t, x: np.ones(3))),
        ("reaction", lambda: solved(reaction=lambda t, x: np.where(x > 0.5, np.nan, 0))),
        ("diffusion", lambda: solved(axis={"diffusion": lambda t, x: x - 0.5})),
        ("lower side", lambda: solved(axis={"lower": pde.Dirichlet("one")})),
        ("upper side", lambda: solved(axis={"upper": pde.Neumann(lambda t: np.nan * t)})),
        ("grid_map", lambda: solved(axis={"grid_map": lambda f, start, end: f / 2})),
        ("grid_map", lambda: solved(axis={"grid_map": lambda f, start, end: f + np.sin(2 * np.pi * f)})),
        ("grid_map", lambda: solved(axis={"grid_map": np.linspace(0, 1, 9)})),
        ("broadcast", lambda: pde.solve(pde.Problem([AXIS, AXIS], 1, 1), 8, 4)([0, 1], [0, 0.5, 1])),
        ("mixed", lambda: pde.solve(pde.Problem([AXIS, AXIS], lambda x, y: x * y * y, 1, mixed=2.5), 8, 4)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(pc.InputError, match=name):
        call()
