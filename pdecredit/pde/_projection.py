"""Puts a function with kinks on a grid without spoiling the order.

Sampling at the nodes leaves an error that depends on where each kink falls in its cell, and so cannot be
extrapolated. Near a kink each node takes instead the function's integral against its own cardinal function.
Any smooth weight then sums over the nodes as it would integrate, to eighth order.
"""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel
from ._interpolation import POINTS, cardinal, fit, horner, locate, stencil_start

GAUSS_PLACES = 0.5 + 0.5 * np.array(
    [-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526]
)
GAUSS_WEIGHTS = 0.5 * np.array(
    [0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538]
)

_UNTOUCHED, _MEAN, _INTEGRAL = range(3)


def project(
    function: Callable[[Array], Array], nodes: Array, kinks: Array, fixed: tuple[bool, bool]
) -> Array:
    """[line, node]: values that stand for `function` on the grid.

    Args:
        function: From points [line, m] to values [line, m]. If the kinks have one line, so have the points.
        kinks: [line, k], from `find_kinks`.
        fixed: Which ends are Dirichlet sides.
    """
    if not kinks.size:
        return function(nodes[None])
    points, places, sizes, marks = _quadrature(nodes, kinks, fixed)
    return _gather(function(points), places, sizes, marks)


@kernel
def _quadrature(nodes: Array, kinks: Array, fixed: tuple[bool, bool]) -> tuple[Array, Array, Array, Array]:
    """The nodes and then Gauss points; their places in node numbers and their weights; the nodes' marks."""
    size, lines, most = nodes.size, len(kinks), kinks.shape[1]
    points = min(POINTS, size)
    room = 4 * (min(size - 1, (3 * most + 4) * points) + most)
    x, places, sizes = np.empty((lines, size + room)), np.zeros((lines, room)), np.zeros((lines, room))
    marks, cuts, polynomial = np.zeros((lines, size)), np.empty(most + 1), np.empty(POINTS)
    used = 0
    for line in range(lines):
        count = 0
        for k in range(most):
            if nodes[0] < kinks[line, k] < nodes[-1]:
                start, t = locate(nodes, kinks[line, k], points, polynomial, size)
                cuts[count], count = start + t + 0.5 * (points - 1), count + 1
                for point in range(points):
                    marks[line, start + point] = _MEAN
        cuts[count] = np.inf
        # A kink may lie beside a Dirichlet side on coarse grids only, so that side is alike on all grids.
        for point in range(points if count else 0):
            for side in range(2):
                if fixed[side]:
                    marks[line, size - 1 - point if side else point] = _INTEGRAL
        q = cut = 0
        for cell in range(size - 1):
            start, needed = stencil_start(cell, size, points), False
            for point in range(points):
                needed |= marks[line, start + point] != _UNTOUCHED
            if needed:
                fit(nodes, start, points, polynomial)
            low = float(cell)
            while needed and low < cell + 1:
                high = min(cuts[cut], cell + 1.0)
                cut += cuts[cut] <= cell + 1
                for g in range(4 if high > low else 0):
                    places[line, q], sizes[line, q] = (
                        low + (high - low) * GAUSS_PLACES[g],
                        (high - low) * GAUSS_WEIGHTS[g],
                    )
                    place = horner(polynomial, places[line, q] - start - 0.5 * (points - 1))[0]
                    x[line, size + q] = min(max(place, nodes[cell]), nodes[cell + 1])
                    q += 1
                low = max(low, high)
        for i in range(size):
            x[line, i] = nodes[i]
        for i in range(q, room):
            x[line, size + i] = nodes[1]
        used = max(used, q)
    return x[:, : size + used].copy(), places, sizes, marks


@kernel
def _gather(values: Array, places: Array, sizes: Array, marks: Array) -> Array:
    size = marks.shape[1]
    points = min(POINTS, size)
    out, mass = np.zeros((len(values), size)), np.empty(size)
    for line in range(len(values)):
        plan = min(line, len(marks) - 1)
        mass[:] = 0.0
        for q in range(values.shape[1] - size):
            start = stencil_start(int(places[plan, q]), size, points)
            for point in range(points):
                share = sizes[plan, q] * cardinal(points, point, places[plan, q] - start - 0.5 * (points - 1))
                out[line, start + point] += share * values[line, size + q]
                mass[start + point] += share
        for i in range(size):
            if marks[plan, i] == _UNTOUCHED or i == 0 or i == size - 1:
                out[line, i] = values[line, i]
            elif marks[plan, i] == _MEAN:
                out[line, i] /= mass[i]
            else:  # the side's own value needs no projection
                out[line, i] += (1 - mass[i]) * values[line, 0 if 2 * i < size else size - 1]
    return out
