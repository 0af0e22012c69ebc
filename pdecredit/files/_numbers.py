"""Numbers and gaps as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

# fmt: off
_GAPS = frozenset({
    "", ".", "..", "...", "-", "--", "–", "—", "nd", "nd.", "na", "n/a", "n.a.", "nc", "nan", "null", "none",
    "@na", "#na", "#n/a", "#n/a n/a", "#nv", "#n/d", "<na>",
})
# fmt: on
_CURRENCY = re.compile(r"(?:US|[A-Z])?\$|[€£¥₹₽₩]|USD|EUR|GBP|CHF|JPY|CAD|AUD")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:[, ']\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")
_SIGNS = str.maketrans("−–’", "--'")


class Stored(str):
    """A number that a workbook holds as one, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def is_gap(cell: str) -> bool:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).casefold() in _GAPS


def is_percent(cell: str) -> bool:
    return cell.endswith(("%", "％"))


def is_number(cell: str) -> bool:
    return parse_number(cell, "point") is not None or parse_number(cell, "comma") is not None


def parse_number(cell: str, decimal: str = "point") -> float | None:
    """The finite number that the cell holds, with `20%` as 0.2, or None."""
    text = cell.translate(_SWAP_MARKS) if decimal == "comma" and not isinstance(cell, Stored) else cell
    shift = 0
    if not _PLAIN.fullmatch(text):
        text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text).translate(_SIGNS)).strip()
        if text.startswith("(") and text.endswith(")"):  # an accountant's minus
            text = "-" + text[1:-1].strip()
        if text.endswith("%"):
            text, shift = text[:-1].rstrip(), 2
        if _GROUPED.fullmatch(text):
            text = re.sub("[, ']", "", text)
        elif not _PLAIN.fullmatch(text):
            return None
    value = float(text) / 10**shift
    return value if math.isfinite(value) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most cells that can be read only one way; None if there are none."""
    votes = 0
    for cell in set(cells):
        if ("," in cell or "." in cell) and not isinstance(cell, Stored):
            votes += (parse_number(cell, "point") is not None) - (parse_number(cell, "comma") is not None)
    return "point" if votes > 0 else "comma" if votes < 0 else None


def first_doubtful(cells: Iterable[str]) -> str | None:
    """The first cell, such as 1,234, that is another number under each decimal mark."""
    for cell in cells:
        if "," in cell or "." in cell:
            readings = {parse_number(cell, "point"), parse_number(cell, "comma")}
            if len(readings - {None}) == 2:
                return cell
    return None
