"""Smoothly stretched grids. Refining one keeps its shape, which is what lets errors be extrapolated away."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base import checks
from .._base.arrays import Array
from .._base.compiled import kernel

# From evenly spaced fractions of [0, 1], and an axis's ends, to its nodes.
GridMap = Callable[[Array, float, float], Array]

_NO_ANCHORS = np.zeros((0, 2))


@dataclass(frozen=True)
class Clustered:
    """A grid map that is finest within `width` of `centre`, and coarsens with the distance beyond."""

    centre: float
    width: float

    def __post_init__(self) -> None:
        checks.store(
            self, centre=checks.number("centre", self.centre), width=checks.positive("width", self.width)
        )

    def __call__(self, fractions: Array, lower: float, upper: float) -> Array:
        start, end = (math.asinh((side - self.centre) / self.width) for side in (lower, upper))
        return self.centre + self.width * np.sinh(start + (end - start) * fractions)


class Cluster(NamedTuple):
    """Adds `cells` cells within about `width` of `centre`, and as many for each e-fold in distance."""

    centre: float
    width: float
    cells: float


class Mesh(NamedTuple):
    """`cells` equal steps from `start` to `end` in ξ(x) = Σ cells · asinh((x - centre) / width)."""

    clusters: Array
    lower: float
    upper: float
    start: float
    end: float
    cells: int
    anchors: Array = _NO_ANCHORS  # rows of (a whole cell number, the shift that puts that node on its anchor)

    @classmethod
    def spanning(cls, lower: float, upper: float, clusters: Sequence[Cluster], least_cells: int) -> "Mesh":
        table = np.array(clusters)
        start, end = _stretch(table, lower)[0], _stretch(table, upper)[0]
        return cls(table, lower, upper, start, end, max(least_cells, math.ceil(end - start)))

    def anchored(self, points: Sequence[float]) -> "Mesh":
        """Bent so that these points are nodes at every refinement. One too near another is left out."""
        size = (self.end - self.start) / self.cells
        rows = [(0.0, 0.0)]
        for point in sorted(points):
            place = (_stretch(self.clusters, point)[0] - self.start) / size
            if rows[-1][0] + 2 <= round(place) <= self.cells - 2:
                rows.append((round(place), place - round(place)))
        return self._replace(anchors=np.array([*rows, (self.cells, 0.0)], float)) if len(rows) > 1 else self

    def widened(self, below: bool, limit: float) -> "Mesh":
        """The same nodes and more: about half as far again at the top, and at the bottom if `below`."""
        size, margin = (self.end - self.start) / self.cells, 0.5 * (self.upper - self.lower)

        def more(side: float, stretch: float) -> int:
            return math.ceil(abs(_stretch(self.clusters, side)[0] - stretch) / size)

        up = more(self.upper + margin, self.end) if self.upper + 2 * margin < limit else 0
        down = more(self.lower - margin, self.start) if below and self.lower - 2 * margin > -limit else 0
        start, end = self.start - down * size, self.end + up * size
        lower = _invert(self.clusters, start, self.lower) if down else self.lower
        upper = _invert(self.clusters, end, self.upper)
        return Mesh(
            self.clusters,
            lower,
            upper,
            start,
            end,
            self.cells + down + up,
            self.anchors + np.array([down, 0]),
        )

    def nodes(self, intervals: int) -> Array:
        """The nodes. The anchors are among them if `intervals` is a multiple of `cells`."""
        return _nodes(
            self.clusters, self.lower, self.upper, self.start, self.end, self.cells, self.anchors, intervals
        )


@kernel
def _stretch(clusters: Array, x: float) -> tuple[float, float]:
    """ξ(x) and its slope."""
    stretch = slope = 0.0
    for k in range(len(clusters)):
        distance = (x - clusters[k, 0]) / clusters[k, 1]
        root = math.sqrt(1 + distance * distance)
        stretch += clusters[k, 2] * math.copysign(math.log(abs(distance) + root), distance)
        slope += clusters[k, 2] / (clusters[k, 1] * root)
    return stretch, slope


@kernel
def _invert(clusters: Array, target: float, guess: float) -> float:
    """The x with ξ(x) = target, by Newton's method kept inside a bracket."""
    if len(clusters) == 1:
        growth = math.exp(target / clusters[0, 2])
        return clusters[0, 0] + 0.5 * clusters[0, 1] * (growth - 1 / growth)
    x, low, high = guess, -np.inf, np.inf
    for _ in range(200):
        stretch, slope = _stretch(clusters, x)
        low, high = (x, high) if stretch < target else (low, x)
        x -= (stretch - target) / slope
        if abs(stretch - target) < 1e-7:  # the step just taken has squared this
            break
        if not low < x < high:
            x = 0.5 * (low + high)
    return x


@kernel
def _nodes(
    clusters: Array,
    lower: float,
    upper: float,
    start: float,
    end: float,
    cells: int,
    anchors: Array,
    intervals: int,
) -> Array:
    nodes = np.empty(intervals + 1)
    nodes[0], nodes[-1] = lower, upper
    for i in range(1, intervals):
        place = i * cells / intervals
        for k in range(len(anchors) - 1):
            if anchors[k, 0] <= place < anchors[k + 1, 0]:
                part = (place - anchors[k, 0]) / (anchors[k + 1, 0] - anchors[k, 0])
                blend = part**3 * (10 - 15 * part + 6 * part**2)
                place += anchors[k, 1] + blend * (anchors[k + 1, 1] - anchors[k, 1])
                break
        guess = 3 * (nodes[i - 1] - nodes[i - 2]) + nodes[i - 3] if i > 2 else nodes[i - 1]
        nodes[i] = _invert(clusters, start + (end - start) * place / cells, guess)
    return nodes
