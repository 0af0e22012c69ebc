"""Duan's likelihood: the prices of any claim are a known transformation of a lognormal firm value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from .._base.arrays import Array
from .._base.display import frame
from ._fit import Fit
from ._likelihood import Parameter, Params, gaussian_terms

if TYPE_CHECKING:
    import pandas as pd

LOWEST_VOLATILITY, HIGHEST_VOLATILITY = 1e-4, 10.0


class Implied(NamedTuple):
    """What the prices imply at each observation: ln V, ∂price/∂ln V, and the log barrier if there is one."""

    log_value: Array
    slope: Array
    log_barrier: Array | None = None


class DuanLikelihood:
    """The terms of the log-likelihood, as a function of "drift", "volatility" and any further parameters.

    Args:
        invert: Takes all the parameters but the drift. Returns None if the prices rule them out.
        survivorship: Whether to condition on the firm's having stayed above its barrier.
    """

    def __init__(
        self, years: Array, invert: Callable[[Params], Implied | None], survivorship: bool = False
    ) -> None:
        self.years, self.steps, self.survivorship = years, np.diff(years), survivorship
        # No price depends on the drift, so a step in it costs no inversion.
        self._invert = lru_cache(maxsize=8)(lambda items: invert(dict(items)))

    def implied(self, params: Params) -> Implied | None:
        return self._invert(tuple(sorted(item for item in params.items() if item[0] != "drift")))

    def __call__(self, params: Params) -> Array | None:
        implied = self.implied(params)
        if implied is None:
            return None
        variance = params["volatility"] ** 2
        trend = params["drift"] - 0.5 * variance
        terms = gaussian_terms(np.diff(implied.log_value) - trend * self.steps, variance * self.steps)
        terms -= np.log(np.abs(implied.slope[1:]))
        if self.survivorship and implied.log_barrier is not None:
            terms += self._given_survival(implied.log_value, implied.log_barrier, trend, variance)
        return terms

    def drift(self, params: Params) -> Parameter:
        """The drift as an unknown, starting at its best value for `params` if survival is ignored."""
        implied = self.implied(params)
        trend = 0.0 if implied is None else moments(self.steps, implied.log_value)[0]
        return Parameter("drift", trend + 0.5 * params["volatility"] ** 2, -100, 100, vague=0.5)

    def _given_survival(self, log_value: Array, log_barrier: Array, trend: float, variance: float) -> Array:
        """What turns each step's density into that of a firm known to survive the whole sample.

        The step must not touch the barrier, and is weighted by the chance of surviving from its end over
        that from its start. These ratios multiply to Duan, Gauthier and Simonato's 1 / P(survival), and
        keep each term a true log density, as standard errors from the scores require.
        """
        height, left = log_value - log_barrier, self.years[-1] - self.years[:-1]
        untouched = np.log(-np.expm1(-2 * height[:-1] * height[1:] / (variance * self.steps)))
        # From each observation on, the log barrier is taken as the straight line to its last value.
        climb = trend * left - (log_barrier[-1] - log_barrier[:-1])
        start, deviation = height[:-1], np.sqrt(variance * left)
        above = log_ndtr((climb + start) / deviation)
        image = log_ndtr((climb - start) / deviation) - 2 * climb * start / deviation**2
        return untouched + np.diff(above + np.log(-np.expm1(image - above)), append=0.0)


def volatility_parameter(start: float) -> Parameter:
    return Parameter("volatility", start, LOWEST_VOLATILITY, HIGHEST_VOLATILITY, logarithmic=True)


def moments(steps: Array, log_value: Array) -> tuple[float, float]:
    """The trend and the volatility of a log value that is observed after uneven steps."""
    trend = float((log_value[-1] - log_value[0]) / steps.sum())
    return trend, float(np.sqrt(np.mean((np.diff(log_value) - trend * steps) ** 2 / steps)))


def relative_errors(forecasts: Array, observed: Array) -> dict[str, float]:
    """The mean, the deviation and the mean absolute value of forecast / observed - 1."""
    errors = forecasts / observed - 1
    return {
        "mean": float(errors.mean()),
        "deviation": float(errors.std(ddof=1)),
        "mean_absolute": float(np.abs(errors).mean()),
    }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FirmFit(Fit):
    """A fit to the prices of a claim on a firm.

    Attributes:
        times: Of the observations that were used, as they were given: dates or years.
        prices: As observed.
        values: The firm's value that each price implies.
        forecasts: Of each price after the first, from the value before it grown at the drift.
        forecast_errors: "mean", "deviation" and "mean_absolute" of the forecasts' relative errors, under
            the name of what was forecast: "price".
    """

    times: np.ndarray
    prices: Array
    values: Array
    forecasts: Array
    forecast_errors: Mapping[str, Mapping[str, float]]

    def __post_init__(self) -> None:
        for array in (self.times, self.prices, self.values, self.forecasts):
            array.setflags(write=False)

    def history(self) -> "pd.DataFrame":
        """Prices, implied values and forecasts by time. The first row has no forecast."""
        time = "date" if self.times.dtype.kind == "M" else "time"
        columns = {"price": self.prices, "value": self.values, "forecast": np.r_[np.nan, self.forecasts]}
        return frame({time: self.times} | columns, index=time)

    def _measures(self) -> dict[str, float]:
        return {f"{name}_error": errors["mean_absolute"] for name, errors in self.forecast_errors.items()}
