"""A table whose rows are observations in time: its time column, its order, its gaps and its repeats."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .._base.arrays import Array
from .._base.errors import InputError
from ._dates import lone_date, numeric_dates, parse_dates, split_date
from ._layout import TIME_NAMES, key, kind
from ._numbers import is_gap
from ._reading import Options, Reading, Source, listed, option, row_count
from ._table import Table

Moment = str | datetime.date | float | None

_LONGEST_YEARS = 300
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?[.\d]* ?(?:[ap]m)?", re.IGNORECASE)


class History:
    """A table with a column of dates, or of times in years."""

    def __init__(self, path: Source, options: Options) -> None:
        self.reading = Reading(path, options)
        self.table = Table(self.reading)
        self.time_place = self._time_place()
        self.rows = self._rows_above_footer()
        self.times = self._times()

    @property
    def value_places(self) -> list[int]:
        """The columns, other than time, that hold numbers."""
        table = self.table
        places = [
            place
            for place, found in enumerate(table._kinds)
            if place != self.time_place
            and (found == "number" or (found == "gap" and "number" in map(kind, set(table.text(place)))))
        ]
        if not places:
            raise self.reading.error(
                f"there is no column of numbers beside the times, only {listed(list(table.columns))}"
            )
        return places

    def numbers(self, place: int) -> Array:
        return self.table._numbers(place, self.rows)

    def frame(
        self, columns: Mapping[Any, Array], start: Moment, end: Moment, needed: Any = None
    ) -> pd.DataFrame:
        """The columns from `start` to `end`, oldest first, in the rows that have `needed`, or any value."""
        frame = pd.DataFrame(dict(columns), index=self.times)
        if frame.index[0] > frame.index[-1]:
            self.reading.note("newest first")
            frame = frame.iloc[::-1]
        if not frame.index.is_monotonic_increasing:
            self.reading.note("rows sorted by time")
            frame = frame.sort_index(kind="stable")
        span = _span(frame.index)
        clocked = False
        if isinstance(frame.index, pd.DatetimeIndex):
            days = frame.index.normalize()
            clocked = frame.index.nunique() > days.nunique()
            frame.index = days
        frame = frame.loc[self._bound("start", start) : self._bound("end", end)]
        kept = frame.dropna(how="all", subset=None if needed is None else [needed])
        if kept.empty:
            window = (
                "" if start is None and end is None else f" from {start or 'the start'} to {end or 'the end'}"
            )
            raise self.reading.error(f"there are no values{window}; the rows run from {span}")
        gaps = f", {len(frame) - len(kept):,} with no value left out" if len(kept) < len(frame) else ""
        kept = self._without_repeats(kept, clocked)
        self.reading.note(f"{row_count(len(kept))} from {_span(kept.index)}{gaps}")
        self.reading.tell()
        return kept

    def _time_place(self) -> int:
        table = self.table
        if given := self.reading.options.get("time_column"):
            return table._place(given)
        dated = [place for place, found in enumerate(table._kinds) if found == "date"]
        if len(dated) > 1:
            named = [place for place in table._named(*TIME_NAMES) if place in dated]
            changing = [place for place in dated if len(set(table.text(place))) > 1]
            names = listed([table.columns[place] for place in dated])
            if not named and len(changing) != 1:
                raise self.reading.error(f"{names} all hold dates: choose with {option('time_column')}")
            dated = named or changing
            self.reading.note(
                f"of {names}, time is {table.columns[dated[0]]!r}, else give {option('time_column')}"
            )
        places = dated or table._named(*TIME_NAMES)
        places = places or [
            place for place, name in enumerate(table.columns) if "date" in key(name).split("_")
        ]
        if not places:
            raise self.reading.error(
                f"none of {listed(list(table.columns))} holds dates or is named 'time' (in years): "
                f"add such a column, or give {option('time_column')}"
            )
        return places[0]

    def _rows_above_footer(self) -> range:
        """The rows before any totals and footnotes. A mistyped last date is no footnote."""
        cells = self.table.text(self.time_place)
        count = len(cells)
        while count > 1 and kind(cells[count - 1]) in ("text", "gap") and not cells[count - 1][:1].isdigit():
            count -= 1
        if count < len(cells):
            self.reading.note(
                f"no time on the last lines ({listed(list(self.table.lines[count:]), 4)}), left out"
            )
        return range(count)

    def _times(self) -> pd.Index:
        table, name = self.table, self.table.columns[self.time_place]
        cells, lines = table.text(self.time_place)[: len(self.rows)], table.lines[: len(self.rows)]
        for cell, line in zip(cells, lines, strict=True):
            if is_gap(cell):
                raise self.reading.error(f"column {name!r} has no value: fill it in or remove the row", line)
        if table._kinds[self.time_place] != "number":
            return pd.DatetimeIndex(parse_dates(self._with_clock(cells), lines, self.reading), name="date")
        numbers = self.numbers(self.time_place)
        if (moments := numeric_dates(numbers, self.reading)) is not None:
            return pd.DatetimeIndex(moments, name="date")
        if np.ptp(numbers) > _LONGEST_YEARS or np.abs(numbers).max() > 3000:
            raise self.reading.error(
                f"column {name!r} runs from {numbers.min():.10g} to {numbers.max():.10g}, which is neither "
                f"dates nor years: write dates like 2024-01-31, or turn a count of days into years"
            )
        self.reading.note(f"times in years from column {name!r}")
        return pd.Index(numbers, name="time")

    def _with_clock(self, cells: list[str]) -> list[str]:
        """The dates with the time of day, if they repeat and that stands in a column of its own."""
        if len(set(cells)) < len(cells) and ":" not in "".join(cells):
            for place, name in enumerate(self.table.columns):
                clocks = self.table.text(place)[: len(cells)]
                if all(map(_CLOCK.fullmatch, clocks)):
                    self.reading.note(f"time of day from column {name!r}")
                    return [f"{day} {clock}" for day, clock in zip(cells, clocks, strict=True)]
        return cells

    def _bound(self, name: str, moment: Moment) -> Any:
        if moment is None:
            return None
        if not isinstance(self.times, pd.DatetimeIndex):
            try:
                return float(moment)  # type: ignore[arg-type]
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} must be in years, as the file's times are, not {moment!r}"
                ) from None
        period = as_period(name, moment)
        return period.start_time if name == "start" else period.end_time.normalize()

    def _without_repeats(self, frame: pd.DataFrame, clocked: bool) -> pd.DataFrame:
        """One row for each time. If the rows are `clocked`, it is known which is a day's last."""
        if frame.index.is_unique:
            return frame
        groups, how = frame.groupby(level=0), self.reading.options.get("repeats")
        clashes = (groups.nunique() > 1).any(axis=1)
        if how is None and clashes.any() and clocked:
            self.reading.note(f"the last row of each day is taken, else give {option('repeats', 'mean')}")
        elif how is None and clashes.any():
            raise self.reading.error(
                f"{shown(clashes.idxmax())} has several rows that differ: keep one, "
                f"or give {option('repeats', 'last', 'mean')}"
            )
        merged = groups.agg(how or "last")
        self.reading.note(f"{len(frame) - len(merged):,} repeated times merged")
        return merged


def as_period(name: str, moment: Any) -> pd.Period:
    """The day, the month or the year that an argument names."""
    text = str(moment).strip()
    if day := lone_date(name, text):
        return pd.Period(day, "D")
    with suppress(ValueError):
        if text.isdigit() and len(text) == 4:
            return pd.Period(text)
        if (parts := split_date(text)) and parts.style == "monthly":
            return pd.Period(datetime.date(int(parts.year), parts.month, 1), "M")
    raise InputError(f"{name} must be a date like 2024-01-31, a month like 2024-01 or a year, not {moment!r}")


def shown(time: Any) -> str:
    """A date or a time in years, as messages and tables show it."""
    return str(time.date()) if isinstance(time, pd.Timestamp) else f"{time:g}"


def _span(times: pd.Index) -> str:
    return f"{shown(times[0])} to {shown(times[-1])}"
