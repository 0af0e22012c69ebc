"""Finite differences: a claim becomes a plan, the plan is solved on finer and finer grids, and the limit is taken."""

from .grid import Grid
from .method import PDE

__all__ = ["PDE", "Grid"]
