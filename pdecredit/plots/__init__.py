"""Pictures of results. Each function draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from ._curves import densities, paths, price_curve, spreads
from ._fits import forecasts, implied_values
from ._methods import comparison, convergence
from ._surfaces import exercise_boundary, surface

__all__ = [
    "comparison",
    "convergence",
    "densities",
    "exercise_boundary",
    "forecasts",
    "implied_values",
    "paths",
    "price_curve",
    "spreads",
    "surface",
]
