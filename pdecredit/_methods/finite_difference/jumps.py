"""The jump term, intensity · E u(x + J): a convolution, by FFT on an even grid beside the solver's."""

import math

import numpy as np
from scipy import fft, sparse

from ..._base.arrays import Array
from ..._problem.jumps import Jumps
from ...pde._interpolation import interpolation_matrix
from .jump_laws import jump_weights
from .profile import split_off_growth


class JumpIntegral:
    """The jump term on some nodes, through an even grid of this `spacing` with a node at zero.

    Args:
        kinks: Those of the recovery, which is integrated against each even node's hat function.

    Attributes:
        below: The places under the first node at which the recovery is needed.
    """

    def __init__(self, jumps: Jumps, nodes: Array, spacing: float, kinks: list[float]) -> None:
        self.jumps, self.nodes = jumps, nodes
        even = spacing * np.arange(math.floor(nodes[0] / spacing), math.ceil(nodes[-1] / spacing) + 1)
        falls, shares = jump_weights(jumps, spacing)
        under = even[0] + spacing * np.arange(-falls, 1)
        self.below, self._hats = _hat_integrals(under, kinks)
        self._landings = np.r_[under[:-1], even, even[-1] + spacing * np.arange(1, shares.size - falls)]
        self._out = interpolation_matrix(nodes, np.clip(self._landings, nodes[0], nodes[-1]))
        self._back = interpolation_matrix(even, nodes)
        self._length = fft.next_fast_len(self._landings.size, real=True)
        self._spectrum = jumps.intensity * fft.rfft(shares, self._length)

    def __call__(self, u: Array, recovered: Array | None) -> Array:
        """The term for `u` [y, x]. `recovered` is the value at `below`, if the first node is a barrier."""
        # The part that grows like V is known in closed form, and would drown the rest in the FFT's rounding.
        slope, rest = split_off_growth(self.nodes, u)
        landed = (self._out @ rest.T).T
        if recovered is not None:
            under = (self._hats @ (recovered - slope * np.exp(self.below)).T).T
            under[:, -1] += 0.5 * landed[:, under.shape[1] - 1]  # the barrier's node has half its hat above
            landed[:, : under.shape[1]] = under
        even = fft.irfft(fft.rfft(landed, self._length) * self._spectrum.conj(), self._length)
        growth = (self.jumps.intensity + self.jumps._compensator) * slope * np.exp(self.nodes)
        return np.ascontiguousarray((self._back @ even[:, : self._back.shape[1]].T).T + growth)

    def arrivals(self, masses: Array) -> Array:
        """The transposed term: how fast mass lands on each node. The first node keeps what it has."""
        moving = masses.copy()
        moving[:, 0] = 0
        even = (self._back.T @ moving.T).T
        landed = fft.irfft(fft.rfft(even, self._length) * self._spectrum, self._length)
        rates = np.ascontiguousarray((self._out.T @ landed[:, : self._landings.size].T).T)
        rates[:, 0] += self.jumps.intensity * masses[:, 0]
        return rates


def even_spacing(nodes: Array, scale: float) -> float:
    """A spacing that resolves both the coarsest of a ladder of grids and a jump law of this scale.

    It does not depend on the grid's ends, so that moving them shows the error of the cut-off alone.
    """
    return min(max(3 * float(np.diff(nodes).min()), 0.1 * scale), scale)


def _hat_integrals(even: Array, kinks: list[float]) -> tuple[Array, sparse.csr_array]:
    """Gauss points, and the matrix that takes values there to their integrals against each hat, per cell."""
    cuts = np.union1d(np.arange(even.size), np.interp(kinks, even, np.arange(even.size)))
    places = (cuts[:-1, None] + np.diff(cuts)[:, None] * (0.5 + np.array([-1, 1]) / math.sqrt(12))).ravel()
    cells, sizes = np.minimum(places.astype(int), even.size - 2), np.repeat(0.5 * np.diff(cuts), 2)
    shares = np.r_[sizes * (cells + 1 - places), sizes * (places - cells)]
    matrix = sparse.csr_array((shares, (np.r_[cells, cells + 1], np.tile(np.arange(places.size), 2))))
    return even[0] + (even[1] - even[0]) * places, matrix
