"""A kink that moves across the grid, such as that of a call price with accrued interest.

Between nodes it costs an order: a bound taken at its kink acts as a barrier, and a coefficient may jump.
So each span between dates gets an era of its own, whose nodes glide with the kink.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from ..._base.arrays import Array, IntArray
from ..._problem.rules import evaluate
from ...pde._mesh import Mesh
from .anchors import kinks_at
from .eras import Era, Glide
from .frames import BarrierFrame, SteadyFrame
from .meshes import kink_scan
from .survey import Survey, kinks_on_lines

_TIMES = chebyshev.chebpts1(9)
_STILL = 1e-8  # in x


def split_for_gliding(survey: Survey, era: Era, mesh: Mesh, dates: list[float]) -> list[Era]:
    """The era as it is, or in parts if the nodes have to glide in any."""
    names = survey.reading("V")
    tilted = isinstance(era.frame, BarrierFrame) and survey.y is not None
    if not (names and survey.moving) or tilted or (era.absorbing and survey.firm.jumps):
        return [era]
    if isinstance(era.frame, SteadyFrame) and not era.frame.growth:
        names = [name for name in names if "t" in survey.reads[name]]
    scan = kink_scan(mesh)
    # Most rules are smooth, and one look shows it.
    names = [name for name in names if name in ("floor", "cap") or kinks_at(survey, era, name, 0.5, scan)]
    if not names:
        return [era]
    edges = [era.start, *(date for date in dates if era.start < date < era.end), era.end]
    spans = np.array(list(pairwise(edges)))
    times = spans[:, :1] + 0.5 * (1 + _TIMES) * np.diff(spans)
    tracks = np.concatenate([_tracks(survey, era, name, times, scan) for name in names], axis=2)
    glides = [_glide(era, *each) for each in zip(spans, times, tracks, strict=True)]
    if not any(glides):
        return [era]
    return [
        era._replace(start=a, end=b, glide=glide)
        for (a, b), glide in zip(spans.tolist(), glides, strict=True)
    ]


def _tracks(survey: Survey, era: Era, name: str, times: Array, scan: Array) -> Array:
    """[span, time, kink]: where the rule bends."""

    def along(x: Array, lines: IntArray) -> Array:
        state = era.state(survey.firm._rates, times.reshape(-1, 1)[lines], x, survey.y)
        return evaluate(name, survey.rules[name], state)

    kinks = kinks_on_lines(along, np.tile(scan, (times.size, 1)))
    return kinks.reshape(*times.shape, kinks.shape[1])


def _glide(era: Era, span: Array, times: Array, tracks: Array) -> Glide | None:
    """The glide that follows the moving kink nearest the firm, if it moves smoothly and not too far."""
    moving = [track for track in tracks.T if np.ptp(track) > _STILL]
    for track in sorted(moving, key=lambda track: abs(track[0] - era.reach[0, 0])):
        path = Chebyshev.fit(times, track, times.size - 1, domain=span)
        anchor = float(path(span[0]))
        if abs(path.coef[-1]) < _STILL and not (era.absorbing and np.ptp(track) > 0.6 * track.min()):
            return Glide(anchor, path - anchor)
    return None
