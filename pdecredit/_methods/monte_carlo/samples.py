"""A few whole paths, to look at."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..._base.arrays import Array
from ..._base.display import Tabular, frame
from ..._base.errors import InputError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.method import in_default
from .motion import Motion, just_before
from .short_rate import rate_step
from .simulation import Simulation
from .time_grid import even_grid
from .walk import Walk

if TYPE_CHECKING:
    import pandas as pd

    from .method import MonteCarlo

MOST_POINTS = 20_000_000
_STEPS = 250


@dataclass(frozen=True, eq=False)
class SamplePaths(Tabular):
    """Independent paths under the pricing measure. `V`, `r` and `barrier` have shape (paths, times).

    Attributes:
        times: From today to the maturity.
        V: The firm's value. From its default on, a path keeps the value that it defaulted with.
        r: The short rate, which goes on after a default.
        barrier: The barrier on each path; zero where there is none.
        default_times: When each path defaulted, mostly between two of `times`; `inf` if it did not.
        seed: The seed that gives these paths again.
    """

    times: Array
    V: Array
    r: Array
    barrier: Array
    default_times: Array
    seed: int

    def __post_init__(self) -> None:
        for array in (self.times, self.V, self.r, self.barrier, self.default_times):
            array.setflags(write=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each path and time."""
        path, time = np.meshgrid(np.arange(len(self.V)), self.times, indexing="ij")
        columns = {"path": path, "time": time, "V": self.V, "r": self.r, "barrier": self.barrier}
        defaulted = {"in_default": (time >= self.default_times[:, None]).ravel()}
        table = frame({name: column.ravel() for name, column in columns.items()} | defaulted)
        return table.set_index(["path", "time"])


def sample_paths(method: "MonteCarlo", firm: Firm, claim: Claim, count: int) -> SamplePaths:
    if claim.maturity == math.inf:
        raise InputError("maturity is inf, but sample paths must end: give the claim a finite maturity")
    steps = method.steps or _STEPS
    if count * even_grid(claim._times, steps).size > MOST_POINTS:
        raise InputError(
            f"count={count:,} paths of {steps:,} steps are past the limit of {MOST_POINTS:,} points: "
            f"take fewer paths, or give MonteCarlo fewer steps"
        )
    defaulted = in_default(firm, claim.barrier)
    # A firm in default today stays where it is; only its rate needs a walk.
    motion = Motion(replace(firm, volatility=1.0, payout=0.0, jumps=None), None) if defaulted else None
    motion = motion or Motion(firm, claim.barrier)
    method = replace(method, paths=max(count, 4), steps=steps, antithetic=False)
    run = Simulation(method, motion, claim._times, None if defaulted else claim.intensity)
    batches = [_recorded(walk, run.times) for walk in run.walks()]
    x, y, default_times = (np.concatenate(part)[:count] for part in zip(*batches, strict=True))
    V = np.exp(x)
    V[:, 0] = firm.value
    if defaulted:
        V[:], default_times[:] = firm.value, 0.0
    at = np.r_[run.times[:-1], just_before(run.times[-1], 0.0)]
    barrier = motion.rule("barrier", claim.barrier or 0.0, at, x, y if motion.factor else None)
    r = y + motion.rates._shift(run.times)
    return SamplePaths(run.times, V, r, barrier + np.zeros_like(V), default_times, run.seed)


def _recorded(walk: Walk, times: Array) -> tuple[Array, Array, Array]:
    """ln V and the rate's random part at each time, and the default times, for one batch."""
    factor, size = walk.motion.factor, walk.noise.size
    x, y = np.zeros((2, size, times.size))
    for step, t in enumerate(times):
        if step:
            walk.advance(t)
        if 0 < step < times.size - 1:
            walk.renew_barrier()
        alive, fallen = walk.alive, walk.fallen
        x[alive.ids, step], x[fallen.ids, step] = alive.x, fallen.x
        if factor:
            y[alive.ids, step] = alive.y
        if factor and fallen.size:
            since = np.maximum(fallen.t, times[step - 1])
            known = np.where(fallen.t > times[step - 1], fallen.y, y[fallen.ids, step - 1])
            normals = walk.noise.normals(2, fallen.ids)
            y[fallen.ids, step] = rate_step(factor, known, np.maximum(t - since, 1e-30), *normals).y
    default_times = np.full(size, np.inf)
    default_times[walk.fallen.ids] = np.minimum(walk.fallen.t, times[-1])
    return x, y, default_times
