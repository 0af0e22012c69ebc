"""Monte Carlo: simulated paths, with a Brownian bridge between their points."""

from .method import MonteCarlo
from .samples import SamplePaths

__all__ = ["MonteCarlo", "SamplePaths"]
