"""From the bytes of a text file to rows of cells: its encoding and its separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ._dates import split_date
from ._numbers import is_number
from ._reading import MAX_CELLS, Reading, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
_PADDING = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"


class Row(NamedTuple):
    """The cells that start on one line of the file, without the empty ones at the end."""

    line: int
    cells: list[str]


def tidy(cells: list[str]) -> list[str]:
    """The cells without padding, without Excel's ="007" wrapping, and without empty ones at the end."""
    cells = [cell if type(cell) is not str else cell.strip(_PADDING) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell for cell in cells]


def text_rows(data: bytes, reading: Reading) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    text = _decoded(data, reading).lstrip("\ufeff")
    if re.match(r"\s*(<!doctype|<html|<\?xml|\{\s*\"|\[\s*\{)", text, re.IGNORECASE):
        raise reading.error("this is a web page, XML or JSON, not a table: download it again as CSV")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text[:100_000])
    if separator == " ":
        text = text.replace("\t", " ")
    reading.note(f"{_SEPARATORS.get(separator, 'space' if separator == ' ' else repr(separator))}-separated")
    if text.count(separator) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
        raise reading.too_large("the file has too many cells")
    try:
        rows = list(_split(text, separator))
    except (csv.Error, ValueError) as fault:
        raise reading.error(f"this cannot be read as a table ({fault}): look for an open quote") from None
    for line, cells in rows:
        if cells[-1].count("\n") > 1 and cells[-1].count(separator) > 1 and text.count('"') % 2:
            raise reading.error("a quotation mark is never closed: close it or remove it", line)
    return rows, separator


def _decoded(data: bytes, reading: Reading) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), reading.options.get("encoding"))
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "UTF-16-LE" if head[1::2].count(0) > head[::2].count(0) else "UTF-16-BE"
    try:
        text = data.decode(encoding or "UTF-8")
        reading.note(encoding or "UTF-8")
    except LookupError:
        raise reading.error(f"encoding {encoding!r} is unknown: name one such as cp1252") from None
    except UnicodeError:
        if encoding:
            raise reading.error(f"this is not {encoding} text: give {option('encoding')}") from None
        text = data.decode("cp1252", errors="replace")
        reading.note(f"not UTF-8, so taken as Windows-1252: if names look wrong, give {option('encoding')}")
    if re.search("[\x00-\x08]", text):
        raise reading.error("this is not a text file: save it as CSV, TSV or xlsx")
    return text


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    for raw in reader:
        cells = tidy(raw)
        if cells and not cells[0].startswith("```"):
            yield Row(line, cells)
        line = reader.line_num + 1


def _separator(sample: str) -> str:
    """The separator that lays bare the most dates and numbers. Spaces are the last resort."""

    def merit(separator: str) -> tuple[int, int]:
        try:
            rows = [cells for _, cells in islice(_split(sample, separator), 120) if len(cells) > 1]
        except csv.Error:
            return 0, 0
        return sum(is_number(cell) or bool(split_date(cell)) for row in rows for cell in row[:30]), len(rows)

    merits = {separator: merit(separator) for separator in (",", *_SEPARATORS)}
    best = max(_SEPARATORS, key=merits.__getitem__) if any(any(m) for m in merits.values()) else ","
    spaced = merit(" ")
    return " " if spaced[0] > 2 * merits[best][0] and spaced[1] > 2 * merits[best][1] else best
