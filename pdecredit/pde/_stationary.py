"""The steady state: A u + f = 0 wherever u is off its floor and cap."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import AccuracyError
from ._operator import Terms, discretise
from ._stencils import SLOPE, Stencil

Coupled = Callable[[Array], Array]

_UNSETTLED = "the region in which the floor or the cap holds did not settle"


def steady_state(
    stencils: tuple[Stencil, ...], terms: Terms, guess: Array, couple: Coupled | None = None
) -> Array:
    """The solution [y, x], by policy iteration from where `guess` rests on its bounds.

    `couple` is a further linear term, such as an integral. Only the sides in x may be Dirichlet.
    """
    from scipy import sparse

    shape = guess.shape
    matrix = _matrix(stencils, terms, shape)
    floor, cap, source = (
        np.broadcast_to(field[0], shape).flatten() for field in (terms.floor, terms.cap, terms.source)
    )
    for side, fixed in enumerate(stencils[0].fixed):
        if fixed:  # a Dirichlet node is one whose floor and cap meet
            floor.reshape(shape)[:, -side] = cap.reshape(shape)[:, -side] = terms.sides[side][0, 0]
    pinned, stiffness = floor == cap, abs(matrix).sum(axis=1) + 1e-300

    def solve(held: Array, source: Array, coupled: Coupled | None) -> Array:
        """`held` is -1 on the floor, 1 on the cap and 0 between."""
        rows = (held == 0) / stiffness
        system = sparse.diags_array(rows) @ matrix - sparse.diags_array(np.abs(held))
        rhs = -np.where(held < 0, floor, np.where(held > 0, cap, source * rows))
        return _solve(system.tocsc(), rhs, coupled, rows.reshape(shape))

    def settle(held: Array, source: Array) -> tuple[Array, Array]:
        for iteration in range(max(shape) + 50):
            u = solve(held, source, None)
            pull, noise = (matrix @ u + source) / stiffness, 1e-14 * np.abs(u)
            stay = pinned | (_near_side(shape) & (iteration > 1))  # the matrix is not monotone there
            caught = np.where(u < floor - noise, -1.0, np.where(u > cap + noise, 1.0, 0.0))
            now = np.where(held == 0, caught, held * (stay | (held * pull >= -noise)))
            if (now == held).all():
                return held, u
            held = now
        raise AccuracyError(_UNSETTLED)

    held = np.where(pinned | (guess.ravel() <= floor), -1.0, np.where(guess.ravel() >= cap, 1.0, 0.0))
    if couple is None:
        return settle(held, source)[1].reshape(shape)

    def coupled(u: Array) -> Array:
        return couple(u.reshape(shape)).ravel()

    # A coupled solve is dear, so between two of them the bounds settle with the coupling frozen.
    for _ in range(100):
        u = solve(held, source, coupled)
        held, before = settle(held, source + coupled(u))[0], held
        if (held == before)[~_near_side(shape)].all():
            return u.reshape(shape)
    raise AccuracyError(_UNSETTLED)


def _near_side(shape: tuple[int, ...]) -> Any:
    near = np.zeros(shape, bool)
    near[:, [0, 1, -2, -1]] = True
    return near.ravel()


def _solve(system: Any, rhs: Array, coupled: Coupled | None, rows: Array) -> Array:
    from scipy.sparse import linalg

    local = linalg.splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    u = local.solve(rhs)
    if coupled is None:
        return np.asarray(u)
    # Solved for in units of the local solution, whose size may span many powers of ten.
    grown, rows = np.maximum.accumulate(np.abs(u).reshape(rows.shape), axis=1).ravel(), rows.ravel()
    scale = grown + (np.quantile(grown[grown > 0], 0.25) if grown.any() else 1.0)
    offset = coupled(np.zeros_like(u))

    def apply(ratio: Array) -> Array:
        return ratio + local.solve(rows * (coupled(ratio * scale) - offset)) / scale

    start = (u - local.solve(rows * offset)) / scale
    ratio, _ = linalg.gmres(
        linalg.LinearOperator(system.shape, apply), start, rtol=1e-12, restart=200, maxiter=2
    )
    if not np.abs(apply(ratio) - start).max() < 1e-6:  # far from the firm, rounding may keep it from 1e-12
        raise AccuracyError("the steady state with an integral term did not converge")
    return np.asarray(ratio * scale)


def _matrix(stencils: tuple[Stencil, ...], terms: Terms, shape: tuple[int, ...]) -> Any:
    from scipy import sparse

    def times(field: Array) -> Any:
        return sparse.diags_array(np.broadcast_to(field[0], shape).ravel())

    operator = discretise(stencils, terms)
    ny, nx = shape
    same = sparse.eye_array(nx * ny)
    left, right = (sparse.kron(sparse.eye_array(ny), shift) for shift in _shifts(stencils[0]))
    matrix = times(operator.x_lower) @ (left - same) + times(operator.x_upper) @ (right - same)
    matrix += times(operator.x_own + operator.y_own)
    if len(stencils) == 2:
        below, above = (sparse.kron(shift, sparse.eye_array(nx)) for shift in _shifts(stencils[1]))
        matrix += times(operator.y_lower) @ (below - same) + times(operator.y_upper) @ (above - same)
        matrix += times(operator.mixed * stencils[0].weights[SLOPE]) @ (right - left) @ (above - below)
    return matrix.tocsr()


def _shifts(stencil: Stencil) -> tuple[Any, Any]:
    """The matrices that give each node's lower and upper neighbour, ghosts included."""
    from scipy import sparse

    size = stencil.nodes.size
    low = sparse.coo_array((stencil.ghosts[0], ([0] * 3, [0, 1, 2])), shape=(size, size))
    high = sparse.coo_array(
        (stencil.ghosts[1], ([size - 1] * 3, [size - 1, size - 2, size - 3])), shape=(size, size)
    )
    return sparse.eye_array(size, k=-1) + low, sparse.eye_array(size, k=1) + high
