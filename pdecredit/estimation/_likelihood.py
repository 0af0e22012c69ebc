"""Maximum likelihood for any model: the search, the test of convergence and the standard errors."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .._base.arrays import Array
from .._base.errors import InputError

Params = Mapping[str, float]
# The log-likelihood of each observation, or None if the data rule the parameters out.
Terms = Callable[[Params], Array | None]

# Converged means that a scoring step would move the estimate by less than this many standard errors.
_CLOSE_ENOUGH = 0.01
_MOST_ITERATIONS = 200


class Parameter(NamedTuple):
    """An unknown, where the search for it starts, and its bounds.

    Attributes:
        logarithmic: Whether the search is in its logarithm; `low` must then be positive.
        size: A change that matters, in the coordinate of the search. It sets the steps of the derivatives.
        vague: The standard error past which the data do not determine it; by default its own magnitude.
    """

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf
    logarithmic: bool = False
    size: float = 1.0
    vague: float | None = None


class Maximum(NamedTuple):
    """The estimates. `shortfall` is their distance from the top, in standard errors."""

    params: dict[str, float]
    standard_errors: dict[str, float]
    undetermined: tuple[str, ...]
    at_bound: tuple[str, ...]
    log_likelihood: float
    observations: int
    shortfall: float
    covariance: Array

    @property
    def converged(self) -> bool:
        return self.shortfall < _CLOSE_ENOUGH


def gaussian_terms(miss: Array, variance: Array) -> Array:
    """The log density of normal errors."""
    return -0.5 * (np.log(2 * np.pi * variance) + miss * miss / variance)


def maximise(terms: Terms, parameters: Sequence[Parameter], step: float = 1e-5) -> Maximum:
    """The top of the likelihood. `step`, times a parameter's size, is that of its numerical derivative."""
    surface = _Surface(terms, parameters, step)
    point = surface.climb(surface.start)
    found = surface.describe(point)
    for crawl in (False, True):
        if not found.converged:
            # Climb again with fresh scales; failing that, let a simplex get past a kink or a rejected region.
            point = surface.climb(surface.crawl(point) if crawl else point)
            found = surface.describe(point)
    return found


def assess(terms: Terms, parameters: Sequence[Parameter], step: float = 1e-5, hold: bool = True) -> Maximum:
    """What `maximise` reports, for estimates that are already known: the parameters' starts.

    With `hold`, the errors are those that remain if each parameter that presses on a bound is known.
    """
    surface = _Surface(terms, parameters, step)
    return surface.describe(surface.start, hold)


class Axes:
    """The coordinates of a search: each parameter, or its logarithm."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = parameters
        self.logarithmic = np.array([parameter.logarithmic for parameter in parameters], bool)
        table = np.array([(each.start, each.low, each.high) for each in parameters], float).reshape(-1, 3)
        table[self.logarithmic] = np.log(table[self.logarithmic])
        self.low, self.high = table[:, 1], table[:, 2]
        self.start = np.clip(table[:, 0], self.low, self.high)
        self.sizes = np.array([parameter.size for parameter in parameters])

    def params(self, point: Array) -> dict[str, float]:
        return {
            parameter.name: math.exp(x) if parameter.logarithmic else x
            for parameter, x in zip(self.parameters, point.tolist(), strict=True)
        }


class _Surface(Axes):
    """The log-likelihood in the coordinates of the search."""

    def __init__(self, terms: Terms, parameters: Sequence[Parameter], step: float) -> None:
        super().__init__(parameters)
        self._terms = terms
        self.steps = step * self.sizes
        if self.terms(self.start) is None:
            raise InputError(
                f"the data rule out the starting values, {self.params(self.start)}: try another model"
            )

    def terms(self, point: Array) -> Array | None:
        with np.errstate(all="ignore"):  # far from the data a density may underflow: that is a rejection
            terms = self._terms(self.params(point))
        return terms if terms is not None and np.isfinite(terms).all() else None

    def scores(self, point: Array, centre: Array) -> Array:
        """The derivatives of each term: central, or one-sided at a bound or next to a rejection."""
        scores = np.zeros((centre.size, point.size))
        for axis, step in enumerate(self.steps):
            ends = []
            for shift in (-step, step):
                moved = point.copy()
                moved[axis] += shift
                terms = self.terms(moved) if self.low[axis] <= moved[axis] <= self.high[axis] else None
                ends.append((0.0, centre) if terms is None else (shift, terms))
            (left, below), (right, above) = ends
            if right > left:
                scores[:, axis] = (above - below) / (right - left)
        return scores

    def climb(self, start: Array) -> Array:
        """Quasi-Newton steps, in units of about one standard error."""
        first, unit = self._origin(start)

        def loss(move: Array) -> tuple[float, Array]:
            point = np.clip(start + unit * move, self.low, self.high)
            terms = self.terms(point)
            if terms is None:  # worse than the start, but not so much that the line search gives up
                return 1 + float(move @ move), 2 * move
            return float((first - terms).sum()), -unit * self.scores(point, terms).sum(axis=0)

        options = {"maxiter": _MOST_ITERATIONS, "ftol": 1e-12}
        bounds = list(zip((self.low - start) / unit, (self.high - start) / unit, strict=True))
        # Not L-BFGS-B, which wakes the threads of BLAS at every step, and so crawls on a busy machine.
        found = minimize(loss, np.zeros(start.size), jac=True, method="SLSQP", bounds=bounds, options=options)
        point = np.clip(start + unit * found.x, self.low, self.high)
        return start if self.terms(point) is None else point

    def crawl(self, start: Array) -> Array:
        """Simplex steps, which need no derivatives."""
        first, unit = self._origin(start)

        def loss(move: Array) -> float:
            terms = self.terms(np.clip(start + unit * move, self.low, self.high))
            return 1e300 if terms is None else float((first - terms).sum())

        simplex = np.vstack([np.zeros(start.size), np.diag(np.where(start + unit > self.high, -1.0, 1.0))])
        options = {"initial_simplex": simplex, "maxiter": _MOST_ITERATIONS, "xatol": 1e-3, "fatol": 1e-6}
        move = minimize(loss, simplex[0], method="Nelder-Mead", options=options).x
        return np.clip(start + unit * move, self.low, self.high)

    def describe(self, point: Array, hold: bool = True) -> Maximum:
        terms = self.terms(point)
        assert terms is not None
        scores, params = self.scores(point, terms), self.params(point)
        gradient = scores.sum(axis=0)
        at_low, at_high = point - self.low < self.steps, self.high - point < self.steps
        # Along a flat direction the scores are rounding errors, and point nowhere.
        flat = np.linalg.norm(scores, axis=0) * self.sizes < 1e-4
        held = (hold & ((at_low & (gradient <= 0)) | (at_high & (gradient >= 0)))) | flat
        covariance = np.zeros((point.size, point.size))
        covariance[np.ix_(~held, ~held)], tangled = _inverse_information(scores[:, ~held])
        shortfall = math.sqrt(max(gradient @ covariance @ gradient, 0))

        stretch = np.where(self.logarithmic, list(params.values()), 1.0)
        covariance *= np.outer(stretch, stretch)
        errors = np.full(point.size, np.inf)
        errors[~held] = np.where(tangled, np.inf, np.sqrt(np.diag(covariance)[~held]))
        standard_errors = dict(zip(params, errors.tolist(), strict=True))
        undetermined = tuple(
            name
            for name, *_, vague in self.parameters
            if standard_errors[name] > (abs(params[name]) if vague is None else vague)
        )
        at_bound = tuple(name for name, there in zip(params, at_low | at_high, strict=True) if there)
        return Maximum(
            params,
            standard_errors,
            undetermined,
            at_bound,
            float(terms.sum()),
            terms.size,
            shortfall,
            covariance,
        )

    def _origin(self, start: Array) -> tuple[Array, Array]:
        """The terms at the start of a search, and a unit for each axis."""
        first = self.terms(start)
        assert first is not None
        return first, 1 / np.maximum(np.linalg.norm(self.scores(start, first), axis=0), 1 / self.sizes)


def _inverse_information(scores: Array) -> tuple[Array, np.ndarray]:
    """The inverse of the scores' outer product, and which parameters trade off exactly against others."""
    norms = np.linalg.norm(scores, axis=0)
    values, vectors = np.linalg.eigh((scores / norms).T @ (scores / norms))
    sound = values > 1e-10
    inverse = (vectors[:, sound] / values[sound]) @ vectors[:, sound].T
    return inverse / np.outer(norms, norms), (np.abs(vectors[:, ~sound]) > 1e-3).any(axis=1)
