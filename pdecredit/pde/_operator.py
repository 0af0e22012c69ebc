"""The discrete equation over some time steps. Every array is indexed [step, y, x], with 1 for a constant."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from ._stencils import SLOPE, Stencil

ZERO = np.zeros((1, 1, 1))
NO_FLOOR, NO_CAP = np.full((1, 1, 1), -np.inf), np.full((1, 1, 1), np.inf)
NO_VALUES = np.zeros((1, 2, 1))


class Terms(NamedTuple):
    """u_t = Σ (diffusion u'' + drift u') + mixed u_xy + reaction u + source, held between floor and cap.

    Coefficients are taken at the middle of each step, and the floor and the cap at its end.
    `sides` holds, for x low, x high, y low and y high, Dirichlet values indexed [step, start or end, place].
    """

    diffusion: tuple[Array, ...]
    drift: tuple[Array, ...]
    mixed: Array = ZERO
    reaction: Array = ZERO
    source: Array = ZERO
    sides: tuple[Array, Array, Array, Array] = (NO_VALUES, NO_VALUES, NO_VALUES, NO_VALUES)
    floor: Array = NO_FLOOR
    cap: Array = NO_CAP

    @property
    def bounded(self) -> bool:
        return self.floor is not NO_FLOOR or self.cap is not NO_CAP


class Operator(NamedTuple):
    """A u = Σ [lower (u₋ - u) + upper (u₊ - u) + own u] + mixed · slope · (u₊₊ - u₊₋ - u₋₊ + u₋₋).

    Written in differences, it is exact on constants however fine the grid. The slope is the x stencil's.
    """

    x_lower: Array
    x_upper: Array
    x_own: Array
    y_lower: Array = ZERO
    y_upper: Array = ZERO
    y_own: Array = ZERO
    mixed: Array = ZERO


def discretise(stencils: tuple[Stencil, ...], terms: Terms) -> Operator:
    """The operator of `terms` on these stencils."""
    along_x = stencils[0].bands(terms.diffusion[0], terms.drift[0], 0)
    if len(stencils) == 1:
        return Operator(*along_x, terms.reaction)
    along_y = stencils[1].bands(terms.diffusion[1], terms.drift[1], 1)
    # With the reaction on the y side where it allows, one y factorisation serves every line.
    x_own, y_own = (terms.reaction, ZERO) if terms.reaction.shape[2] > 1 else (ZERO, terms.reaction)
    mixed = terms.mixed * stencils[1].weights[SLOPE, :, None] if terms.mixed.any() else ZERO
    return Operator(*along_x, x_own, *along_y, y_own, mixed)


def transposed(stencils: tuple[Stencil, ...], operator: Operator) -> Operator:
    """The operator that moves masses forward: Kolmogorov's forward equation, on the same nodes.

    The mass that reaches a Dirichlet side stays on it. The other sides must be `Linear` or `Neumann`.
    Its `mixed` multiplies the masses before they are differenced.
    """
    along_x = _transposed_bands(*operator[:3], stencils[0].ghosts)
    if len(stencils) == 1:
        return Operator(*along_x)
    lower, upper, own = (band.swapaxes(1, 2) for band in operator[3:6])
    swapped = _transposed_bands(lower, upper, own, stencils[1].ghosts)
    mixed = operator.mixed
    if mixed is not ZERO:
        mixed = mixed * stencils[0].weights[SLOPE]
        mixed[:, [0, -1]] = mixed[:, :, [0, -1]] = 0
    y_lower, y_upper, y_own = (np.ascontiguousarray(band.swapaxes(1, 2)) for band in swapped)
    return Operator(*along_x, y_lower, y_upper, y_own, mixed)


def _transposed_bands(lower: Array, upper: Array, own: Array, ghosts: Array) -> tuple[Array, Array, Array]:
    flows = np.zeros((2, *lower.shape[:-1], lower.shape[-1] + 2))  # with a node of zeros at each end
    rising, falling = flows[0, ..., 1:-1], flows[1, ..., 1:-1]
    rising[..., :-1], falling[..., 1:] = upper[..., :-1], lower[..., 1:]
    rising[..., 0] += lower[..., 0] * ghosts[0, 1]
    falling[..., -1] += upper[..., -1] * ghosts[1, 1]
    from_below, from_above = flows[0, ..., :-2].copy(), flows[1, ..., 2:].copy()
    return from_below, from_above, own + (from_below - falling) + (from_above - rising)
