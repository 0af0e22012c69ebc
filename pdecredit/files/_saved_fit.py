"""Fits saved as JSON: the terms to price from, and a summary of the fit for people."""

import datetime
import json
import math
import warnings
from typing import Any

from .._base.errors import InputError
from .._problem.rates import CIR, Vasicek, ZeroCurve
from ._document import versioned
from ._reading import Source
from ._terms import term_name, typed
from ._writing import replacing

FORMAT = "pdecredit fit"
VERSION = 1


def save_fit(fit: Any, path: Source) -> None:
    """Write a fit for `read_case` and `pdecredit price`, as it stands at its last observation.

    Args:
        fit: From `fit_bond`, `fit_equity`, `fit_rates` (saved with no price of risk), `fit_price_of_risk`
            or `zero_curve`.
    """
    document = {"format": FORMAT, "version": VERSION, "terms": _terms(fit), "fit": _summary(fit)}
    text = json.dumps(document, indent=2, allow_nan=False, default=datetime.date.isoformat)
    with replacing(path) as file:
        file.write(text + "\n")


def fit_terms(document: dict[str, Any], path: Source) -> dict[str, Any]:
    """The terms in a saved fit. Its numbers are a program's, so none is suspected of being in per cent."""
    entries = versioned(document, "saved fit", VERSION)
    terms, summary = entries.get("terms"), entries.get("fit")
    if not isinstance(terms, dict) or not terms:
        raise InputError("the saved fit has no terms: save it again")
    if isinstance(summary, dict) and summary.get("converged") is False:
        warnings.warn(f"The fit in {path} did not converge: do not rely on its prices.", stacklevel=2)
    named = {term_name(name): value for name, value in terms.items()}
    return {name: value if type(value) is float else typed(name, value) for name, value in named.items()}


def _terms(fit: Any) -> dict[str, Any]:
    from ..estimation import BondFit, CdsFit, EquityFit, PriceOfRisk, RateFit

    if isinstance(fit, BondFit):
        terms = {"model": fit.model} | _fields(fit.last_model) | _fields(fit.last_bond)
        return terms | _rate_terms(terms["rate"])
    if isinstance(fit, EquityFit):
        firm = {"model": fit.model, "value": float(fit.values[-1]), "volatility": fit.params["volatility"]}
        barrier = {} if fit.model == "merton" else {"barrier": fit.barrier_ratio * fit.last_debt}
        return firm | barrier | {"rate": fit.last_rate, "face": fit.last_debt, "maturity": fit.last_maturity}
    if isinstance(fit, RateFit | PriceOfRisk):
        return _rate_terms(fit.rates() if isinstance(fit, RateFit) else fit.rates)
    if isinstance(fit, ZeroCurve):
        return {"rate_model": "flat", "curve_times": fit.times, "curve_rates": fit.rates}
    if isinstance(fit, CdsFit):
        raise InputError(
            "a CDS fit has no named model, so it cannot be saved: price with its firm() and claim()"
        )
    raise InputError(f"fit must be the result of a fit, or a pc.ZeroCurve, not {fit!r:.60}")


def _fields(holder: Any) -> dict[str, Any]:
    """Defaults too, so that the file keeps its meaning whatever later releases take for granted."""
    fields = {each.name: getattr(holder, each.name) for each in holder.parameters()}
    return {name: value for name, value in fields.items() if value is not None}


def _rate_terms(rate: Any) -> dict[str, Any]:
    if not isinstance(rate, Vasicek | CIR):
        return {"rate": rate}
    own = {f"rate_{name}": getattr(rate, name) for name in ("speed", "mean", "volatility")}
    return {"rate_model": type(rate).__name__.lower(), "rate": rate.r0} | own


def _summary(fit: Any) -> dict[str, Any]:
    from ..estimation import Fit, PriceOfRisk

    if not isinstance(fit, Fit):
        return {"price_of_risk": fit.value} if isinstance(fit, PriceOfRisk) else {}
    return {
        "model": fit.model,
        "likelihood": fit.likelihood,
        "params": dict(fit.params),
        "standard_errors": {
            name: each if math.isfinite(each) else None for name, each in fit.standard_errors.items()
        },
        "log_likelihood": fit.log_likelihood,
        "observations": int(fit.observations),
        "converged": bool(fit.converged),
        "notes": fit.notes,
    }
