"""Files of interest rates: their maturities and their unit."""

import re
from itertools import pairwise
from typing import Unpack

import numpy as np
import pandas as pd

from .._base import checks
from .._base.arrays import Array
from ._history import History, Moment
from ._numbers import is_gap, is_percent, parse_number
from ._reading import Options, Source, listed, option

RATE_NAMES = ("rate", "short_rate", "interest_rate", "risk_free_rate", "riskless_rate", "r", "rf")

_PER_YEAR = {"d": 365, "w": 52, "m": 12, "y": 1}
_TENOR = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]*(days?|weeks?|wks?|months?|mos?|mths?|years?|yrs?|[dwmy])(?![a-z])"
)
# The codes of FRED and of the Federal Reserve's H.15, which publish in per cent.
_CODES = (
    (re.compile(r"riflgfcm(\d\d).*"), 12),
    (re.compile(r"riflgfcy(\d\d).*"), 1),
    (re.compile(r"[dw]?(?:gs|tb)(\d+)(?:mo?|ms)"), 12),
    (re.compile(r"[dw]?tb(\d+)"), 12),
    (re.compile(r"[dw]?tb(\d+)wk"), 52),
    (re.compile(r"[dw]?(?:gs|tb)(\d+)(?:yr)?"), 1),
)
_SAYS_PERCENT = re.compile(r"%|per ?cent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)
_BILL = 0.25


def read_rates(
    path: Source,
    column: str | None = None,
    *,
    start: Moment = None,
    end: Moment = None,
    **options: Unpack[Options],
) -> pd.Series:
    """One series of rates as decimals, oldest first and without gaps.

    Of several maturities, the one nearest to three months is read unless `column` names another.
    """
    history = History(path, options)
    place = _rate_place(history) if column is None else history.table._place(column)
    name = history.table.columns[place]
    history.reading.note(f"column {name!r}")
    return history.frame({name: as_decimals(history, [place])[0]}, start, end)[name]


def read_par_yields(
    path: Source,
    maturity: float | None = None,
    *,
    start: Moment = None,
    end: Moment = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Yields as decimals, oldest first, in one column for each maturity in years; NaN where not quoted.

    `maturity` is that of a lone column whose name states none.
    """
    history = History(path, options)
    names, candidates = history.table.columns, history.value_places
    found = _maturities(history)
    if not found:
        if maturity is None or len(candidates) > 1:
            raise history.reading.error(
                f"none of {listed([names[place] for place in candidates])} states a maturity: "
                f"name the columns like '3 Mo' and '10 Yr'"
            )
        found = {candidates[0]: checks.positive("maturity", maturity)}
        history.reading.note(
            f"column {names[candidates[0]]!r} states no maturity and is taken as {maturity:g} years"
        )
    places = sorted(found, key=found.__getitem__)
    for earlier, later in pairwise(places):
        if found[earlier] == found[later]:
            raise history.reading.error(
                f"{listed([names[earlier], names[later]])} have one maturity: remove one"
            )
    history.reading.note(f"maturities in years {', '.join(f'{found[place]:.3g}' for place in places)}")
    if others := [name for place, name in enumerate(names) if place not in (*found, history.time_place)]:
        history.reading.note(f"no maturity or no numbers in {listed(others)}, left out")
    columns = {
        found[place]: values for place, values in zip(places, as_decimals(history, places), strict=True)
    }
    return history.frame(columns, start, end).rename_axis(columns="maturity")


def as_decimals(history: History, places: list[int]) -> Array:
    """The rates in these columns, one row for each, as decimals. The whole file decides their unit."""
    values = np.array([history.numbers(place) for place in places])
    cells = [history.table.text(place)[: len(history.rows)] for place in places]
    bare = np.array([[not (is_percent(cell) or is_gap(cell)) for cell in column] for column in cells])
    unit = _unit(history, places, values[bare]) if bare.any() else "percent"
    history.reading.note("rates in per cent" if unit == "percent" else "rates as decimals")
    return np.where(bare & (unit == "percent"), values / 100, values)


def _unit(history: History, places: list[int], values: Array) -> str:
    reading, table = history.reading, history.table
    if given := reading.options.get("unit"):
        return given
    largest, remedy = np.abs(values).max(), option("unit", "percent", "decimal")
    if np.median(np.abs(values)) > 100 or any(
        re.search(r"\bbps?\b|basis point", table._captions[p].lower()) for p in places
    ):
        raise reading.error(
            f"values up to {largest:g} look like prices or basis points: convert them, or give {remedy}"
        )
    # Rates in per cent are published to three places at most, so a fourth speaks for decimals.
    finely_quoted = np.abs(values - values.round(3)).max() > 1e-9
    small = np.abs(values) < 0.3
    if finely_quoted and small.mean() > 0.5 and (np.abs(values[~small]) > 1).all() and not small.all():
        raise reading.error(
            f"most rates look like decimals, but {largest:g} looks like per cent: "
            f"correct it, or give {remedy}"
        )
    if largest > 1 or largest == 0:
        return "percent"
    if any(_SAYS_PERCENT.search(table._captions[place]) for place in places):
        reading.note(f"all rates are below 1, but the heading says per cent, else give {remedy}")
        return "percent"
    if finely_quoted and largest < 0.3:
        reading.note(
            f"all rates are below 0.3 and have four places or more, so not in per cent, else give {remedy}"
        )
        return "decimal"
    if not finely_quoted and all(_coded_maturity(table.columns[place]) for place in places):
        reading.note(f"all rates are below 1, but this series is published in per cent, else give {remedy}")
        return "percent"
    raise reading.error(
        f"the unit is ambiguous, as the largest rate may mean {largest:g}% or {100 * largest:g}%: "
        f"give {remedy}"
    )


def _rate_place(history: History) -> int:
    candidates, names = history.value_places, history.table.columns
    if len(candidates) == 1:
        return candidates[0]
    found = _maturities(history)
    places = [place for place in history.table._named(*RATE_NAMES) if place in candidates]
    if found and not places:
        miss = {place: abs(maturity - _BILL) for place, maturity in found.items()}
        places = [place for place in found if miss[place] == min(miss.values())]
    if len(places) != 1:
        shown = listed([names[place] for place in candidates])
        raise history.reading.error(f"the rate could be any of {shown}: choose with {option('column')}")
    history.reading.note(
        f"{len(candidates)} columns could be the short rate: for another give {option('column')}"
    )
    return places[0]


def _maturities(history: History) -> dict[int, float]:
    """The maturity in years of each column that states one."""
    table, found = history.table, {}
    for place in history.value_places:
        name = table.columns[place]
        years = _coded_maturity(name) or parse_number(name) or parse_number(name, "comma")
        for text in (name, table._captions[place]):
            if not years and (match := _TENOR.search(text.casefold().replace(",", "."))):
                years = float(match[1]) / _PER_YEAR[match[2][0]]
        if years and years > 0:
            found[place] = years
    return found


def _coded_maturity(name: str) -> float | None:
    for code, per_year in _CODES:
        if match := code.fullmatch(name.casefold()):
            return int(match[1]) / per_year
    return None
