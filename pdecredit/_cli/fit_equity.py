"""`pdecredit fit-equity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base import checks
from .._base.errors import InputError
from . import options, output
from .compiling import compile_notice

if TYPE_CHECKING:
    import pandas as pd

    from ..estimation import EquityFit, FirmFit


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
        str | None, options.flag("YEARS", "Left at each observation; by default the column 'maturity', or 1.")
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
    from .. import estimation, files

    flags = {"debt": debt, "rate": rate, "maturity": maturity, "shares": shares}
    given = {name: options.number(f"--{name}", text) for name, text in flags.items() if text is not None}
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
            terms.get("maturity", 1.0),
            model,
            barrier_ratio=None if barrier_ratio is None else options.number("--barrier-ratio", barrier_ratio),
            survivorship=survivorship,
        )
    _show(fit, table.index, as_json)
    output.finish_fit(fit)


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


def rates_on(times: "pd.Index", rates: "pd.Series", path: Path) -> "pd.Series":
    """The last rate quoted on or before each time."""
    from ..files._history import shown

    if times.dtype.kind != rates.index.dtype.kind:
        raise InputError(f"one of the prices and {path} has dates and the other years: give --rate instead")
    if times[0] < rates.index[0]:
        first = shown(rates.index[0])
        raise InputError(f"{path} starts on {first}, after the first price: give --start {first}")
    if times[-1] > rates.index[-1]:
        output.say(f"{path} ends on {shown(rates.index[-1])}: its last rate is used from there on.")
    return rates.reindex(times, method="ffill")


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


def history_json(fit: "FirmFit", times: "pd.Index") -> dict[str, Any]:
    """The implied values and the forecasts, with the `times` that the fit used."""
    from ..files._history import shown

    return {
        "forecast_errors": fit.forecast_errors,
        "times": [shown(time) for time in times] if times.dtype.kind == "M" else fit.times,
        "values": fit.values,
        "forecasts": [None, *fit.forecasts],
    }


def forecast_rows(fit: "FirmFit") -> list[list[str]]:
    return [
        [f"{what} forecast error, {name.replace('_', ' ')}", f"{error:.3%}"]
        for what, errors in fit.forecast_errors.items()
        for name, error in errors.items()
    ]
