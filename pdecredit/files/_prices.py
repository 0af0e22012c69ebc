"""Exports of equity and bond prices."""

import re
from collections.abc import Collection
from itertools import groupby
from typing import Unpack

import numpy as np
import pandas as pd

from .._base import checks
from ._history import History, Moment
from ._layout import key
from ._numbers import is_percent
from ._rates import RATE_NAMES, as_decimals
from ._reading import Options, Source, listed, option

# fmt: off
# In order of preference.
_PRICE_NAMES = (
    "equity", "equity_value", "market_cap", "market_capitalization", "market_capitalisation", "market_value",
    "adj_close", "adjusted_close", "close", "close_last", "closing_price", "close_price", "price",
    "clean_price", "clean", "last_price", "px_last", "last", "trade_price", "prc", "mid", "mid_price",
    "dirty_price", "dirty", "schlusskurs", "schluss", "kurs", "rptd_pr", "clôture", "dernier", "cierre",
    "último", "chiusura",
)
_EXTRA_NAMES = {
    "debt": ("debt", "total_debt", "liabilities", "total_liabilities", "default_point"),
    "shares": ("shares", "shares_outstanding"),
    "maturity": ("maturity", "time_to_maturity"),
    "rate": RATE_NAMES,
}
_NO_PRICES = (
    "volume", "vol", "quantity", "size", "change", "dividends", "stock_splits", "id",
    "yield", "ytm", "spread", "coupon", "accrued", "accrued_interest", "yld_ytm_mid", "umsatz", "volumen",
    "openint", "permno", "shrout",
)
_SECURITY_NAMES = ("ticker", "symbol", "cusip", "cusip_id", "isin", "permno", "ric", "security")
# fmt: on


def read_prices(
    path: Source,
    column: str | None = None,
    *,
    extras: Collection[str] = tuple(_EXTRA_NAMES),
    start: Moment = None,
    end: Moment = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Prices, oldest first and without gaps, in the column "price".

    Beside it stand those of the `extras` ("debt", "shares", "maturity", "rate") that the file has. A gap in
    one of them takes the last value before it. `attrs["column"]` is the price's name in the file, and
    `attrs["percent"]` says whether it was written like 98.5%, which is read as 0.985.
    """
    history = History(path, options)
    table, reading = history.table, history.reading
    place = _price_place(history) if column is None else table._place(column)
    reading.note(f"prices from column {table.columns[place]!r}")
    prices = history.numbers(place)
    if (prices <= 0).any():
        row = int(np.argmax(prices <= 0))
        cause = f"a price must be positive, not {prices[row]:g}: correct it, or leave the cell empty"
        raise reading.error(cause, table.lines[row])

    columns = {"price": prices}
    order = history.times.argsort(kind="stable")
    _check_one_security(history, order)
    for name in extras:
        named = table._named(*_EXTRA_NAMES[checks.choice("each of extras", name, _EXTRA_NAMES)])
        named = [other for other in named if other != place and table._kinds[other] != "date"]
        if len(named) > 1:
            shown = listed([table.columns[other] for other in named])
            raise reading.error(f"the {name} could be any of {shown}: rename all but one")
        if not named:
            continue
        values = as_decimals(history, named)[0] if name == "rate" else history.numbers(named[0])
        if gaps := int(np.isnan(values).sum()):
            if gaps == values.size:
                continue
            values[order] = pd.Series(values[order]).ffill()
        carried = f", carried forward over {gaps:,} gaps" if gaps else ""
        reading.note(f"{name} from column {table.columns[named[0]]!r}{carried}")
        columns[name] = values

    unknown = np.isnan(list(columns.values())).any(axis=0)
    if early := int((unknown & ~np.isnan(prices)).sum()):
        reading.note(f"{early:,} prices come before the first value of another column and are left out")
        prices[unknown] = np.nan
    frame = history.frame(columns, start, end, needed="price")
    frame.attrs["column"] = table.columns[place]
    frame.attrs["percent"] = any(map(is_percent, table.text(place)[: prices.size]))
    return frame


def is_market_value(column: str) -> bool:
    """Whether a column's name says that it is the value of all shares, and not the price of one."""
    return key(column).startswith(("equity", "market_"))


def quote_of(column: str) -> str | None:
    """Whether a column's name says that a bond's price is "clean" or "dirty"."""
    words = set(re.findall("[a-z]+", column.casefold()))
    return "dirty" if words & {"dirty", "full", "invoice"} else "clean" if "clean" in words else None


def _check_one_security(history: History, order: np.ndarray) -> None:
    """A security may change its name, but names that take turns belong to several."""
    table = history.table
    for place in table._named(*_SECURITY_NAMES):
        cells = table.text(place)
        turns = [name for name, _ in groupby(cells[row] for row in order.tolist() if cells[row])]
        if len(turns) > len(names := list(dict.fromkeys(turns))):
            raise history.reading.error(
                f"column {table.columns[place]!r} names several securities ({listed(names, 4)}): "
                f"keep the rows of one"
            )


def _price_place(history: History) -> int:
    table = history.table
    other_things = table._named(*_NO_PRICES, *(name for names in _EXTRA_NAMES.values() for name in names))
    candidates = [place for place in history.value_places if place not in other_things]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise history.reading.error(
            f"none of {listed(list(table.columns))} holds prices: give {option('column')}"
        )
    shown = listed([table.columns[place] for place in candidates])
    preferred = [place for place in table._named(*_PRICE_NAMES) if place in candidates]
    if not preferred or len(table._named(key(table.columns[preferred[0]]))) > 1:
        raise history.reading.error(f"the price could be any of {shown}: choose with {option('column')}")
    history.reading.note(f"several columns could be the price ({shown}): for another give {option('column')}")
    return preferred[0]
