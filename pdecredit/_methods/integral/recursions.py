"""The published recursions as methods."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base import checks
from ..._base.arrays import Array
from ..._base.display import progress
from ..._base.errors import AccuracyError, InputError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.method import Method, Passage, in_default, recovery_today
from ..._problem.results import PassageCurve, Price
from .claims import dated_payments, has_barrier, recovered, require_plain
from .coefficients import GaussianRate, refuse
from .distance import Distance
from .published import collin_dufresne_goldstein, longstaff_schwartz

_MOST_STEPS = 50_000
_MOST_CELLS = 200_000  # steps times rate nodes; the work is half its square
_EXACT = "use pc.IntegralEquation()"


class _Recursion(Method):
    """Each horizon has a recursion of its own, on equal steps."""

    steps: int

    @abstractmethod
    def _terms(self, distance: Distance) -> tuple[Array, Sequence[Array]]:
        """The q terms, and those of the coarser recursions that the error is judged by."""

    def _first_passage(self, passage: Passage) -> PassageCurve:
        name, rows, terms = type(self).__name__, [], []
        with progress(name, passage.times.size) as advance:
            for horizon in passage.times.tolist():
                rate = GaussianRate(passage.firm, horizon, passage.forward)
                q = np.zeros(self.steps)
                coarser: Sequence[Array] = ()
                if has_barrier(rate, passage.barrier, [date for date in passage.dates if date < horizon]):
                    q, coarser = self._terms(Distance(rate, passage.barrier, passage.dates))
                with np.errstate(over="ignore", invalid="ignore"):
                    total = q.sum()
                    # At first order the change is about the error itself, and often a little less.
                    error = 2 * sum(abs(total - other.sum()) for other in coarser)
                if not (np.isfinite(error) and -0.5 < total < 1.5):
                    raise AccuracyError(
                        f"{self} is unstable at the horizon {horizon:g}, where its terms add up to "
                        f"{total:.3g}: refine its grid, or {_EXACT}"
                    )
                probability = min(max(total, 0.0), 1.0)
                density = max(q[-1].sum(), 0.0) * len(q) / horizon
                rows.append((probability, density, max(error, abs(total - probability))))
                q.setflags(write=False)
                terms.append(q)
                advance(1)
        probabilities, densities, errors = np.array(rows).T
        return PassageCurve(
            passage.times, probabilities, densities, errors, name, passage.measure, tuple(terms)
        )

    def _price(self, firm: Firm, claim: Claim) -> Price:
        name = type(self).__name__
        if in_default(firm, claim.barrier):
            return Price(recovery_today(firm, claim), 0.0, name, in_default=True)
        require_plain(claim)
        rate = GaussianRate(firm, claim.maturity, forward=True)
        paid_at, (amounts, slopes) = dated_payments(rate, claim)
        if claim.coupon_flow != 0 or slopes.any():
            refuse(f"fixed payments on dates for pc.{name}, but one floats or flows", _EXACT)
        value = float(amounts @ firm._rates.bond(paid_at))
        if claim.barrier is None or not has_barrier(rate, claim.barrier, claim._times[:-1]):
            return Price(value, 0.0, name)
        times = np.array(claim._times)
        losses = -_kept(rate, claim, name)
        np.add.at(losses, np.abs(times - paid_at[:, None]).argmin(axis=1), amounts)
        at_risk = np.abs(losses) > 1e-12 * np.abs(losses).max()
        if not at_risk.any():
            return Price(value, 0.0, name)
        times, losses = times[at_risk], (losses * firm._rates.bond(times))[at_risk]
        curve = self._first_passage(Passage(firm, claim.barrier, times, True, tuple(claim._times[:-1])))
        return Price(value - float(losses @ curve.probability), float(np.abs(losses) @ curve.error), name)


def _kept(rate: GaussianRate, claim: Claim, name: str) -> Array:
    """What is still paid on each of the claim's dates after a default, read off the recovery."""
    times = np.array(claim._times)
    kept = np.zeros(times.size)
    shocks = np.linspace(-3, 3, 5) * np.sqrt(rate.variance(rate.horizon))
    for index in range(times.size - 1, -1, -1):
        start = times[index - 1] if index else 0.0
        t = start + (times[index] - start) * np.linspace(0.001, 0.999, 33)[:, None]
        bonds = rate.state(t, rate.volatility * shocks).bond(times[index:, None, None])
        recovery = recovered(rate, claim, t, shocks)
        amount = (recovery - np.tensordot(kept[index:], bonds, 1)) / bonds[0]
        kept[index] = amount.mean()
        if np.ptp(amount) > 1e-9 * np.abs(recovery / bonds[0]).max():
            refuse(
                f"a write-down for pc.{name}, but recovery is not a sum of amounts times s.bond(T) "
                f"over the dates T still to come",
                _EXACT,
            )
    return kept


@dataclass(frozen=True)
class LS1995(_Recursion):
    """The recursion of Longstaff and Schwartz (1995), as published.

    Under a random rate it does not converge to the model's default probability, but to another number,
    often several per cent away: it treats ln V as Markov, and its variance has half of the true term in
    the correlation. Under a known rate it converges to the true one, at first order in the step.

    `.error` is twice the change from half the steps. It covers the distance to the recursion's own
    limit, not to the true value, which `IntegralEquation` gives. The paper's Q is `measure="forward"`.
    `PassageCurve.terms` holds each horizon's q, and the density is the last of them over the step.
    It prices fixed payments that a default writes down, each still paid on its date.

    Args:
        steps: Equal steps to each horizon.
        corrected_variance: Use the true variance of ln V. The limit is still not the true probability.
    """

    steps: int = 200
    corrected_variance: bool = False

    def __post_init__(self) -> None:
        checks.store(self, steps=checks.count("steps", self.steps, at_most=_MOST_STEPS))
        if not isinstance(self.corrected_variance, bool | np.bool_):
            raise InputError(f"corrected_variance must be True or False, not {self.corrected_variance!r}")

    def _terms(self, distance: Distance) -> tuple[Array, Sequence[Array]]:
        fine, coarse = (
            longstaff_schwartz(distance, steps, self.corrected_variance)
            for steps in (self.steps, _half(self.steps))
        )
        return fine, [coarse]


@dataclass(frozen=True)
class CDG2001(_Recursion):
    """The recursions of Collin-Dufresne and Goldstein (2001), as published, in one factor and two.

    Both converge to the true default probability, for any problem that `IntegralEquation` solves.
    The order in the step is 1.5 in one factor and 1 in two, where the nodes must also resolve the rate's
    move in one step, and so grow as the root of `steps`. They follow the rate's mean and span 4.5 of its
    deviations on each side, which leaves out a probability of the order of 1e-5.

    `.error` is twice the changes from half the steps and from three quarters of the nodes together: an
    estimate, not a bound. `PassageCurve.terms` holds each horizon's q, of shape (steps,), or
    (steps, rate_nodes) under a random rate; the density is the last step's over its length.
    It prices fixed payments that a default writes down, each still paid on its date.

    Args:
        steps: Equal steps to each horizon.
        rate_nodes: Equally spaced short rates; not used if the rate is known.
    """

    steps: int = 200
    rate_nodes: int = 40

    def __post_init__(self) -> None:
        checks.store(
            self,
            steps=checks.count("steps", self.steps, at_most=_MOST_STEPS),
            rate_nodes=checks.count("rate_nodes", self.rate_nodes, at_least=3),
        )

    def _terms(self, distance: Distance) -> tuple[Array, Sequence[Array]]:
        grids = [(self.steps, self.rate_nodes), (_half(self.steps), self.rate_nodes)]
        if distance.rate.volatility:
            if self.steps * self.rate_nodes > _MOST_CELLS:
                raise InputError(
                    f"steps times rate_nodes must be at most {_MOST_CELLS:,}, not "
                    f"{self.steps * self.rate_nodes:,}: take fewer, or {_EXACT}"
                )
            grids.append((self.steps, 3 * self.rate_nodes // 4))
        fine, *coarser = (collin_dufresne_goldstein(distance, *grid) for grid in grids)
        return fine, coarser


def _half(steps: int) -> int:
    """The steps to compare with; a single step can only be compared with two."""
    return steps // 2 or 2
