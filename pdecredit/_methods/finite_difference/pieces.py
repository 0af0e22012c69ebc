"""Reads a solution without crossing the nodes on which a rule, and so perhaps the solution, has a kink."""

from itertools import pairwise

import numpy as np

from ..._base.arrays import Array
from .equation import Equation
from .profile import Profile


def between_kinks(
    equation: Equation, profile: Profile, x: Array, y: Array | None, derivatives: int, points: int
) -> Array:
    """As `Profile.at`, with each stencil kept on its own side of every anchored node."""
    anchors = equation.mesh.anchors
    if not len(anchors):
        return profile.at(x, y, derivatives, points)
    kinks = (equation.level * anchors[1:-1, 0]).astype(int)
    pieces, figures = np.searchsorted(profile.x[kinks], x), np.empty((derivatives + 1, x.size))
    for index, (first, last) in enumerate(pairwise([0, *kinks.tolist(), profile.x.size - 1])):
        if (inside := pieces == index).any():
            nodes = slice(first, last + 1)
            piece = profile._replace(x=profile.x[nodes], u=np.ascontiguousarray(profile.u[:, nodes]))
            rates = y if y is None or y.size == 1 else y[inside]
            figures[:, inside] = piece.at(x[inside], rates, derivatives, points)
    return figures
