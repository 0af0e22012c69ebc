"""What simulation needs of the laws of the jumps of ln V."""

import numpy as np

from ..._base.arrays import Array
from ..._problem.jumps import Jumps, LognormalJumps


def jump_sizes(law: Jumps, random: np.random.Generator, count: int) -> Array:
    if isinstance(law, LognormalJumps):
        return random.normal(law.mean, law.volatility, count)
    scale = np.where(random.random(count) < law.p_up, 1 / law.eta_up, -1 / law.eta_down)
    return scale * random.standard_exponential(count)


def chance_of_fall(law: Jumps, distance: Array) -> Array:
    """The probability that a jump takes ln V down by a positive `distance` or more."""
    if not isinstance(law, LognormalJumps):
        return (1 - law.p_up) * np.exp(-law.eta_down * distance)
    from scipy.special import ndtr

    return ndtr((-distance - law.mean) / max(law.volatility, 1e-100))


def mean_square(law: Jumps) -> float:
    if isinstance(law, LognormalJumps):
        return law.mean**2 + law.volatility**2
    return 2 * (law.p_up / law.eta_up**2 + (1 - law.p_up) / law.eta_down**2)
