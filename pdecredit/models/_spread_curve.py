"""The term structure of spreads."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Array
from .._base.display import Tabular, frame
from ._quote import Quote

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class SpreadCurve(Tabular):
    """A term structure of spreads.

    Attributes:
        maturities: In years, in the order given.
        quotes: The quote at each maturity.
    """

    maturities: Array
    quotes: tuple[Quote, ...]

    @property
    def spreads(self) -> Array:
        """As decimals."""
        return np.array([quote.spread for quote in self.quotes])

    @property
    def errors(self) -> Array:
        """Of the spreads."""
        return np.array([quote._spread_error for quote in self.quotes])

    @property
    def prices(self) -> Array:
        return np.array([quote.price for quote in self.quotes])

    def to_frame(self) -> "pd.DataFrame":
        columns = {"spread_bp": 1e4 * self.spreads, "error_bp": 1e4 * self.errors, "price": self.prices}
        return frame({"maturity": self.maturities} | columns, index="maturity")

    def __repr__(self) -> str:
        return str(self)
