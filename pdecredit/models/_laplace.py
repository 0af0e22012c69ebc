"""Inversion of Laplace transforms along a vertical line, with Euler summation (Abate and Whitt)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import bdtrc

from .._base.arrays import Array
from .._base.errors import AccuracyError
from ._parameters import Numbers

# Aliasing costs exp(-_DAMPING), and rounding grows by exp(_DAMPING / 2).
_DAMPING = 23.0
_TOLERANCE = 3e-10
_TERMS = (48, 192, 768, 3072, 12288)


def invert(transform: Callable[..., Numbers], time: Numbers, parameters: Sequence[Numbers]) -> Numbers:
    """f(time) to about 1e-9, for an f within [0, 1] whose transform is `transform(z, *parameters)`."""
    arrays = np.broadcast_arrays(time, *parameters)
    times, *columns = (array.ravel() for array in arrays)
    values, pending = np.empty(times.size), np.arange(times.size)
    for count in _TERMS:
        t = times[pending]
        z = (0.5 * _DAMPING + 1j * np.pi * np.arange(count))[:, None] / t
        terms = transform(z, *(column[pending] for column in columns)).real * (np.exp(0.5 * _DAMPING) / t)
        fewer = 3 * count // 4
        values[pending] = _weights(count) @ terms
        pending = pending[~(np.abs(values[pending] - _weights(fewer) @ terms[:fewer]) <= _TOLERANCE)]
        if not pending.size:
            return values.reshape(arrays[0].shape)[()]
    raise AccuracyError(
        f"the probability of default rises too abruptly near {times[pending[0]]:g} years to be found "
        f"from its transform: price by pc.MonteCarlo() instead"
    )


def _weights(count: int) -> Array:
    """Alternating signs, whose second half fades as the binomial mean of the partial sums makes it."""
    half = count // 2
    fading = bdtrc(np.arange(half), half, 0.5)
    return np.r_[0.5, np.ones(half - 1), fading] * (-1.0) ** np.arange(count)
