"""`pdecredit fit-rates`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base import checks
from .._base.errors import InputError
from . import options, output
from .estimates import check_target, save_result

if TYPE_CHECKING:
    from ..estimation import PriceOfRisk


def fit_rates(
    context: typer.Context,
    file: options.File,
    model: Annotated[str, options.flag("vasicek|cir", "The model of the short rate.")] = "vasicek",
    likelihood: Annotated[str, options.flag("euler|exact", "Gaussian steps, or the model's own.")] = "exact",
    start: options.Start = None,
    end: options.End = None,
    par_yields: Annotated[
        Path | None, options.flag("FILE", "Par yields, for the market price of risk.")
    ] = None,
    par_maturity: Annotated[
        float, options.flag("YEARS", "The par yield that the price of risk fits.")
    ] = 10.0,
    as_json: options.Json = False,
    save: options.Save = None,
    column: options.Column = None,
    time_column: options.TimeColumn = None,
    date_order: options.DateOrder = None,
    unit: options.Unit = None,
    decimal: options.Decimal = None,
    repeats: options.Repeats = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit Vasicek or CIR to a series of bill rates."""
    model = checks.choice("--model", model.lower(), ("vasicek", "cir"))
    likelihood = checks.choice("--likelihood", likelihood.lower(), ("euler", "exact"))
    check_target(save, file, par_yields)
    from .. import estimation, files
    from ..files._history import shown

    rates = files.read_rates(file, column, start=start, end=end, **options.reader_options(context))
    yields = None
    if par_yields is not None:
        settings = options.reader_options(context, second_file=True)
        yields = files.read_par_yields(par_yields, par_maturity, start=start, end=end, **settings)
    fit = estimation.fit_rates(rates.index, rates, model, likelihood)
    risk, failure = None, None
    try:
        if yields is not None:
            risk = estimation.fit_price_of_risk(fit, rates, yields, par_maturity)
    except InputError as fault:  # the fit itself stands, and is printed first
        failure = fault

    if as_json:
        sample = {
            "start": shown(rates.index[0]),
            "end": shown(rates.index[-1]),
            "last_rate": fit.last_rate,
            "dropped": {shown(rates.index[place]): reason for place, reason in fit.dropped.items()},
        }
        output.print_json(output.fit_json(fit) | sample | ({} if risk is None else _risk_json(risk)))
    else:
        output.print_fit(fit)
        if risk is not None:
            _print_risk(risk)
    if failure is None:
        save_result(risk or fit, save, "fit" if risk else "fit, with no price of risk,")
    output.finish_fit(fit)
    if failure is not None:
        raise InputError(f"no price of risk: {failure}")


def _risk_json(risk: "PriceOfRisk") -> dict[str, Any]:
    return {
        "price_of_risk": risk.value,
        "risk_neutral_mean": risk.rates.mean,
        "par_yield_errors": [{"maturity": maturity, **row} for maturity, row in risk.errors.items()],
    }


def _print_risk(risk: "PriceOfRisk") -> None:
    rows = [
        [
            f"{maturity:.3g}",
            f"{row['days']:,}",
            *(f"{row[name]:.1f}" for name in ("mean_bp", "deviation_bp", "mean_absolute_bp")),
            f"{row['relative_rms']:.1%}",
        ]
        for maturity, row in risk.errors.items()
    ]
    output.print_table(
        f"Price of risk {risk.value:.6g}, from the {risk.maturity:g}-year yield; mean for pricing "
        f"{risk.rates.mean:.6g}\nPar yields, model less market:",
        ["years", "days", "mean, bp", "deviation, bp", "mean absolute, bp", "relative rms"],
        rows,
    )
