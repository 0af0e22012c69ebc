"""Tridiagonal solves on a tiled plane, eight lines at a time.

A factorisation holds three vectors a node, as in one dimension: SUB, RECIPROCAL and SUPER.
"""

from typing import Any

from .._base.arrays import Array
from .._base.compiled import subroutine
from ._lanes import WIDTH, load, neighbours, splat, store, transpose
from ._operator import Operator
from ._tiles import groups, walk

SUB, RECIPROCAL, SUPER, NODE = (WIDTH * slot for slot in range(4))
TILE = WIDTH * WIDTH


@subroutine
def factorise(
    factors: Array, at: int, count: int, weight: float, ghosts: Array, fixed: tuple[bool, bool]
) -> None:
    """Turn the (lower, own, upper) of A, from offset `at` on, into the factors of 1 - weight A."""
    start, one, carried = at, splat(1.0), splat(0.0)
    for i in range(count):
        active = splat(0.0 if (i == 0 and fixed[0]) or (i == count - 1 and fixed[1]) else weight)
        below, above = active * load(factors, at + SUB), active * load(factors, at + SUPER)
        pivot = one + below + above - active * load(factors, at + RECIPROCAL)
        if i == 0:
            pivot, above = pivot - below * splat(ghosts[0, 0]), above + below * splat(ghosts[0, 1])
            below = below * splat(ghosts[0, 2])
        elif i == 1:
            above = above + below * load(factors, start + SUB)
        elif i == count - 1:
            pivot, below = pivot - above * splat(ghosts[1, 0]), below + above * splat(ghosts[1, 1])
            above = above * splat(ghosts[1, 2])
            below = below + above * load(factors, at - 2 * NODE + SUPER)
        reciprocal = one / (pivot - below * carried)
        carried = above * reciprocal
        store(factors, at + SUB, below * reciprocal)
        store(factors, at + RECIPROCAL, reciprocal)
        store(factors, at + SUPER, carried)
        at += NODE


@subroutine
def factorise_rows(
    operator: Operator, n: int, weight: float, side: Any, nx: int, blocks: tuple[int, int], factors: Array
) -> None:
    """Factorise along x, for these blocks of eight rows. `side` is the axis's (ghosts, fixed)."""
    for block in range(*blocks):
        at = (block - blocks[0]) * groups(nx) * WIDTH * NODE
        for field, slot in ((operator.x_lower, SUB), (operator.x_own, RECIPROCAL), (operator.x_upper, SUPER)):
            for strip in range(groups(nx)):
                start, stride = walk(field, n, strip)
                transpose(
                    field,
                    start + block * WIDTH * stride,
                    stride,
                    factors,
                    at + strip * WIDTH * NODE + slot,
                    NODE,
                )
        factorise(factors, at, nx, weight, side[0], side[1])
        for padding in range(at + nx * NODE, at + groups(nx) * WIDTH * NODE, WIDTH):
            store(factors, padding, splat(0.0))


@subroutine
def factorise_strips(
    operator: Operator, n: int, weight: float, side: Any, ny: int, first_strip: int, factors: Array
) -> None:
    """Factorise along y, for as many strips as `factors` holds: one, if they are all alike."""
    for index in range(factors.size // (ny * NODE)):
        at = index * ny * NODE
        for field, slot in ((operator.y_lower, SUB), (operator.y_own, RECIPROCAL), (operator.y_upper, SUPER)):
            start, stride = walk(field, n, first_strip + index)
            for j in range(ny):
                store(factors, at + j * NODE + slot, load(field, start + j * stride))
        factorise(factors, at, ny, weight, side[0], side[1])


@subroutine
def _gap(u: Array, at: int, apart: int, mixed: Array, mixed_at: int) -> Any:
    """The central difference in x of mixed · u."""
    left, right = neighbours(
        load(u, at - apart) * load(mixed, mixed_at - apart),
        load(u, at) * load(mixed, mixed_at),
        load(u, at + apart) * load(mixed, mixed_at + apart),
    )
    return right - left


@subroutine
def sweep_strips(
    operator: Operator,
    n: int,
    slopes: Array,
    forward: bool,
    u: Array,
    extra: Array,
    shares: tuple[float, float, float, float],
    pushed: Array,
    fixed: tuple[bool, bool],
    side_rhs: Array,
    ny: int,
    strips: tuple[int, int],
    factors: Array,
    out: Array,
) -> None:
    """Form a right-hand side, keep it in `pushed`, and solve along y into `out`, one strip at a time.

    The right-hand side is `shares` times ((A₁ + A₂) u, A₀ u, u, extra), and `side_rhs` on a Dirichlet row.
    """
    on_axes, on_mixed, on_self, on_extra = (
        splat(shares[0]),
        splat(shares[1]),
        splat(shares[2]),
        splat(shares[3]),
    )
    x_lower, x_upper, x_own, y_lower, y_upper, y_own, mixed = operator
    apart = u.shape[2] * WIDTH
    first_free, last_free = int(fixed[0]), ny - 1 - int(fixed[1])
    for strip in range(*strips):
        top, _ = walk(u, 0, strip)
        (x_at, x_stride), (y_at, _) = walk(x_lower, n, strip), walk(y_lower, n, strip)
        (x_own_at, x_own_stride), (y_own_at, y_own_stride) = walk(x_own, n, strip), walk(y_own, n, strip)
        (mixed_at, mixed_stride), (extra_at, extra_stride) = walk(mixed, n, strip), walk(extra, n, strip)
        start = (strip - strips[0]) * ny * NODE if factors.size > ny * NODE else 0
        slope = on_mixed * load(slopes, (strip + 1) * WIDTH)
        below, here = load(u, top - WIDTH), load(u, top)
        left, right = neighbours(load(u, top - WIDTH - apart), below, load(u, top - WIDTH + apart))
        gap_below = right - left
        left, right = neighbours(load(u, top - apart), here, load(u, top + apart))
        solved = splat(0.0)
        for j in range(ny):
            at = top + j * WIDTH
            above = load(u, at + WIDTH)
            left_above, right_above = neighbours(
                load(u, at + WIDTH - apart), above, load(u, at + WIDTH + apart)
            )
            rhs = on_extra * load(extra, extra_at + j * extra_stride) + on_self * here
            if forward:
                at_mixed = mixed_at + j * WIDTH
                cross = _gap(u, at + WIDTH, apart, mixed, at_mixed + WIDTH)
                rhs = rhs + on_mixed * (cross - _gap(u, at - WIDTH, apart, mixed, at_mixed - WIDTH))
            else:
                rhs = rhs + slope * load(mixed, mixed_at + j * mixed_stride) * (
                    right_above - left_above - gap_below
                )
            if shares[0] != 0:
                flux = (
                    load(x_own, x_own_at + j * x_own_stride) + load(y_own, y_own_at + j * y_own_stride)
                ) * here
                flux = flux + load(x_lower, x_at + j * x_stride) * (left - here)
                flux = flux + load(x_upper, x_at + j * x_stride) * (right - here)
                flux = flux + load(y_lower, y_at + j * WIDTH) * (below - here)
                flux = flux + load(y_upper, y_at + j * WIDTH) * (above - here)
                rhs = rhs + on_axes * flux
            if not first_free <= j <= last_free:
                rhs = load(side_rhs, (j > 0) * side_rhs.shape[1] + strip * WIDTH)
            store(pushed, at, rhs)
            factor = start + j * NODE
            solved = load(factors, factor + SUB) * solved + load(factors, factor + RECIPROCAL) * rhs
            store(out, at, solved)
            below, here, gap_below, left, right = here, above, right - left, left_above, right_above
        at = top + (ny - 1) * WIDTH
        solved = solved + load(factors, start + (ny - 1) * NODE + SUPER) * load(out, at - 2 * WIDTH)
        store(out, at, solved)
        for j in range(ny - 2, -1, -1):
            solved = load(factors, start + j * NODE + SUPER) * solved + load(out, top + j * WIDTH)
            store(out, top + j * WIDTH, solved)
        store(out, top, solved + load(factors, start + SUB) * load(out, top + 2 * WIDTH))


@subroutine
def sweep_rows(change: Array, nx: int, block: int, factors: Array, start: int, line: Array) -> None:
    """Solve along x in place, for one block of eight rows whose factors begin at `start`.

    This is `solve_line` with the transposes woven in, and it also zeroes the padding of the last tile.
    """
    apart = change.shape[2] * WIDTH
    first_tile = apart + WIDTH + block * TILE
    solved = splat(0.0)
    for strip in range(groups(nx)):
        transpose(change, first_tile + strip * apart, WIDTH, line, strip * TILE, WIDTH)
        for lane in range(WIDTH):
            i = strip * WIDTH + lane
            rhs = load(factors, start + i * NODE + RECIPROCAL) * load(line, i * WIDTH)
            solved = load(factors, start + i * NODE + SUB) * solved + rhs
            store(line, i * WIDTH, solved)
    far = load(factors, start + (nx - 1) * NODE + SUPER) * load(line, (nx - 3) * WIDTH)
    store(line, (nx - 1) * WIDTH, load(line, (nx - 1) * WIDTH) + far)
    solved = splat(0.0)
    for strip in range(groups(nx) - 1, -1, -1):
        for lane in range(WIDTH - 1, -1, -1):
            i = strip * WIDTH + lane
            solved = load(factors, start + i * NODE + SUPER) * solved + load(line, i * WIDTH)
            store(line, i * WIDTH, solved)
        if strip == 0:
            store(line, 0, solved + load(factors, start + SUB) * load(line, 2 * WIDTH))
        transpose(line, strip * TILE, WIDTH, change, first_tile + strip * apart, WIDTH)


@subroutine
def solve_line(line: Array, nx: int, factors: Array, start: int) -> None:
    """Solve in place for eight lines, held with a vector for each node."""
    solved = splat(0.0)
    for i in range(nx):
        rhs = load(factors, start + i * NODE + RECIPROCAL) * load(line, i * WIDTH)
        solved = load(factors, start + i * NODE + SUB) * solved + rhs
        store(line, i * WIDTH, solved)
    solved = solved + load(factors, start + (nx - 1) * NODE + SUPER) * load(line, (nx - 3) * WIDTH)
    store(line, (nx - 1) * WIDTH, solved)
    for i in range(nx - 2, -1, -1):
        solved = load(factors, start + i * NODE + SUPER) * solved + load(line, i * WIDTH)
        store(line, i * WIDTH, solved)
    store(line, 0, solved + load(factors, start + SUB) * load(line, 2 * WIDTH))
