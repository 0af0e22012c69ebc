"""Claims that need only the law of default: payments that do not depend on V, and a recovery.

A payment is worth its riskless value, less its value on the paths that defaulted before it.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, hermite_e

from ..._base.arrays import Array
from ..._problem.claim import Claim
from ..._problem.rules import Rule, evaluate
from . import piecewise
from .coefficients import GaussianRate, refuse
from .distance import Distance
from .refinement import NEGLIGIBLE, Defaults, Outcome, refine
from .volterra import gauss

_ROUNDING = 1e-14
_ATOL = 1e-11  # as a share of the riskless payments: survival is one less a probability


def require_plain(claim: Claim) -> None:
    """Refuse what depends on more than the time of default and the rate."""
    if claim.maturity == np.inf:
        refuse("a finite maturity, but maturity is inf", "use pc.PDE()")
    for name in ("floor", "cap", "events"):
        if getattr(claim, name) not in (None, (), -np.inf, np.inf):
            refuse(f"a claim that only default can change, but {name} is set", "use pc.PDE()")
    if claim.intensity not in (None, 0):
        refuse("default to come at the barrier alone, but intensity is set")


def has_barrier(rate: GaussianRate, barrier: Rule, dates: Sequence[float]) -> bool:
    """Whether the barrier is ever above zero."""
    if not callable(barrier):
        return barrier > 0
    times = np.append(np.linspace(0, rate.horizon, 200, endpoint=False), dates)[:, None]
    return bool(evaluate("barrier", barrier, rate.state(times, np.array([-rate.reach, rate.reach]))).any())


def payment(rate: GaussianRate, name: str, rule: Rule, t: Array) -> Array:
    """Rows of the rule's mean under the forward measure of its own time, and of its slope in Y."""

    def no_firm_value() -> None:
        refuse(f"payments that do not depend on the firm's value, but {name} reads s.V")

    level, slope = rate.line(name, rule, t, no_firm_value)
    return np.stack((level + slope * (rate.centre(t, t) - rate.centre(t)) / (rate.volatility or 1), slope))


def dated_payments(rate: GaussianRate, claim: Claim) -> tuple[Array, Array]:
    """The distinct times of the coupons and the payoff, and the `payment` at each."""
    dated = [("coupons", *coupon) for coupon in claim.coupons] + [("payoff", claim.maturity, claim.payoff)]
    times, place = np.unique([time for _, time, _ in dated], return_inverse=True)
    amounts = np.zeros((2, times.size))
    for index, (name, time, rule) in zip(place, dated, strict=True):
        amounts[:, index] += (
            payment(rate, name, rule, np.array([time]))[:, 0] if callable(rule) else (rule, 0)
        )
    return times, amounts


def recovered(rate: GaussianRate, claim: Claim, t: Array, shock: Array) -> Array:
    """The recovery on the barrier, at times and shocks that broadcast."""
    offset = rate.volatility * shock
    shape = np.broadcast_shapes(t.shape, offset.shape)
    level = lambda: np.broadcast_to(evaluate("barrier", claim.barrier, rate.state(t, offset)), shape)
    return np.broadcast_to(evaluate("recovery", claim.recovery, rate.state(t, offset, level)), shape)


class Valuation:
    """One claim's value. The rate must be under the forward measure of its maturity."""

    def __init__(self, rate: GaussianRate, claim: Claim, rtol: float) -> None:
        self.rate, self.claim, self.rtol = rate, claim, rtol
        self.times, self.amounts = dated_payments(rate, claim)
        self.breaks = np.union1d(
            [0.0, *claim._times], [k for k in rate.firm._rates._knots if k < rate.horizon]
        )
        if claim.coupon_flow != 0:
            self._follow("coupon_flow", lambda t: self._discount(t) * self._flow(t))

    def riskless(self) -> Outcome:
        """The value where there is no barrier."""
        nodes, weights = gauss(piecewise.DEGREE)
        widths = np.diff(self.breaks)[:, None]
        _, amounts = self._payments(
            (self.breaks[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
        )
        size = np.abs(amounts[0]).sum()
        return self._outcome(amounts[0].sum(), piecewise.TOLERANCE * size, size, size)

    def risky(self, distance: Distance) -> tuple[Outcome, Defaults]:
        if callable(self.claim.recovery):
            self._follow_recovery()
        return refine(distance, np.array([self.claim.maturity]), self.breaks, self._assess)

    def _assess(self, defaults: Defaults) -> Outcome:
        times, amounts = self._payments(defaults.times, defaults.weights)
        promised = np.abs(amounts[0]).sum()
        lost, error = self._lost(defaults, times, amounts)
        recovery = self._recovery(defaults)
        error += defaults.errors(recovery).sum() + _ROUNDING * promised
        size = abs(lost) + np.abs(recovery[0]).sum()
        return self._outcome(amounts[0].sum() - lost + recovery[0].sum(), error, size, promised)

    def _outcome(self, value: float, error: float, size: float, promised: float) -> Outcome:
        allowed = self.rtol * abs(value) + _ATOL * promised + NEGLIGIBLE
        return Outcome(*np.array([value, error, allowed, size])[:, None])

    def _discount(self, t: Array) -> Array:
        return self.rate.firm._rates._bond(0.0, t, self.rate.firm._rates._today)

    def _flow(self, t: Array) -> Array:
        return payment(self.rate, "coupon_flow", self.claim.coupon_flow, t)

    def _payments(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        """The times and discounted amounts of the dated payments, then of the flow at each node."""
        times, amounts = self.times, self.amounts
        if self.claim.coupon_flow != 0:
            times, amounts = np.append(times, nodes), np.hstack((amounts, weights * self._flow(nodes)))
        return times, amounts * self._discount(times)

    def _lost(self, defaults: Defaults, times: Array, amounts: Array) -> tuple[float, float]:
        """What default takes from the payments, and its error."""
        rate, lost, error = self.rate, 0.0, 0.0
        for index, (time, (amount, slope)) in enumerate(zip(times, amounts.T, strict=True)):
            count = int(np.searchsorted(defaults.times, time, side="right"))
            share: Array | float = 1.0
            if index >= self.times.size:
                count, share = defaults.share_before(index - self.times.size)
            masses = defaults.masses(time, count)
            taken = amount * masses
            if slope:
                t, width = defaults.times[:count], defaults.width[:count]
                tilt = defaults.tilt(time, count)
                surprise = defaults.centre[:count] + tilt * (width**2 - rate.variance(t))
                spread = width * defaults.masses(time, count, lowered=1)
                taken += slope * np.exp(rate.speed * (t - time)) * (surprise * masses + spread)
            taken *= share
            lost, error = lost + taken[0].sum(), error + defaults.errors(taken).sum()
        return lost, error

    def _recovery(self, defaults: Defaults) -> Array:
        """The discounted recovery at each time, in the rows of `Defaults.masses`."""
        t, recovery = defaults.times, self.claim.recovery
        if not callable(recovery):
            return recovery * self._discount(t) * defaults.masses(t)
        modes = defaults.series.shape[2]
        nodes, node_weights = _hermite(1 if modes == 1 else 16 + modes)
        weights, shift = defaults.under(t)
        scaled = shift[:, None] + nodes
        paid = recovered(
            self.rate, self.claim, t[:, None], defaults.centre[:, None] + defaults.width[:, None] * scaled
        )
        norms = np.sqrt(np.cumprod(np.maximum(np.arange(modes), 1.0)))
        projected = (
            np.einsum("tn,tnh->th", paid * node_weights, hermite_e.hermevander(scaled, modes - 1)) / norms
        )
        return weights * self._discount(t) * (defaults.series * projected).sum(axis=-1)

    def _follow_recovery(self) -> None:
        """Put edges where the recovery is not smooth in time; in the rate it must be smooth."""
        rate = self.rate
        shocks = 7 * chebyshev.chebpts1(48) if rate.volatility else np.zeros(1)

        def across(t: Array, shocks: Array) -> Array:
            return recovered(rate, self.claim, t[..., None], np.sqrt(rate.variance(t))[..., None] * shocks)

        if rate.volatility:
            ends = self.breaks
            values = across(piecewise.node_times(ends[:-1], ends[1:]), shocks)
            tail = values @ chebyshev.chebvander(shocks / 7, shocks.size - 1)[:, -4:] / 24
            if (np.abs(tail).max(axis=-1) > 1e-11 * np.abs(values).max(axis=-1)).any():
                refuse("a recovery that is smooth in the short rate, but recovery has a kink or a jump")
        self._follow("recovery", lambda t: recovered(rate, self.claim, t, np.zeros(1))[None])

    def _follow(self, name: str, sample: Callable[[Array], Array]) -> None:
        size = np.abs(sample(piecewise.node_times(self.breaks[:-1], self.breaks[1:]))).max() or 1.0
        self.breaks = piecewise.resolve(lambda t: sample(t) / size, self.breaks, name)[0]


@cache
def _hermite(count: int) -> tuple[Array, Array]:
    nodes, weights = hermite_e.hermegauss(count)
    return nodes, weights / weights.sum()
