"""Every expected value is what the test itself wrote into the file."""

import gzip
import math
import random
import zipfile

import pytest

from pdecredit import InputError
from pdecredit.files import read_rates, read_table

BOOK = (
    "ID,Model,Value,Volatility\n007,merton,100,20%\n# 8,merton,abc,0.3\n=1+1,black_cox,(5),\nx,merton,1,2,3\n"
)


def test_a_book_keeps_its_text_and_fails_cell_by_cell(write):
    table = read_table(write("My book\n" + BOOK))
    assert table.columns == ("ID", "Model", "Value", "Volatility")
    assert table.lines == (3, 4, 5, 6)
    assert table.text("id") == table.to_frame()["ID"].tolist() == ["007", "# 8", "=1+1", "x"]
    assert [table.number("volatility", row) for row in (0, 1)] == [0.2, 0.3]
    assert table.number("value", 2) == -5
    assert math.isnan(table.number("volatility", 2))
    with pytest.raises(InputError, match="line 4: 'abc' in column 'Value'"):
        table.number("value", 1)
    with pytest.raises(InputError, match="line 6: 5 cells"):
        table.number("value", 3)


def test_a_bad_first_row_is_still_a_row(write):
    table = read_table(write("id,model,value\na,merton,abc\nb,merton,1\nc,merton,2"))
    assert table.text("id") == ["a", "b", "c"]


def test_an_empty_last_column_is_kept(write):
    assert read_table(write("id,value,payout\na,1,\nb,2,")).text("payout") == ["", ""]


def test_ids_with_points_do_not_undo_decimal_commas(write):
    table = read_table(write("id;value\n1.1;100,5\n1.2;99,125"))
    assert table.text("id") == ["1.1", "1.2"]
    assert table.numbers("value").tolist() == [100.5, 99.125]


def test_a_book_in_a_workbook(workbook):
    rows = [["id", "value", "volatility"], [7, 1.125, 0.07], ["008", "2,5", "30%"]]
    table = read_table(workbook({"A2": "000", "C2": "0%"}, Book=rows))
    assert table.text("id") == ["007", "008"]
    assert table.numbers("value").tolist() == [1.125, 2.5]
    assert table.numbers("volatility").tolist() == [0.07, 0.3]


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="limit is 50 MB"):
        read_table(tmp_path / "large.csv")


def test_a_workbook_that_unpacks_too_far_is_refused(workbook):
    path = workbook(Data=[["a"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(50_000_001))
    with pytest.raises(InputError, match="would unpack to 50"):
        read_table(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,rate\n", "no rows"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x01", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "xls workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(b"a,b"), "gzip"),
        (b"," * 5_000_001, "too many cells"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_what_is_no_table(write, content, message):
    with pytest.raises(InputError, match=message):
        read_table(write(content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_table(path)


def test_a_damaged_file_gives_rates_or_an_input_error(write):
    chance, outcomes = random.Random(1), set()
    for _ in range(400):
        text = list("Bills\nDate,Rate\n2024-01-11,5.22\n01/13/2024,5.2\n2024-01-15,.\n2024-01-16,5.25\n")
        for _ in range(chance.randint(1, 6)):
            start = chance.randrange(len(text) + 1)
            text[start : start + chance.choice([0, 1, 1, 12])] = chance.choice([*',;"\n\t.-/0 9%#e', ""])
        try:
            rates = read_rates(write("".join(text)), quiet=True)
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert rates.notna().all() and rates.index.is_monotonic_increasing
    assert outcomes == {"read", "refused"}


def test_a_formula_without_a_value_is_no_gap(workbook):
    rows = [["id", "coupon", "barrier"], ["a", 0.06, None], ["b", "=6/100", 55]]
    table = read_table(workbook({"C2": "0.00"}, Book=rows))
    assert table.text("barrier") == ["", "55"]
    with pytest.raises(InputError, match="line 3: '=6/100' in column 'coupon'"):
        table.numbers("coupon")
