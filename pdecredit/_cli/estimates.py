"""What the commands that fit share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError
from . import output
from .pictures import saved_figure

if TYPE_CHECKING:
    import pandas as pd

    from ..estimation import FirmFit


def check_target(save: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a `--save` that would fail or would replace the data."""
    if save is None:
        return
    if save.is_dir() or not save.parent.is_dir():
        raise InputError(f"--save must name a file in a folder that exists, not {save}")
    if save.exists() and any(path and path.exists() and save.samefile(path) for path in inputs):
        raise InputError(f"--save {save} would replace a file that is being read: give another name")


def save_result(result: Any, save: Path | None, what: str = "fit") -> None:
    from ..files import save_fit

    if save is not None:
        save_fit(result, save)
        output.say(f"The {what} is saved in {save}.")


def draw_fit(fit: "FirmFit", path: Path | None) -> None:
    if path is not None:
        from .. import plots

        with saved_figure(path) as figure:
            figure.set_figheight(7)
            above, below = figure.subplots(2)
            plots.forecasts(fit, ax=above)
            plots.implied_values(fit, ax=below)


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
