from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdecredit as pc
from pdecredit import estimation, models
from pdecredit.files import Case, read_case, save_fit

SAMPLE = Path(__file__).with_name("samples") / "fit_v1.json"
ZERO = {"model": "merton", "value": 100, "volatility": 0.2, "face": 70, "maturity": 4}
WALK = np.random.default_rng(3).normal(size=60).cumsum()


def test_the_stored_fit_of_version_1():
    rate = pc.Vasicek(0.045, 0.2, 0.06, 0.01)
    assert read_case(SAMPLE) == Case(
        models.BlackCox(value=180.5, volatility=0.31, rate=rate, barrier_fraction=0.6, barrier_recovery=0.8),
        models.CouponBond(face=100, coupon=0.07875, settlement="2026-03-09", maturity="2031-06-15"),
    )


@pytest.mark.parametrize("model", ["merton", "cir_intensity"])
def test_a_saved_bond_fit_gives_back_the_last_price(model, tmp_path):
    dates, prices = pd.date_range("2026-01-05", periods=12, freq="7D"), 92 + 0.4 * WALK[:12]
    fit = estimation.fit_bond(dates, prices, 0.06, "2029-06-15", 0.05, model, frequency=1)
    save_fit(fit, tmp_path / "fit.json")
    case = read_case(tmp_path / "fit.json")
    assert case == Case(fit.last_model, fit.last_bond)
    assert case.price().clean_price == pytest.approx(prices[-1], rel=1e-4)


@pytest.mark.parametrize("terms", [{}, {"model": "black_cox", "barrier_ratio": 0.7}])
def test_debt_and_equity_add_up_to_the_saved_firm(terms, tmp_path):
    equity = 40 * np.exp(0.03 * WALK)
    save_fit(estimation.fit_equity(np.arange(60) / 250, equity, 70, 0.05, 4, **terms), tmp_path / "fit.json")
    case = read_case(tmp_path / "fit.json")
    assert case.price().price + equity[-1] == pytest.approx(case.model.value, rel=1e-9)


def test_saved_rates_and_curves_serve_any_model(tmp_path):
    rates = 0.05 + 0.002 * np.diff(WALK) + 0.0015 * np.diff(WALK, prepend=0)[:-1]
    fit, curve = estimation.fit_rates(np.arange(59) / 12, rates, "cir"), pc.ZeroCurve([1, 5], [0.03, 0.04])
    save_fit(fit, tmp_path / "rates.json")
    save_fit(curve, tmp_path / "curve.json")
    assert read_case(tmp_path / "rates.json", **ZERO).model.rate == fit.rates()
    assert read_case(SAMPLE, tmp_path / "curve.json").model.rate == curve
    hull_white = {"rate_model": "hull_white", "rate_speed": 0.1, "rate_volatility": 0.01}
    assert read_case(tmp_path / "curve.json", **ZERO, **hull_white).model.rate == pc.HullWhite(
        curve, 0.1, 0.01
    )

    save_fit(replace(fit, converged=False), tmp_path / "rates.json")
    with pytest.warns(UserWarning, match="did not converge"):
        read_case(tmp_path / "rates.json", **ZERO)


def test_another_product_on_the_fitted_firm():
    assert read_case(SAMPLE, product="zero", maturity=2).product.schedule.times.tolist() == [2]
    assert read_case(SAMPLE, call_price=102).product.coupon == 0.07875


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade pdecredit"),
        ('"terms"', '"trems"', "has no terms"),
        ('"payout"', '"payuot"', "did you mean 'payout'"),
        ('"format": "pdecredit fit",', "", "--save"),
        ("180.5", "NaN", "value must be a finite number"),
        ("180.5,", "180.5", "cannot be read.*line 7"),
    ],
)
def test_damaged_files(old, new, message, tmp_path):
    (tmp_path / "fit.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(pc.InputError, match=message):
        read_case(tmp_path / "fit.json")


def test_what_is_no_fit_leaves_the_old_file(tmp_path):
    (tmp_path / "fit.json").write_text("old")
    with pytest.raises(pc.InputError, match="the result of a fit"):
        save_fit({"volatility": 0.2}, tmp_path / "fit.json")
    assert (tmp_path / "fit.json").read_text() == "old"
