"""A problem's coefficients and boundary data, evaluated on a grid."""

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from ._boundaries import Dirichlet
from ._operator import NO_VALUES, Terms
from ._problem import Problem, sample
from ._stencils import ABOVE, BELOW, SLOPE, Stencil
from ._steps import END, MIDDLE, START


def terms_on(problem: Problem, stencils: tuple[Stencil, ...], steps: Array) -> Terms:
    """The terms of the equation over these steps."""
    t = steps[:, MIDDLE, None, None]
    places = (stencils[0].nodes[None, None], *(stencil.nodes[None, :, None] for stencil in stencils[1:]))
    diffusion = tuple(sample("diffusion", axis.diffusion, t, *places) for axis in problem.axes)
    if (lowest := min(each.min() for each in diffusion)) < 0:
        raise InputError(f"diffusion must not be negative, but reaches {lowest:g}")
    drift = tuple(sample("drift", axis.drift, t, *places) for axis in problem.axes)
    mixed, reaction, source = (
        sample(name, getattr(problem, name), t, *places) for name in ("mixed", "reaction", "source")
    )
    if len(diffusion) == 2 and (mixed**2 > 4.000001 * diffusion[0] * diffusion[1]).any():
        raise InputError(
            "mixed must be at most 2 √(diffusion in x · diffusion in y) in size: a correlation of 1"
        )
    terms = Terms(diffusion, drift, mixed, reaction, source)
    sides = [NO_VALUES] * 4
    for index, axis in enumerate(problem.axes):
        along = [stencil.nodes[None, None] for stencil in stencils if stencil is not stencils[index]]
        for end, side in enumerate((axis.lower, axis.upper)):
            name = f"the value of the {('lower', 'upper')[end]} side"
            if isinstance(side, Dirichlet):
                values = sample(name, side.value, steps[:, [START, END], None], *along)
                sides[2 * index + end] = values if values.shape[1] == 2 else values.repeat(2, axis=1)
            elif stencils[index].data_weights[end] and side.value != 0:
                terms = _with_ghost_data(terms, stencils, index, end, sample(name, side.value, t, *along))
    return terms._replace(sides=(sides[0], sides[1], sides[2], sides[3]))


def _with_ghost_data(terms: Terms, stencils: tuple[Stencil, ...], axis: int, end: int, data: Array) -> Terms:
    """Add to the source what a side's data contribute through its ghost nodes. `data` is [step, 1, place]."""
    shape = (stencils[-1].nodes.size if len(stencils) == 2 else 1, stencils[0].nodes.size)
    edge = (slice(None), slice(None), -end) if axis == 0 else (slice(None), -end)

    def on_side(field: Array) -> Array:
        return np.broadcast_to(field, (len(field), *shape))[edge]

    weights, outward = stencils[axis].weights[:, -end], 2 * end - 1
    ghost = np.broadcast_to(stencils[axis].data_weights[end] * data[:, 0], (len(data), shape[axis]))
    push = outward * weights[SLOPE]
    extra = (
        on_side(terms.diffusion[axis]) * weights[ABOVE if end else BELOW] + on_side(terms.drift[axis]) * push
    ) * ghost
    if len(stencils) == 2:
        along = np.gradient(ghost, stencils[1 - axis].nodes, axis=1, edge_order=2)
        # Where two such sides meet, each one's data give the whole mixed derivative.
        along[:, [0, -1]] *= np.where(stencils[1 - axis].data_weights, 0.5, 1)
        extra = extra + on_side(terms.mixed) * push * along
    source = np.empty((max(len(extra), len(terms.source)), *shape))
    source[:] = terms.source
    source[edge] += extra
    return terms._replace(source=source)


def moves_with_time(terms: Terms) -> bool:
    """Whether terms made for several steps differ between them, Dirichlet values apart."""
    return any(
        len(field) > 1
        for field in (*terms.diffusion, *terms.drift, terms.mixed, terms.reaction, terms.source)
    )
