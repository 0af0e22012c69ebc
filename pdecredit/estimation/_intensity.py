"""Duan's likelihood of bond prices when default arrives at a CIR intensity, independent of the rate.

Coupons recover nothing, and a share of the face is paid at maturity. As for the short rate, the price of
risk ν moves the mean to mean - volatility ν / speed; `pull` stands for speed times mean.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._problem.rates import CIR
from ..models import CIRIntensity
from ._duan import moments
from ._edges import Outcome, Trial
from ._likelihood import Parameter, Params
from ._trades import Trades
from ._transitions import cir_terms, expected_next

NAMES = ("speed", "mean", "volatility", "price_of_risk")
_LOWEST_INTENSITY = 1e-7
_SPEED = Parameter("speed", 0.3, 1e-3, 20.0, logarithmic=True)
_VOLATILITY = Parameter("volatility", 0.1, 1e-4, 5.0, logarithmic=True)


class _Prices(NamedTuple):
    """The price above the recovery: the sum over payments of weight exp(-exposure λ)."""

    weights: Array
    exposures: Array

    def at(self, intensity: Array) -> tuple[Array, Array]:
        """The price above the recovery, and minus its slope."""
        parts = self.weights * np.exp(-self.exposures * intensity[:, None])
        return parts.sum(axis=1), (parts * self.exposures).sum(axis=1)


class IntensityLikelihood:
    """The hidden state is the intensity.

    If the intensity could reach zero, its density there would be infinite and the likelihood would have no
    maximum. So the search keeps `feller` = 2 speed mean / volatility² at 1 or more. It also keeps every
    price below that of a zero intensity: a run of prices pinned there would look all too likely.
    """

    def __init__(self, trades: Trades, fixed: Params) -> None:
        self.trades, self.fixed = trades, fixed
        recovery = fixed.get("recovery", CIRIntensity.recovery)
        trades.drop(
            trades.dirty <= recovery * trades.principal,
            "at or below the value of the recovery",
            f"fix a recovery below {recovery:g}",
        )
        self._recovered = recovery * trades.principal
        self._at_risk = trades.promised.copy()
        self._at_risk[:, -1] -= self._recovered

    def unknowns(self) -> list[Parameter]:
        """Coordinates in which the limits on both means are plain bounds.

        `pricing_share` is the mean under the pricing measure, over the highest that the prices allow.
        """
        flat = self._invert(_Prices(self._at_risk, self.trades.left))[0]
        speed = self.fixed.get("speed", _SPEED.start)
        volatility = self.fixed.get("volatility", 4 * moments(self.trades.steps, np.sqrt(flat))[1])
        volatility = max(volatility, _VOLATILITY.low)
        pull = speed * float(flat.mean())
        unknowns = {
            "speed": _SPEED,
            "mean": Parameter("feller", 2 * pull / volatility**2, 1.0, 1e8, logarithmic=True),
            "volatility": _VOLATILITY._replace(start=volatility),
            "price_of_risk": Parameter("pricing_share", 0.3, 0.0, 1 - 1e-6, size=0.5),
        }
        return [unknown for name, unknown in unknowns.items() if name not in self.fixed]

    def estimates(self, found: Params) -> list[Parameter]:
        params = self._natural(found)
        estimates = [
            _SPEED._replace(start=params["speed"]),
            Parameter("mean", params["mean"], 1e-300, logarithmic=True),
            _VOLATILITY._replace(start=params["volatility"]),
            Parameter("price_of_risk", params["price_of_risk"], size=0.1, vague=0.25),
        ]
        return [estimate for estimate in estimates if estimate.name not in self.fixed]

    def trial(self, found: Params) -> Trial:
        params = self._natural(found)
        speed, volatility, pull = params["speed"], params["volatility"], params["speed"] * params["mean"]
        with np.errstate(all="ignore"):
            intensity, slope, headroom = self._invert(self._prices(params))
            terms = cir_terms(intensity, self.trades.steps, speed, pull, volatility) - np.log(slope[1:])
        # A limit that no coordinate of the search can keep is a cliff.
        margin = 2 * pull / volatility**2 - 1 if "mean" in self.fixed else 1.0
        if "price_of_risk" in self.fixed:
            margin = min(margin, _pricing_pull(params), float(headroom.min()))
        return Trial(terms, margin)

    def outcome(self, found: Params) -> Outcome:
        params = self._natural(found)
        prices, speed = self._prices(params), params["speed"]
        intensity = self._invert(prices)[0]
        expected = expected_next(intensity[:-1], self.trades.steps, speed, speed * params["mean"])
        forecasts = self._recovered + prices.at(np.r_[intensity[0], expected])[0]
        never = np.zeros(intensity.size, bool)
        return Outcome(intensity, forecasts, never, never)

    def notes(self, found: Params) -> list[str]:
        notes = []
        if found.get("feller", 2) < 1.001:
            notes.append("2 speed mean = volatility^2, the least at which the likelihood has a maximum.")
        if found.get("pricing_share", 1) < 1e-6:
            notes.append("The mean under the pricing measure is zero, the least that it can be.")
        if found.get("pricing_share", 0) > 0.999:
            notes.append(
                "The highest price puts the intensity at zero, which makes the standard errors rough."
            )
        return notes

    def pricing_terms(self, params: Params, state: float) -> dict[str, float]:
        """The arguments of the named model, but for its rate."""
        mean = max(_pricing_pull(params), 0.0) / params["speed"]  # rounding may take a mean of zero below it
        kept = {name: value for name, value in params.items() if name != "price_of_risk"}
        return {"intensity": state, **kept, "mean": mean}

    def _natural(self, found: Params) -> dict[str, float]:
        params = {**self.fixed, **found}
        speed, volatility = params["speed"], params["volatility"]
        if "feller" in params:
            params["mean"] = 0.5 * params["feller"] * volatility**2 / speed
        if "pricing_share" in params:
            # The pull discounts each payment just as the intensity does, so the same inversion finds it.
            to_pull, to_intensity = self._exposures(params)
            safest = self._at_risk * np.exp(-to_intensity * _LOWEST_INTENSITY)
            highest = self._invert(_Prices(safest, to_pull))[0]
            pull = params["pricing_share"] * float(highest.min())
            params["price_of_risk"] = (speed * params["mean"] - pull) / volatility
        return params

    def _exposures(self, params: Params) -> tuple[Array, Array]:
        """Minus the log of survival to each payment is linear in the pull and in the intensity."""
        unit, left = CIR(0.0, params["speed"], 1 / params["speed"], params["volatility"]), self.trades.left
        level = unit._log_bond(0.0, left, 0.0)
        return -level, level - unit._log_bond(0.0, left, 1.0)

    def _prices(self, params: Params) -> _Prices:
        to_pull, to_intensity = self._exposures(params)
        return _Prices(self._at_risk * np.exp(-to_pull * _pricing_pull(params)), to_intensity)

    def _invert(self, prices: _Prices) -> tuple[Array, Array, Array]:
        """The intensities, minus the slope there, and how far each price is below the highest possible."""
        target = self.trades.dirty - self._recovered
        intensity = np.full(target.size, _LOWEST_INTENSITY)
        value, slope = prices.at(intensity)
        headroom = value - target
        for _ in range(100):  # the log of the price is convex, so Newton's steps rise to the root
            miss = np.log(np.maximum(value / target, 1.0))
            if not miss.max() > 1e-14:
                break
            intensity = intensity + miss * value / slope
            value, slope = prices.at(intensity)
        return intensity, slope, headroom


def _pricing_pull(params: Params) -> float:
    return params["speed"] * params["mean"] - params["volatility"] * params["price_of_risk"]
