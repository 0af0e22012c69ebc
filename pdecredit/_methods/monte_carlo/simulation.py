"""A whole run: its grid, its batches, and the running means of what they give."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.arrays import Array
from ..._base.display import progress
from ..._base.errors import InputError
from ..._problem.rules import Rule
from .cloud import Noise
from .intensity import Hazard
from .motion import Motion
from .time_grid import even_grid, fitted_grid
from .walk import Walk

if TYPE_CHECKING:
    from .method import MonteCarlo

MOST_PATH_STEPS = 1e11
# Paths in memory at once. It is fixed, since the random numbers of a seed follow the batches.
_BATCH = 32_768
# The bias that default steps aim to stay below, in standard errors.
_BIAS = 0.15
_STEPS_WITHOUT_BRIDGE = 252


class Simulation:
    """The walks that `method` asks for, through `dates`. `flows`: something is paid between them."""

    def __init__(
        self,
        method: "MonteCarlo",
        motion: Motion,
        dates: Sequence[float],
        intensity: Rule | None = None,
        *,
        flows: bool = False,
    ) -> None:
        self.method, self.motion = method, motion
        self.paths = method.paths + (method.paths % 2 if method.antithetic else 0)
        self.seed = method.seed if method.seed is not None else int(np.random.default_rng().integers(2**53))
        tolerance = _BIAS / math.sqrt(max(self.paths, 1000))
        steps = method.steps or (None if method.bridge else _STEPS_WITHOUT_BRIDGE)
        if steps:
            self.times = even_grid(dates, steps)
        else:
            sampled = flows or callable(intensity) or bool(intensity and motion.factor)
            self.times = fitted_grid(motion, dates, tolerance, sampled=sampled)
        self.hazard = Hazard(motion, intensity, dates[-1], tolerance, method.bridge) if intensity else None
        stops = self.steps + (motion.jumps.intensity * dates[-1] if motion.jumps else 0)
        if max(self.paths, 10_000) * stops > MOST_PATH_STEPS:
            raise InputError(
                f"paths={method.paths:,} with {stops:,.0f} steps and jumps each is past the limit of "
                f"{MOST_PATH_STEPS:.0e} in all: take fewer paths or steps, or use pc.PDE()"
            )

    @property
    def steps(self) -> int:
        return self.times.size - 1

    @property
    def work(self) -> dict[str, Any]:
        return {"paths": self.paths, "steps": self.steps, "seed": self.seed}

    def walks(self) -> Iterator[Walk]:
        """A fresh walk for each batch, with a stream of random numbers of its own."""
        with progress("Simulating paths", self.paths, self.method.progress) as advance:
            for batch, done in enumerate(range(0, self.paths, _BATCH)):
                noise = Noise(self.seed, batch, min(_BATCH, self.paths - done), self.method.antithetic)
                yield Walk(self.motion, self.hazard, noise, self.method.bridge)
                advance(noise.size)


class Tally:
    """The means and the covariance of a few quantities, from independent samples that come in batches."""

    def __init__(self, quantities: int = 1) -> None:
        self.count = 0
        self.mean, self._scatter = np.zeros(quantities), np.zeros((quantities, quantities))
        # The scatter is in units of the widest deviation met, so that squares neither overflow nor vanish.
        self._widest = sys.float_info.min

    def add(self, *samples: Array) -> None:
        batch = np.array(samples)
        size, mean = batch.shape[1], batch.mean(axis=1)
        batch -= mean[:, None]
        shift, share = mean - self.mean, size / (self.count + size)
        between = shift * math.sqrt(self.count * share)
        widest = max(self._widest, float(np.abs(batch).max()), float(np.abs(between).max()))
        batch, between = batch / widest, between / widest
        self._scatter *= (self._widest / widest) ** 2
        self._scatter += np.einsum("ik,jk->ij", batch, batch) + np.outer(between, between)
        self.mean += shift * share
        self.count, self._widest = self.count + size, widest

    @property
    def contributors(self) -> float:
        """How many samples as far out as the furthest would make up the first quantity's variance."""
        return float(self._scatter[0, 0])

    def error(self, *weights: float) -> float:
        """The standard error of this weighted sum of the means."""
        variance = np.array(weights) @ self._scatter @ np.array(weights) / (self.count - 1)
        return self._widest * math.sqrt(max(variance, 0) / self.count)
