"""`pdecredit fit-bond`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base import checks
from .._base.errors import InputError
from . import options, output
from .bond_report import show_fit, show_ranking
from .compiling import compile_notice
from .estimates import check_target, draw_fit, rates_on, save_result
from .pictures import check_picture

if TYPE_CHECKING:
    import pandas as pd


_RATE_MODELS = ("flat", "vasicek", "cir")


def fit_bond(
    context: typer.Context,
    file: options.File,
    coupon: Annotated[str, options.flag("RATE", "Yearly, like 0.07875 or 7.875%.")],
    maturity: Annotated[str, options.flag("DATE", "Like 2031-06-15; in years if the file's times are.")],
    rate: Annotated[
        str | None, options.flag("RATE", "The flat riskless rate; by default the mean short rate.")
    ] = None,
    rate_file: Annotated[
        Path | None, options.flag("FILE", "Short rates by date; by default the column 'rate'.")
    ] = None,
    model: Annotated[
        str | None, options.flag("NAMES", "merton (the default), black_cox, briys_de_varenne, cir_intensity.")
    ] = None,
    rate_model: Annotated[
        str | None, options.flag("NAMES", "flat (the default); vasicek or cir, fitted to the short rates.")
    ] = None,
    treatment: Annotated[
        str | None, options.flag("NAMES", "Of the coupons: consistent (the default), or portfolio.")
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Compare every model, rate and treatment that is not narrowed.")
    ] = False,
    fix: Annotated[
        list[str] | None, options.flag("NAME=VALUE", "Hold a parameter, like barrier_fraction=0.6.")
    ] = None,
    quote: Annotated[
        str | None, options.flag("clean|dirty", "Whether prices include the accrued coupon.")
    ] = None,
    face: Annotated[str, options.flag("AMOUNT", "In the unit of the prices.")] = "100",
    frequency: Annotated[int, options.flag("N", "Coupons in a year.")] = 2,
    day_count: Annotated[str, options.flag("NAME", "30/360, actual/365 or actual/actual.")] = "30/360",
    par_yields: Annotated[
        Path | None, options.flag("FILE", "Ten-year par yields, for the rate's price of risk.")
    ] = None,
    rate_start: Annotated[
        str | None, options.flag("DATE", "The first day of the fit to the rate file.")
    ] = None,
    rate_end: Annotated[str | None, options.flag("DATE", "Its last day.")] = None,
    start: options.Start = None,
    end: options.End = None,
    as_json: options.Json = False,
    save: options.Save = None,
    plot: options.Plot = None,
    column: options.Column = None,
    time_column: options.TimeColumn = None,
    date_order: options.DateOrder = None,
    unit: options.Unit = None,
    decimal: options.Decimal = None,
    repeats: options.Repeats = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit a model to a bond's prices.

    To compare several models, rates or treatments, name them with commas.
    """
    check_target(save, file, rate_file, par_yields)
    check_picture(plot)
    from .. import estimation, files
    from ..estimation._bond import BOND_MODELS, TREATMENTS

    models = _names("--model", model, BOND_MODELS, every)
    treatments = _names("--treatment", treatment, TREATMENTS, every)
    terms: dict[str, Any] = {
        "coupon": options.term("coupon", coupon),
        "maturity": options.term("maturity", maturity),
        "face": options.term("face", face),
        "frequency": frequency,
        "day_count": options.term("day_count", day_count),
        "fixed": dict(map(_held, fix or ())),
    }
    extras = ["rate"] if rate_file is None and (rate is None or rate_model or every) else []
    table = files.read_prices(
        file, column, extras=extras, start=start, end=end, **options.reader_options(context)
    )
    terms["quote"] = _quote(quote, table.attrs["column"])
    if table.attrs["percent"]:
        output.say(f"Prices with a per cent sign are taken as shares of the face, {terms['face']:g}.")
        table["price"] *= terms["face"]

    second = options.reader_options(context, second_file=True)
    history = table.get("rate") if rate_file is None else files.read_rates(rate_file, **second)
    if rate_file is None and history is not None and (abs(history - terms["coupon"]) < 1e-12).all():
        output.say("The file's rate is the bond's coupon, so it is not taken as the riskless rate.")
        history = None
    names = _names("--rate-model", rate_model, _RATE_MODELS, every and history is not None)
    if history is None and (rate is None or names != ["flat"]):
        either = "--rate or " if names == ["flat"] else ""
        raise InputError(f"{file} has no column of short rates: give {either}--rate-file")
    if history is None and every and not rate_model:
        output.say("Only the flat rate is tried: for Vasicek and CIR too, give --rate-file.")
    short = None if history is None else rates_on(table.index, history, rate_file or file)
    rates: list[Any] = [_flat_rate(rate, short)] if "flat" in names else []
    if random := [name for name in names if name != "flat"]:
        if rate_start or rate_end:
            if rate_file is None:
                raise InputError("--rate-start and --rate-end choose rows of --rate-file: give that too")
            history = files.read_rates(rate_file, start=rate_start, end=rate_end, **second)
        yields = None if par_yields is None else files.read_par_yields(par_yields, 10.0, **second)
        for name in random:
            try:
                rates.append(_random_rate(name, history, yields))
            except InputError as fault:
                if not (every and rates):
                    raise InputError(f"no {name} rate: {fault}") from None
                output.say(f"There are no fits under {name}: {fault}")
    elif par_yields or rate_start or rate_end:
        raise InputError("--par-yields, --rate-start and --rate-end need --rate-model vasicek or cir")

    with compile_notice():
        fits = estimation.fit_bond_models(
            table.index,
            table["price"],
            rates=rates,
            models=models,
            treatments=treatments,
            short_rates=short if random else None,
            **terms,
        )
    if len(models) == len(rates) == len(treatments) == 1:
        (fit,) = fits.values()
        show_fit(fit, table.index, as_json)
        save_result(fit, save)
        draw_fit(fit, plot)
        output.finish_fit(fit)
        return
    ranked = sorted(fits.items(), key=lambda pair: pair[1].aic)
    show_ranking(ranked, table.index, as_json)
    save_result(ranked[0][1], save, f"best fit by AIC, {ranked[0][0]},")
    draw_fit(ranked[0][1], plot)
    if not all(fit.converged for fit in fits.values()):
        raise typer.Exit(output.INACCURATE)


def _names(flag: str, given: str | None, known: tuple[str, ...], every: bool) -> list[str]:
    if given is None:
        return list(known if every else known[:1])
    return [checks.choice(flag, name.strip().lower().replace("-", "_"), known) for name in given.split(",")]


def _held(text: str) -> tuple[str, float | str]:
    from ..models import RECOVERIES

    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--fix must be like barrier_fraction=0.6, not {text!r}")
    name = name.strip().lower().replace("-", "_")
    return name, value if value in RECOVERIES else options.number(f"--fix {name}", value)


def _quote(given: str | None, column: str) -> str:
    """Clean or dirty: as given, else as the column's name says, else as markets quote."""
    from ..files._prices import quote_of

    named = quote_of(column)
    if given is None:
        if named is None:
            output.say(f"{column!r} is taken as clean, without the accrued coupon, else give --quote dirty.")
        return named or "clean"
    given = checks.choice("--quote", given.lower(), ("clean", "dirty"))
    if named not in (None, given):
        raise InputError(f"--quote is {given}, but the prices are from {column!r}: choose with --column")
    return given


def _flat_rate(given: str | None, short: Any) -> float:
    if given is not None:
        return options.term("rate", given)
    output.say(f"The flat rate is {short.mean():.4%}, the mean short rate at the trades, else give --rate.")
    return float(short.mean())


def _random_rate(name: str, history: Any, yields: "pd.DataFrame | None") -> Any:
    from .. import estimation

    fit = estimation.fit_rates(history.index, history, name)
    risk = 0.0 if yields is None else estimation.fit_price_of_risk(fit, history, yields).value
    rates = fit.rates(risk)
    remedy = " (for another give --par-yields)" if yields is None else ""
    output.say(
        f"{name}, from {fit.observations:,} short rates: speed {rates.speed:.4g}, volatility "
        f"{rates.volatility:.4g}, price of risk {risk:.4g}{remedy}, mean for pricing {rates.mean:.4g}."
    )
    for note in fit.notes:
        output.say(f"{name}: {note}")
    return rates
