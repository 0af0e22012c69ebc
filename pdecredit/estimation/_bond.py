"""A firm, or a default intensity, fitted to the prices of one bond."""

import datetime
import math
import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from .._base import checks, display
from .._base.arrays import ArrayLike
from .._base.errors import InputError
from .._problem.rates import CIR, Vasicek
from ..models import MODELS, RECOVERIES
from . import _intensity
from ._bond_fit import BondFit, fit_name, rate_name
from ._duan import relative_errors
from ._edges import Outcome, search
from ._fit import fit_fields
from ._likelihood import assess
from ._structural import UNKNOWNS, StructuralLikelihood
from ._trades import Trades

BOND_MODELS = (*UNKNOWNS, "cir_intensity")
TREATMENTS = ("consistent", "portfolio")

Likelihood = StructuralLikelihood | _intensity.IntensityLikelihood


def fit_bond(
    times: ArrayLike,
    prices: ArrayLike,
    coupon: float,
    maturity: float | datetime.date | str,
    rate: float | Vasicek | CIR,
    model: str = "merton",
    *,
    short_rates: ArrayLike | None = None,
    treatment: str = "consistent",
    quote: str = "clean",
    face: float = 100.0,
    frequency: int = 2,
    day_count: str = "30/360",
    fixed: Mapping[str, float] | None = None,
    progress: bool | None = None,
) -> BondFit:
    """A model's parameters from the prices of a bond that stands for the firm's debt, by Duan's likelihood.

    Args:
        times: Dates, or times in years. Steps may be uneven.
        prices: In the unit of `face`, which is also that of the implied firm values.
        coupon: Yearly, as a fraction of the face.
        maturity: A date; or, if `times` are years, the time of maturity on their clock.
        rate: A flat rate; or a random one under the pricing measure, with `short_rates` in place of its `r0`.
        model: "merton", "black_cox", "briys_de_varenne" or "cir_intensity".
        short_rates: The short rate at each time, for a random rate.
        treatment: Of the coupons: "consistent", or a "portfolio" of zeros. "cir_intensity" ignores it.
        quote: "clean", or "dirty" if the prices include the accrued coupon.
        fixed: Values for parameters that are not to be estimated, and for others of the named model, such
            as "payout", "correlation" or "recovery".
        progress: Whether to show a bar on standard error; by default, only to someone who is watching.
    """
    checks.choice("model", model, BOND_MODELS)
    held = _checked_fixed(model, fixed)
    checks.choice("treatment", treatment, TREATMENTS)
    if model not in UNKNOWNS:  # as zeros of their own, the coupons would recover what the face does
        treatment = "consistent"
    terms = {"coupon": coupon, "frequency": frequency, "day_count": day_count, "treatment": treatment}
    trades = Trades(times, prices, maturity, rate, short_rates, face=face, quote=quote, **terms)
    likelihood: Likelihood = (
        StructuralLikelihood(model, trades, held)
        if model in UNKNOWNS
        else _intensity.IntensityLikelihood(trades, held)
    )
    with display.progress(f"Fitting {model}", None, progress) as advance:
        point, shortfall = search(likelihood.trial, likelihood.unknowns(), advance)
    found = assess(
        lambda params: likelihood.trial(params).terms, likelihood.estimates(point), 1e-4, hold=False
    )
    # The density of a price, in the user's unit and not in faces.
    height = found.log_likelihood - found.observations * math.log(trades.face)
    found = found._replace(shortfall=shortfall, log_likelihood=height)
    # Only the search ends at these two bounds, not the model; and the mean is the pull over the speed.
    vague = {*found.undetermined, *({"volatility", "speed"} & set(found.at_bound))}
    vague |= {"mean"} if "speed" in found.at_bound else set()
    found = found._replace(undetermined=tuple(name for name in found.params if name in vague))

    outcome = likelihood.outcome(found.params)
    pricing = likelihood.pricing_terms({**held, **found.params}, float(outcome.states[-1]))
    forecasts, spreads = trades.quoted(outcome.forecasts)[1:], trades.spreads(trades.dirty)
    spread_forecasts = trades.spreads(outcome.forecasts)[1:]
    notes = [*trades.notes, *_root_notes(trades, outcome), *likelihood.notes(point)]
    return BondFit(
        model=model,
        likelihood="bond-price",
        times=trades.labels,
        prices=trades.given_prices,
        values=outcome.states,
        forecasts=forecasts,
        forecast_errors={
            "price": relative_errors(forecasts, trades.given_prices[1:]),
            "spread": relative_errors(spread_forecasts, spreads[1:]),
        },
        last_model=MODELS[model](rate=trades.last_rate(), **pricing),
        last_bond=trades.last_bond(),
        quote=quote,
        fixed=held,
        spreads=spreads,
        spread_forecasts=spread_forecasts,
        pinned=tuple(trades.places[outcome.pinned].tolist()),
        two_roots=tuple(trades.places[outcome.twice].tolist()),
        **fit_fields(found, notes, dict(sorted(trades.dropped.items()))),
    )


def fit_bond_models(
    times: ArrayLike,
    prices: ArrayLike,
    coupon: float,
    maturity: float | datetime.date | str,
    rates: Iterable[float | Vasicek | CIR],
    models: Iterable[str] = BOND_MODELS,
    *,
    short_rates: ArrayLike | None = None,
    treatments: Iterable[str] = TREATMENTS,
    fixed: Mapping[str, float] | None = None,
    progress: bool | None = None,
    **terms: Any,
) -> dict[str, BondFit]:
    """`fit_bond` for each model, rate and treatment, by name, ready for `compare_fits`.

    A flat rate, a Vasicek and a CIR give 21 fits. Each takes those of `fixed` that its model has. A fit
    that the prices rule out is left out with a warning. `terms` are further arguments of `fit_bond`.
    """
    models = [checks.choice("each of models", model, BOND_MODELS) for model in _listed("models", models)]
    treatments = [
        checks.choice("each of treatments", each, TREATMENTS) for each in _listed("treatments", treatments)
    ]
    rates = _listed("rates", rates)
    if len(set(map(rate_name, rates))) < len(rates):
        raise InputError(f"rates may hold one flat rate, one pc.Vasicek and one pc.CIR, not {rates!r:.80}")
    known = dict.fromkeys(name for model in models for name in _names(model))
    held = {checks.choice("each name in fixed", name, known): value for name, value in _items(fixed)}
    plan = {
        fit_name(model, rate_name(rate), treatment): (model, rate, treatment)
        for model, rate, treatment in product(models, rates, treatments)
    }
    fits, failures, several = {}, {}, len(plan) > 1
    with display.progress(f"Fitting {len(plan)} models", len(plan), several and progress) as advance:
        for name, (model, rate, treatment) in plan.items():
            advance(0)
            try:
                fits[name] = fit_bond(
                    times,
                    prices,
                    coupon,
                    maturity,
                    rate,
                    model,
                    short_rates=None if rate_name(rate) == "flat" else short_rates,
                    treatment=treatment,
                    fixed={key: value for key, value in held.items() if key in _names(model)},
                    progress=False if several else progress,  # a lone fit shows its own bar
                    **terms,
                )
            except InputError as fault:
                failures[name] = fault
            advance(1)
    if not fits:
        raise next(iter(failures.values()))
    for name, failure in failures.items():
        warnings.warn(f"There is no fit of {name}: {failure}", stacklevel=2)
    return fits


def _listed(name: str, items: Any) -> list[Any]:
    listed = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    if not listed:
        raise InputError(f"{name} is empty: give at least one")
    return listed


def _items(fixed: Any) -> Iterable[tuple[str, Any]]:
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError(f"fixed must be a dict such as {{'payout': 0.03}}, not {fixed!r:.60}")
    return (fixed or {}).items()


def _names(model: str) -> list[str]:
    """What may be fixed."""
    if model not in UNKNOWNS:
        return [*_intensity.NAMES, "recovery"]
    own = [each.name for each in MODELS[model].parameters() if each.name not in ("value", "rate", "barrier")]
    return ["drift", *own]


def _checked_fixed(model: str, fixed: Any) -> dict[str, float]:
    held = {}
    for name, value in _items(fixed):
        checks.choice(f"for {model}, each name in fixed", name, _names(model))
        if name.endswith("recovery") and isinstance(value, str):
            value = RECOVERIES[checks.choice(f"{name}, if not a number,", value, RECOVERIES)]
        bounds = {"at_least": 0.0, "at_most": 1.0} if name.endswith("recovery") else {}
        positive = name in ("speed", "mean", "volatility")
        held[name] = checks.positive(name, value) if positive else checks.number(name, value, **bounds)
    estimated = [each.name for each in UNKNOWNS[model]] + ["drift"] if model in UNKNOWNS else _intensity.NAMES
    if all(name in held for name in estimated):
        raise InputError(f"fixed leaves nothing to estimate: leave out one of {', '.join(estimated)}")
    return held


def _root_notes(trades: Trades, outcome: Outcome) -> list[str]:
    notes = []
    if count := int(outcome.pinned.sum()):
        notes.append(
            f"At {trades.listed(outcome.pinned)} the price is below the lowest that the model gives, and the "
            f"firm is put just above its barrier, where the price is lowest. "
            f"This flatters the likelihood, and makes the standard errors rough"
            + ("; no more such prices are allowed." if count == trades.most_pinned else ".")
        )
    if outcome.twice.any():
        notes.append(
            f"At {trades.listed(outcome.twice)} two firm values give the price; the higher is taken."
        )
    return notes
