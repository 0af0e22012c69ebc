"""The first default within a step, when default also arrives at an intensity.

Each bridge is halved until the hazard on it is small and even: next to a barrier at which the intensity
blows up, that takes many halvings of few bridges. The hazard of a piece is then read at one random
point, which is right on average while that hazard is small.
"""

import math
from typing import Any

import numpy as np

from ..._base.arrays import Array, IntArray
from ..._problem.rules import Rule
from .bridge import Bridges, between, crossings
from .cloud import Cloud, joined, pick
from .motion import CLEAR, Motion, just_before

# With more pieces than this in hand, the later halves wait: most turn out to come after a default.
_MOST_PIECES = 65_536


class Hazard:
    """An intensity, and how finely it must be followed for a bias of about `tolerance` deviations."""

    def __init__(self, motion: Motion, rule: Rule, horizon: float, tolerance: float, bridge: bool) -> None:
        self.motion, self.rule, self.bridge = motion, rule, bridge
        self.largest = 2 * math.sqrt(tolerance)
        self.largest_near_barrier = 20 * tolerance
        self.shortest = horizon * tolerance**1.2
        self.uneven = "V" in motion.reads("intensity", rule) and motion.barrier is not None

    def defaults(self, steps: Bridges, random: np.random.Generator) -> tuple[IntArray, Cloud]:
        """Which of the steps end in default, and where."""
        ids, size = steps.start.ids, steps.start.size
        rows = np.arange(size)  # the pieces of a step carry its row for their id
        pieces = steps._replace(start=steps.start._replace(ids=rows), end=steps.end._replace(ids=rows))
        late = steps.end._replace(t=just_before(steps.end.t, steps.start.t))
        waiting = [(pieces, self._at(steps.start), self._at(late))]  # with the intensity at each end
        earliest = np.full(size, np.inf)
        found = [pieces.start.take(rows[:0])]
        while waiting:
            pieces, first, last = waiting.pop()
            needed = pieces.start.t < earliest[pieces.start.ids]
            coarse = self._too_coarse(pieces, first, last)
            fine, coarse = np.flatnonzero(needed & ~coarse), np.flatnonzero(needed & coarse)
            if fine.size:
                for points in self._candidates(pieces.take(fine), first[fine], random):
                    np.minimum.at(earliest, points.ids, points.t)
                    found.append(points.where(points.t <= earliest[points.ids]))
            if not coarse.size:
                continue
            pieces, first, last = pieces.take(coarse), first[coarse], last[coarse]
            middle = between(self.motion, pieces, 0.5, random)
            fallen = middle.where(middle.distance <= 0)
            np.minimum.at(earliest, fallen.ids, fallen.t)
            halfway = self._at(middle)
            if 2 * coarse.size > _MOST_PIECES:
                waiting.append((pieces._replace(start=middle), halfway, last))
                waiting.append((pieces._replace(end=middle), first, halfway))
            else:
                waiting.append((_split(pieces, middle), np.r_[first, halfway], np.r_[halfway, last]))
        points = joined(found)
        order = np.argsort(np.broadcast_to(points.t, points.size))
        rows, firsts = np.unique(points.ids[order], return_index=True)
        return rows, points.take(order[firsts])._replace(ids=ids[rows])

    def _at(self, points: Cloud) -> Array:
        """The intensity; zero on and below the barrier, where the rule is not asked."""
        values, above = np.zeros(points.size), points.distance > CLEAR
        if above.any():
            points = points.where(above)
            values[above] = self.motion.rule("intensity", self.rule, points.t, points.x, points.y)
        return values

    def _too_coarse(self, pieces: Bridges, first: Array, last: Array) -> Any:
        h = pieces.end.t - pieces.start.t
        hazard = h * np.maximum(first, last)
        coarse = hazard > self.largest
        if self.uneven:
            nearest = np.maximum(np.minimum(pieces.start.distance, pieces.end.distance), 0)
            variance = pieces.variance * h
            coarse |= hazard * variance > self.largest_near_barrier * np.maximum(nearest**2, variance)
        return coarse & (h > self.shortest)

    def _candidates(self, pieces: Bridges, first: Array, random: np.random.Generator) -> list[Cloud]:
        """The points at which these pieces would default, if nothing came first."""
        share = np.clip(random.random(first.size), 1e-6, 1 - 1e-6)
        point = between(self.motion, pieces, share, random)
        h, intensity = pieces.end.t - pieces.start.t, self._at(point)
        survival = np.exp(-np.minimum(0.5 * (first + intensity) * share * h, 0.5))
        struck = point.where(random.random(first.size) < intensity * h * survival)
        if self.motion.barrier is None:
            return [struck]
        if not self.bridge:
            return [struck, pieces.end.where(pieces.end.distance <= 0)]
        lowest = np.minimum(np.minimum(pieces.start.distance, pieces.end.distance), point.distance)
        near = np.flatnonzero(lowest < np.sqrt(18 * pieces.variance * h))
        halves = _split(pieces.take(near), point.take(near))
        halves = halves.take(np.flatnonzero((halves.start.distance > 0) & (halves.end.t > halves.start.t)))
        return [struck, crossings(self.motion, halves, random)[1]]


def _split(pieces: Bridges, middle: Cloud) -> Bridges:
    """The parts before the middle, then those after it."""
    twice = np.tile(np.arange(middle.size), 2)
    shared = (pick(field, twice) for field in pieces[2:])
    return Bridges(joined((pieces.start, middle)), joined((middle, pieces.end)), *shared)
