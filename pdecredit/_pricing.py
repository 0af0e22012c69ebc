"""The two calls that take a problem to a method."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._base import checks
from ._base.arrays import Array, ArrayLike
from ._base.errors import AccuracyError, InputError
from ._problem.claim import Claim, checked_dates
from ._problem.firm import Firm
from ._problem.method import Method, Passage, in_default
from ._problem.results import PassageCurve, Price
from ._problem.rules import Rule, checked_rule, evaluate
from ._problem.state import State


def price(firm: Firm, claim: Claim, method: Method | None = None) -> Price:
    """The value of `claim` on `firm` today, with its error. The default method is `PDE()`."""
    if method is None:
        from ._methods.finite_difference import PDE

        method = PDE()
    _require("firm", firm, Firm)
    _require("claim", claim, Claim)
    _require("method", method, Method)
    return method._price(firm, claim)


def first_passage(
    firm: Firm,
    barrier: Rule,
    times: ArrayLike,
    method: Method | None = None,
    measure: str = "risk_neutral",
    *,
    drift: float | None = None,
    dates: ArrayLike = (),
) -> PassageCurve:
    """The probability and the density of the firm's first fall to `barrier`, at each of `times`.

    Args:
        method: `IntegralEquation()` by default.
        measure: "risk_neutral"; "forward", which puts each horizon T under its own T-forward measure;
            or "real_world", under which the assets earn `drift` before payout in place of the short rate.
        drift: The real-world expected return on the assets.
        dates: Times at which the barrier, the volatility or the payout jumps.
    """
    if method is None:
        from ._methods.integral import IntegralEquation

        method = IntegralEquation()
    _require("firm", firm, Firm)
    _require("method", method, Method)
    barrier = checked_rule("barrier", barrier)
    asked = np.atleast_1d(checks.numbers("times", times, at_least=0))
    if asked.ndim != 1 or not asked.size:
        raise InputError(f"times must be a number or a list of them, not an array of shape {asked.shape}")
    firm = _under_measure(firm, measure, drift)
    horizons = np.unique(asked[asked > 0])
    dates = checked_dates(dates, float(asked.max()))

    defaulted = in_default(firm, barrier)
    if defaulted or barrier == 0 or not horizons.size:
        certain, zeros = np.full(asked.size, float(defaulted)), np.zeros(asked.size)
        return PassageCurve(asked, certain, zeros, zeros, type(method).__name__, measure)
    forward = measure == "forward" and firm._rates._factor is not None
    try:
        return _as_asked(
            method._first_passage(Passage(firm, barrier, horizons, forward, dates)), asked, measure
        )
    except AccuracyError as fault:
        if isinstance(fault.result, PassageCurve):
            fault.result = _as_asked(fault.result, asked, measure)
        raise


def _under_measure(firm: Firm, measure: str, drift: float | None) -> Firm:
    """The firm whose risk-neutral law is the law asked for."""
    checks.choice("measure", measure, ("risk_neutral", "forward", "real_world"))
    if (measure == "real_world") != (drift is not None):
        raise InputError(
            f'drift={drift!r} with measure={measure!r}: drift and measure="real_world" go together'
        )
    if drift is None:
        return firm
    expected_return, payout = checks.number("drift", drift), firm.payout

    def shortfall(s: State) -> Array:
        return evaluate("payout", payout, s) + s.r - expected_return

    rates = firm._rates
    constant = not (callable(payout) or rates._factor or rates._shift_moves)
    return replace(firm, payout=float(shortfall(firm._today())) if constant else shortfall)


def _as_asked(curve: PassageCurve, asked: Array, measure: str) -> PassageCurve:
    """The curve in the user's order, with nothing yet at time zero."""
    place = np.searchsorted(np.r_[0, curve.times], asked)
    probability, density, error = (
        np.r_[0, array][place] for array in (curve.probability, curve.density, curve.error)
    )
    terms = curve.terms and tuple((np.zeros(0), *curve.terms)[index] for index in place)
    return PassageCurve(asked, probability, density, error, curve.method, measure, terms)


def _require(name: str, value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        example = "a method such as pc.PDE()" if kind is Method else f"a pc.{kind.__name__}"
        named = hasattr(value, "parameters")  # a model or a product, which this layer cannot import
        remedy = ": a named model has its own price(product), firm and claim(product)" if named else ""
        raise InputError(f"{name} must be {example}, not {value!r:.60}{remedy}")
