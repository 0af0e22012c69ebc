"""A firm fitted to a series of equity prices."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError
from .._problem.firm import Firm
from ._duan import (
    HIGHEST_VOLATILITY,
    LOWEST_VOLATILITY,
    DuanLikelihood,
    FirmFit,
    Implied,
    moments,
    relative_errors,
    volatility_parameter,
)
from ._fit import fit_fields
from ._likelihood import Maximum, Parameter, Params, maximise
from ._observations import along, as_decimals, checked_times

_HIGHEST_RATIO = 3.0
_TRIAL_RATIOS = (0.5, 0.7, 0.85, 1.0, 1.25, 1.6)
_KMV_ITERATIONS = 500


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EquityFit(FirmFit):
    """A fit to equity prices.

    Attributes:
        kmv: "drift" and "volatility" by the KMV iteration, at the same barrier; None if it did not settle.
        barrier_ratio: The barrier over the debt, given or estimated; 0 for Merton's model.
        last_rate, last_debt, last_maturity: The terms of the debt at the last observation.
    """

    kmv: Mapping[str, float] | None
    barrier_ratio: float
    last_rate: float
    last_debt: float
    last_maturity: float

    def firm(self) -> Firm:
        """The firm at the last observation, ready for pricing."""
        return Firm(float(self.values[-1]), self.params["volatility"], self.last_rate)


class EquitySeries:
    """Equity prices with the terms of the debt at each. Parameters may hold a "barrier_ratio"."""

    def __init__(self, equity: Array, debt: Array, rate: Array, maturity: Array, ratio: float = 0.0) -> None:
        self.equity, self.debt, self.maturity, self.ratio = equity, debt, maturity, ratio
        self._growth, self._root_maturity, self._log_debt = rate * maturity, np.sqrt(maturity), np.log(debt)

    def invert(self, params: Params) -> Implied:
        from ._equity_kernels import implied_values

        floor, spread = self._floor(params), params["volatility"] * self._root_maturity
        x, slope = implied_values(self.equity / self.debt, floor, self._growth, spread)
        return Implied(
            x + self._log_debt, slope * self.debt, floor + self._log_debt if floor > -math.inf else None
        )

    def prices(self, params: Params, log_value: Array) -> Array:
        from ._equity_kernels import equity_values

        spread = params["volatility"] * self._root_maturity
        return self.debt * equity_values(
            log_value - self._log_debt, self._floor(params), self._growth, spread
        )

    def _floor(self, params: Params) -> float:
        ratio = params.get("barrier_ratio", self.ratio)
        return math.log(ratio) if ratio > 0 else -math.inf


def fit_equity(
    times: ArrayLike,
    equity: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    maturity: ArrayLike,
    model: str = "merton",
    *,
    barrier_ratio: float | None = None,
    survivorship: bool = True,
) -> EquityFit:
    """The real-world drift and the volatility of the assets, by Duan's maximum likelihood.

    Args:
        times: Dates, or times in years. Steps may be uneven.
        equity: The market value of all shares at each time, in the unit of `debt`.
        debt: The face value: one number, or one for each time. So are `rate` and `maturity`.
        maturity: The years left at each observation.
        model: "merton", or "black_cox", in which equity is a down-and-out call.
        barrier_ratio: For "black_cox", the barrier over the debt; None estimates it.
        survivorship: For "black_cox", whether to allow for the fact that only survivors have a price history.
    """
    checks.choice("model", model, ("merton", "black_cox"))
    if model == "merton" and barrier_ratio is not None:
        raise InputError(
            f"barrier_ratio is {barrier_ratio!r}, but 'merton' has no barrier: use the model 'black_cox'"
        )
    labels, years = checked_times(times)
    rates = as_decimals("rate", along("rate", rate, years.size))
    series = EquitySeries(
        along("equity", equity, years.size, constant=False, above=0),
        along("debt", debt, years.size, above=0),
        rates,
        along("maturity", maturity, years.size, above=0),
        0.0 if barrier_ratio is None else checks.number("barrier_ratio", barrier_ratio, at_least=0),
    )
    if np.ptp(series.equity) == 0:
        raise InputError(
            f"equity is {series.equity[0]:g} throughout, which shows no volatility: give prices that move"
        )

    likelihood = DuanLikelihood(years, series.invert, survivorship)
    levered = moments(likelihood.steps, np.log(series.equity))[1]
    kmv, start = _kmv(likelihood, {"volatility": levered})
    found = maximise(likelihood, [likelihood.drift(start), volatility_parameter(start["volatility"])])
    if model == "black_cox" and barrier_ratio is None:
        found = _with_barrier(likelihood, found)
        kmv, _ = _kmv(likelihood, found.params)

    log_value = series.invert(found.params).log_value
    expected = np.r_[log_value[0], log_value[:-1] + found.params["drift"] * likelihood.steps]
    forecasts = series.prices(found.params, expected)[1:]
    ratio = found.params.get("barrier_ratio", series.ratio)
    return EquityFit(
        model=model,
        likelihood="survivor's equity-price" if survivorship and model != "merton" else "equity-price",
        times=labels,
        prices=series.equity,
        values=np.exp(log_value),
        forecasts=forecasts,
        forecast_errors={"price": relative_errors(forecasts, series.equity[1:])},
        kmv=kmv,
        barrier_ratio=ratio,
        last_rate=float(rates[-1]),
        last_debt=float(series.debt[-1]),
        last_maturity=float(series.maturity[-1]),
        **fit_fields(found, _notes(series, years, kmv)),
    )


def _kmv(likelihood: DuanLikelihood, start: Params) -> tuple[dict[str, float] | None, Params]:
    """The volatility that the values it implies reproduce, if the iteration settles; and its last step."""
    params, last_move = {**start, "volatility": _in_range(start["volatility"])}, math.inf
    for _ in range(_KMV_ITERATIONS):
        implied = likelihood.implied(params)
        assert implied is not None
        trend, volatility = moments(likelihood.steps, implied.log_value)
        move = volatility - params["volatility"]
        if abs(move) < 1e-10 * volatility:
            return {"drift": trend + 0.5 * volatility**2, "volatility": volatility}, params
        # For a firm in distress the moves shrink slowly: once they are small, sum their geometric series.
        if abs(move) < 0.01 * volatility and 0 < move / last_move < 0.98:
            volatility, move = volatility + move * move / (last_move - move), math.inf
        if _in_range(volatility) == params["volatility"]:
            break
        params["volatility"], last_move = _in_range(volatility), move
    return None, params


def _in_range(volatility: float) -> float:
    return min(max(volatility, LOWEST_VOLATILITY), HIGHEST_VOLATILITY)


def _with_barrier(likelihood: DuanLikelihood, merton: Maximum) -> Maximum:
    """The fit with the barrier free. The likelihood is flat in a low barrier, so the start matters."""

    def search(ratio: float, params: Params) -> Maximum:
        start = {"volatility": params["volatility"], "barrier_ratio": ratio}
        unknowns = [likelihood.drift(start), volatility_parameter(start["volatility"])]
        return maximise(
            likelihood, [*unknowns, Parameter("barrier_ratio", ratio, 0, _HIGHEST_RATIO, vague=0.25)]
        )

    def trial(ratio: float) -> tuple[float, Params]:
        params = {"volatility": merton.params["volatility"], "barrier_ratio": ratio}
        for _ in range(3):  # a few KMV steps bring the volatility near its best for this barrier
            implied = likelihood.implied(params)
            assert implied is not None
            params["volatility"] = _in_range(moments(likelihood.steps, implied.log_value)[1])
        with np.errstate(all="ignore"):
            terms = likelihood(params | {"drift": likelihood.drift(params).start})
        return (float(terms.sum()) if terms is not None and np.isfinite(terms).all() else -math.inf), params

    height, best = max(map(trial, _TRIAL_RATIOS), key=lambda pair: pair[0])
    found = search(best["barrier_ratio"], best) if height > -math.inf else None
    if found is None or found.log_likelihood < merton.log_likelihood + 1e-6:
        return search(0.0, merton.params)
    return found


def _notes(series: EquitySeries, years: Array, kmv: Params | None) -> list[str]:
    notes = [] if kmv else ["The KMV iteration did not settle."]
    if np.median(share := series.equity / series.debt) < 1e-3:
        notes.append(
            f"Equity is typically {np.median(share):.1g} of the debt: check that it is the value of all "
            f"shares, in the unit of the debt."
        )
    if np.median(np.diff(years)) >= 1 and years.size > 100:
        notes.append(f"The sample spans {np.ptp(years):,.0f} years: check that times are in years, not days.")
    return notes
