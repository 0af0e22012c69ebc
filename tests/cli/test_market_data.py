"""The published files, as they are."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import pdecredit as pc
from pdecredit.estimation._transitions import euler_terms

MARKET = Path(os.environ.get("PDECREDIT_MARKET_DATA", ""))
pytestmark = pytest.mark.skipif(not MARKET.name, reason="PDECREDIT_MARKET_DATA is not set")
WINDOW = ("--start", "1994-01-01", "--end", "2006-12-31")


@pytest.mark.parametrize(
    ("model", "yields", "expected"),
    [
        ("vasicek", "DGS10.csv", ["0.0804059", "0.0564582", "0.00732673", "-0.363014"]),
        ("cir", "FRB_H15.csv", ["0.0187600", "0.1149555", "0.03757259", "-0.061751"]),
    ],
)
def test_bills_from_1994_to_2006(run, model, yields, expected):
    """The figures of a separate regression and a bounded search on the same files, to their last digit."""
    flags = ("--model", model, "--likelihood", "euler", "--par-yields", MARKET / yields, "--json")
    fit = run("fit-rates", MARKET / "DTB3.csv", *WINDOW, *flags).json
    for name, figure in zip(("speed", "mean", "volatility", "price_of_risk"), expected, strict=True):
        assert f"{fit[name]:.{len(figure.split('.')[1])}f}" == figure


@pytest.mark.parametrize(("model", "peak"), [("vasicek", 0.00733101), ("cir", 0.03760364)])
def test_the_euler_volatility_is_next_to_the_top_of_the_likelihood(model, peak):
    """The top is the root mean square of the scaled residuals; the estimate is their standard deviation."""
    rates = pc.files.read_rates(MARKET / "DTB3.csv", start="1994", end="2006")
    fit = pc.estimation.fit_rates(rates.index, rates, model, "euler")
    speed, mean, _ = fit.params.values()
    arguments = rates.to_numpy(), np.diff(rates.index) / np.timedelta64(365, "D"), speed, speed * mean
    top = minimize_scalar(
        lambda volatility: -euler_terms(*arguments, volatility, square_root=model == "cir").sum(),
        bounds=(0.001, 0.1),
        options={"xatol": 1e-10},
    )
    assert top.x == pytest.approx(peak, abs=1e-8)
    assert 0 < -top.fun - fit.log_likelihood < 0.003


def test_the_simulated_firm(run):
    """The R package DtD reports -0.06847 and 0.19787."""
    fit = run("fit-equity", MARKET / "simulated_equity.csv", "--rate", "0.01", "--json").json
    assert (round(fit["drift"], 7), round(fit["volatility"], 7)) == (-0.0684694, 0.1978702)


@pytest.mark.parametrize("name", ["DTB3.csv", "DGS3MO_newformat.csv", "treasury_par_2000.csv"])
def test_whole_files_fit_under_cir(run, name):
    fit = run("fit-rates", MARKET / name, "--model", "cir", "--json").json
    assert fit["converged"] and 0.01 < fit["volatility"] < 0.2
    assert bool(fit["dropped"]) == (name != "treasury_par_2000.csv")


def test_the_treasury_and_the_federal_reserve_give_one_curve(run):
    first, second = (
        run("curve", MARKET / name, "--date", "2000-06-30", "--json").json
        for name in ("treasury_par_2000.csv", "FRB_H15.csv")
    )
    assert first["zero_rates"] == second["zero_rates"] and len(first["zero_rates"]) == 10
    assert first["repricing_error"] < 1e-13
