"""Commands give what the library gives, on files that the tests write."""

import subprocess
import sys

import numba
import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from pdecredit._cli.compiling import compile_notice
from pdecredit.estimation import _likelihood

DAYS = pd.bdate_range("2023-01-02", periods=120)
RANDOM = np.random.default_rng(1)
BILLS = (5 + 0.1 * np.sin(np.arange(120) / 3) + RANDOM.normal(0, 0.01, 120)).round(2)
CLOSES = (20 * np.exp(np.cumsum(RANDOM.normal(0, 0.03, 120)))).round(2)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"DATE": DAYS, "DTB3": BILLS}).to_csv("bills.csv", index=False)
    pd.DataFrame({"Date": DAYS, "1 Yr": BILLS + 0.2, "10 Yr": BILLS + 1}).to_csv("par.csv", index=False)
    pd.DataFrame({"Date": DAYS, "Open": CLOSES + 1, "Close": CLOSES}).to_csv("shares.csv", index=False)


def test_version_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pdecredit", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"pdecredit {pc.__version__}\n"
    assert not any(name in done.stderr for name in ("pandas", "scipy", "numba", "matplotlib"))


@pytest.mark.parametrize("model", ["vasicek", "cir"])
@pytest.mark.parametrize("likelihood", ["euler", "exact"])
def test_fit_rates(run, model, likelihood):
    flags = (
        "--model",
        model.upper(),
        "--likelihood",
        likelihood,
        "--end",
        "2023-05",
        "--par-yields",
        "par.csv",
    )
    kept = DAYS < "2023-06-01"
    fit = pc.estimation.fit_rates(DAYS[kept], BILLS[kept] / 100, model, likelihood)
    done = run("fit-rates", "bills.csv", *flags, "--json")
    assert {name: done.json[name] for name in fit.params} == pytest.approx(fit.params)
    assert [row["maturity"] for row in done.json["par_yield_errors"]] == [1, 10]
    assert "rates in per cent" in done.err
    table = run("fit-rates", "bills.csv", *flags).out
    assert f"{fit.params['mean']:.7g}" in table and f"{done.json['price_of_risk']:.6g}" in table


def test_a_fit_is_printed_although_its_price_of_risk_fails(run):
    done = run("fit-rates", "bills.csv", "--par-yields", "par.csv", "--par-maturity", 5)
    assert done.code == 2 and "volatility" in done.out and "among 1, 10" in done.err


def test_curve(run):
    done = run("curve", "par.csv", "--date", "2023-01-02", "--json").json
    expected = pc.estimation.zero_curve([1, 10], (BILLS[0] + np.array([0.2, 1])) / 100)
    assert done["zero_rates"] == pytest.approx(expected.rates)
    assert f"{DAYS[-1]:%F}" in run("curve", "par.csv").out


@pytest.mark.parametrize(
    ("flags", "rate", "options"),
    [
        (["--rate", "3%"], 0.03, {}),
        (["--rate-file", "bills.csv"], BILLS / 100, {}),
        (
            ["--rate", "-0.005", "--model", "black-cox", "--barrier-ratio", "80%", "--no-survivorship"],
            -0.005,
            {"model": "black_cox", "barrier_ratio": 0.8, "survivorship": False},
        ),
    ],
)
def test_fit_equity(run, flags, rate, options):
    command = ("fit-equity", "shares.csv", "--shares", "1e6", "--debt", "50,000,000", "--maturity", 2, *flags)
    fit = pc.estimation.fit_equity(DAYS, 1e6 * CLOSES, 5e7, rate, 2, **options)
    done = run(*command, "--json").json
    assert done["volatility"] == pytest.approx(fit.params["volatility"])
    assert done["values"] == pytest.approx(fit.values) and done["kmv"] == pytest.approx(fit.kmv)
    assert done["times"][0] == "2023-01-02"
    assert f"{fit.params['volatility']:.7g}" in run(*command).out


def test_a_column_of_shares_multiplies_prices_but_not_market_values(run):
    for name, equity in (("Close", CLOSES), ("Market Cap", 3 * CLOSES)):
        pd.DataFrame({"Date": DAYS, name: equity, "Shares": 3, "Debt": 90}).to_csv("firm.csv", index=False)
        expected = pc.estimation.fit_equity(DAYS, 3 * CLOSES, 90, 0.01, 1).values[-1]
        assert run("fit-equity", "firm.csv", "--rate", 0.01, "--json").json["value"] == pytest.approx(
            expected
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit-rates absent.csv", "cannot read absent.csv"),
        ("fit-rates bills.csv --model hull", "--model must be one of"),
        ("fit-rates bills.csv --start 2030", "no values from 2030"),
        ("fit-rates bills.csv --modl cir", "--model"),
        ("curve par.csv --date 2023-01-07", "--date 2023-01-06 or 2023-01-09"),
        ("curve par.csv --date tomorrow", "--date must be a date"),
        ("curve shares.csv", "states a maturity"),
        ("fit-equity shares.csv", "--debt and --rate"),
        ("fit-equity shares.csv --debt lots --rate 0", "--debt must be a number"),
        ("fit-equity shares.csv --debt 50 --rate 5", "500%"),
    ],
)
def test_errors_are_one_message(run, arguments, message):
    done = run(*arguments.split(), "--json")
    assert (done.code, done.out) == (2, "")
    assert message in done.err and done.err.count("Error:") == 1 and "Traceback" not in done.err


def test_a_fault_of_the_program_is_one_message_too(run, monkeypatch):
    monkeypatch.setattr(pc.estimation, "zero_curve", lambda *_: 1 / 0)
    done = run("curve", "par.csv")
    assert done.code == 1 and "unexpected ZeroDivisionError" in done.err


def test_a_fit_that_did_not_converge_is_shown_with_an_error_code(run, monkeypatch):
    monkeypatch.setattr(_likelihood, "_CLOSE_ENOUGH", 0)
    done = run("fit-rates", "bills.csv")
    assert done.code == 3 and "NOT CONVERGED" in done.out and done.err.count("did not converge") == 1


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    double = numba.njit(lambda x: 2 * x)
    for announcements in (1, 0):
        with compile_notice():
            double(1), double(1.5)
        assert capsys.readouterr().err.count("Compiling") == announcements


@pytest.mark.parametrize(
    "written", ["01/31/2023", "31/01/2023", "31.1.2023", "31 Jan 2023", "20230131", "2023-01"]
)
def test_a_date_in_a_flag_may_have_any_form_that_means_one_day(run, written):
    assert run("curve", "par.csv", "--date", written, "--json").json["date"] == "2023-01-31"


def test_a_date_that_could_be_two_days_is_refused(run):
    done = run("curve", "par.csv", "--date", "03/02/2023")
    assert done.code == 2 and "2023-02-03 or 2023-03-02" in done.err


@pytest.mark.parametrize(
    ("maturity", "left"), [("18m", 1.5), ("06/15/2026", (pd.Timestamp("2026-06-15") - DAYS).days / 365)]
)
def test_a_fit_reads_its_terms_as_a_price_does(run, maturity, left):
    done = run("fit-equity", "shares.csv", "--debt", 30, "--rate", "300bp", "--maturity", maturity, "--json")
    expected = pc.estimation.fit_equity(DAYS, CLOSES, 30, 0.03, left)
    assert done.json["volatility"] == pytest.approx(expected.params["volatility"])


def test_debt_that_falls_due_within_the_sample_is_refused(run):
    done = run("fit-equity", "shares.csv", "--debt", 30, "--rate", "3%", "--maturity", "2023-03-01")
    assert done.code == 2 and "--maturity must be after the last price" in done.err


@pytest.mark.parametrize("command", [[], ["price"], ["fit-rates"]])
def test_short_help(run, command):
    assert run(*command, "-h") == run(*command, "--help")
