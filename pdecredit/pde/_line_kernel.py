"""The compiled time loop in one dimension."""

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel, subroutine
from ._steps import DAMPED, IMPULSE, KEEP, SIZE

# The rows of a factorisation. Forward: y = RECIPROCAL rhs + SUB y₋. Back: x = y + SUPER x₊.
# A side's ghost node may bring in the second node from it; that weight takes the side's unused slot.
SUB, RECIPROCAL, SUPER = range(3)

Bands = tuple[Array, Array, Array]


@kernel
def march_line(
    u: Array,
    steps: Array,
    first: int,
    last: int,
    bands: Bands,
    source: Array,
    ghosts: Array,
    fixed: tuple[bool, bool],
    sides: tuple[Array, Array],
    bounds: tuple[Array, Array] | None,
    scheme: tuple[float, float, float],
    held: Array,
    kept: Array,
) -> None:
    """Take `steps[first:last]` in place. `held` is -1 where u rests on the floor and 1 on the cap."""
    theta, whole, restart = scheme
    size = u.size
    factors, work = np.empty((3, size)), np.empty((5, size))
    pushed, change, correction, rhs, base = work[0], work[1], work[2], work[3], work[4]
    unsteady = max(len(bands[0]), len(bands[2])) > 1
    factored, snapshot = np.nan, 0
    for n in range(first, last):
        k, damped = steps[n, SIZE], steps[n, DAMPED] > 0
        weight = k if damped else theta * k
        row = (_now(bands[0], n), _now(bands[1], n), _now(bands[2], n))
        for side in range(2):
            if fixed[side]:
                u[-side], held[-side] = sides[side][min(n, len(sides[side]) - 1), 0, 0], 1
        if bounds is None and (unsteady or weight != factored):
            _factorise(row, weight, ghosts, held, factors)
            factored = weight
        _apply(row, ghosts, u, k, _now(source, n), k, pushed)
        for side in range(2):
            if fixed[side]:
                pushed[-side] = sides[side][min(n, len(sides[side]) - 1), 1, 0] - u[-side]
        if bounds is not None:
            floor, cap = _now(bounds[0], n), _now(bounds[1], n)
            _solve_bounded(row, weight, ghosts, fixed, pushed, u, floor, cap, held, factors, change)
        else:
            _solve(factors, pushed, change)
        if (whole != 0 or restart != 0) and not damped:
            _apply(row, ghosts, change, k * whole, pushed, 1.0, rhs)
            for i in range(size):
                rhs[i] -= restart * change[i]
                base[i] = u[i] + restart * change[i]
            for side in range(2):
                if fixed[side]:
                    rhs[-side] = (1 - restart) * change[-side]
            if bounds is not None:
                _solve_bounded(row, weight, ghosts, fixed, rhs, base, floor, cap, held, factors, correction)
            else:
                _solve(factors, rhs, correction)
            for i in range(size):
                change[i] = restart * change[i] + correction[i]
        for i in range(size):
            u[i] += change[i]
        if steps[n, KEEP] or steps[n, IMPULSE]:
            for i in range(size):
                if steps[n, KEEP]:
                    kept[snapshot, 0, i] = u[i]
                u[i] += steps[n, IMPULSE]
            snapshot += int(steps[n, KEEP])


@subroutine
def _now(field: Array, n: int) -> Array:
    return field[min(n, len(field) - 1), 0]


@subroutine
def _apply(row: Bands, ghosts: Array, u: Array, scale: float, extra: Array, share: float, out: Array) -> None:
    """out = scale A u + share extra."""
    lower, upper, own = row
    last = u.size - 1
    own_moves, extra_moves = own.size > 1, extra.size > 1
    for i in range(last - 1):
        here = u[i + 1]
        rate = own[i + 1] if own_moves else own[0]
        flux = lower[i + 1] * (u[i] - here) + upper[i + 1] * (u[i + 2] - here) + rate * here
        out[i + 1] = scale * flux + share * (extra[i + 1] if extra_moves else extra[0])
    below = ghosts[0, 0] * u[0] + ghosts[0, 1] * u[1] + ghosts[0, 2] * u[2]
    above = ghosts[1, 0] * u[last] + ghosts[1, 1] * u[last - 1] + ghosts[1, 2] * u[last - 2]
    low = lower[0] * (below - u[0]) + upper[0] * (u[1] - u[0]) + own[0] * u[0]
    high = lower[last] * (u[last - 1] - u[last]) + upper[last] * (above - u[last]) + own[-1] * u[last]
    out[0], out[last] = scale * low + share * extra[0], scale * high + share * extra[-1]


@subroutine
def _factorise(row: Bands, weight: float, ghosts: Array, held: Array, factors: Array) -> None:
    """Factorise 1 - weight A, with a row of the identity wherever a node is held."""
    lower, upper, own = row
    last = lower.size - 1
    carried = 0.0
    for i in range(last + 1):
        active = 0.0 if held[i] else weight
        below, above, far = active * lower[i], active * upper[i], 0.0
        pivot = 1 + below + above - active * own[min(i, own.size - 1)]
        if i == 0:
            pivot, above, below = (
                pivot - below * ghosts[0, 0],
                above + below * ghosts[0, 1],
                below * ghosts[0, 2],
            )
        elif i == 1:
            above += below * factors[SUB, 0]
        elif i == last:
            far = above * ghosts[1, 2]
            pivot, below = (
                pivot - above * ghosts[1, 0],
                below + above * ghosts[1, 1] + far * factors[SUPER, i - 2],
            )
            above = far
        reciprocal = 1 / (pivot - below * carried)
        carried = above * reciprocal
        factors[SUB, i], factors[RECIPROCAL, i], factors[SUPER, i] = below * reciprocal, reciprocal, carried


@subroutine
def _solve(factors: Array, rhs: Array, out: Array) -> None:
    last = rhs.size - 1
    x = 0.0
    for i in range(last + 1):
        x = factors[SUB, i] * x + factors[RECIPROCAL, i] * rhs[i]
        out[i] = x
    x += factors[SUPER, last] * out[last - 2]
    out[last] = x
    for i in range(last - 1, -1, -1):
        x = factors[SUPER, i] * x + out[i]
        out[i] = x
    out[0] += factors[SUB, 0] * out[2]


@subroutine
def _solve_bounded(
    row: Bands,
    weight: float,
    ghosts: Array,
    fixed: tuple[bool, bool],
    rhs: Array,
    base: Array,
    floor: Array,
    cap: Array,
    held: Array,
    factors: Array,
    out: Array,
) -> None:
    """Solve (1 - weight A) out = rhs wherever base + out is off its bounds, by policy iteration.

    The nodes held in the last step are the first guess, so a step takes about two solves.
    """
    size = rhs.size
    target, slack = np.empty(size), np.empty(size)
    begin, end = int(fixed[0]), size - int(fixed[1])
    for iteration in range(size + 2):
        target[0], target[-1] = rhs[0], rhs[-1]
        for i in range(begin, end):
            bound = floor[min(i, floor.size - 1)] if held[i] < 0 else cap[min(i, cap.size - 1)]
            if not np.isfinite(bound):
                held[i] = 0
            target[i] = bound - base[i] if held[i] else rhs[i]
        _factorise(row, weight, ghosts, held, factors)
        _solve(factors, target, out)
        _apply(row, ghosts, out, weight, rhs, 1.0, slack)
        settled = True
        for i in range(begin, end):
            value = base[i] + out[i]
            noise = 1e-14 * abs(value) + 1e-290  # subnormal numbers round coarsely
            if held[i]:
                # A node whose equation pulls it off its bound is let go. Rounding must not start a cycle,
                # nor may an outflow side, where the matrix is not monotone.
                stiffness = 1 + weight * (abs(row[0][i]) + abs(row[1][i]))
                if held[i] * (out[i] - slack[i]) > noise * stiffness and (iteration < 2 or 1 < i < size - 2):
                    held[i], settled = 0, False
            elif value < floor[min(i, floor.size - 1)] - noise:
                held[i], settled = -1, False
            elif value > cap[min(i, cap.size - 1)] + noise:
                held[i], settled = 1, False
        if settled:
            return
    out[size // 2] = np.nan  # the caller reports a solution that is not finite
