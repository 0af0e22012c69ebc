"""Dates as people and spreadsheets write them."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from ._reading import Reading, option

# fmt: off
_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)
# fmt: on
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES, 1) for size in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_ZONE = r"(?: ?[a-z]{1,4})?(?: ?[+-][\d:]+)?"
_CLOCK = r"(?:(?:t|,? +)(?P<clock>\d\d?:\d\d(?::\d\d)?)[.\d]* ?(?P<half>[ap]m)?" + _ZONE + ")?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
# The first form that matches names the style. In "slashed" and "dotted" dates, d and m may be swapped.
_FORMS = [
    (style, re.compile(_WEEKDAY + form + _CLOCK))
    for style, form in (
        ("year-first", r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)"),
        ("monthly", r"(?P<y>[12]\d{3})[-/m](?P<m>\d\d)"),
        ("slashed", r"(?P<d>\d\d?)(?P<mark>[-/])(?P<m>\d\d?)(?P=mark)" + _YEAR),
        ("dotted", r"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?" + _YEAR),
        ("month-name", r"(?P<d>\d\d?)\.?[ /-]?(?P<m>[a-z]{3,9})\.?,?[ /-]?" + _YEAR),
        ("month-name", r"(?P<m>[a-z]{3,9})\.?[ /-](?P<d>\d\d?)(?:, ?|[ /-])" + _YEAR),
        ("monthly", r"(?P<m>[a-z]{3,9})\.?[ -](?P<y>\d{4})"),
    )
]


class Written(NamedTuple):
    """The parts of a date, before the order of day and month is settled."""

    style: str
    year: str
    month: int
    day: int
    seconds: int


def split_date(cell: str) -> Written | None:
    """The parts of a cell that has the shape of a date, or None."""
    text = unicodedata.normalize("NFKC", cell[:60]).casefold()
    for style, form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.get(parts["m"])
            if month is not None:
                return Written(style, parts["y"], month, int(parts.get("d", 1)), _seconds(match))
    return None


def lone_date(name: str, text: str) -> datetime.date | None:
    """The day that a flag or a key names, or None. With no other dates to go by, it must be plain."""
    parts = split_date(text)
    try:
        if parts is None:
            return datetime.date.fromisoformat(text)
        if len(parts.year) < 4 or parts.style == "monthly":
            return None
        swappable = parts.style in ("slashed", "dotted")
        month, day = sorted((parts.month, parts.day)) if swappable else (parts.month, parts.day)
        found = datetime.date(int(parts.year), month, day)
    except ValueError:
        return None
    if swappable and month != day <= 12:
        other = found.replace(month=day, day=month)
        raise InputError(f"{name} must be a date like {found} or {other}: {text!r} could be either")
    return found


def parse_dates(cells: Sequence[str], lines: Sequence[int], reading: Reading) -> np.ndarray:
    """The cells as moments on the file's own clock. All rows share one order of day and month."""
    written = []
    for cell, line in zip(cells, lines, strict=True):
        if (parts := split_date(cell)) is None:
            raise reading.error(f"{cell!r:.40} is not a date: write it like 2024-01-31", line)
        written.append(parts)
    order = _order(written, cells, reading)
    names = {"slashed": "month-first" if order == "mdy" else "day-first"}
    names["dotted"] = f"dotted {names['slashed']}"
    reading.note(" and ".join(sorted({names.get(parts.style, parts.style) for parts in written})) + " dates")
    if any(len(parts.year) == 2 for parts in written):
        reading.note("two-digit years taken as 1950 to 2049")

    days = []
    for (style, digits, month, day, _), cell, line in zip(written, cells, lines, strict=True):
        year = int(digits) if len(digits) == 4 else 1950 + (int(digits) - 50) % 100
        if style in names and order == "mdy":
            month, day = day, month
        try:
            days.append(datetime.date(year, month, day).toordinal())
        except ValueError:
            remedy = f", or give {option('date_order', 'dmy', 'mdy')}" if style in names else ""
            cause = f"{cell!r} is not a {names.get(style, style)} date: correct it{remedy}"
            raise reading.error(cause, line) from None
    seconds = (np.array(days) - 1) * 86_400 + np.array([parts.seconds for parts in written])
    return np.datetime64("0001-01-01", "s") + seconds.astype("timedelta64[s]")


def numeric_dates(numbers: Array, reading: Reading) -> np.ndarray | None:
    """The moments that a column of plain numbers stands for, or None if they are no dates."""
    low, high = numbers.min(), numbers.max()
    if low >= 1800_01_01 and high <= 2200_12_31:
        texts = [f"{n // 10_000}-{n // 100 % 100:02}-{n % 100:02}" for n in numbers.astype(int).tolist()]
        try:
            moments = np.array(texts, "datetime64[s]")
        except ValueError:
            return None
        reading.note("dates like 20240131")
        return moments
    for first, last, origin, seconds, kind in (
        (10_000, 80_000, "1899-12-30", 86_400, "spreadsheet serial numbers, in the 1900 system"),
        (1e8, 5e9, "1970-01-01", 1, "Unix seconds, in UTC"),
        (1e11, 5e12, "1970-01-01", 1e-3, "Unix milliseconds, in UTC"),
    ):
        if first <= low and high <= last:
            reading.note(f"dates as {kind}")
            return np.datetime64(origin, "s") + np.round(numbers * seconds).astype("timedelta64[s]")
    return None


def _seconds(match: re.Match[str]) -> int:
    if not match["clock"]:
        return 0
    hour, minute, second = [*map(int, match["clock"].split(":")), 0][:3]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return min(3600 * hour + 60 * minute + second, 86_399)


def _order(written: list[Written], cells: Sequence[str], reading: Reading) -> str:
    if given := reading.options.get("date_order"):
        return given
    swappable = [index for index, parts in enumerate(written) if parts.style in ("slashed", "dotted")]
    day_first = sum(written[index].day > 12 for index in swappable)
    month_first = sum(written[index].month > 12 for index in swappable)
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    for index in swappable:
        if written[index].day != written[index].month:
            doubt = f"every day is 12 or less, so {cells[index]!r} is ambiguous"
            if written[index].style == "slashed":
                raise reading.error(f"{doubt}: give {option('date_order', 'dmy', 'mdy')}")
            reading.note(f"{doubt}: the dots suggest day first, else give {option('date_order', 'mdy')}")
            break
    return "dmy"
