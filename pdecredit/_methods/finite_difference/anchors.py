"""Puts nodes on the kinks of the rules that act between dates. Between nodes, a jump would cost an order."""

from enum import IntEnum
from itertools import pairwise

import numpy as np

from ..._base.arrays import Array
from ..._problem.rules import evaluate
from ...pde._mesh import Cluster, Mesh
from .eras import Era
from .frames import BarrierFrame, SteadyFrame
from .grid import Grid
from .meshes import kink_scan
from .survey import Survey, kinks_of

_SAME = 1e-6  # in x


class Kinks(IntEnum):
    """Whether the running rules have kinks in V, and whether all of them stay on nodes."""

    NONE = 0
    ANCHORED = 1
    LOOSE = 2


def anchored_mesh(survey: Survey, era: Era, mesh: Mesh, grid: Grid | None) -> tuple[Mesh, Kinks]:
    """The mesh with a node on each kink that stays in one place."""
    places, loose = _find(survey, era, mesh)
    if places and not grid:
        mesh = _with_room(mesh, places)
    if grid:
        mesh = mesh._replace(cells=grid.space)
    if places:
        mesh = mesh.anchored(places)
        loose = loose or len(mesh.anchors) < len(places) + 2
    return mesh, Kinks.LOOSE if loose else Kinks.ANCHORED if places else Kinks.NONE


def _find(survey: Survey, era: Era, mesh: Mesh) -> tuple[list[float], bool]:
    """The places to anchor, and whether a coefficient has other kinks, which move with time or the rate."""
    names = survey.reading("V")
    if not names:
        return [], False
    steady = isinstance(era.frame, SteadyFrame) and not (era.frame.growth or era.glide)
    tilted = isinstance(era.frame, BarrierFrame) and survey.tilted
    scan, places, loose = kink_scan(mesh), [], False
    for name in names:
        shares = (0.5,) if steady and "t" not in survey.reads[name] else (0.01, 0.5, 0.99)
        seen = [kinks_at(survey, era, name, share, scan) for share in shares]
        found = [x for kinks in seen for x in kinks]
        still = [x for x in found if sum(abs(x - other) < _SAME for other in found) >= len(shares)]
        if name in ("floor", "cap"):  # a schedule of prices has each of its kinks for a while
            places += found if steady else still
        else:
            places += still
            loose |= len(still) < len(found) or bool(found and (tilted or "factor" in survey.reads[name]))
    places = sorted([*places, era.glide.anchor] if era.glide else places)
    return [x for before, x in pairwise([mesh.lower, *places]) if x - before > _SAME], loose


def kinks_at(survey: Survey, era: Era, name: str, share: float, scan: Array) -> list[float]:
    """The x at which a rule jumps or bends, this share of the way through the era."""
    t = era.start + share * (era.end - era.start)

    def along(x: Array) -> Array:
        return evaluate(name, survey.rules[name], era.state(survey.firm._rates, t, x, survey.y))

    # An intensity that blows up at the barrier looks like a kink there, and has its own cluster.
    lowest = scan[4 if name == "intensity" else 0]
    highest = scan[-scan.size // 14]  # the top is too far to matter
    return [x for x in kinks_of(along, scan[None]) if lowest < x < highest]


def _with_room(mesh: Mesh, places: list[float]) -> Mesh:
    """The mesh with a few cells between any two of the places and its lower end."""
    nodes, edges = mesh.nodes(mesh.cells), [mesh.lower, *places]
    cells = np.diff(np.interp(edges, nodes, np.arange(nodes.size)))
    tight = [
        Cluster(0.5 * (a + b), b - a, 3.2) for (a, b), n in zip(pairwise(edges), cells, strict=True) if n < 3
    ]
    if not tight:
        return mesh
    return Mesh.spanning(
        mesh.lower, mesh.upper, [*(Cluster(*row) for row in mesh.clusters.tolist()), *tight], 6
    )
