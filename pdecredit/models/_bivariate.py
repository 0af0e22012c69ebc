"""The bivariate normal distribution, for arrays."""

import numpy as np
from scipy.special import ndtr, owens_t

from ._parameters import Numbers


def both_below(h: Numbers, k: Numbers, correlation: Numbers) -> Numbers:
    """P(X < h, Y < k) for standard normals whose correlation is within (-1, 1), by Owen's formula."""
    h, k = (np.where(np.abs(x) < 1e-100, 1e-100, x) for x in (h, k))
    rest = np.sqrt((1 - correlation) * (1 + correlation))
    wedges = owens_t(h, (k - correlation * h) / (h * rest)) + owens_t(k, (h - correlation * k) / (k * rest))
    return np.clip(0.5 * (ndtr(h) + ndtr(k) - (h * k < 0)) - wedges, 0.0, 1.0)
