"""`fit-bond` gives what the library gives, and what each fitting command saves can be priced from."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from validation._simulated import firm_values, portfolio_prices, short_rates

RANDOM = np.random.default_rng(4)
DAYS = pd.date_range("2021-01-01", periods=600)
YEARS = np.arange(600) / 365
BILLS = short_rates(RANDOM, YEARS, pc.Vasicek(0.04, 4.0, 0.04, 0.01)).round(4)
TRADES = slice(0, 400, 19)
FIRM = pc.models.Merton(value=100, volatility=0.25, rate=0.04)
VALUES = firm_values(RANDOM, YEARS[TRADES], 100, 0.08, 0.25)
PRICES = (portfolio_prices(FIRM, YEARS[TRADES], VALUES, 0.06, 3) - 6 * (YEARS[TRADES] % 0.5)).round(2)
BOND = ("--coupon", "6%", "--maturity", "2024-01-01")


def library(rate=0.04, **terms):
    return pc.estimation.fit_bond(DAYS[TRADES], PRICES, 0.06, "2024-01-01", rate, **terms)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"Date": DAYS[TRADES], "Price": PRICES}).to_csv("bond.csv", index=False)
    pd.DataFrame({"DATE": DAYS, "DTB3": 100 * BILLS}).to_csv("bills.csv", index=False)
    pd.DataFrame({"Date": DAYS, "1 Yr": 4.2, "10 Yr": 5.0}).to_csv("par.csv", index=False)


def test_one_fit_is_shown_saved_and_priced_from(run):
    fit, done = library(), run("fit-bond", "bond.csv", *BOND, "--rate", "4%", "--json", "--save", "fit.json")
    assert done.json["volatility"] == pytest.approx(fit.params["volatility"])
    assert done.json["values"] == pytest.approx(fit.values) and "--quote dirty" in done.err
    assert run("price", "fit.json", "--json").json["clean_price"] == pytest.approx(PRICES[-1], abs=2e-3)
    assert f"{fit.params['volatility']:.7g}" in run("fit-bond", "bond.csv", *BOND, "--rate", "4%").out


@pytest.mark.parametrize(
    "command",
    [
        ("fit-bond", "bond.csv", *BOND),
        ("fit-bond", "bond.csv", *BOND, "--treatment", "consistent,portfolio"),
        ("fit-equity", "bond.csv", "--debt", 100),
    ],
)
def test_a_fit_is_drawn_and_a_bad_picture_is_refused_before_the_work(run, command):
    assert run(*command, "--rate", "4%", "--plot", "fit.svg").code == 0
    assert all(label in Path("fit.svg").read_text() for label in ("observed", "implied firm value"))
    refused = run(*command, "--rate", "4%", "--plot", "bond.csv")
    assert refused.code == 2 and "the ending of the --plot file" in refused.err and refused.out == ""


def test_a_random_rate_is_fitted_to_the_bills_and_the_par_yields(run):
    flags = ("--rate-file", "bills.csv", "--rate-model", "vasicek", "--par-yields", "par.csv", "--json")
    done = run("fit-bond", "bond.csv", *BOND, *flags, "--treatment", "portfolio", "--fix", "payout=2%").json
    rate = pc.estimation.fit_price_of_risk(
        pc.estimation.fit_rates(DAYS, BILLS), BILLS, np.full(600, 0.05)
    ).rates
    fit = library(rate, short_rates=BILLS[TRADES], treatment="portfolio", fixed={"payout": 0.02})
    assert done["volatility"] == pytest.approx(fit.params["volatility"], rel=1e-4)


def test_several_fits_are_ranked_and_the_best_is_saved(run):
    command = ("fit-bond", "bond.csv", *BOND, "--rate", 0.04, "--all", "--model", "merton,cir-intensity")
    done = run(*command, "--json", "--save", "best.json")
    fits = done.json["fits"]
    assert len(fits) == 3 and [fit["aic"] for fit in fits] == sorted(fit["aic"] for fit in fits)
    assert fits[0]["name"] in done.err and fits[0]["model"] in Path("best.json").read_text()
    assert run(*command).out.count("merton, flat, portfolio") == 2


def test_an_export_in_per_cent_of_the_face_with_a_dirty_column(run):
    rows = [
        f"{day:%d.%m.%Y};{price}%".replace(f"{price}", f"{price:.2f}".replace(".", ","))
        for day, price in zip(DAYS[TRADES], PRICES, strict=True)
    ]
    Path("export.csv").write_text("\n".join(["Datum;Dirty Price", *rows[::-1]]), encoding="utf-16")
    done = run("fit-bond", "export.csv", *BOND, "--rate", 0.04, "--json").json
    assert done["volatility"] == pytest.approx(library(quote="dirty").params["volatility"], rel=1e-6)


def test_a_column_of_rates_is_used_unless_it_is_the_coupon(run):
    for rate, code in (("4%", 0), ("6%", 2)):
        table = pd.DataFrame({"Date": DAYS[TRADES], "Price": PRICES, "Interest Rate": rate})
        table.to_csv("bond.csv", index=False)
        done = run("fit-bond", "bond.csv", *BOND)
        assert done.code == code and ("the bond's coupon" if code else "flat rate is 4.0000%") in done.err


def test_a_dropped_price_is_named_by_its_date(run):
    pd.DataFrame({"Date": DAYS[TRADES], "Price": np.r_[130, PRICES[1:]]}).to_csv("bond.csv", index=False)
    done = run("fit-bond", "bond.csv", *BOND, "--rate", 0.04, "--json")
    assert list(done.json["dropped"]) == ["2021-01-01"] and "2021-01-01" in done.err
    assert done.json["times"][0] == "2021-01-20" and len(done.json["values"]) == len(done.json["times"])


@pytest.mark.parametrize(
    "command", ["fit-rates bills.csv", "fit-rates bills.csv --par-yields par.csv", "curve par.csv"]
)
def test_saved_rates_price_a_safe_bond(run, command):
    done = run(*command.split(), "--json", "--save", "rates.json").json
    if "mean" in done:
        mean = done.get("risk_neutral_mean", done["mean"])
        expected = pc.Vasicek(done["last_rate"], done["speed"], mean, done["volatility"]).bond(10)
    else:
        expected = done["discount_factors"][-1]
    flags = (
        "--model",
        "merton",
        "--value",
        1e6,
        "--volatility",
        0.1,
        "--face",
        1,
        "--maturity",
        10,
        "--json",
    )
    assert run("price", "rates.json", *flags).json["price"] == pytest.approx(expected, rel=1e-6)


def test_a_saved_equity_fit_prices_the_debt(run):
    done = run("fit-equity", "bond.csv", "--debt", 400, "--rate", 0.04, "--json", "--save", "firm.json").json
    assert run("price", "firm.json", "--json").json["price"] == pytest.approx(done["value"] - PRICES[-1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--rate or --rate-file"),
        ("--rate 4% --rate-model cir", "give --rate-file"),
        ("--rate 4% --par-yields par.csv", "need --rate-model"),
        ("--rate 4% --model mertn", "did you mean 'merton'"),
        ("--rate 4% --fix payout", "--fix must be like"),
        ("--rate 4% --face 1e6", "one unit"),
        ("--rate 4% --save bond.csv", "would replace"),
        ("--rate 4% --save absent/fit.json", "a folder that exists"),
    ],
)
def test_errors_are_one_message(run, flags, message):
    done = run("fit-bond", "bond.csv", *BOND, *flags.split(), "--json")
    assert (done.code, done.out) == (2, "") and message in done.err and done.err.count("Error:") == 1
