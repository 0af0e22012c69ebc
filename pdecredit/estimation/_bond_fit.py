"""The result of a fit to bond prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Array
from .._problem.rates import CIR, Vasicek
from ..models import CouponBond, Model
from ._duan import FirmFit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BondFit(FirmFit):
    """A fit to bond prices. For "cir_intensity" the `values` are intensities.

    `last_model.price(last_bond)` gives back the last price, if that has a root.

    Attributes:
        last_model: The named model at the last observation, ready for pricing.
        last_bond: The bond at the last observation.
        quote: Whether `prices` and `forecasts` are "clean" or "dirty".
        fixed: The parameters that were given, not estimated.
        spreads: The yield of each price, less that of the same bond without default.
        spread_forecasts: The same for each of `forecasts`; `forecast_errors` has a "spread" too.
        pinned: The places in the input of the prices that have no root at the estimates, yet were kept:
            the firm sits where the model's price is lowest.
        two_roots: The places in the input of the prices that have two; the higher was taken.
    """

    last_model: Model
    last_bond: CouponBond
    quote: str
    fixed: Mapping[str, float]
    spreads: Array
    spread_forecasts: Array
    pinned: tuple[int, ...]
    two_roots: tuple[int, ...]

    def history(self) -> "pd.DataFrame":
        """Prices, spreads, implied values and forecasts by time. The first row has no forecast."""
        return (
            super()
            .history()
            .assign(spread=self.spreads, spread_forecast=np.r_[np.nan, self.spread_forecasts])
        )

    def _name(self) -> str:
        return fit_name(self.model, rate_name(self.last_model.rate), self.last_bond.treatment)

    def _title(self) -> str:
        return self._name() + super()._title().removeprefix(self.model)

    def _measures(self) -> dict[str, float]:
        return {"pinned": len(self.pinned)} | super()._measures()


def rate_name(rate: object) -> str:
    return "vasicek" if isinstance(rate, Vasicek) else "cir" if isinstance(rate, CIR) else "flat"


def fit_name(model: str, rate: str, treatment: str) -> str:
    """The intensity model has only one treatment."""
    return ", ".join([model, rate] if model == "cir_intensity" else [model, rate, treatment])
