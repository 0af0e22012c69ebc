"""The description of a parabolic problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Array
from .._base.errors import InputError
from ._boundaries import Boundary, Data, Dirichlet, Linear, Side
from ._mesh import GridMap
from ._stencils import Stencil


@dataclass(frozen=True)
class Axis:
    """One space dimension, from `start` to `end`, and the part of the equation that acts along it.

    Attributes:
        diffusion: The coefficient of the second derivative.
        drift: The coefficient of the first derivative.
        lower: The condition at `start`.
        upper: The condition at `end`.
        grid_map: `f(fractions, start, end)` gives the nodes for even fractions of [0, 1]; keep it smooth.
        upwind: Where drift swamps diffusion on the grid, add just enough diffusion to rule out oscillation.
            That is first order until the grid is fine enough; turn it off if the solution is smooth there.
    """

    start: float
    end: float
    diffusion: Data = 0.0
    drift: Data = 0.0
    lower: Side = field(default_factory=Linear)
    upper: Side = field(default_factory=Linear)
    grid_map: GridMap | None = None
    upwind: bool = True

    def __post_init__(self) -> None:
        checks.store(self, start=checks.number("start", self.start), end=checks.number("end", self.end))
        if self.end <= self.start:
            raise InputError(
                f"end must be above start, but the axis runs from {self.start:g} to {self.end:g}"
            )
        for name in ("lower", "upper"):
            if not isinstance(getattr(self, name), Dirichlet | Boundary):
                raise InputError(
                    f"{name} must be a condition such as pde.Dirichlet(0), not {getattr(self, name)!r}"
                )
        if not (self.grid_map is None or callable(self.grid_map)):
            raise InputError(
                f"grid_map must be a function such as pde.Clustered(0, 1), not {self.grid_map!r:.60}"
            )
        _check_data(self, "diffusion", "drift")

    def nodes(self, intervals: int) -> Array:
        """The grid with this many intervals."""
        fractions = np.arange(intervals + 1) / intervals
        if self.grid_map is None:
            return self.start + (self.end - self.start) * fractions
        nodes = checks.numbers("the nodes from grid_map", self.grid_map(fractions, self.start, self.end))
        slack = 1e-9 * (self.end - self.start)
        if (
            nodes.shape != fractions.shape
            or max(abs(nodes[0] - self.start), abs(nodes[-1] - self.end)) > slack
        ):
            raise InputError(
                f"grid_map must return one node for each fraction, from {self.start:g} to {self.end:g}"
            )
        nodes[0], nodes[-1] = self.start, self.end
        if (np.diff(nodes) <= 0).any():
            raise InputError("grid_map must return nodes that rise")
        return nodes

    def _stencil(self, intervals: int) -> Stencil:
        return Stencil(
            self.nodes(intervals), self.lower, self.upper, logarithmic=False, upwind=bool(self.upwind)
        )


@dataclass(frozen=True)
class Problem:
    """u_t = Σ (diffusion u'' + drift u') + mixed u_xy + reaction u + source, from t = 0 to `horizon`.

    A coefficient is a number or a function `f(t, x)` or `f(t, x, y)` of arrays that broadcast. One that
    does not use `t` is evaluated and factorised only once.

    Attributes:
        axes: One or two.
        initial: A number, or `f(x)` or `f(x, y)`. Its kinks and jumps are found and dealt with.
        dates: Times at which a coefficient or a side's data jump. The time grid lands on each.
    """

    axes: Sequence[Axis]
    initial: Data
    horizon: float
    mixed: Data = 0.0
    reaction: Data = 0.0
    source: Data = 0.0
    dates: Sequence[float] = ()

    def __post_init__(self) -> None:
        axes = tuple(self.axes) if isinstance(self.axes, Sequence) else (self.axes,)
        if len(axes) not in (1, 2) or not all(isinstance(axis, Axis) for axis in axes):
            raise InputError(f"axes must be a list of one or two pde.Axis, not {self.axes!r:.60}")
        horizon = checks.positive("horizon", self.horizon)
        dates = checks.numbers("dates", self.dates, at_least=0, at_most=horizon).ravel().tolist()
        checks.store(self, axes=axes, horizon=horizon, dates=tuple(sorted(set(dates) - {0, horizon})))
        _check_data(self, "initial", "mixed", "reaction", "source")
        if len(axes) == 1 and self.mixed != 0:
            raise InputError("mixed is the coefficient of u_xy, so it needs two axes")


def sample(name: str, data: Data, *coordinates: Array) -> Array:
    """A new array of the data at the coordinates, with as many dimensions, and length 1 where constant."""
    if not callable(data):
        return np.array(checks.number(name, data), ndmin=coordinates[0].ndim)
    try:
        values = np.array(data(*coordinates), float, order="C", ndmin=coordinates[0].ndim)
    except (TypeError, ValueError) as fault:
        raise InputError(
            f"{name} must take {len(coordinates)} arrays and return numbers, but: {fault}"
        ) from fault
    shape = np.broadcast(*coordinates).shape
    if values.ndim != len(shape) or any(n not in (1, m) for n, m in zip(values.shape, shape, strict=True)):
        raise InputError(f"{name} returned shape {values.shape} for arguments that broadcast to {shape}")
    if not np.isfinite(values).all():
        raise InputError(
            f"{name} returned {values[~np.isfinite(values)][0]}: it must be finite on the whole grid"
        )
    return values


def _check_data(owner: Any, *names: str) -> None:
    for name in names:
        if not callable(getattr(owner, name)):
            checks.number(name, getattr(owner, name), at_least=0 if name == "diffusion" else -np.inf)
