"""`price`, `spreads`, `compare` and `models`."""

import io

import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from pdecredit import models

FIRM = ["--value", "100", "--volatility", "20%", "--rate", "5%", "--face", "70"]
ZERO = ["merton", *FIRM, "--maturity", "4"]
PRICE = 56.196152  # Merton's formula
MERTON = models.Merton(value=100, volatility=0.2, rate=0.05)


def test_the_three_forms_of_output_agree(run):
    figures = run("price", *ZERO, "--json").json
    assert (figures["model"], figures["product"], figures["price"]) == (
        "merton",
        "zero",
        pytest.approx(PRICE),
    )
    assert pd.read_csv(io.StringIO(run("price", *ZERO, "--csv").out)).iloc[0].to_dict() == pytest.approx(
        figures
    )
    assert "56.19615" in run("price", *ZERO).out


def test_flags_override_a_case_file(run, tmp_path):
    (path := tmp_path / "case.toml").write_text(
        'version = 1\nmodel = "black_cox"\nbarrier = 60\nvalue = 100\nvolatility = 0.3\nrate = 0.05\n'
    )
    result = run(
        "price", "--face=70", path, "--maturity", "4y", "--Volatility", "0.2", "--model", "merton", "--json"
    )
    assert result.json["price"] == pytest.approx(PRICE)
    assert "Not used: barrier." in result.err


def test_negative_numbers_random_rates_and_recipes(run):
    vasicek = ["--rate-model", "vasicek", "--rate-speed", "1", "--rate-mean", "6%", "--rate-volatility", "3%"]
    figures = run("price", *ZERO, *vasicek, "--correlation", "-0.25", "--grid", "coarse", "--json").json
    exact = models.Merton(value=100, volatility=0.2, rate=pc.Vasicek(0.05, 1, 0.06, 0.03), correlation=-0.25)
    assert figures["method"] == "PDE"
    assert 0 < abs(figures["price"] - exact.debt(70, 4)) <= figures["error"] < 0.02


def test_a_saved_curve_serves_a_case_and_a_book(run, tmp_path):
    pc.files.save_fit(pc.ZeroCurve([1, 4], [0.03, 0.05]), curve := tmp_path / "curve.json")
    without_rate = [word for word in ZERO if word not in ("--rate", "5%")]
    assert run("price", curve, *without_rate, "--json").json["price"] == pytest.approx(PRICE)
    (tmp_path / "book.csv").write_text("id,model,value,volatility,face,maturity\na,merton,100,0.2,70,4\n")
    assert "a,56.19615" in run("book", tmp_path / "book.csv", "--defaults", curve).out


def test_spreads(run):
    figures = run("spreads", "merton", *FIRM, "--maturities", "6m, 1,10", "--json").json
    assert figures["maturity"] == [0.5, 1, 10]
    np.testing.assert_allclose(figures["spread_bp"], 1e4 * MERTON.spread(70, [0.5, 1, 10]))
    no_face = run("spreads", "longstaff_schwartz", *FIRM[:-2], "--barrier", "60", "--csv")
    assert len(pd.read_csv(io.StringIO(no_face.out))) == 10


def test_compare(run):
    figures = run("compare", *ZERO, "--paths", "5000", "--rtol", "1e-4", "--json").json
    rows = {row["method"]: row for row in figures["methods"]}
    assert figures["agree"]
    assert [rows[name]["value"] for name in ("exact", "PDE")] == pytest.approx([PRICE] * 2, rel=1e-4)
    assert rows["MonteCarlo"]["error"] > 0.03
    assert rows["IntegralEquation"]["value"] is None


def test_compare_takes_a_portfolio_of_zeros(run):
    portfolio = ["--coupon", "6%", "--frequency", "1", "--treatment", "portfolio", "--paths", "2000"]
    figures = run("compare", *ZERO, *portfolio, "--json").json
    assert [row["method"] for row in figures["methods"] if row["agrees"]] == ["exact", "PDE", "MonteCarlo"]


def test_a_disagreement_ends_with_an_error_code(run, monkeypatch):
    monkeypatch.setattr(models.Merton, "_exact", lambda *_: PRICE + 0.01)
    result = run("compare", *ZERO, "--paths", "1000")
    assert result.code == 3
    assert "exact and PDE differ" in result.out


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["price", *ZERO], "a.png", b"\x89PNG"),
        (["spreads", "merton", *FIRM], "a.PDF", b"%PDF"),
        (["compare", *ZERO, "--paths", "1000"], "a.svg", b"<?xml"),
    ],
)
def test_plots(run, tmp_path, arguments, name, start):
    assert run(*arguments, "--plot", tmp_path / name, "--json").json
    assert (tmp_path / name).read_bytes().startswith(start)


def test_models_lists_every_term(run):
    from pdecredit.files._terms import KINDS

    words = set(run("models").out.replace("[", " ").replace("]", " ").split())
    assert {*models.MODELS, *models.PRODUCTS, *KINDS} <= words
    assert "barrier_growth" in run("models", "Black-Cox").out
    assert run("models", "--json").json["models"]["leland"]["products"] == ["perpetual"]
    assert "cds,premium,False,0.01," in run("models", "cds", "--csv").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["price"], "model is missing"),
        (["price", "merton"], "merton needs value, volatility, rate"),
        (["price", "mreton"], "did you mean 'merton'"),
        (["price", *ZERO, "--payuot", "0"], "did you mean '--payout'"),
        (["price", *ZERO, "--jsno"], "did you mean '--json'"),
        (["price", *ZERO, "--payout"], "--payout needs a value"),
        (["price", *ZERO, "--payout", "3", "%"], "write 3% or 0.03"),
        (["price", *ZERO, "0.03"], "belongs to no flag"),
        (["price", "merton", "value=100"], "belongs to no flag"),
        (["price", *ZERO, "--rate", "0,05"], "rate must be a number"),
        (["price", *ZERO, "--maturity", "01/02/2030"], "2030-01-02 or 2030-02-01"),
        (["price", *ZERO, "--method", "closed_form"], "method must be one of"),
        (["price", *ZERO, "--grid", "fien"], "did you mean 'fine'"),
        (["price", *ZERO, "--json", "--csv"], "not both"),
        (["price", *ZERO, "--plot", "a.docx"], "the ending of the --plot file"),
        (["price", "missing.toml"], "cannot read missing.toml"),
        (["spreads", *ZERO], "--maturities"),
        (["spreads", "merton", *FIRM, "--maturities", "0,1"], "must be positive"),
        (["spreads", "leland", *FIRM, "--coupon", "6%"], "perpetual"),
        (["models", "lelnad"], "did you mean 'leland'"),
    ],
)
def test_a_mistake_gets_one_message(run, arguments, message):
    result = run(*arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert result.err.count("\n") == 1


@pytest.mark.parametrize(("barrier", "defaulted"), [(60, False), (100, True), (120, True)])
def test_a_firm_in_default_is_said_to_be(run, barrier, defaulted):
    done = run("price", "black_cox", *FIRM, "--maturity", 4, "--barrier", barrier, "--json")
    assert done.json["in_default"] == ("in default" in done.err) == defaulted
