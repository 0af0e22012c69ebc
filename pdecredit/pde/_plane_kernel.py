"""The compiled time loop in two dimensions.

Each stage solves along y and then along x, so a Dirichlet side in x needs no intermediate values.
In a team, each member takes some strips for y and some rows for x.
"""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Array, IntArray
from .._base.compiled import kernel, subroutine
from ._lanes import WIDTH, load, splat, store
from ._operator import Operator
from ._plane_bounds import Bounds, add_multiplier, sweep_bounded_rows
from ._plane_sweeps import NODE, TILE, factorise_rows, factorise_strips, sweep_rows, sweep_strips
from ._steps import DAMPED, IMPULSE, KEEP, SIZE
from ._team import meet
from ._tiles import aligned, groups, node, untile, walk


class Planes(NamedTuple):
    """The tiled arrays that a march writes."""

    u: Array
    predictor: Array
    corrector: Array


class Geometry(NamedTuple):
    """The grid: for each axis its node count and its (ghosts, fixed), and the x stencil's slopes in tiles."""

    nx: int
    ny: int
    x_sides: Any
    y_sides: Any
    slopes: Array


@kernel
def march_plane(
    planes: Planes,
    steps: Array,
    first: int,
    last: int,
    operator: Operator,
    source: Array,
    geometry: Geometry,
    sides: tuple[Array, Array, Array, Array],
    bounds: Bounds | None,
    forward: bool,
    scheme: tuple[float, float, float, float],
    kept: Array,
    member: int,
    team: int,
    arrivals: IntArray,
) -> None:
    """Take `steps[first:last]` in place; this member's share of them."""
    theta, on_mixed, on_whole, restart = scheme
    nx, ny, x_sides, y_sides, slopes = geometry
    strips = groups(nx) * member // team, groups(nx) * (member + 1) // team
    blocks = groups(ny) * member // team, groups(ny) * (member + 1) // team
    rows = blocks[0] * WIDTH, min(blocks[1] * WIDTH, ny)
    block_size = groups(nx) * WIDTH * NODE
    x_factors, line = aligned((blocks[1] - blocks[0]) * block_size), aligned(groups(nx) * TILE)
    strips_differ = max(operator.y_lower.shape[1], operator.y_own.shape[1]) > 1
    y_factors = aligned(ny * NODE * (strips[1] - strips[0] if strips_differ else 1))
    side_rhs = np.zeros((2, groups(nx) * WIDTH))
    x_unsteady = max(len(operator.x_lower), len(operator.x_own)) > 1
    y_unsteady = max(len(operator.y_lower), len(operator.y_own)) > 1
    factored, snapshot = np.nan, 0
    for n in range(first, last):
        k, damped = steps[n, SIZE], steps[n, DAMPED] > 0
        weight = k if damped else theta * k
        if x_unsteady or weight != factored:
            factorise_rows(operator, n, weight, x_sides, nx, blocks, x_factors)
        if y_unsteady or weight != factored:
            factorise_strips(operator, n, weight, y_sides, ny, strips[0], y_factors)
        factored = weight
        _set_sides(planes.u, geometry, sides, n, rows)
        forcing = source
        if bounds is not None:
            add_multiplier(bounds, source, n, nx, rows)
            forcing = bounds.forcing
        stages = 1 if damped or on_mixed == on_whole == restart == 0 else 2
        for stage in range(stages):
            if stage == 0:
                given, out, scale = planes.u, planes.predictor, 1.0
                extra, shares = forcing, (k, k, 0.0, k)
            else:
                given, out, scale = planes.predictor, planes.corrector, 1 - restart
                extra, shares = planes.corrector, (k * on_whole, k * (on_whole + on_mixed), -restart, 1.0)
            _set_x_ghosts(given, geometry, rows)
            meet(arrivals, team)
            _set_y_ghosts(given, geometry, strips)
            if y_sides[1][0] or y_sides[1][1]:
                _set_side_rhs(operator, geometry, sides, n, weight, scale, side_rhs)
            sweep_strips(
                operator, n, slopes, forward, given, extra, shares, planes.corrector,
                y_sides[1], side_rhs, ny, strips, y_factors, out,
            )  # fmt: skip
            meet(arrivals, team)
            _set_side_changes(out, geometry, sides, n, scale, rows)
            for block in range(*blocks):
                final = stage == stages - 1
                if final and stage and restart:
                    _add(planes.u, planes.predictor, restart, nx, block)
                if bounds is None or not final:
                    sweep_rows(out, nx, block, x_factors, (block - blocks[0]) * block_size, line)
                if bounds is not None:  # noqa: SIM102, so that Numba drops the branch where there are none
                    if final:
                        sweep_bounded_rows(planes.u, out, operator, bounds, n, k, weight, x_sides, nx, block)
                if final:
                    _add(planes.u, out, 1.0, nx, block)
        if steps[n, KEEP]:
            untile(planes.u, rows[0], rows[1], kept[snapshot])
            snapshot += 1
        if steps[n, IMPULSE]:
            _add_impulse(planes.u, steps[n, IMPULSE], nx, rows)


@subroutine
def _side_value(values: Array, n: int, end: int, place: int) -> float:
    return values[min(n, len(values) - 1), end, min(place, values.shape[2] - 1)]


@subroutine
def _set_sides(u: Array, geometry: Geometry, sides: Any, n: int, rows: tuple[int, int]) -> None:
    flat = u.ravel()
    for side in range(2):
        j = side * (geometry.ny - 1)
        if geometry.y_sides[1][side] and rows[0] <= j < rows[1]:
            for i in range(geometry.nx):
                flat[node(u, i, j)] = _side_value(sides[2 + side], n, 0, i)
    for side in range(2):
        if geometry.x_sides[1][side]:
            for j in range(*rows):
                flat[node(u, side * (geometry.nx - 1), j)] = _side_value(sides[side], n, 0, j)


@subroutine
def _set_side_changes(
    out: Array, geometry: Geometry, sides: Any, n: int, scale: float, rows: tuple[int, int]
) -> None:
    flat = out.ravel()
    for side in range(2):
        if geometry.x_sides[1][side]:
            for j in range(*rows):
                change = _side_value(sides[side], n, 1, j) - _side_value(sides[side], n, 0, j)
                flat[node(out, side * (geometry.nx - 1), j)] = scale * change


@subroutine
def _set_side_rhs(
    operator: Operator, geometry: Geometry, sides: Any, n: int, weight: float, scale: float, rhs: Array
) -> None:
    """(1 - weight A₁) times the change on each Dirichlet side in y, which the solve along x then undoes."""
    nx, ghosts = geometry.nx, geometry.x_sides[0]
    change = np.empty(nx + 2)
    for side in range(2):
        for i in range(nx):
            change[i + 1] = scale * (
                _side_value(sides[2 + side], n, 1, i) - _side_value(sides[2 + side], n, 0, i)
            )
        change[0] = ghosts[0, 0] * change[1] + ghosts[0, 1] * change[2] + ghosts[0, 2] * change[3]
        change[-1] = ghosts[1, 0] * change[-2] + ghosts[1, 1] * change[-3] + ghosts[1, 2] * change[-4]
        for i in range(nx):
            flux, here = 0.0, change[i + 1]
            for field, times in (
                (operator.x_lower, change[i] - here),
                (operator.x_upper, change[i + 2] - here),
                (operator.x_own, here),
            ):
                start, stride = walk(field, n, i // WIDTH)
                flux += times * field.ravel()[start + side * (geometry.ny - 1) * stride + i % WIDTH]
            rhs[side, i] = here - weight * flux


@subroutine
def _set_x_ghosts(u: Array, geometry: Geometry, rows: tuple[int, int]) -> None:
    flat, ghosts = u.ravel(), geometry.x_sides[0]
    for side in range(2):
        edge, inward = side * (geometry.nx - 1), 1 - 2 * side
        ghost, on_side = node(u, edge - inward, 0), node(u, edge, 0)
        first, second = node(u, edge + inward, 0), node(u, edge + 2 * inward, 0)
        a, b, c = ghosts[side, 0], ghosts[side, 1], ghosts[side, 2]
        for row in range(rows[0] * WIDTH, rows[1] * WIDTH, WIDTH):
            flat[ghost + row] = a * flat[on_side + row] + b * flat[first + row] + c * flat[second + row]


@subroutine
def _set_y_ghosts(u: Array, geometry: Geometry, strips: tuple[int, int]) -> None:
    ghosts = geometry.y_sides[0]
    for side in range(2):
        inward = WIDTH * (1 - 2 * side)
        a, b, c = splat(ghosts[side, 0]), splat(ghosts[side, 1]), splat(ghosts[side, 2])
        for strip in range(strips[0] - 1, strips[1] + 1):  # members that overlap write the same numbers
            edge = node(u, strip * WIDTH, side * (geometry.ny - 1))
            store(
                u,
                edge - inward,
                a * load(u, edge) + b * load(u, edge + inward) + c * load(u, edge + 2 * inward),
            )


@subroutine
def _add(u: Array, change: Array, share: float, nx: int, block: int) -> None:
    for strip in range(groups(nx)):
        tile = node(u, strip * WIDTH, block * WIDTH)
        for at in range(tile, tile + TILE, WIDTH):
            store(u, at, load(u, at) + splat(share) * load(change, at))


@subroutine
def _add_impulse(u: Array, amount: float, nx: int, rows: tuple[int, int]) -> None:
    for strip in range(groups(nx)):
        for j in range(*rows):
            at = node(u, strip * WIDTH, j)
            store(u, at, load(u, at) + splat(amount))
