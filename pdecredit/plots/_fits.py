"""What a fit to equity or bond prices implies, observation by observation."""

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from ..estimation import FirmFit
from ._axes import FIRM_VALUE, TIME, prepared, require

_MOST_MARKED = 100


def implied_values(fit: FirmFit, *, ax: Axes | None = None) -> Axes:
    """The firm value, or the default intensity, that each price implies."""
    ax = _over_time(fit, ax)
    ax.set_ylabel("implied " + ("intensity (per year)" if fit.model == "cir_intensity" else FIRM_VALUE))
    ax.plot(fit.times, fit.values, marker="." if fit.times.size <= _MOST_MARKED else "", label=fit._name())
    ax.legend()
    return ax


def forecasts(fit: FirmFit, *, ax: Axes | None = None) -> Axes:
    """The observed prices, and the forecast of each from the one before."""
    ax = _over_time(fit, ax)
    ax.set_ylabel("price (money)")
    size = 5 if fit.times.size <= _MOST_MARKED else 2
    ax.plot(fit.times, fit.prices, "o", markersize=size, label="observed")
    miss = fit.forecast_errors["price"]["mean_absolute"]
    ax.plot(fit.times[1:], fit.forecasts, linewidth=1, label=f"forecast, off by {miss:.2%} on average")
    ax.legend()
    return ax


def _over_time(fit: FirmFit, ax: Axes | None) -> Axes:
    require("fit", fit, FirmFit, "the result of fit_equity() or fit_bond()")
    dated = fit.times.dtype.kind == "M"
    ax = prepared(ax, "date" if dated else TIME, "")
    if dated:
        ax.xaxis.set_major_locator(locator := AutoDateLocator())
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return ax
