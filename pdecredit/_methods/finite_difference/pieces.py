"""Reads a solution without crossing the places where it is not smooth: kinks, and exercise boundaries."""

import math
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from ..._base.arrays import Array, IntArray
from .equation import Equation, bounds
from .profile import Profile

_DEGREE = 6
_REACH = 4.0  # nodes to each side, times the root of the level


def between_kinks(
    equation: Equation, profile: Profile, x: Array, y: Array | None, derivatives: int, points: int
) -> Array:
    """As `Profile.at`, with each stencil kept on its own side of every anchored node."""
    if not len(equation.mesh.anchors):
        return profile.at(x, y, derivatives, points)
    kinks = _kinks(equation)
    pieces, figures = np.searchsorted(profile.x[kinks], x), np.empty((derivatives + 1, x.size))
    for index, (first, last) in enumerate(pairwise([0, *kinks.tolist(), profile.x.size - 1])):
        if (inside := pieces == index).any():
            nodes = slice(first, last + 1)
            piece = profile._replace(x=profile.x[nodes], u=np.ascontiguousarray(profile.u[:, nodes]))
            rates = y if y is None or y.size == 1 else y[inside]
            figures[:, inside] = piece.at(x[inside], rates, derivatives, points)
    return figures


def smoothing_weights(equation: Equation, profile: Profile, x: float, y: float | None) -> Array | None:
    """[derivative, node]: those of a polynomial fitted near `x` where nobody stops; None if there is no room.

    A moving exercise boundary leaves ripples a few nodes long, whose second derivative does not shrink with
    the grid. The fit spans ever more nodes, and an ever shorter distance, so it converges.
    """
    plan, nodes = equation.plan, profile.x
    lines, ys = slice(1), None
    if profile.y is not None and y is not None:
        above = int(np.searchsorted(profile.y, y))
        lines = slice(max(above - 1, 0), above + 1)
        ys = profile.y[lines, None]
    floor, cap = bounds(plan.claim, profile.era.state(plan.firm._rates, profile.t, nodes[None], ys))
    u = profile.u[lines]
    usable = (np.minimum(u - floor, cap - u) - 1e-13 * np.abs(u)).min(axis=0) > 0
    ends = np.r_[0, _kinks(equation), nodes.size - 1]
    piece, cell = max(int(np.searchsorted(nodes[ends], x)), 1), int(np.searchsorted(nodes, x))
    usable[ends] = True
    reach = round(_REACH * math.sqrt(max(nodes.size / 64, 2) if plan.plain else equation.level))
    free = ends[piece - 1] + np.flatnonzero(usable[ends[piece - 1] : ends[piece] + 1])
    runs = np.split(free, 1 + np.flatnonzero(np.diff(free) > 1))
    run = min(runs, key=lambda run: (np.abs(run - cell).min(), -run.size))
    if run.size < _DEGREE + 2 or np.abs(run - cell).min() > 2:
        return None
    near = np.sort(run[np.argsort(np.abs(run - cell + 0.4))[: 2 * reach]])
    width = nodes[near[-1]] - nodes[near[0]]
    taper = np.sin(np.pi * np.arange(1, near.size + 1) / (near.size + 1))
    fit = np.linalg.pinv(taper[:, None] * polynomial.polyvander((nodes[near] - x) / width, _DEGREE)) * taper
    weights = np.zeros((3, nodes.size))
    weights[:, near] = fit[:3] * np.array([[1], [1 / width], [2 / width**2]])
    return weights


def _kinks(equation: Equation) -> IntArray:
    return (equation.level * equation.mesh.anchors[1:-1, 0]).astype(np.int64)
