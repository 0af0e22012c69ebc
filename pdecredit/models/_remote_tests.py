"""Leaves out the tests of V against a coupon that cannot move a result by a tenth of its tolerance.

A coupon is usually far below V, yet its test leaves a jump that a grid would have to resolve.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from .._base.arrays import Array
from .._problem.claim import Claim
from ._claims import DefaultTerms, bond_claim, default_claim
from ._products import Bond
from ._rates import discount, forward_variance, high_rate, is_gaussian, log_discount, state_at
from ._valuation import Neglecting, Part

if TYPE_CHECKING:
    from ._model import Model

_SHARE = 0.1


def bond_part(
    model: "Model", bond: Bond, terms: DefaultTerms, method: Any, solve: Callable[[Claim, Any], Part]
) -> Part:
    """The value of a bond that is the firm's whole debt."""
    value = lambda kept, method: solve(bond_claim(bond, kept, model._rates), method)
    if len(terms.tests) < 2 or not hasattr(method, "atol"):
        return value(terms, method)
    # A failed test costs the coupons still due, and a principal worth at most V, which is below the level.
    # Twice their sum leaves room for floating coupons, and for a rate or a payout below zero.
    times, levels = (column[:-1] for column in _worst_levels(model, terms))
    coupons = np.abs(bond._coupons(model._rates))
    still_due = np.cumsum(coupons[::-1])[::-1][np.searchsorted(bond.schedule.times, times)]
    risks = 2 * (still_due + levels) * _failure_prices(model, times, levels)
    return _pruned(terms, value, method, risks, 0.5 * min(model.firm.value, bond.face))


def default_part(model: "Model", terms: DefaultTerms, horizon: float, method: Any) -> Part:
    """The value of 1 paid at `horizon` if default has come by then."""
    terms = terms._replace(tests=tuple(test for test in terms.tests if test[0] <= horizon))
    value = lambda kept, method: model._solved(default_claim(kept, horizon), method)
    if len(terms.tests) < 2 or not hasattr(method, "atol"):
        return value(terms, method)
    # A failed test counts only if the firm would have passed the last one.
    times, levels = _worst_levels(model, terms)
    prices = _failure_prices(model, times, levels)
    risks = 2 * prices[:-1] * _comeback_prices(model, times, levels)
    return _pruned(terms, value, method, risks, 0.25 * prices[-1])


def _worst_levels(model: "Model", terms: DefaultTerms) -> tuple[Array, Array]:
    """The times and the levels. A floating level is at its highest, but the last one at its lowest."""
    rates, (times, levels) = model._rates, zip(*terms.tests, strict=True)
    if not callable(levels[-1]):
        return np.array(times), np.array(levels)
    worst = high_rate(rates, np.array(times)) + np.zeros(len(times))
    if rates._factor:
        worst[-1] = -abs(worst[-1])
    found = [level(state_at(rates, t, r)) for level, t, r in zip(levels, times, worst, strict=True)]
    return np.array(times), np.maximum(found, 1e-100)


def _failure_prices(model: Any, times: Array, levels: Array) -> Array:
    """At least the value of 1 paid at each time if V is then below the level. A CIR rate is never below 0."""
    rate = model.rate if is_gaussian(model.rate) else 0.0
    variance = forward_variance(rate, model.volatility, getattr(model, "correlation", 0.0), times)
    gap = np.log(model.value / levels) - log_discount(rate, times) - model._paid_by(times[-1])(times)
    return discount(rate, times) * ndtr((0.5 * variance - gap) / np.sqrt(variance))


def _comeback_prices(model: Any, times: Array, levels: Array) -> Array:
    """At least the value, with V at each earlier level, of 1 paid if the last test is passed."""
    rates, early, end, paid = model._rates, times[:-1], times[-1], model._paid_by(times[-1])
    cover = levels[:-1] / levels[-1] * np.exp(paid(early) - paid(end))  # V / last level pays no less
    if not is_gaussian(rates):
        return np.minimum(cover, 1.0)
    variance = forward_variance(rates, model.volatility, getattr(model, "correlation", 0.0), end - early)
    gap = np.log(cover) - rates._log_bond(early, end, high_rate(rates, early))
    return np.minimum(cover * ndtr((gap + 0.5 * variance) / np.sqrt(variance)), 1.0)


def _pruned(
    terms: DefaultTerms, value: Callable[[DefaultTerms, Any], Part], method: Any, risks: Array, guess: float
) -> Part:
    """`risks` bound the effect of each test but the last. `guess` is meant to be below the result."""
    allowed = lambda size: _SHARE * (method.rtol * abs(size) + (method.atol or 0.0))
    order = np.argsort(risks)
    remote = order[np.cumsum(risks[order]) <= allowed(guess)].tolist()
    if not remote:
        return value(terms, method)
    kept = terms._replace(tests=tuple(test for at, test in enumerate(terms.tests) if at not in remote))
    stricter = replace(
        method, rtol=(1 - _SHARE) * method.rtol, atol=method.atol and (1 - _SHARE) * method.atol
    )
    part, neglected = value(kept, stricter), float(risks[remote].sum())
    if part.accurate and neglected > allowed(part.value):
        return _pruned(terms, value, method, risks, 0.5 * abs(part.value))
    return Neglecting(part, neglected)
