"""Every expected value is what the test itself wrote into the file."""

import datetime

import numpy as np
import pandas as pd
import pytest

from pdecredit import InputError
from pdecredit.files import read_par_yields, read_rates

DAYS = pd.to_datetime(["2024-01-11", "2024-01-12", "2024-01-16"])
PLAIN = "DATE,Rate\n2024-01-11,5.22\n2024-01-12,5.2\n2024-01-15,.\n2024-01-16,5.25\n"
GERMAN = "Datum;Zinssätze\n11.01.2024;5,22\n12.01.2024;5,2\n15.01.2024;\n16.01.2024;5,25\n"


def assert_read(series):
    assert list(series.index) == list(DAYS)
    assert series.to_numpy() == pytest.approx([0.0522, 0.052, 0.0525], abs=1e-15)


@pytest.mark.parametrize(
    ("encoding", "said"),
    [
        ("utf-8", "UTF-8"),
        ("utf-8-sig", "UTF-8"),
        ("utf-16", "UTF-16"),
        ("utf-16-le", "UTF-16-LE"),
        ("utf-16-be", "UTF-16-BE"),
        ("utf-32", "UTF-32"),
        ("cp1252", "Windows-1252"),
    ],
)
def test_encodings(write, capsys, encoding, said):
    series = read_rates(write(GERMAN, encoding))
    assert_read(series)
    assert series.name == "Zinssätze"
    out, err = capsys.readouterr()
    assert not out
    assert all(part in err for part in (said, "semicolon", "decimal commas", "day-first", "per cent"))


def test_another_code_page_is_named_by_an_option(write, capsys):
    path = write(PLAIN.replace("Rate", "Ставка"), "cp1251")
    assert_read(read_rates(path))
    assert "--encoding" in capsys.readouterr().err
    assert read_rates(path, encoding="cp1251").name == "Ставка"


HEADER, *BODY = PLAIN.splitlines()
LAYOUTS = {
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace(",", "    "),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "titles": "Bills, daily, in 2024\nDate,2024-02-01\nRows,4\n\n" + PLAIN,
    "units": "\n".join([HEADER, ",% p.a.", *BODY]),
    "footer": PLAIN + "Total,15.67\nSource: a central bank\n,,\n",
    "no header": "\n".join(BODY),
    "newest first": "\n".join([HEADER, *BODY[::-1]]),
    "shuffled": "\n".join([HEADER, BODY[1], BODY[3], BODY[0]]),
    "two files joined": PLAIN + PLAIN,
    "remark": "\n".join([HEADER, BODY[0], "# revised, twice", *BODY[1:]]),
    "fenced": f"```csv\n{PLAIN}```\n",
    "dates last": "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.splitlines()),
    "quoted": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in PLAIN.splitlines()),
    "per cent signs": "date,x\n2024-01-11,5.22%\n2024-01-12,5.2 %\n2024-01-16,5.25%",
    "decimals": "date,x\n2024-01-11,0.0522\n2024-01-12,5.2e-2\n2024-01-16,.0525",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(write, layout):
    assert_read(read_rates(write(LAYOUTS[layout])))


@pytest.mark.parametrize("gap", ["", "ND", "#N/A", "@NA", "n/a", "null", "ＮＤ"])
def test_gaps_are_left_out_and_counted(write, capsys, gap):
    assert_read(read_rates(write(PLAIN.replace(",.", f",{gap}"))))
    assert "1 with no value" in capsys.readouterr().err


@pytest.mark.parametrize(
    "style",
    [
        *("%m/%d/%Y", "%d/%m/%Y", "%d-%m-%Y", "%m/%d/%y", "%d.%m.%y", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 4:00 PM"),
    ],
)
def test_date_styles(write, style):
    rows = [f'"{day:{style}}",{rate}' for day, rate in zip(DAYS, (5.22, 5.2, 5.25), strict=True)]
    assert_read(read_rates(write("\n".join(["Date,Rate", *rows]))))


@pytest.mark.parametrize("numbers", [(45302, 45303, 45307), (1704931200, 1705017600, 1705363200)])
def test_serial_and_unix_dates(write, numbers):
    assert_read(read_rates(write("Date,Rate\n{},5.22\n{},5.2\n{},5.25".format(*numbers))))


def test_days_of_twelve_or_less_need_the_option(write):
    path = write("Date,Rate\n01/02/2024,5.2\n01/03/2024,5.3")
    with pytest.raises(InputError, match=r"ambiguous.*--date-order"):
        read_rates(path)
    assert read_rates(path, date_order="dmy").index[1] == pd.Timestamp("2024-03-01")
    assert read_rates(path, date_order="mdy").index[1] == pd.Timestamp("2024-01-03")


def test_small_rates_need_the_option_or_a_heading(write):
    rows = "\n2024-01-11,0.05\n2024-01-12,0.07"
    with pytest.raises(InputError, match=r"ambiguous.*--unit"):
        read_rates(write("Date,Rate" + rows))
    assert read_rates(write("Date,Rate" + rows), unit="decimal").iloc[0] == 0.05
    for heading in ("Rate (%)", "DTB3"):
        assert read_rates(write(f"Date,{heading}" + rows)).iloc[0] == pytest.approx(0.0005)


def test_the_whole_file_decides_the_unit(write):
    path = write("Date,Rate\n2007-01-11,5.05\n2012-01-12,0.07")
    assert read_rates(path, start="2012").tolist() == pytest.approx([0.0007])


def test_window_includes_both_ends(write):
    assert list(read_rates(write(PLAIN), start="2024-01-12", end="2024-01").index) == list(DAYS[1:])
    assert list(read_rates(write(PLAIN), end=datetime.date(2024, 1, 12)).index) == list(DAYS[:2])


def test_repeated_dates(write):
    path = write(PLAIN + "2024-01-16,5.35")
    with pytest.raises(InputError, match=r"2024-01-16.*--repeats"):
        read_rates(path)
    assert read_rates(path, repeats="mean").iloc[-1] == pytest.approx(0.053)
    assert read_rates(path, repeats="last").iloc[-1] == pytest.approx(0.0535)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLAIN.replace("5.2\n", "about 5\n"), {}, "line 3: 'about 5'"),
        (PLAIN.replace("5.2\n", "1e999\n"), {}, "line 3: '1e999'"),
        (PLAIN.replace("5.2\n", "5,2\n"), {}, "line 3: 3 cells"),
        (PLAIN.replace("01-11", "0l-11"), {}, "line 2: '2024-0l-11' is not a date"),
        (PLAIN.replace("01-16", "0l-16"), {}, "line 5: '2024-0l-16' is not a date"),
        (PLAIN.replace("01-16", "02-30"), {}, "line 5: '2024-02-30'"),
        (PLAIN.replace("2024-01-11", '"2024-01-11'), {}, "line 2: a quotation mark"),
        ("Date,r\n13/01/2024,5\n01/14/2024,5\n", {}, "line 3.*--date-order"),
        ("Date\tr\n2024-01-11\t5,220\n2024-01-12\t5,230\n", {}, "--decimal"),
        ("Date,r\n2024-01-11,0.0522\n2024-01-12,0.0523\n2024-01-13,5.24", {}, "5.24 looks like per cent"),
        ("Date,r\n2024-01-11,522\n2024-01-12,523", {}, "basis points"),
        ("Date,a,b\n2024-01-11,5,6\n2024-01-12,5,6", {}, "'a', 'b'.*--column"),
        ("time,r\n0,5\n999,5", {}, "neither dates nor years"),
        ("a,b\n1,2\n3,4", {}, "--time-column"),
        (PLAIN, {"column": "rat"}, "did you mean 'rate'"),
        (PLAIN, {"start": "2025"}, "rows run from 2024-01-11 to 2024-01-16"),
        (PLAIN, {"start": "01/02/2024"}, "start must be a date like"),
        (PLAIN, {"unit": "percnt"}, "did you mean 'percent'"),
        (PLAIN, {"dateorder": "dmy"}, "did you mean 'date_order'"),
        (PLAIN, {"encoding": "klingon"}, "'klingon' is unknown"),
    ],
)
def test_refusals_name_the_cause(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_rates(write(text), **options)


@pytest.mark.parametrize(
    "header",
    [
        'Date,"3 Mo","1 Yr","10 Yr"',
        "date,3M,12M,10Y",
        "DATE,DGS3MO,DGS1,DGS10",
        "Date,0.25,1,10",
        "Time Period,RIFLGFCM03_N.B,RIFLGFCY01_N.B,RIFLGFCY10_N.B",
        "Series,3-month bill,1-year note,10-year note\nMultiplier:,1,1,1\nDate,A,B,C",
    ],
)
def test_maturities(write, capsys, header):
    path = write(header + "\n2024-01-11,5.4,4.8,4.0\n2024-01-12,5.5,ND,4.1\n2024-01-15,ND,ND,ND")
    yields = read_par_yields(path)
    assert list(yields.columns) == [0.25, 1, 10]
    np.testing.assert_allclose(yields, [[0.054, 0.048, 0.04], [0.055, np.nan, 0.041]])
    assert read_rates(path).tolist() == pytest.approx([0.054, 0.055])
    assert "--column" in capsys.readouterr().err


def test_a_lone_column_takes_the_maturity_given(write):
    assert list(read_par_yields(write(PLAIN), 7).columns) == [7]
    with pytest.raises(InputError, match="states a maturity"):
        read_par_yields(write(PLAIN))


def test_workbook_with_a_cover_sheet_and_per_cent_cells(workbook, capsys):
    rows = [["Bills"], [], ["Date", "Rate"], *zip(DAYS.to_pydatetime(), (0.0522, 0.052, 0.0525), strict=True)]
    path = workbook({f"B{line}": "0.00%" for line in (4, 5, 6)}, Cover=[["About this file"]], Daily=rows)
    assert_read(read_rates(path))
    assert "--sheet" in capsys.readouterr().err
    with pytest.raises(InputError, match="'Cover', 'Daily'"):
        read_rates(path, sheet="Weekly")


def test_quiet(write, capsys):
    read_rates(write(PLAIN), quiet=True)
    assert capsys.readouterr() == ("", "")
