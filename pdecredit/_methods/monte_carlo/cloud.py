"""Many paths at once: where they stand, and the noise that moves them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array, IntArray


def pick(values: Any, index: Any) -> Any:
    """Some paths' values. A number, or None, stands for all paths."""
    return values[index] if isinstance(values, np.ndarray) and values.ndim else values


class Cloud(NamedTuple):
    """One point on each of many paths. A field that is the same for all may be a single number."""

    ids: IntArray
    t: Any
    x: Array  # ln V
    y: Any  # the random part of the short rate; None if it has none
    accrued: Any  # the integral of y since today
    level: Any  # ln of the barrier

    @property
    def size(self) -> int:
        return self.ids.size

    @property
    def distance(self) -> Array:
        return self.x - self.level

    def take(self, index: IntArray) -> "Cloud":
        return Cloud._make(pick(field, index) for field in self)

    def where(self, mask: Any) -> "Cloud":
        return self if mask.all() else self.take(np.flatnonzero(mask))


def joined(clouds: Sequence[Cloud]) -> Cloud:
    """The points of all the clouds, in order."""
    filled = [cloud for cloud in clouds if cloud.size]
    if len(filled) <= 1:
        return (filled or clouds)[0]

    def column(*parts: Any) -> Any:
        if all(getattr(part, "ndim", 0) == 0 and part == parts[0] for part in parts):
            return parts[0]
        sized = zip(parts, filled, strict=True)
        return np.concatenate([p if getattr(p, "ndim", 0) else np.full(c.size, p) for p, c in sized])

    return Cloud._make(map(column, *filled))


class Noise:
    """The random numbers of one batch. Antithetic partners are half a batch apart."""

    def __init__(self, seed: int, batch: int, size: int, antithetic: bool) -> None:
        self.random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(batch,))))
        self.size, self.antithetic = size, antithetic

    def normals(self, count: int, ids: IntArray) -> list[Array]:
        """`count` standard normals for each of these paths."""
        if not self.antithetic or 4 * ids.size < self.size:  # few of so few have their partner among them
            return list(self.random.standard_normal((count, ids.size)))
        halves = self.random.standard_normal((count, self.size // 2))
        return [np.concatenate((half, -half))[ids] for half in halves]

    def uniforms(self) -> Array:
        """A uniform for each path of the batch."""
        if not self.antithetic:
            return self.random.random(self.size)
        half = self.random.random(self.size // 2)
        return np.concatenate((half, 1 - half))

    def independent(self, values: Array) -> Array:
        """One value for each path of the batch, as independent samples: the means of the pairs."""
        return 0.5 * (values[: self.size // 2] + values[self.size // 2 :]) if self.antithetic else values
