"""One batch of paths, walked from one time of the grid to the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .bridge import bridges, crossings
from .cloud import Cloud, Noise, joined
from .intensity import Hazard
from .jumps import jump_sizes
from .motion import Motion

# No step is shorter, so that none has a variance of zero.
_INSTANT = 1e-13


class Walk:
    """The paths that are `alive`, and the points at which the others have `fallen`."""

    def __init__(self, motion: Motion, hazard: Hazard | None, noise: Noise, bridge: bool) -> None:
        self.motion, self.hazard, self.noise, self.bridge = motion, hazard, noise, bridge
        self.alive = motion.today(noise.size)
        self._fallen = [self.alive.take(np.arange(0))]
        self._next_jump = self._waits(noise.size) if motion.jumps else None

    @property
    def fallen(self) -> Cloud:
        self._fallen = [joined(self._fallen)]
        return self._fallen[0]

    def advance(
        self,
        t: float,
        visit: Callable[[Cloud], None] | None = None,
        approach: Callable[[Cloud], None] | None = None,
    ) -> None:
        """Move to just before `t`. Each path also stops at its own jumps.

        Args:
            visit: Is shown each path at one uniformly random time on the way, if it is alive then.
            approach: Is shown each path as it starts its last stretch.
        """
        moving, arrived = self.alive, [self.alive.take(np.arange(0))]
        visits = moving.t + (t - moving.t) * self.noise.uniforms() if visit and moving.size else None
        while moving.size:
            stop: Any = t
            for times in (self._next_jump, visits):
                if times is not None:
                    stop = np.minimum(stop, times[moving.ids])
            straight = np.broadcast_to(stop >= t, moving.size)
            if straight.any():
                last = moving.where(straight)
                if approach:
                    approach(last)
                arrived.append(self._move(last, t))
            if straight.all():
                break
            moving = self._move(moving.where(~straight), stop[~straight])
            if visit and visits is not None:
                due = moving.where(visits[moving.ids] <= moving.t)
                visits[due.ids] = np.inf
                visit(due)
            moving = self._jump(moving)
        self.alive = joined(arrived)._replace(t=t)

    def renew_barrier(self) -> None:
        """Take the barrier from now on, which may have stepped up past some paths."""
        if self.alive.size and "t" in self.motion.barrier_reads:
            level = self.motion.level(self.alive.t, self.alive.y)
            self.alive = self._above(self.alive._replace(level=level))

    def _move(self, start: Cloud, t: Any) -> Cloud:
        motion, random = self.motion, self.noise.random
        t = np.maximum(t, start.t * (1 + _INSTANT) + _INSTANT)
        end, volatility = motion.step(start, t, self.noise.normals(motion.normals, start.ids))
        if self.hazard:
            rows, points = self.hazard.defaults(bridges(motion, start, end, volatility), random)
        elif motion.barrier is not None and self.bridge:
            rows, points = crossings(motion, bridges(motion, start, end, volatility), random)
        else:
            return self._above(end)
        self._fallen.append(points)
        survives = np.ones(end.size, bool)
        survives[rows] = False
        return self._above(end.where(survives))

    def _jump(self, paths: Cloud) -> Cloud:
        if self.motion.jumps is None or self._next_jump is None:
            return paths
        due = np.flatnonzero(self._next_jump[paths.ids] <= paths.t)
        x = paths.x.copy()
        x[due] += jump_sizes(self.motion.jumps, self.noise.random, due.size)
        self._next_jump[paths.ids[due]] += self._waits(due.size)
        return self._above(paths._replace(x=x))

    def _waits(self, count: int) -> Any:
        assert self.motion.jumps is not None
        return self.noise.random.standard_exponential(count) / self.motion.jumps.intensity

    def _above(self, paths: Cloud) -> Cloud:
        """The paths above the barrier. The others default where they are."""
        above = paths.x > paths.level
        if above.all():
            return paths
        self._fallen.append(paths.where(~above))
        return paths.where(above)
