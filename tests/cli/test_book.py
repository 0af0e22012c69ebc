import csv
import io
import signal
import subprocess
import sys
import time

import pytest
from openpyxl import Workbook

import pdecredit as pc

HEADER = "id,model,value,volatility,rate,face,maturity\n"
PRICE = 56.196152  # Merton's formula for a face of 70 in four years


def rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


@pytest.fixture
def book(tmp_path, run):
    """Run the command on this text, and read its output."""

    def book(text, *flags, encoding="utf-8"):
        (tmp_path / "book.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        result = run("book", tmp_path / "book.csv", "-o", tmp_path / "out.csv", *flags)
        written = tmp_path / "out.csv"
        return result, rows(written.read_bytes().decode("utf-8")) if written.exists() else None

    return book


def test_a_bad_row_is_reported_and_the_rest_are_priced(book):
    result, out = book(
        HEADER + "007,merton,100,20%,5%,70,4\nb,merton,100,oops,5%,70,4\n007,merton,100,.2,.05,70,4\n"
    )
    assert (result.code, result.out) == (4, "")
    assert "2 of 3 rows priced" in result.err
    assert [row["id"] for row in out] == ["007", "b", "007"]
    assert out[1]["price"] == ""
    assert "volatility must be a number" in out[1]["status"]
    assert [float(out[place]["price"]) for place in (0, 2)] == pytest.approx([PRICE] * 2)


def test_a_row_with_too_many_cells_is_not_read_askew(book):
    _, out = book(HEADER + "a,merton,100,0.2,0.05,70,4\nb,merton,1,200,0.2,0.05,70,4\n")
    assert [row["status"][:7] for row in out] == ["ok", "8 cells"]


def test_no_text_becomes_a_formula(book):
    ids = ["=1+1", "+1", "-1", "@SUM(A1)", "a=b", "1e5", "NA"]
    _, out = book(HEADER + "".join(f"{name},merton,100,0.2,0.05,70,4\n" for name in ids))
    assert [row["id"] for row in out] == ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "a=b", "1e5", "NA"]
    assert float(out[0]["gamma"]) < 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Our book\n\nID;Model;Value;Volatility;Rate;Face;Maturity\nSociété;Merton;100,0;0,2;5 %;70;4\n",
            "cp1252",
        ),
        (
            "id\tmodel\tvalue\tVolatility (%)\tRate (bp)\tface\tMaturity (years)\n"
            "Société\tmerton\t$100\t20\t500\t70\t4\n",
            "utf-16",
        ),
        (HEADER + ",,USD,%,%,USD,years\nSociété,merton,100,20,5,70,4\n", "utf-8-sig"),
        (
            "id,model,value,volatility_pct,rate,face,maturity,,\n Société ,MERTON, 100 ,20,5%,70,4Y,,\n,,,\n",
            "utf-8",
        ),
    ],
)
def test_files_as_people_save_them(book, text, encoding):
    result, out = book(text, encoding=encoding)
    assert result.code == 0, result.err
    assert [(row["id"], float(row["price"])) for row in out] == [("Société", pytest.approx(PRICE))]


def test_a_workbook(book):
    workbook, data = Workbook(), io.BytesIO()
    workbook.active.append(HEADER.strip().split(","))
    workbook.active.append([7, "merton", 100, 0.2, 0.05, 70, 4])
    workbook.active["A2"].number_format, workbook.active["D2"].number_format = "000", "0%"
    workbook.save(data)
    _, (row,) = book(data.getvalue())
    assert (row["id"], float(row["price"])) == ("007", pytest.approx(PRICE))


def test_ambiguous_dates_need_their_order(book):
    text = HEADER + "a,merton,100,0.2,0.05,70,01/02/2030\n"
    result, out = book(text, "--settlement", "2026-02-02")
    assert (result.code, out) == (2, None)
    assert "--date-order" in result.err
    _, (row,) = book(text, "--settlement", "2026-02-02", "--date-order", "dmy")
    assert float(row["price"]) == pytest.approx(PRICE)  # 1,460 days


def test_dates_that_lost_their_format(book):
    result, (row,) = book(HEADER + "a,merton,100,0.2,0.05,70,47515\n", "--settlement", "2026-02-02")
    assert "serial numbers" in result.err
    assert float(row["price"]) == pytest.approx(PRICE)  # 2030-02-01


def test_flags_fill_gaps_and_the_result_can_go_to_standard_output(run, tmp_path):
    (tmp_path / "book.csv").write_text("value,volatility,face,maturity\n100,0.2,70,4\n")
    result = run("book", "--model", "merton", tmp_path / "book.csv", "--rate=5%", "--method", "pde")
    (row,) = rows(result.out)
    assert (row["id"], row["method"], float(row["price"])) == ("2", "PDE", pytest.approx(PRICE))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "the file is empty"),
        ("a,b\n1,2\n", [], "no column is known"),
        ("value,face\n1,2\n", [], "no row names a model"),
        ("model,rate,Rate\nmerton,1,2\n", [], "two columns are named 'rate'"),
        ("model,value,volatilty\nmerton,1,2\n", [], "did you mean 'volatility'"),
        (HEADER + "a,merton,100,0.2,0.05,70,4\n", ["--worker", "2"], "did you mean '--workers'"),
    ],
)
def test_a_fault_of_the_whole_book_writes_nothing(book, text, flags, message):
    result, out = book(text, *flags)
    assert (result.code, out) == (2, None)
    assert message in result.err


def test_the_book_is_not_overwritten(run, tmp_path):
    (path := tmp_path / "book.csv").write_text(text := HEADER + "a,merton,100,0.2,0.05,70,4\n")
    assert "would replace the book" in run("book", path, "-o", path).err
    assert path.read_text() == text


def test_a_terminated_command_resumes(run, tmp_path):
    values = [100 + place / 100 for place in range(500)]
    (tmp_path / "book.csv").write_text(HEADER + "".join(f"{v},merton,{v},0.2,0.05,70,4\n" for v in values))
    arguments = ["book", tmp_path / "book.csv", "-o", tmp_path / "out.csv", "--workers", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "pdecredit", *arguments], stderr=subprocess.PIPE, text=True
    ) as process:
        journal = tmp_path / "out.csv.partial"
        while process.poll() is None and not (journal.exists() and journal.stat().st_size):
            time.sleep(0.002)
        process.send_signal(signal.SIGTERM)
        assert "run this again" in process.communicate()[1]
    assert process.returncode == 130
    assert not (tmp_path / "out.csv").exists()
    result = run(*arguments)
    assert result.code == 0
    assert "Resuming" in result.err
    prices = [float(row["price"]) for row in rows((tmp_path / "out.csv").read_text())]
    assert prices == pytest.approx(pc.models.Merton(value=values, volatility=0.2, rate=0.05).debt(70, 4))
