"""Linear parabolic problems in one and two space dimensions. There is no finance here."""

from ._boundaries import Boundary, Degenerate, Dirichlet, Linear, Neumann
from ._mesh import Clustered
from ._problem import Axis, Problem
from ._schemes import Scheme
from ._solve import Estimate, Solution, solve, solve_at

__all__ = [
    "Axis",
    "Boundary",
    "Clustered",
    "Degenerate",
    "Dirichlet",
    "Estimate",
    "Linear",
    "Neumann",
    "Problem",
    "Scheme",
    "Solution",
    "solve",
    "solve_at",
]
