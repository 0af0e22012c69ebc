"""Many bonds fitted, each to its own prices."""

import datetime
import warnings
from contextlib import closing
from typing import Any, Unpack

import pandas as pd

from .._base import checks, display
from .._base.errors import InputError
from .._problem.rates import RateModel
from ..files._numbers import parse_number
from ..files._reading import Options, Source
from ..files._rows import Entry, Vocabulary, read_rows
from ..files._terms import typed
from ..files._writing import replacing, write_csv
from .pricing import checked_output
from .row import OK, reason
from .workers import Lost, answers

_OBSERVED = ("date", "time", "price", "short_rate")
_TERMS = ("coupon", "maturity", "rate", "model", "treatment", "quote", "face", "frequency", "day_count")


def fit_book(
    trades: pd.DataFrame | Source,
    *,
    output: Source | None = None,
    defaults: dict[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """`estimation.fit_bond` for each bond of a table. One that cannot be fitted has its reason in `status`.

    Args:
        trades: A DataFrame or a file with a row for each price: `id`, `date` (or `time`, in years), `price`,
            and `short_rate` if the rate is random. Further columns hold each bond's arguments of `fit_bond`:
            `coupon`, `maturity`, `rate`, `model`, `treatment`, `quote`, `face`, `frequency`, `day_count`.
        defaults: Those arguments, and `fixed`, for the bonds that leave them out.
        output, workers, executor, progress, options: As for `price_book`, but nothing is kept for resuming.

    Returns:
        A row for each bond, in the order of its first price: `id`, `model`, `status`, each estimate with its
        `_standard_error`, the last implied `value` or `intensity`, and in `fit` the whole `BondFit`.
    """
    common = {
        checks.choice("each name in defaults", name, (*_TERMS, "fixed")): _cell(name, value, "point")
        for name, value in (defaults or {}).items()
    }
    target = checked_output(trades, output)
    words = Vocabulary((*_OBSERVED, *_TERMS), ("date", "maturity"), _cell)
    bonds: dict[str, list[Entry]] = {}
    entries = read_rows(trades, words, options)
    for entry in entries:
        bonds.setdefault(entry.id, []).append(entry)
    if len(bonds) == len(entries):
        raise InputError("no bond has more than one price: give a row for each price, with the bond's 'id'")

    results: dict[int, Any] = {}
    rows = {}
    for place, own in enumerate(bonds.values()):
        try:
            rows[place] = _arguments(own, common)
        except InputError as fault:
            results[place] = Lost(str(fault))
    batches: Any = answers(_fit, rows, workers, executor)
    with display.progress("Fitting", len(rows), progress) as advance, closing(batches):
        for batch in batches:
            results |= batch
            advance(len(batch))

    fits = [results[place] for place in range(len(bonds))]
    table = pd.DataFrame([{"id": name} | _summary(fit) for name, fit in zip(bonds, fits, strict=True)])
    if target:
        with replacing(target) as file:
            write_csv(table, file)
    return table.assign(fit=[None if isinstance(fit, Lost) else fit for fit in fits])


def _cell(name: str, cell: Any, decimal: str) -> Any:
    if name == "short_rate":
        return typed("rate", cell, decimal)
    if name == "date" and not isinstance(cell, datetime.date):
        raise InputError(f"date must be like 2024-01-31, not {cell!r:.40}; for years, name the column 'time'")
    if name in ("time", "price") and isinstance(cell, str):
        if (number := parse_number(cell, decimal)) is None:
            raise InputError(f"{name} must be a number, not {cell!r:.40}")
        return number
    if name == "quote":
        return str(cell).lower()
    return cell if name in (*_OBSERVED, "fixed") else typed(name, cell, decimal)


def _arguments(entries: list[Entry], common: dict[str, Any]) -> dict[str, Any]:
    """One bond's arguments of `fit_bond`. A term may stand on all its rows, or on just one."""
    if fault := next((entry.fault for entry in entries if entry.fault), ""):
        raise InputError(fault)
    if not entries[0].id:
        raise InputError(f"{len(entries):,} rows have no id: give each price its bond's")
    arguments = dict(common)
    for name in _TERMS:
        values = list(dict.fromkeys(entry.terms[name] for entry in entries if name in entry.terms))
        if len(values) > 1:
            raise InputError(f"{name} is both {values[0]} and {values[1]}: a bond has just one")
        arguments |= {name: values[0]} if values else {}
    priced = [entry.terms for entry in entries if "price" in entry.terms]
    clock = "date" if any("date" in terms for terms in priced) else "time"
    missing = [name for name in ("coupon", "maturity", "rate") if name not in arguments]
    series = {"times": clock, "prices": "price"}
    if isinstance(arguments.get("rate"), RateModel):
        series["short_rates"] = "short_rate"
    missing += [name for name in series.values() if not priced or any(name not in terms for terms in priced)]
    if missing:
        raise InputError(f"the fit needs {', '.join('date' if name == 'time' else name for name in missing)}")
    priced.sort(key=lambda terms: terms[clock])
    return arguments | {name: [terms[column] for terms in priced] for name, column in series.items()}


def _fit(arguments: dict[str, Any]) -> Any:
    from ..estimation import fit_bond

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The fit did not converge")  # `status` says so
            return fit_bond(**arguments, progress=False)
    except Exception as fault:
        return Lost(reason(fault))


def _summary(fit: Any) -> dict[str, Any]:
    if isinstance(fit, Lost):
        return {"model": "", "status": fit.reason}
    row = {
        "model": fit.model,
        "status": OK if fit.converged else "the fit did not converge",
        "observations": fit.observations,
        "log_likelihood": fit.log_likelihood,
        "notes": " ".join(fit.notes),
        "intensity" if fit.model == "cir_intensity" else "value": float(fit.values[-1]),
    }
    for name, estimate in fit.params.items():
        row |= {name: float(estimate), f"{name}_standard_error": float(fit.standard_errors[name])}
    return row
