"""The answers of closed forms that have several parts. Each unpacks as a tuple, and shows as a table."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.display import frame
from ._parameters import Numbers

if TYPE_CHECKING:
    import pandas as pd


def _table(record: Any) -> "pd.DataFrame":
    """A column for each field, and a row for each element of the arrays."""
    columns = np.broadcast_arrays(*record)
    return frame({name: column.ravel() for name, column in zip(record._fields, columns, strict=True)})


def _html(record: Any) -> str:
    return str(_table(record).to_html(max_rows=60))


class Tranches(NamedTuple):
    """The values of two bonds, of which the senior is paid first."""

    senior: Numbers
    junior: Numbers

    def to_frame(self) -> "pd.DataFrame":
        return _table(self)

    def _repr_html_(self) -> str:
        return _html(self)


class Replication(NamedTuple):
    """The money to hold in the firm's assets, and in the riskless zero of the debt's maturity."""

    assets: Numbers
    riskless: Numbers

    def to_frame(self) -> "pd.DataFrame":
        return _table(self)

    def _repr_html_(self) -> str:
        return _html(self)


class Financing(NamedTuple):
    """Two debts that raise one sum, and the fixed one's spread less the floating one's."""

    fixed_face: Numbers
    floating_face: Numbers
    quality_differential: Numbers

    def to_frame(self) -> "pd.DataFrame":
        return _table(self)

    def _repr_html_(self) -> str:
        return _html(self)


class Defaults(NamedTuple):
    """A row for each date: the V below which shareholders do not pay, and the chance of default by then."""

    levels: Array
    probabilities: Array

    def to_frame(self) -> "pd.DataFrame":
        return _table(self)

    def _repr_html_(self) -> str:
        return _html(self)
