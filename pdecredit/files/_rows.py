"""The rows of a book, from a file or a DataFrame, each as terms or as the reason why it has none."""

import datetime
import difflib
import re
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.errors import InputError
from ._dates import _order, numeric_dates, parse_dates, split_date
from ._layout import key
from ._numbers import Stored, is_gap, is_number, is_percent
from ._reading import Options, Reading, Source, listed, row_count
from ._table import Table

if TYPE_CHECKING:
    import pandas as pd

# Takes a column's name, a cell and the decimal mark.
Convert = Callable[[str, Any, str], Any]
_UNITS = {"%": re.compile(r"%|\b(?:per ?cent|pct)\b", re.I), "bp": re.compile(r"\bbps?\b", re.I)}
_UNIT_AT_END = re.compile(r"_(?:in_)?(?:pct|per_?cent|bps?|years)$")


class Entry(NamedTuple):
    """One row. `fault` says why some cell could not be read, or is empty."""

    id: str
    terms: dict[str, Any]
    fault: str


class Vocabulary(NamedTuple):
    """The columns that mean something, those of them that may hold dates, and how a cell is read."""

    names: Collection[str]
    dated: Collection[str]
    convert: Convert


def read_rows(source: "Source | pd.DataFrame", words: Vocabulary, options: Options) -> list[Entry]:
    """Says on standard error what a file was taken to be, and which columns are not read."""
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        reading = Reading("the DataFrame", options)
        table = source if source.index.name != "id" or "id" in source else source.reset_index()
        headings = captions = [str(name) for name in table.columns]
        places = _places(headings, words, reading)
        cells = {name: _frame_cells(table.iloc[:, place]) for name, place in places.items()}
        marks = dict.fromkeys(places, options.get("decimal") or "point")
        labels: Sequence[Any] = table.index.tolist()
        faults = [""] * len(table)
    else:
        reading = Reading(source, options)
        file = Table(reading)
        reading.note(row_count(len(file)))
        headings, captions, labels = list(file.columns), file._captions, file.lines
        places = _places(headings, words, reading)
        cells = {name: file.text(place) for name, place in places.items()}
        marks = {name: file._decimal(place) for name, place in places.items() if name != "id"}
        faults = [
            f"{len(row)} cells stand under {len(headings)} names: put quotes round a cell with a separator"
            if len(row) > len(headings)
            else ""
            for _, row in file._body
        ]
        if "id" not in places:
            reading.note("no column 'id', so a row's id is its line")
    ids = [_id(cell) for cell in cells.pop("id", labels)]
    entries = [Entry(name, {}, "") for name in ids]
    days = _days([cell for name in words.dated for cell in cells.get(name, ())], reading)
    for name, column in cells.items():
        unit = _unit(headings[places[name]], captions[places[name]], name, reading)
        known: dict[tuple[type, str], Any] = {}
        for row, cell in enumerate(column):
            try:
                if isinstance(cell, str):
                    if (type(cell), cell) not in known:
                        dated = days.get(cell, cell) if name in words.dated else cell
                        known[type(cell), cell] = _value(name, dated, unit, marks[name], words.convert)
                    value = known[type(cell), cell]
                else:
                    value = _value(name, cell, unit, marks[name], words.convert)
            except InputError as fault:
                faults[row] = faults[row] or str(fault)
                continue
            if value is not None:
                entries[row].terms[name] = value
    reading.tell()
    return [entry._replace(fault=fault) for entry, fault in zip(entries, faults, strict=True)]


def _places(headings: list[str], words: Vocabulary, reading: Reading) -> dict[str, int]:
    """Where each known column is. One that is nearly known stops the run: to skip it would misprice all."""
    known = ["id", *words.names]
    spelt = {name.replace("_", ""): name for name in known}
    places: dict[str, int] = {}
    others = []
    for place, heading in enumerate(headings):
        name = spelt.get(_UNIT_AT_END.sub("", key(heading)).replace("_", ""))
        if name in places:
            raise reading.error(f"two columns are named {name!r}: rename or remove one")
        if name is None:
            others.append(heading)
        else:
            places[name] = place
    absent = [name for name in words.names if name not in places]
    for heading in others:
        near = difflib.get_close_matches(key(heading), absent, n=1, cutoff=0.8)
        near += [name for name in absent if f"_{name}_" in f"_{key(heading)}_"]
        if near:
            raise reading.error(
                f"the column {heading!r:.40} is unknown; did you mean {near[0]!r}? "
                f"If not, remove it or give it another name"
            )
    if not places.keys() - {"id"}:
        raise reading.error(f"no column is known among {listed(headings)}: name them like {listed(known, 5)}")
    if others:
        reading.note(f"not read: {listed(others)}")
    return places


def _frame_cells(column: "pd.Series") -> list[Any]:
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if gap else cell.item() if isinstance(cell, np.number) else cell for cell, gap in cells]


def _id(cell: Any) -> str:
    # pandas turns whole numbers into floats as soon as one is missing.
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _unit(heading: str, caption: str, name: str, reading: Reading) -> str:
    """The unit that stands in a column's heading or in the row below it."""
    own = caption[caption.find(heading) :].split()[: len(heading.split()) + 1]
    for unit, pattern in _UNITS.items():
        if pattern.search(heading.replace("_", " ")) or re.fullmatch(rf"\W*{unit}s?\W*", "".join(own[-1:])):
            reading.note(f"{name} in {unit}")
            return unit
    return ""


def _days(cells: list[Any], reading: Reading) -> dict[str, datetime.date | InputError]:
    """The date in each cell that has the shape of one. All share one order of day and month."""
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    written = {cell: parts for cell in texts if not is_number(cell) and (parts := split_date(cell))}
    reading.options = {**reading.options, "date_order": _order([*written.values()], [*written], reading)}
    days: dict[str, datetime.date | InputError] = {}
    for cell in texts:  # a spreadsheet's serial number, or 20300615: no maturity has so many years
        if re.fullmatch(r"(\d{5}|\d{8})(\.0)?", cell):
            moments = numeric_dates(np.array([float(cell)]), reading)
            days |= {} if moments is None else {cell: moments[0].astype("datetime64[D]").item()}
    for cell, parts in written.items():
        try:
            if parts.style == "monthly":
                raise InputError(f"{cell!r} has no day: write it like 2030-06-15")
            days[cell] = parse_dates([cell], [0], reading)[0].astype("datetime64[D]").item()
        except InputError as fault:
            days[cell] = InputError(str(fault).rpartition("line 0: ")[2])
    return days


def _value(name: str, cell: Any, unit: str, mark: str, convert: Convert) -> Any:
    if isinstance(cell, InputError):
        raise InputError(f"{name}: {cell}")
    if isinstance(cell, str) and cell.startswith("="):
        raise InputError(
            f"{name} is the formula {cell!r:.20}, with no value: open the file in a spreadsheet and save it"
        )
    # As a gap, a failed look-up of a coupon would make a zero.
    if isinstance(cell, str) and cell.startswith("#"):
        raise InputError(f"{name} is the spreadsheet error {cell!r:.20}: mend it, or leave the cell empty")
    if cell is None or (isinstance(cell, str) and is_gap(cell.strip())):
        return None
    if isinstance(cell, Stored) or (unit and isinstance(cell, int | float)):
        cell, mark = str(cell), "point"
    if unit and isinstance(cell, str) and is_number(cell) and not is_percent(cell):
        cell += unit
    return convert(name, cell, mark)
