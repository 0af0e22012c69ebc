"""Roots of rising functions, for whole arrays at once."""

from collections.abc import Callable

import numpy as np

from ._parameters import Numbers


def positive_root(
    rising: Callable[[Numbers], Numbers], low: Numbers, high: Numbers, steps: int = 60
) -> Numbers:
    """Where `rising` crosses zero between the positive bounds, by bisection of the logarithm."""
    for _ in range(steps):
        middle = np.sqrt(low) * np.sqrt(high)
        past = rising(middle) > 0
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return (0.5 * (low + high))[()]
