import os

import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from pdecredit._book import pricing


@pytest.fixture
def calls(monkeypatch):
    """The rows that get priced. The run is interrupted when there are `calls.limit` of them."""

    class Calls(list):
        limit = None

    def counted(defaults, terms, price_row=pricing.price_row):
        if len(made) == made.limit:
            made.clear()
            made.limit = None
            raise KeyboardInterrupt
        made.append(terms)
        return price_row(defaults, terms)

    made = Calls()
    monkeypatch.setattr(pricing, "price_row", counted)
    return made


@pytest.fixture
def interrupted(zeros, calls, tmp_path):
    """A book of 10 rows, stopped after 6, and its output, which has an older result."""
    book, output = zeros(10), tmp_path / "out.csv"
    output.write_text("yesterday")
    calls.limit = 6
    with pytest.raises(KeyboardInterrupt):
        pc.price_book(book, output=output, workers=1)
    return book, output


def test_a_run_goes_on_where_it_stopped(interrupted, calls, tmp_path):
    book, output = interrupted
    assert output.read_text() == "yesterday"
    result = pc.price_book(book, output=output, workers=1)
    assert len(calls) == 4
    assert os.listdir(tmp_path) == ["out.csv"]
    pd.testing.assert_frame_equal(result, pc.price_book(book), check_exact=True)
    written = pd.read_csv(output, dtype={"id": str})
    pd.testing.assert_frame_equal(written, result, rtol=1e-11, atol=0)


def test_rows_edited_or_moved_in_between_get_their_own_prices(interrupted, calls, merton):
    book, output = interrupted
    book.loc[0, "value"] = 61.0
    result = pc.price_book(book[::-1], output=output, workers=1)
    assert len(calls) == 5
    np.testing.assert_allclose(result.price, merton(book.value[::-1]))


@pytest.mark.parametrize(
    "change", [{"resume": False}, {"method": pc.PDE(rtol=1e-3)}, {"defaults": {"payout": 0.01}}]
)
def test_other_settings_start_afresh(interrupted, calls, change):
    book, output = interrupted
    pc.price_book(book, output=output, workers=1, **change)
    assert len(calls) == 10


def test_a_line_cut_short_is_priced_again(interrupted, calls, merton):
    book, output = interrupted
    journal = output.with_name("out.csv.partial")
    journal.write_bytes(journal.read_bytes()[:-30] + b"\xff\0")
    np.testing.assert_allclose(pc.price_book(book, output=output, workers=1).price, merton(book.value))
    assert len(calls) == 5


def test_a_rule_is_never_taken_to_be_unchanged(calls, tmp_path):
    def book(amount):
        claim = pc.Claim(1, payoff=lambda s: amount + 0 * s.V)
        return pd.DataFrame({"firm": [pc.Firm(100, 0.2, 0.0)] * 2, "claim": [claim] * 2})

    calls.limit = 1
    with pytest.raises(KeyboardInterrupt):
        pc.price_book(book(1), output=tmp_path / "out.csv", workers=1)
    assert list(pc.price_book(book(2), output=tmp_path / "out.csv", workers=1).price) == pytest.approx([2, 2])


def test_a_full_disk_leaves_the_old_output_and_the_work(interrupted, calls, monkeypatch, tmp_path):
    def full(table, file):
        file.write("id,pri")
        raise OSError("No space left on device")

    book, output = interrupted
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(pricing, "write_csv", full)
        pc.price_book(book, output=output, workers=1)
    assert output.read_text() == "yesterday"
    assert sorted(os.listdir(tmp_path)) == ["out.csv", "out.csv.partial"]
    calls.clear()
    pc.price_book(book, output=output, workers=1)
    assert not calls
