"""Finite differences: a claim becomes a plan, which is solved on finer and finer grids."""

from .grid import Grid
from .method import PDE

__all__ = ["PDE", "Grid"]
