"""`pdecredit fit-equity`."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base import checks
from .._base.errors import InputError
from . import options, output
from .compiling import compile_notice
from .estimates import check_target, draw_fit, forecast_rows, history_json, rates_on, save_result
from .pictures import check_picture

if TYPE_CHECKING:
    import pandas as pd

    from ..estimation import EquityFit


def fit_equity(
    context: typer.Context,
    file: options.File,
    debt: Annotated[
        str | None, options.flag("AMOUNT", "The face value; by default the column 'debt'.")
    ] = None,
    rate: Annotated[
        str | None, options.flag("RATE", "Riskless, like 0.01 or 1%; by default the column 'rate'.")
    ] = None,
    rate_file: Annotated[
        Path | None, options.flag("FILE", "Riskless rates by date, in place of --rate.")
    ] = None,
    maturity: Annotated[
        str | None,
        options.flag(
            "YEARS|DATE", "Years left at each observation, or the day it is due; by default the column, or 1."
        ),
    ] = None,
    shares: Annotated[
        str | None, options.flag("N", "Multiplies prices per share; by default the column 'shares'.")
    ] = None,
    model: Annotated[
        str, options.flag("merton|black_cox", "Equity as a call, or as a down-and-out call.")
    ] = "merton",
    barrier_ratio: Annotated[
        str | None, options.flag("RATIO", "For black_cox, the barrier over the debt; by default estimated.")
    ] = None,
    survivorship: Annotated[
        bool, typer.Option(help="For black_cox, allow for the firm's having survived.")
    ] = True,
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
    """Fit a firm's value and volatility to its equity prices."""
    model = checks.choice("--model", model.lower().replace("-", "_"), ("merton", "black_cox"))
    if rate is not None and rate_file is not None:
        raise InputError("--rate and --rate-file both give the rate: leave one out")
    check_target(save, file, rate_file)
    check_picture(plot)
    from .. import estimation, files

    flags = {"debt": debt, "rate": rate, "maturity": maturity, "shares": shares}
    given = {
        name: options.number("--shares", text) if name == "shares" else options.term(name, text)
        for name, text in flags.items()
        if text is not None
    }
    extras = [name for name in flags if name not in given and not (name == "rate" and rate_file)]
    table = files.read_prices(
        file, column, extras=extras, start=start, end=end, **options.reader_options(context)
    )
    terms: dict[str, Any] = {name: table[name] for name in extras if name in table} | given
    if rate_file is not None:
        rates = files.read_rates(rate_file, **options.reader_options(context, second_file=True))
        terms["rate"] = rates_on(table.index, rates, rate_file)
    if missing := [name for name in ("debt", "rate") if name not in terms]:
        raise InputError(f"{file} has no column of {' or '.join(missing)}: give --{' and --'.join(missing)}")
    if "maturity" not in terms:
        output.say("The debt is taken to have 1 year left at each observation, else give --maturity.")

    with compile_notice():
        fit = estimation.fit_equity(
            table.index,
            _market_value(table, given.get("shares")),
            terms["debt"],
            terms["rate"],
            _years_left(terms.get("maturity", 1.0), table.index),
            model,
            barrier_ratio=None if barrier_ratio is None else options.number("--barrier-ratio", barrier_ratio),
            survivorship=survivorship,
        )
    _show(fit, table.index, as_json)
    save_result(fit, save)
    draw_fit(fit, plot)
    output.finish_fit(fit)


def _years_left(maturity: Any, times: "pd.Index") -> Any:
    from ..estimation._observations import DAYS_IN_YEAR

    if not isinstance(maturity, datetime.date):
        return maturity
    if times.dtype.kind != "M":
        raise InputError(f"--maturity is {maturity}, but the file has times in years: give the years left")
    if maturity <= (last := times[-1].date()):
        raise InputError(f"--maturity must be after the last price, of {last}, not {maturity}: or give --end")
    return [(maturity - day).days / DAYS_IN_YEAR for day in times.date]


def _market_value(table: "pd.DataFrame", shares: float | None) -> "pd.Series":
    from ..files._prices import is_market_value

    if shares is not None:
        return table["price"] * checks.positive("--shares", shares)
    if is_market_value(table.attrs["column"]):
        return table["price"]
    if "shares" in table:
        output.say(f"Equity is {table.attrs['column']!r} times the number of shares.")
        return table["price"] * table["shares"]
    output.say(
        f"{table.attrs['column']!r} is taken as all equity, in the debt's unit; if per share, give --shares."
    )
    return table["price"]


def _show(fit: "EquityFit", times: "pd.Index", as_json: bool) -> None:
    from ..files._history import shown

    if as_json:
        more = {"value": fit.values[-1], "barrier_ratio": fit.barrier_ratio, "kmv": fit.kmv}
        output.print_json(output.fit_json(fit) | more | history_json(fit, times))
        return
    output.print_fit(fit, KMV=fit.kmv or {})
    output.print_table(
        f"At the last observation, {shown(times[-1])}, and one step ahead over the sample",
        ["", ""],
        [
            ["equity", f"{fit.prices[-1]:,.7g}"],
            ["implied firm value", f"{fit.values[-1]:,.7g}"],
            *forecast_rows(fit),
        ],
    )
