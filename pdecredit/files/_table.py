"""Any table, with every cell kept as text until it is asked for as a number."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np

from .._base import checks
from .._base.arrays import Array
from .._base.display import Tabular
from .._base.errors import InputError
from ._layout import find_layout, key
from ._numbers import decimal_mark, first_doubtful, is_gap, parse_number
from ._reading import MAX_BYTES, MAX_CELLS, Options, Reading, Source, listed, option, row_count
from ._text import Row, text_rows
from ._workbook import workbook_rows

if TYPE_CHECKING:
    import pandas as pd

Column = str | int


def read_table(path: Source, **options: Unpack[Options]) -> "Table":
    """The table in a CSV, TSV or xlsx file. It needs no dates, and text such as `007` stays as it is."""
    table = Table(Reading(path, options))
    for place, kind in enumerate(table._kinds):
        if kind == "number":
            table._decimal(place)
    table._reading.note(f"{row_count(len(table))} of {listed(list(table.columns))}")
    table._reading.tell()
    return table


class Table(Tabular):
    """What `read_table` returns. A column is named in any letter case, or by its place from 0.

    Attributes:
        columns: The names, as the file spells them.
        lines: The line of the file on which each row starts.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        rows, self._separator = _rows(reading)
        if not rows:
            raise reading.error("the file is empty: export it again")
        names, self._captions, self._kinds, self._body = find_layout(rows, reading)
        if not self._body:
            raise reading.error("the file has a header but no rows of data: export it again")
        if len(names) * len(self._body) > MAX_CELLS:
            raise reading.too_large("the table has too many cells")
        self.columns = tuple(names)
        self.lines = tuple(row.line for row in self._body)
        self._marks: dict[int, str] = {}
        self._places: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._body)

    def text(self, column: Column) -> list[str]:
        """The cells of a column."""
        place = self._place(column)
        return [cells[place] if place < len(cells) else "" for _, cells in self._body]

    def number(self, column: Column, row: int) -> float:
        """One cell as a number: `20%` is 0.2, and a gap is NaN. Anything else raises `InputError`."""
        place, (line, cells) = self._place(column), self._body[row]
        if len(cells) > len(self.columns):
            raise self._reading.error(
                f"{len(cells)} cells stand under {len(self.columns)} names: name every column, "
                f"and put quotes round a cell that holds the separator",
                line,
            )
        cell = cells[place] if place < len(cells) else ""
        if is_gap(cell):
            return math.nan
        value = parse_number(cell, self._decimal(place))
        if value is None:
            raise self._reading.error(
                f"{cell!r:.40} in column {self.columns[place]!r:.40} is not a finite number with a decimal "
                f"{self._decimal(place)}: correct it, or leave the cell empty",
                line,
            )
        return value

    def numbers(self, column: Column) -> Array:
        """A whole column as numbers, each read as by `number`."""
        return self._numbers(self._place(column), range(len(self)))

    def to_frame(self) -> "pd.DataFrame":
        """The cells as text, indexed by their line in the file."""
        import pandas as pd

        cells = {place: list(map(str, self.text(place))) for place in range(len(self.columns))}
        return pd.DataFrame(cells, pd.Index(self.lines, name="line")).set_axis(list(self.columns), axis=1)

    def _numbers(self, place: int, rows: range) -> Array:
        return np.array([self.number(place, row) for row in rows])

    def _named(self, *keys: str) -> list[int]:
        """The places of the columns that have one of these names, in the order of the names."""
        return [place for wanted in keys for place, name in enumerate(self.columns) if key(name) == wanted]

    def _place(self, column: Column) -> int:
        if isinstance(column, int):
            return checks.count("column", column, at_least=0, at_most=len(self.columns) - 1)
        if column not in self._places:
            exact = [place for place, name in enumerate(self.columns) if name == column]
            places = exact or self._named(key(str(column)))
            if len(places) > 1:
                raise self._reading.error(f"{len(places)} columns are named {column!r}: rename all but one")
            if not places:
                hint = checks.suggestion(str(column), map(str.lower, self.columns))
                raise self._reading.error(f"no column {column!r} among {listed(list(self.columns))}{hint}")
            self._places[column] = places[0]
        return self._places[column]

    def _decimal(self, place: int) -> str:
        """A column's decimal mark: as given, else as it shows, else as the other columns show."""
        if place not in self._marks:
            cells = self.text(place)
            mark = self._reading.options.get("decimal") or decimal_mark(cells)
            if mark is None and (cell := first_doubtful(cells)):
                mark = self._shared_mark or self._customary_mark(cell, self.lines[cells.index(cell)])
            if mark == "comma":
                self._reading.note("decimal commas")
            self._marks[place] = mark or "point"
        return self._marks[place]

    @cached_property
    def _shared_mark(self) -> str | None:
        numeric = [place for place, kind in enumerate(self._kinds) if kind == "number"]
        return decimal_mark(cell for place in numeric for cell in self.text(place))

    def _customary_mark(self, cell: str, line: int) -> str:
        """The mark that the separator suggests, where every number could also be in thousands."""
        remedy = option("decimal", "point", "comma")
        if "," in cell and self._separator not in (",", ";"):
            raise self._reading.error(
                f"the comma in {cell!r} may mark decimals or thousands: give {remedy}", line
            )
        mark = "comma" if "," in cell and self._separator == ";" else "point"
        if "," in cell or self._separator != ",":
            self._reading.note(
                f"{cell!r} is ambiguous: taken as {parse_number(cell, mark):g}, else give {remedy}"
            )
        return mark


def _rows(reading: Reading) -> tuple[list[Row], str]:
    """The rows of the file, and its separator if it has one."""
    try:
        size = reading.path.stat().st_size
        if size > MAX_BYTES:
            raise reading.too_large(f"the file has {size / 1e6:,.1f} MB")
        with reading.path.open("rb") as file:
            data = file.read(size + 1 if size else MAX_BYTES + 1)  # a pipe states no size
    except OSError as fault:
        raise InputError(f"cannot read {reading.path}: {fault.strerror}") from None
    if len(data) > MAX_BYTES:
        raise reading.too_large("the input is too long")
    if data.startswith(b"PK\x03\x04"):
        return workbook_rows(data, reading), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise reading.error("this is an xls workbook or has a password: save it as plain xlsx or CSV")
    if data.startswith(b"\x1f\x8b"):
        raise reading.error("this is a gzip archive: unpack it first")
    return text_rows(data, reading)
