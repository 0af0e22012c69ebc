"""Vasicek and CIR, fitted to a series of short rates."""

import math
from dataclasses import dataclass

import numpy as np

from .._base import checks
from .._base.arrays import Array, ArrayLike
from .._base.errors import InputError
from .._problem.rates import CIR, Vasicek
from ._fit import Fit, fit_fields
from ._likelihood import Maximum, Parameter, Params, assess, maximise
from ._observations import FEWEST_OBSERVATIONS, along, as_decimals, checked_times, label
from ._transitions import cir_terms, euler_terms, vasicek_terms

_MOST_DROPPED = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RateFit(Fit):
    """Real-world `speed`, `mean` and `volatility` of the short rate, whose last value was `last_rate`."""

    last_rate: float

    def rates(self, price_of_risk: float = 0.0, r0: float | None = None) -> Vasicek | CIR:
        """The model under the pricing measure, whose mean is mean - volatility price_of_risk / speed."""
        speed, mean, volatility = (self.params[name] for name in ("speed", "mean", "volatility"))
        if speed <= 0:
            raise InputError(
                f"the fitted speed is {speed:.4g}, so the rate does not revert and the fit cannot price: "
                f"fit a longer sample"
            )
        mean -= volatility * checks.number("price_of_risk", price_of_risk) / speed
        model = CIR if self.model == "cir" else Vasicek
        return model(self.last_rate if r0 is None else r0, speed, mean, volatility)


def fit_rates(
    times: ArrayLike, rates: ArrayLike, model: str = "vasicek", likelihood: str = "exact"
) -> RateFit:
    """Fit dr = speed (mean - r) dt + volatility dW, with √r on the shock for CIR.

    Args:
        times: Dates, or times in years. Steps may be uneven.
        rates: As decimals. CIR leaves out those at or below zero, up to a tenth of all, and lists them.
        model: "vasicek" or "cir".
        likelihood: "exact", or "euler" for Gaussian steps with the drift and the variance of their start.
    """
    square_root = checks.choice("model", model, ("vasicek", "cir")) == "cir"
    checks.choice("likelihood", likelihood, ("exact", "euler"))
    labels, years = checked_times(times)
    path = as_decimals("rates", along("rates", rates, years.size, constant=False))
    dropped, notes = _impossible_under_cir(labels, path) if square_root else ({}, [])
    path, steps = np.delete(path, list(dropped)), np.diff(np.delete(years, list(dropped)))

    def terms(params: Params) -> Array:
        values = params["speed"], params["pull"], params["volatility"]
        if likelihood == "euler":
            return euler_terms(path, steps, *values, square_root=square_root)
        return (cir_terms if square_root else vasicek_terms)(path, steps, *values)

    speed, pull, volatility = _regression(path, steps, square_root)
    lowest_pull = 1e-6 * volatility**2 if square_root and likelihood == "exact" else -math.inf
    parameters = [
        Parameter("speed", speed),
        Parameter("pull", pull, low=lowest_pull, size=float(np.abs(path).mean())),
        Parameter("volatility", volatility, 1e-4 * volatility, 1e4 * volatility, logarithmic=True),
    ]
    # The regression is the Euler estimate itself: there is nothing to search for.
    found = (
        assess(terms, parameters)._replace(shortfall=0.0)
        if likelihood == "euler"
        else maximise(terms, parameters)
    )
    found = _with_mean(found)
    if found.params["speed"] <= 0:
        notes.append("The speed is not positive: the rate does not revert in this sample. Fit a longer one.")
    elif square_root and found.params["mean"] < 0:
        notes.append("The mean is negative, which CIR cannot have. Use the exact likelihood, or Vasicek.")
    elif square_root and 2 * found.params["speed"] * found.params["mean"] < found.params["volatility"] ** 2:
        notes.append("2 speed mean < volatility^2, so the fitted rate can reach zero.")
    return RateFit(
        model=model, likelihood=likelihood, last_rate=float(path[-1]), **fit_fields(found, notes, dropped)
    )


def _impossible_under_cir(labels: np.ndarray, path: Array) -> tuple[dict[int, str], list[str]]:
    """The rates at or below zero, where CIR has no density, and a note on them."""
    places = np.flatnonzero(path <= 0).tolist()
    if not places:
        return {}, []
    which = (
        f"{len(places):,} of the {path.size:,} rates are at or below zero (the first at "
        f"{label(labels[places[0]])}, the last at {label(labels[places[-1]])}), where CIR has no density"
    )
    if len(places) > _MOST_DROPPED * path.size or path.size - len(places) < FEWEST_OBSERVATIONS:
        raise InputError(f"{which}: fit the model 'vasicek', or another period")
    note = f"{which}. They are left out; Vasicek would use them."
    return dict.fromkeys(places, "the rate is at or below zero"), [note]


def _regression(path: Array, steps: Array, square_root: bool) -> tuple[float, float, float]:
    """Speed and pull by weighted least squares, and the standard deviation of the scaled residuals."""
    before = path[:-1]
    deviation = np.sqrt(steps * (before if square_root else 1.0))
    design, changes = (
        np.c_[-before, np.ones(before.size)] * (steps / deviation)[:, None],
        np.diff(path) / deviation,
    )
    coefficients, _, rank, _ = np.linalg.lstsq(design, changes)
    volatility = float(np.std(changes - design @ coefficients))
    if rank < 2 or volatility <= 1e-9 * np.abs(changes).max():
        raise InputError("rates show no random movement, so nothing can be estimated: give a longer series")
    return float(coefficients[0]), float(coefficients[1]), volatility


def _with_mean(found: Maximum) -> Maximum:
    """The estimates with mean = pull / speed in place of the pull, its error by the delta method."""
    speed, pull, volatility = found.params.values()
    speed_error, pull_error, volatility_error = found.standard_errors.values()
    divisor = speed or 1e-300
    mean = pull / divisor
    direction = np.array([-mean, 1.0, 0.0])
    mean_error = math.sqrt(max(direction @ found.covariance @ direction, 0)) / abs(divisor)
    if math.inf in (speed_error, pull_error):
        mean_error = math.inf
    params = {"speed": speed, "mean": mean, "volatility": volatility}
    errors = {"speed": speed_error, "mean": mean_error, "volatility": volatility_error}
    # A mean near zero is well determined if its error is below a point.
    vague = {"speed": abs(speed), "mean": max(abs(mean), 0.01) if speed > 0 else 0, "volatility": volatility}
    return found._replace(
        params=params,
        standard_errors=errors,
        undetermined=tuple(name for name in params if errors[name] > vague[name]),
        at_bound=tuple("mean" if name == "pull" else name for name in found.at_bound),
    )
