"""Maximum likelihood where each trial is costly, and the top may lie on an edge.

A price that loses its root puts a crease in the likelihood, and one too many of them a cliff.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, lsq_linear, minimize

from .._base.arrays import Array
from .._base.errors import InputError
from ._likelihood import Axes, Parameter, Params

# In the sizes of the parameters: the step of a derivative, and the first trust region of each turn.
_STEP, _RADII = 1e-5, (0.1, 0.05, 0.05, 0.02, 0.02, 0.02)
_MOST_STEPS, _MOST_TRIALS = 15, 60
# No step goes much further than a parameter's size, however flat the likelihood.
_LEAST_DAMPING = 0.05
# In log-likelihood: a hundredth and a seventh of a standard error, and what stands for no likelihood at all.
_AT_TOP, _NO_GAIN, _HOPELESS = 5e-5, 0.01, 1e6


class Trial(NamedTuple):
    """The terms of the log-likelihood, if there are any, and a margin that is negative past the cliff."""

    terms: Array | None
    margin: float

    @property
    def total(self) -> float:
        total = -math.inf if self.terms is None else float(self.terms.sum())
        return total if math.isfinite(total) else -math.inf

    @property
    def allowed(self) -> bool:
        return self.merit[0] == 0

    @property
    def merit(self) -> tuple[float, float]:
        """An order of trials in which those past the cliff come last."""
        return (min(self.margin, 0.0), self.total) if self.total > -math.inf else (-math.inf, -math.inf)


class Outcome(NamedTuple):
    """By observation: the hidden state, the dirty forecast, and whether the price has no root, or two."""

    states: Array
    forecasts: Array
    pinned: np.ndarray
    twice: np.ndarray


def margin_of(headroom: Array, most_pinned: int) -> float:
    """By how much the prices stay within the model's reach, but for the few that need not."""
    return float(np.partition(headroom, most_pinned)[most_pinned])


def search(
    trial: Callable[[Params], Trial], unknowns: Sequence[Parameter], advance: Callable[[int], None]
) -> tuple[dict[str, float], float]:
    """The nearest top on the safe side of the cliff, and by how many standard errors it may fall short.

    Scoring steps are quick in a narrow valley, but stall at an edge; a trust region on quadratic models is
    the other way round. They take turns until the scores vanish, or until neither gains anything.
    `advance` is told of each trial.
    """
    climb = _Climb(trial, unknowns, advance)
    gain = 0.0
    for radius in _RADII if unknowns else ():
        level = climb.at(climb.best).total
        gain = 0.0 if climb.by_scores() else climb.by_models(radius) - level
        if abs(gain) < _NO_GAIN:
            break
    if not climb.at(climb.best).allowed:
        raise InputError(
            "no parameters were found that keep the prices within the model's reach (nine tenths of "
            "them, for a barrier): "
            "fix fewer of them, check the bond's terms and the rate, or try another model"
        )
    return climb.params(climb.best), 0.0 if abs(gain) < _NO_GAIN else math.sqrt(2 * abs(gain))


class _Climb:
    """The trials so far. A place is a point of the axes, in units of each parameter's size."""

    def __init__(
        self, trial: Callable[[Params], Trial], unknowns: Sequence[Parameter], advance: Callable[[int], None]
    ) -> None:
        self._trial, self._advance, self._axes = trial, advance, Axes(unknowns)
        sizes = self._axes.sizes
        self._low, self._high, self.best = (
            self._axes.low / sizes,
            self._axes.high / sizes,
            self._axes.start / sizes,
        )
        self._tried: dict[bytes, Trial] = {}

    def params(self, place: Array) -> dict[str, float]:
        return self._axes.params(np.clip(self._axes.sizes * place, self._axes.low, self._axes.high))

    def at(self, place: Array) -> Trial:
        if (key := place.tobytes()) not in self._tried:
            self._tried[key] = self._trial(self.params(place))
            self._advance(1)
            if self._tried[key].merit > self.at(self.best).merit:
                self.best = place.copy()
        return self._tried[key]

    def by_scores(self) -> bool:
        """Berndt, Hall, Hall and Hausman's steps, damped as by Marquardt. True if they reach a top."""
        place, damping = self.best, 1.0
        for _ in range(_MOST_STEPS):
            here = self.at(place)
            if not here.allowed or (scores := self._scores(place)) is None:
                return False
            moved, promised = self._step(place, scores, _LEAST_DAMPING)
            if promised < _AT_TOP:
                self.at(moved)
                return True
            for _ in range(6):
                moved, promised = self._step(place, scores, damping)
                kept = (
                    (self.at(moved).total - here.total) / max(promised, 1e-300)
                    if self.at(moved).allowed
                    else -1.0
                )
                damping = max(damping * (0.2 if kept > 0.6 else 1.0 if kept > 0.25 else 6.0), _LEAST_DAMPING)
                if kept > 0:
                    break
            else:
                return False
            place = moved
        return False

    def by_models(self, radius: float) -> float:
        """Steps that need no derivatives, and follow the cliff as a constraint. Returns the height."""
        level = self.at(self.best).total
        origin = level if level > -math.inf else 0.0
        minimize(
            lambda place: min(origin - self.at(place).total, _HOPELESS),
            self.best,
            method="COBYQA",
            bounds=Bounds(self._low, self._high),
            constraints=NonlinearConstraint(lambda place: 10 * self.at(place).margin, 1e-6, np.inf),
            options={"initial_tr_radius": radius, "final_tr_radius": 1e-3, "maxfev": _MOST_TRIALS},
        )
        return self.at(self.best).total

    def _scores(self, place: Array) -> Array | None:
        columns, centre = [], self.at(place).terms
        for axis, step in enumerate(np.where(place + _STEP > self._high, -_STEP, _STEP)):
            moved = self.at(place + step * (np.arange(place.size) == axis))
            if centre is None or moved.terms is None or moved.total == -math.inf:
                return None
            columns.append((moved.terms - centre) / step)
        return np.transpose(columns)

    def _step(self, place: Array, scores: Array, damping: float) -> tuple[Array, float]:
        """The step is the regression of ones on the scores. Returns its end, and the gain it promises."""
        design = np.vstack([scores, math.sqrt(damping) * np.eye(place.size)])
        ones = np.r_[np.ones(len(scores)), np.zeros(place.size)]
        move = lsq_linear(design, ones, (self._low - place, self._high - place), method="bvls").x
        changes = scores @ move
        return np.clip(place + move, self._low, self._high), float(changes.sum() - 0.5 * changes @ changes)
