"""The market price of interest-rate risk, from par yields."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import least_squares

from .._base import checks
from .._base.arrays import Array
from .._base.display import Tabular, frame
from .._base.errors import AccuracyError, InputError
from .._problem.rates import CIR, Vasicek
from ._curve import par_yield
from ._observations import as_decimals
from ._short_rate import RateFit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class PriceOfRisk(Tabular):
    """The price of risk that best fits one par yield, and how the model then does on all of them.

    Attributes:
        value: ν, which moves the mean to mean - volatility ν / speed.
        maturity: Of the par yield that was fitted.
        rates: The model under the pricing measure, from the last observed rate.
        errors: For each maturity: the number of days; the mean, deviation and mean absolute value of
            model less market, in basis points; the root mean square of the relative error.
    """

    value: float
    maturity: float
    rates: Vasicek | CIR
    errors: Mapping[float, Mapping[str, float]]

    def to_frame(self) -> "pd.DataFrame":
        rows = list(self.errors.values())
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        return frame({"maturity": list(self.errors)} | columns, index="maturity")

    def __str__(self) -> str:
        return f"price of risk {self.value:.6g}, from the {self.maturity:g}-year yield\n{super().__str__()}"


def fit_price_of_risk(fit: RateFit, rates: Any, par_yields: Any, maturity: float = 10.0) -> PriceOfRisk:
    """The ν that minimises the squared relative errors of the model's par yield at `maturity`.

    Args:
        fit: From `fit_rates`.
        rates: The short rate on each day.
        par_yields: Semiannual par yields at `maturity`; or a DataFrame or dict of them by maturity in
            years, with NaN for a gap. Two pandas objects are matched by their index, others by position.
    """
    if not isinstance(fit, RateFit):
        raise InputError(f"fit must be the result of fit_rates, not {fit!r:.60}")
    maturity = checks.positive("maturity", maturity)
    real_world = replace(fit, params={**fit.params, "mean": 0.0}).rates()
    samples = _samples(rates, par_yields, maturity, lowest_rate=0 if fit.model == "cir" else -np.inf)
    if maturity not in samples:
        raise InputError(
            f"par_yields has no {maturity:g}-year yield other than zero on a day that has a short rate"
            + (f": choose a maturity among {', '.join(f'{m:g}' for m in samples)}" if samples else "")
        )
    short, market = samples[maturity]
    short, market = short[market != 0], market[market != 0]
    speed, volatility = real_world.speed, real_world.volatility

    def misses(pull: Array) -> Array:
        return par_yield(replace(real_world, mean=pull[0] / speed), maturity, short) / market - 1

    typical = float(np.abs(market).mean())
    found = least_squares(
        misses,
        [speed * typical],
        jac="3-point",
        bounds=(0 if fit.model == "cir" else -np.inf, np.inf),
        x_scale=typical * (speed + 1 / maturity),
        xtol=1e-13,
        ftol=1e-15,
        gtol=None,
    )
    model = replace(real_world, mean=float(found.x[0]) / speed)
    errors = {years: _errors(par_yield(model, years, r), seen) for years, (r, seen) in samples.items()}
    result = PriceOfRisk((fit.params["mean"] - model.mean) * speed / volatility, maturity, model, errors)
    if not found.success:
        raise AccuracyError("the search for the price of risk did not converge: check the par yields", result)
    return result


def _samples(
    rates: Any, par_yields: Any, maturity: float, lowest_rate: float
) -> dict[float, tuple[Array, Array]]:
    """For each maturity, the short rates and the par yields of the days that have both."""
    import pandas as pd

    if isinstance(rates, pd.Series) and isinstance(par_yields, pd.Series | pd.DataFrame):
        if not (rates.index.is_unique and par_yields.index.is_unique):
            raise InputError("rates and par_yields must have one row for each day: merge the repeats")
        par_yields = par_yields.reindex(rates.index)
    short = as_decimals("rates", checks.numbers("rates", rates))
    columns = par_yields if isinstance(par_yields, Mapping | pd.DataFrame) else {maturity: par_yields}
    samples = {}
    for name, column in columns.items():
        if np.shape(column) != short.shape or short.ndim != 1:
            raise InputError(
                f"par_yields must have one row for each of {short.size} rates, not {np.shape(column)}"
            )
        both = ~pd.isna(np.asarray(column)) & (short > lowest_rate)
        market = as_decimals("par_yields", checks.numbers("par_yields", np.asarray(column)[both]))
        if market.any():
            samples[checks.positive("each maturity in par_yields", name)] = short[both], market
    return dict(sorted(samples.items()))


def _errors(model: Array, market: Array) -> dict[str, float]:
    miss, quoted = model - market, market != 0
    return {
        "days": market.size,
        "mean_bp": float(1e4 * miss.mean()),
        "deviation_bp": float(1e4 * miss.std()),
        "mean_absolute_bp": float(1e4 * np.abs(miss).mean()),
        "relative_rms": float(np.sqrt(np.mean((miss[quoted] / market[quoted]) ** 2))),
    }
