"""A floor and a cap in two dimensions: the last solve along x of each step is a complementarity problem.

What holds u on its bounds enters the step's other solves as a source, one step late (Ikonen and Toivanen).
That lag is harmless along y, where the grid is coarse, but along x it would cost half an order.
"""

from typing import Any, NamedTuple

from .._base.arrays import Array
from .._base.compiled import subroutine
from ._lanes import WIDTH, if_less, load, splat, store, transpose
from ._operator import Operator
from ._plane_sweeps import NODE, RECIPROCAL, SUB, SUPER, TILE, factorise, solve_line
from ._tiles import aligned, groups, node, walk

# The rows of the work space. Each is one block of eight lines along x, with a vector for each node.
_LOWER, _OWN, _UPPER, _FLOOR, _CAP, _BASE, _PUSH, _RHS, _HELD, _OUT, _ROWS = range(11)


class Bounds(NamedTuple):
    """Tiled arrays. `multiplier` holds u on its bounds, per unit of time; `forcing` adds the source."""

    floor: Array
    cap: Array
    multiplier: Array
    forcing: Array


@subroutine
def add_multiplier(bounds: Bounds, source: Array, n: int, nx: int, rows: tuple[int, int]) -> None:
    for strip in range(groups(nx)):
        start, stride = walk(source, n, strip)
        for j in range(*rows):
            at = node(bounds.forcing, strip * WIDTH, j)
            store(bounds.forcing, at, load(source, start + j * stride) + load(bounds.multiplier, at))


@subroutine
def sweep_bounded_rows(
    u: Array,
    change: Array,
    operator: Operator,
    bounds: Bounds,
    n: int,
    k: float,
    weight: float,
    side: Any,
    nx: int,
    block: int,
) -> None:
    """Solve along x in place for one block of rows, keeping u + change in bounds, by policy iteration."""
    size = groups(nx) * TILE + WIDTH
    work, factors = aligned(_ROWS * size).reshape((_ROWS, size)), aligned(nx * NODE)
    fields = (
        operator.x_lower,
        operator.x_own,
        operator.x_upper,
        bounds.floor,
        bounds.cap,
        u,
        bounds.multiplier,
    )
    for row in range(_RHS + 1):
        field = change if row == _RHS else fields[min(row, _PUSH)]
        for strip in range(groups(nx)):
            start, stride = walk(field, n, strip)
            transpose(field, start + block * WIDTH * stride, stride, work, row * size + strip * TILE, WIDTH)
    zero, one = splat(0.0), splat(1.0)
    for at in range(0, nx * WIDTH, WIDTH):
        push = load(work, _PUSH * size + at)
        store(work, _RHS * size + at, load(work, _RHS * size + at) - splat(k) * push)
        store(work, _HELD * size + at, if_less(zero, push, splat(-1.0), if_less(push, zero, one, zero)))
    for iteration in range(nx):
        _solve_held(work, weight, side, nx, factors)
        if not _release_and_hold(work, k, weight, side[1][0], nx, iteration < 2):
            break
    for strip in range(groups(nx)):
        tile = node(u, strip * WIDTH, block * WIDTH)
        transpose(work, _OUT * size + strip * TILE, WIDTH, change, tile, WIDTH)
        transpose(work, _PUSH * size + strip * TILE, WIDTH, bounds.multiplier, tile, WIDTH)


@subroutine
def _solve_held(work: Array, weight: float, side: Any, nx: int, factors: Array) -> None:
    """Solve with each node that is held (-1 on the floor, 1 on the cap) set to its bound."""
    size, zero, one = work.shape[1], splat(0.0), splat(1.0)
    for i in range(nx):
        at = i * WIDTH
        held = load(work, _HELD * size + at)
        bound = if_less(held, zero, load(work, _FLOOR * size + at), load(work, _CAP * size + at))
        held = if_less(bound - bound, one, held, zero)  # a bound that has lapsed is infinite
        free, gap = one - held * held, bound - load(work, _BASE * size + at)
        store(work, _HELD * size + at, held)
        store(work, _OUT * size + at, if_less(zero, free, load(work, _RHS * size + at), gap))
        store(factors, i * NODE + SUB, free * load(work, _LOWER * size + at))
        store(factors, i * NODE + RECIPROCAL, free * load(work, _OWN * size + at))
        store(factors, i * NODE + SUPER, free * load(work, _UPPER * size + at))
    factorise(factors, 0, nx, weight, side[0], side[1])
    solve_line(work[_OUT], nx, factors, 0)


@subroutine
def _release_and_hold(work: Array, k: float, weight: float, fixed: bool, nx: int, at_sides: bool) -> bool:
    """Let go of nodes that pull off their bound, and hold those past it. Returns whether any changed."""
    size, zero, one = work.shape[1], splat(0.0), splat(1.0)
    changed = zero
    for i in range(int(fixed), nx):
        at = i * WIDTH
        out, held = load(work, _OUT * size + at), load(work, _HELD * size + at)
        lower, upper = load(work, _LOWER * size + at), load(work, _UPPER * size + at)
        below = load(work, _OUT * size + max(at - WIDTH, 0)) - out
        above = load(work, _OUT * size + min(i + 1, nx - 1) * WIDTH) - out
        flux = lower * below + upper * above + load(work, _OWN * size + at) * out
        push = held * held * (out - splat(weight) * flux - load(work, _RHS * size + at))
        value = load(work, _BASE * size + at) + out
        noise = splat(1e-14) * if_less(value, zero, zero - value, value) + splat(1e-290)
        # Rounding must not start a cycle, nor may an outflow side, where the matrix is not monotone.
        limit = (
            noise * (one + splat(weight) * (lower + upper)) if at_sides or 1 < i < nx - 2 else splat(1e300)
        )
        caught = if_less(load(work, _CAP * size + at) + noise, value, one, zero)
        caught = if_less(value, load(work, _FLOOR * size + at) - noise, splat(-1.0), caught)
        now = if_less(zero, held * held, if_less(limit, held * push, zero, held), caught)
        changed = changed + (now - held) * (now - held)
        store(work, _HELD * size + at, now)
        store(work, _PUSH * size + at, if_less(held * push, zero, push, zero) * splat(1 / k))
    store(work, _PUSH * size + size - WIDTH, changed)
    count = 0.0
    for lane in range(WIDTH):
        count += work[_PUSH, size - 1 - lane]
    return count > 0
