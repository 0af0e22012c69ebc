"""The exact first-passage equation as a method."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..._base import checks
from ..._base.arrays import Array
from ..._base.errors import AccuracyError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.method import Method, Passage, in_default, recovery_today
from ..._problem.results import PassageCurve, Price
from .claims import Valuation, has_barrier, require_plain
from .coefficients import GaussianRate
from .distance import Distance
from .refinement import NEGLIGIBLE, Defaults, Outcome, refine

Result = TypeVar("Result", Price, PassageCurve)
_NAME = "IntegralEquation"
_SHORTEST = 1e-30  # years; products of variances over a shorter time would underflow


@dataclass(frozen=True)
class IntegralEquation(Method):
    """The exact first-passage equation, in one factor or two, solved to a tolerance.

    The log distance to the barrier must be Gaussian: a volatility that depends on time alone, a payout
    affine in ln V and r, a continuous barrier whose log is affine in r, any rate but CIR, and no jumps.
    It prices the claims that need only the law of default: payments that do not depend on V and are
    affine in r, and any recovery that is smooth in r. Other problems raise `UnsupportedError`.

    Args:
        rtol: The relative error allowed in a price, or in each probability down to 1e-280. A price may
            also be off by 1e-11 of its riskless payments. If the error estimate stays above that,
            `AccuracyError` carries the best result.
    """

    rtol: float = 1e-6

    def __post_init__(self) -> None:
        checks.store(self, rtol=checks.number("rtol", checks.positive("rtol", self.rtol), at_most=1))

    def _first_passage(self, passage: Passage) -> PassageCurve:
        times = passage.times
        rate = GaussianRate(passage.firm, max(float(times[-1]), _SHORTEST), passage.forward)
        if not has_barrier(rate, passage.barrier, passage.dates):
            zeros = np.zeros(times.size)
            return PassageCurve(times, zeros, zeros, zeros, _NAME, passage.measure)

        def assess(defaults: Defaults) -> Outcome:
            probability, error = _by_horizon(defaults, times)
            return Outcome(probability, error, self.rtol * np.abs(probability) + NEGLIGIBLE, probability)

        outcome, defaults = refine(Distance(rate, passage.barrier, passage.dates), times, times, assess)
        probability = np.clip(outcome.value, 0, 1)
        if not passage.forward:
            probability = np.maximum.accumulate(probability)
        density = np.maximum(defaults.at(times).masses(times)[0], 0)
        return self._checked(
            PassageCurve(times, probability, density, outcome.error, _NAME, passage.measure), outcome
        )

    def _price(self, firm: Firm, claim: Claim) -> Price:
        if in_default(firm, claim.barrier):
            return Price(recovery_today(firm, claim), 0.0, _NAME, in_default=True)
        require_plain(claim)
        rate = GaussianRate(firm, claim.maturity, forward=True)
        valuation, work = Valuation(rate, claim, self.rtol), {}
        if claim.barrier is not None and has_barrier(rate, claim.barrier, claim._times[:-1]):
            outcome, defaults = valuation.risky(Distance(rate, claim.barrier, claim._times))
            work = dict(
                zip(("panels", "time_terms", "rate_terms"), defaults.pair[0].series.shape, strict=True)
            )
        else:
            outcome = valuation.riskless()
        return self._checked(Price(outcome.value.item(), outcome.error.item(), _NAME, work=work), outcome)

    def _checked(self, result: Result, outcome: Outcome) -> Result:
        if outcome.excess <= 1:
            return result
        raise AccuracyError(
            f"{_NAME} could not reach rtol={self.rtol:g}: its error is {outcome.excess:.2g} times too large. "
            f"Raise rtol, use pc.PDE(), or take the best result from this error's .result",
            result if np.isfinite(outcome.excess) else None,
        )


def _by_horizon(defaults: Defaults, horizons: Array) -> Array:
    """Rows of the probability by each horizon and of its error."""
    counts = np.searchsorted(defaults.times, horizons, side="right")
    if not defaults.distance.rate.forward:
        masses = defaults.masses(None)
        return np.cumsum((masses[0], defaults.errors(masses)), axis=1)[:, counts - 1]
    each = (defaults.masses(horizon, count) for horizon, count in zip(horizons, counts, strict=True))
    return np.array([(masses[0].sum(), defaults.errors(masses).sum()) for masses in each]).T
