"""Values and derivatives between the nodes, to eighth order.

Both x and u are interpolated in the node number, in which a stretched grid is even. Near an end the stencil
becomes one-sided, so nothing outside the grid is ever read.
"""

import math
from typing import Any

import numpy as np

from .._base.arrays import Array, IntArray
from .._base.compiled import kernel, subroutine

POINTS = 8


def _cardinal_polynomials() -> Array:
    """[p, k, m]: the coefficient of t^m in the cardinal function of the k-th of p points centred on t = 0."""
    table = np.zeros((POINTS + 1, POINTS, POINTS))
    for count in range(2, POINTS + 1):
        places = np.arange(count) - (count - 1) / 2
        for k in range(count):
            others = np.delete(places, k)
            table[count, k, :count] = np.poly(others)[::-1] / math.prod(places[k] - others)
    return table


_CARDINALS = _cardinal_polynomials()


@subroutine
def stencil_start(cell: int, size: int, points: int) -> int:
    """The first of the nodes that interpolate within a cell."""
    return min(max(cell - points // 2 + 1, 0), size - points)


@subroutine
def cardinal(points: int, k: int, t: float) -> float:
    """The weight of a stencil's k-th node, at `t` from the stencil's centre."""
    weight = 0.0
    for m in range(POINTS - 1, -1, -1):
        weight = weight * t + _CARDINALS[points, k, m]
    return weight


@subroutine
def fit(values: Array, start: int, points: int, polynomial: Array) -> None:
    """The coefficients of the polynomial through `values` from `start` on."""
    middle = values[start + points // 2]  # taken out first, so that rounding scales with the differences
    for m in range(POINTS):
        polynomial[m] = 0.0
    for k in range(points):
        for m in range(POINTS):
            polynomial[m] += _CARDINALS[points, k, m] * (values[start + k] - middle)
    polynomial[0] += middle


@subroutine
def horner(polynomial: Array, t: float) -> tuple[float, float, float]:
    """A polynomial and its first two derivatives."""
    value = slope = bend = 0.0
    for m in range(POINTS - 1, -1, -1):
        value, slope, bend = value * t + polynomial[m], slope * t + value, bend * t + 2 * slope
    return value, slope, bend


@subroutine
def locate(nodes: Array, x: float, points: int, polynomial: Array, fitted: int) -> tuple[int, float]:
    """The stencil's start, and the place of `x` from its centre.

    `polynomial` receives x(t). It holds that of the stencil that starts at `fitted`, if one does.
    """
    cell, above = 0, nodes.size - 1
    while above - cell > 1:
        half = (cell + above) // 2
        cell, above = (half, above) if nodes[half] <= x else (cell, half)
    start = stencil_start(cell, nodes.size, points)
    if start != fitted:
        fit(nodes, start, points, polynomial)
    low = cell - start - 0.5 * (points - 1)
    high = low + 1
    t = low + min(max((x - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 0.0), 1.0)
    if nodes[cell] < x < nodes[cell + 1]:
        for _ in range(60):
            value, slope, _ = horner(polynomial, t)
            low, high = (t, high) if value < x else (low, t)
            move = (x - value) / slope
            t += move
            if abs(move) < 1e-8:
                break
            if not low <= t <= high:
                t = 0.5 * (low + high)
    return start, t


@kernel
def interpolate(nodes: Array, u: Array, x: Array, derivatives: int, points: int) -> Array:
    """[derivative, row, k]: each row of `u`, and its derivatives, at that row of `x`. One row serves for all.

    Beyond the grid the value is that at its end.
    """
    points = min(points, nodes.size)
    out = np.empty((derivatives + 1, max(len(u), len(x)), x.shape[1]))
    place, height = np.empty(POINTS), np.empty(POINTS)
    start, t = nodes.size, 0.0
    shared = len(x) == 1
    for outer in range(x.shape[1] if shared else len(x)):  # so that neighbouring points share their fits
        fitted = -1
        for inner in range(out.shape[1] if shared else x.shape[1]):
            row, k = (inner, outer) if shared else (outer, inner)
            if row < len(x):
                start, t = locate(nodes, x[row, k], points, place, start)
            if shared or start != fitted:
                fit(u[min(row, len(u) - 1)], start, points, height)
                fitted = start
            out[0, row, k], slope, bend = horner(height, t)
            if derivatives:
                _, stretch, curve = horner(place, t)
                out[1, row, k] = slope / stretch
                if derivatives > 1:
                    out[2, row, k] = (bend - slope * curve / stretch) / stretch**2
    return out


@kernel
def interpolate_locally(nodes: Array, u: Array, x: Array) -> Array:
    """[row, k]: each row of `u` at that row of `x`, by the one polynomial of the row's middle."""
    points = min(POINTS, nodes.size)
    out, differences = np.empty(x.shape), np.empty(POINTS)
    for row in range(len(x)):
        start = locate(nodes, x[row, x.shape[1] // 2], points, differences, nodes.size)[0]
        for k in range(points):
            differences[k] = u[row, start + k]
        for order in range(1, points):  # Newton's divided differences
            for k in range(points - 1, order - 1, -1):
                differences[k] -= differences[k - 1]
                differences[k] /= nodes[start + k] - nodes[start + k - order]
        for m in range(x.shape[1]):
            place, value = min(max(x[row, m], nodes[0]), nodes[-1]), 0.0
            for k in range(points - 1, -1, -1):
                value = value * (place - nodes[start + k]) + differences[k]
            out[row, m] = value
    return out


@kernel
def weights(nodes: Array, x: Array) -> tuple[IntArray, Array]:
    """[k, point]: which nodes interpolate at each `x`, and with what weights."""
    points = min(POINTS, nodes.size)
    columns, shares = np.empty((x.size, points), np.int64), np.empty((x.size, points))
    place, start = np.empty(POINTS), nodes.size
    for k in range(x.size):
        start, t = locate(nodes, x[k], points, place, start)
        for point in range(points):
            columns[k, point], shares[k, point] = start + point, cardinal(points, point, t)
    return columns, shares


def interpolation_matrix(nodes: Array, x: Array) -> Any:
    """The sparse matrix that takes values at `nodes` to values at `x`."""
    from scipy import sparse

    columns, shares = weights(nodes, x)
    starts = np.arange(x.size + 1) * columns.shape[1]
    return sparse.csr_array((shares.ravel(), columns.ravel(), starts), shape=(x.size, nodes.size))


def across_rows(nodes: Array, u: Array, y: Array, derivatives: int = 0, points: int = POINTS) -> Array:
    """[derivative, k, x]: the rows that `u` would have at each `y`, where its own rows are at `nodes`."""
    by_column = interpolate(
        nodes, np.ascontiguousarray(u.T), np.array(y, float, ndmin=2), derivatives, points
    )
    return np.ascontiguousarray(by_column.swapaxes(1, 2))


def spread(nodes: Array, x: Array, masses: Array) -> Array:
    """Masses at `x`, moved onto the nodes with their moments kept: the transpose of interpolation."""
    columns, shares = weights(nodes, x)
    return np.asarray(np.bincount(columns.ravel(), (shares * masses[:, None]).ravel(), nodes.size), float)
