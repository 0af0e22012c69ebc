"""From the bytes of an xlsx workbook to rows of cells."""

import datetime
import io
import warnings
import zipfile
from contextlib import closing
from decimal import Decimal
from typing import Any

from .._base.errors import InputError
from ._numbers import Stored
from ._reading import MAX_BYTES, MAX_CELLS, Reading, listed, option
from ._text import Row, tidy


def workbook_rows(data: bytes, reading: Reading) -> list[Row]:
    """The rows of the sheet that was asked for, or else of the one with the most numbers."""
    try:
        _check_archive(data, reading)
        sheets = _sheets(data, reading)
    except InputError:
        raise
    except Exception as fault:  # openpyxl passes on whatever its parsers raise
        raise reading.error(f"the workbook is damaged ({fault!s:.80}): save it again") from fault
    if not sheets:
        return []
    name = max(sheets, key=lambda key: sum(type(c) is Stored for row in sheets[key] for c in row.cells))
    others = [other for other in sheets if other != name]
    choice = f" (it has the most numbers; for {listed(others)} give {option('sheet')})" if others else ""
    reading.note(f"xlsx, sheet {name!r}{choice}")
    return sheets[name]


def _check_archive(data: bytes, reading: Reading) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more of a member than the size that the archive declares.
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_BYTES:
            raise reading.too_large(f"the workbook would unpack to {size / 1e6:,.1f} MB")
        if "[Content_Types].xml" not in archive.namelist():
            raise reading.error("this is an archive but no xlsx workbook: unpack it, or save it as xlsx")


def _sheets(data: bytes, reading: Reading) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    wanted, sheets, count = reading.options.get("sheet"), {}, 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
        with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            if wanted is None:
                chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            else:
                chosen = [s for s in book.worksheets if s.title.casefold() == str(wanted).casefold()]
                if not chosen:
                    raise reading.error(f"there is no sheet {wanted!r}, only {listed(book.sheetnames)}")
            for sheet in chosen:
                sheet.reset_dimensions()  # some programs declare a wrong extent
                texts, blanks = [], []
                for line, raw in enumerate(sheet.iter_rows()):
                    count += len(raw) + 1
                    if count > MAX_CELLS:
                        raise reading.too_large("the workbook has too many cells")
                    texts.append([_shown(cell) for cell in raw])
                    blanks += [(line, place) for place, cell in enumerate(raw) if _lacks_value(cell)]
                if blanks:
                    formulas = _formulas(data, sheet.title)
                    for line, place in blanks:
                        texts[line][place] = formulas.get((line, place), "")
                if rows := [Row(line, cells) for line, cells in enumerate(map(tidy, texts), 1) if cells]:
                    sheets[sheet.title] = rows
    return sheets


def _lacks_value(cell: Any) -> bool:
    """Whether the cell is in the file, yet holds only a style or a formula that was never worked out."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _formulas(data: bytes, title: str) -> dict[tuple[int, int], str]:
    """A sheet's formulas as text, by row and column from 0. As a gap, a coupon's would make a zero."""
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(data), read_only=True)) as book:
        sheet = book[title]
        sheet.reset_dimensions()
        return {
            (line, place): str(getattr(cell.value, "text", cell.value))
            for line, raw in enumerate(sheet.iter_rows())
            for place, cell in enumerate(raw)
            if cell.data_type == "f"
        }


def _shown(cell: Any) -> str:
    """The cell as text, with every digit of a number and what its format adds to its meaning."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    style = cell.number_format or ""
    if "%" in style and '"%"' not in style and "\\%" not in style:
        return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
    if isinstance(value, int) and set(style) == {"0"}:
        return Stored(f"{value:0{len(style)}}")
    return Stored(repr(value))
