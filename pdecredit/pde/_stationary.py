"""The steady state: A u + f = 0 wherever u is off its floor and cap."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import AccuracyError
from ._operator import Terms, discretise
from ._stencils import SLOPE, Stencil


def steady_state(
    stencils: tuple[Stencil, ...], terms: Terms, guess: Array, couple: Callable[[Array], Array] | None = None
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
    pinned = floor == cap
    at_floor, at_cap = pinned | (guess.ravel() <= floor), guess.ravel() >= cap
    stiffness = abs(matrix).sum(axis=1) + 1e-300
    coupled = (lambda u: couple(u.reshape(shape)).ravel()) if couple else None
    for iteration in range(max(shape) + 50):
        free = ~(at_floor | at_cap)
        system = sparse.diags_array(free / stiffness) @ matrix - sparse.diags_array(~free * 1.0)
        rhs = -np.where(at_floor, floor, np.where(at_cap, cap, source / stiffness))
        u = _solve(system.tocsc(), rhs, coupled, free / stiffness)
        pull = (matrix @ u + source + (coupled(u) if coupled else 0)) / stiffness
        noise = 1e-14 * np.abs(u)
        stay = pinned | (_near_side(shape) if iteration > 1 else False)  # the matrix is not monotone there
        now_floor = np.where(at_floor, (pull <= noise) | stay, u < floor - noise)
        now_cap = np.where(at_cap, (pull >= -noise) | stay, u > cap + noise)
        if (now_floor == at_floor).all() and (now_cap == at_cap).all():
            return np.asarray(u).reshape(shape)
        at_floor, at_cap = now_floor, now_cap
    raise AccuracyError("the region in which the floor or the cap holds did not settle")


def _near_side(shape: tuple[int, ...]) -> Any:
    near = np.zeros(shape, bool)
    near[:, [0, 1, -2, -1]] = True
    return near.ravel()


def _solve(system: Any, rhs: Array, coupled: Callable[[Array], Array] | None, rows: Array) -> Array:
    from scipy.sparse import linalg

    local = linalg.splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    u = local.solve(rhs)
    if coupled is None:
        return np.asarray(u)
    # Solved for in units of the local solution, whose size may span many powers of ten.
    scale = np.abs(u) + np.median(np.abs(u)) + 1e-300
    offset = coupled(np.zeros_like(u))

    def apply(ratio: Array) -> Array:
        return ratio + local.solve(rows * (coupled(ratio * scale) - offset)) / scale

    start = (u - local.solve(rows * offset)) / scale
    ratio, failed = linalg.gmres(
        linalg.LinearOperator(system.shape, apply), start, rtol=1e-12, restart=200, maxiter=5
    )
    if failed:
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
