import pytest
from openpyxl import Workbook


@pytest.fixture
def write(tmp_path):
    """Write text to a file, byte for byte."""

    def write(text, encoding="utf-8"):
        path = tmp_path / "data.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write a workbook from rows for each sheet; `formats` maps cells of the last sheet to their format."""

    def workbook(formats=(), **sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for cell, style in dict(formats).items():
            sheet[cell].number_format = style
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return workbook
