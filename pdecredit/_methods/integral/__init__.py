"""First-passage integral equations: the exact one, and the two published recursions."""

from .equation import IntegralEquation
from .recursions import CDG2001, LS1995

__all__ = ["CDG2001", "LS1995", "IntegralEquation"]
