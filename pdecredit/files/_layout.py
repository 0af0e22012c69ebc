"""Where the header and the body are among a file's rows."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from ._dates import split_date
from ._numbers import is_gap, is_number
from ._reading import Reading, listed
from ._text import Row

# fmt: off
TIME_NAMES = (
    "date", "observation_date", "trade_date", "time_period", "datetime", "timestamp",
    "execution_date", "trd_exctn_dt", "datum", "fecha", "data", "period", "time", "t", "years", "year",
)
_HEADINGS = frozenset({
    *TIME_NAMES, "id", "model", "price", "close", "open", "high", "low", "volume",
    "equity", "debt", "rate", "yield", "value", "volatility", "face", "maturity",
})
# fmt: on
_UNIT = re.compile(r"[(\[].*[)\]]|%.*|per ?cent.*|pct|bps?|usd|eur|[$€£]|[ymd./-]{8,10}", re.IGNORECASE)
_SEARCHED_ROWS = 100


class Layout(NamedTuple):
    """`captions` holds, for each column, all that is written above its first value, and the titles."""

    names: list[str]
    captions: list[str]
    kinds: list[str]
    body: list[Row]


def key(name: str) -> str:
    """A column's name without its case, its punctuation and any unit in brackets."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", " ", text).strip() or text))


def kind(cell: str) -> str:
    """One of "gap", "number", "date" and "text"."""
    return "gap" if is_gap(cell) else "number" if is_number(cell) else "date" if split_date(cell) else "text"


def find_layout(rows: list[Row], reading: Reading) -> Layout:
    """Tell titles, the header and units from the data, by what each column mostly holds."""
    kinds = _column_kinds(rows)
    typed = [index for index, found in enumerate(kinds) if found in ("number", "date")]
    header = _header(rows[:_SEARCHED_ROWS], kinds, typed)
    if header is None:
        reading.note("no header")
        names = [f"column {index + 1}" for index in range(len(kinds))]
        return Layout(names, names, kinds, rows)

    first = header + 1
    while typed and first < min(len(rows), header + 4) and _holds_units(rows[first], kinds):
        first += 1
    above = rows[:first]
    skipped = [row.line for row in above if row is not rows[header]]
    if skipped:
        reading.note(f"header on line {rows[header].line}, titles or units on {listed(skipped, 6)}")
    heading = rows[header].cells
    body = [row for row in rows[first:] if row.cells != heading and not _is_comment(row)]
    kinds = _column_kinds(body)[: len(heading)]
    kinds += ["gap"] * (len(heading) - len(kinds))
    titles = [row.cells[0] for row in above if len(row.cells) == 1]
    captions = [
        " ".join([*(row.cells[index] for row in above if index < len(row.cells)), *titles])
        for index in range(len(heading))
    ]
    return Layout(
        [name or f"column {index + 1}" for index, name in enumerate(heading)], captions, kinds, body
    )


def _column_kinds(rows: list[Row]) -> list[str]:
    """What most cells of each column are, in a sample from top to bottom. Text loses a tie."""
    counts: list[Counter[str]] = []
    for row in rows[:: -max(len(rows) // 200, 1)]:
        counts += [Counter() for _ in range(len(row.cells) - len(counts))]
        for count, cell in zip(counts, row.cells, strict=False):
            count[kind(cell)] += 1
    kinds = []
    for count in counts:
        best = max(("date", "number"), key=count.__getitem__)
        filled = count[best] + count["text"]
        kinds.append("gap" if not filled else best if 4 * count[best] >= filled else "text")
    return kinds


def _header(rows: list[Row], kinds: list[str], typed: list[int]) -> int | None:
    def labels(row: Row) -> int:
        return sum(kind(cell) in ("text", "number") and not _UNIT.fullmatch(cell) for cell in row.cells)

    def headings(row: Row) -> int:
        return sum(key(row.cells[index]) in _HEADINGS for index in typed if index < len(row.cells))

    def is_data(row: Row) -> bool:
        found = {index: kind(row.cells[index]) for index in typed if index < len(row.cells)}
        if "date" in kinds:
            return found.get(kinds.index("date")) == "date"
        count = Counter(found.values())
        return count["number"] > count["text"] and not headings(row)

    if not typed:
        return max(range(len(rows)), key=lambda index: len(rows[index].cells))
    # A line such as "Date: 2024-01-31" describes the export, and is no header.
    named = [
        index
        for index, row in enumerate(rows)
        if headings(row) and len(row.cells) >= min(len(kinds), 2) and "date" not in map(kind, row.cells[:2])
    ]
    if named:
        return max(named, key=lambda index: (labels(rows[index]), headings(rows[index])))
    first = next((index for index, row in enumerate(rows) if is_data(row)), 1)
    return max(range(first), key=lambda index: (labels(rows[index]), index), default=None)


def _is_comment(row: Row) -> bool:
    """Whether a row is a remark. A row of data may start with "#" too, in an id or in #N/A."""
    return row.cells[0].startswith("# ") and not any(map(is_number, row.cells[1:]))


def _holds_units(row: Row, kinds: list[str]) -> bool:
    """Whether a row below the header has no data: no date or number, and no text where text belongs."""
    return all(
        is_gap(cell) or (kind(cell) == "text" and (expected != "text" or _UNIT.fullmatch(cell)))
        for cell, expected in zip(row.cells, kinds, strict=False)
    )
