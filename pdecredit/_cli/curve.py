"""`pdecredit curve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from .._base.errors import InputError
from . import options, output
from .estimates import check_target, save_result

if TYPE_CHECKING:
    import pandas as pd


def curve(
    context: typer.Context,
    file: options.File,
    date: Annotated[
        str | None, options.flag("DATE", "The day, like 2000-06-30; by default the last.")
    ] = None,
    frequency: Annotated[int, options.flag("N", "Coupons in a year.")] = 2,
    as_json: options.Json = False,
    save: options.Save = None,
    time_column: options.TimeColumn = None,
    date_order: options.DateOrder = None,
    unit: options.Unit = None,
    decimal: options.Decimal = None,
    repeats: options.Repeats = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Build the zero curve that reprices one day's par yields."""
    check_target(save, file)
    from .. import estimation, files
    from ..files._history import shown

    quotes = _day(files.read_par_yields(file, **options.reader_options(context)), date)
    if missing := [f"{maturity:.3g}" for maturity in quotes.index[quotes.isna()]]:
        output.say(f"There is no yield on {shown(quotes.name)} at {', '.join(missing)} years.")
    quotes = quotes.dropna()
    times = quotes.index.to_numpy()
    zeros = estimation.zero_curve(times, quotes, frequency)
    columns = {
        "maturities": times,
        "par_yields": quotes.to_numpy(),
        "zero_rates": zeros.zero_rate(times),
        "forward_rates": zeros.forward_rate(times),
        "discount_factors": zeros.bond(times),
    }
    miss = max(
        abs(estimation.par_yield(zeros, time, frequency=frequency) - rate) for time, rate in quotes.items()
    )
    save_result(zeros, save, "curve")
    if as_json:
        output.print_json({"date": shown(quotes.name), **columns, "repricing_error": miss})
        return
    output.print_table(
        f"Zero curve of {shown(quotes.name)}, continuously compounded; par yields repriced to {miss:.0e}",
        ["years", "par yield", "zero rate", "forward rate", "discount factor"],
        [
            [f"{time:.3g}", *(f"{rate:.4%}" for rate in rates), f"{discount:.8f}"]
            for time, *rates, discount in zip(*columns.values(), strict=True)
        ],
    )


def _day(yields: "pd.DataFrame", date: str | None) -> "pd.Series":
    """The yields of that day, or of the last day of a month or a year."""
    import pandas as pd

    from ..files._history import as_period, shown

    if date is None:
        return yields.iloc[-1]
    if not isinstance(yields.index, pd.DatetimeIndex):
        raise InputError(
            f"--date is {date!r}, but the file has times in years: leave it out for the last row"
        )
    period = as_period("--date", date)
    within = yields.loc[period.start_time : period.end_time]
    if within.empty:
        place = yields.index.searchsorted(period.start_time)
        nearest = " or ".join(map(shown, yields.index[max(place - 1, 0) : place + 1]))
        raise InputError(f"the file has no yields on {date}: give --date {nearest}, the nearest that it has")
    return within.iloc[-1]
