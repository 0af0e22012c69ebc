"""Fits to bond prices. The prices, and the likelihoods that they are held to, come from closed forms."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import ncx2, norm

import pdecredit as pc
from pdecredit.estimation import _edges, compare_fits, fit_bond, fit_bond_models
from pdecredit.models import BlackCox, CIRIntensity, CouponBond, Merton
from validation._simulated import firm_values, portfolio_prices, short_rates, trade_times

RANDOM = np.random.default_rng(2)
TIMES = trade_times(RANDOM, 40, 1.6)
VALUES = firm_values(RANDOM, TIMES, 100, 0.08, 0.25)
FIRM = Merton(value=100, volatility=0.25, rate=0.05)
PRICES = portfolio_prices(FIRM, TIMES, VALUES, 0.06, 3)
ARGUMENTS = {"times": TIMES, "prices": PRICES, "coupon": 0.06, "maturity": 3, "rate": 0.05}
ARGUMENTS |= {"quote": "dirty", "treatment": "portfolio"}


def fitted(**changes):
    return fit_bond(**ARGUMENTS | changes)


@pytest.fixture(scope="module")
def fit():
    return fitted()


def plain_likelihood(volatility, drift=None):
    """The terms, the values and the best drift, by Newton's method on Merton's formula."""
    price = lambda x: portfolio_prices(replace(FIRM, volatility=volatility), TIMES, np.exp(x), 0.06, 3)
    x, steps = np.log(PRICES), np.diff(TIMES)
    for _ in range(12):
        slope = (price(x + 1e-5) - price(x - 1e-5)) / 2e-5
        x -= (price(x) - PRICES) / slope
    drift = (x[-1] - x[0]) / steps.sum() + volatility**2 / 2 if drift is None else drift
    terms = norm.logpdf(np.diff(x), (drift - volatility**2 / 2) * steps, volatility * np.sqrt(steps))
    return terms - np.log(slope[1:]), np.exp(x), drift


def test_the_fit_is_the_top_of_a_likelihood_written_out_plainly(fit):
    top = minimize_scalar(lambda each: -plain_likelihood(each)[0].sum(), bounds=(0.1, 0.5))
    _, values, drift = plain_likelihood(top.x)
    assert fit.converged and not fit.notes
    assert fit.params == pytest.approx({"drift": drift, "volatility": top.x}, abs=5e-4)
    assert fit.log_likelihood == pytest.approx(-top.fun, abs=1e-3)
    assert fit.values == pytest.approx(values, rel=1e-3)

    moves = 1e-4 * np.eye(2)
    scores = (
        np.array(
            [
                plain_likelihood(top.x + a, drift + b)[0] - plain_likelihood(top.x - a, drift - b)[0]
                for b, a in moves
            ]
        )
        / 2e-4
    )
    errors = np.sqrt(np.diag(np.linalg.inv(scores @ scores.T)))
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=0.01)


def test_forecasts_grow_the_last_value_at_the_drift(fit):
    model = replace(FIRM, volatility=fit.params["volatility"])
    grown = fit.values[:-1] * np.exp(fit.params["drift"] * np.diff(TIMES))
    expected = portfolio_prices(model, TIMES[1:], grown, 0.06, 3)
    assert fit.forecasts == pytest.approx(expected, rel=1e-5)
    misses = expected / PRICES[1:] - 1
    summary = {"mean": misses.mean(), "deviation": misses.std(ddof=1), "mean_absolute": np.abs(misses).mean()}
    assert fit.forecast_errors["price"] == pytest.approx(summary, abs=1e-5)
    assert fit.forecast_errors["spread"]["mean"] == pytest.approx(
        np.mean(fit.spread_forecasts / fit.spreads[1:] - 1)
    )


def test_the_fit_prices_its_last_trade_and_travels(fit):
    copy = pickle.loads(pickle.dumps(fit))
    quote = copy.last_model.price(copy.last_bond)
    assert quote.price == pytest.approx(PRICES[-1], rel=1e-5)
    assert quote.spread == pytest.approx(fit.spreads[-1], abs=1e-5)
    assert list(copy.history()) == ["price", "value", "forecast", "spread", "spread_forecast"]


@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_dollars_and_billions_give_one_answer(fit, unit):
    other = fitted(prices=unit * PRICES, face=unit * 100)
    assert other.params == pytest.approx(fit.params, rel=1e-9)
    assert other.values == pytest.approx(unit * fit.values, rel=1e-9)


def test_clean_prices_get_their_accrued_coupon(fit):
    clean = fitted(prices=PRICES - 6 * (TIMES % 0.5), quote="clean")
    assert clean.params == pytest.approx(fit.params, rel=1e-6)


@pytest.mark.parametrize("day_count", ["30/360", "actual/actual"])
def test_dated_clean_prices_give_back_the_firm_values(day_count):
    days = pd.DatetimeIndex(
        ["2021-01-29", "2021-05-14", "2021-05-15", "2021-08-31", "2022-02-28", "2022-12-01"]
    )
    model, terms = (
        BlackCox(value=1, volatility=0.25, rate=0.05, barrier_fraction=0.5),
        {"day_count": day_count},
    )
    bonds = [
        CouponBond(face=100, coupon=0.06, maturity="2026-05-15", settlement=day.date(), **terms)
        for day in days
    ]
    prices = [replace(model, value=v).price(bond).clean_price for v, bond in zip(VALUES, bonds, strict=False)]
    fixed = {"volatility": 0.25, "barrier_fraction": 0.5, "barrier_growth": 0}
    fit = fit_bond(
        list(days.strftime("%F")), prices, 0.06, "2026-05-15", 0.05, "black_cox", fixed=fixed, **terms
    )
    assert fit.values == pytest.approx(VALUES[:6], rel=2e-4)
    assert fit.last_bond == bonds[-1] and list(fit.params) == ["drift"]


def test_a_price_above_the_riskless_one_is_dropped_and_listed():
    prices = np.where(np.arange(40) == 7, 120, PRICES)
    fit = fitted(prices=prices)
    assert list(fit.dropped) == [7] and "above the riskless" in fit.notes[0]
    without = fitted(times=np.delete(TIMES, 7), prices=np.delete(PRICES, 7))
    assert fit.params == pytest.approx(without.params) and fit.observations == 39


def test_a_tenth_of_the_prices_may_lie_below_the_barriers_floor():
    """A zero with full recovery at a barrier that grows at the rate is worth at least that barrier."""
    model = BlackCox(value=1, volatility=0.25, rate=0.05, barrier_fraction=0.6, barrier_growth=0.05)
    floor, prices = 60 * np.exp(-0.05 * (3 - TIMES)), portfolio_prices(model, TIMES, VALUES, 0, 3)
    terms = {"coupon": 0, "model": "black_cox", "fixed": {"barrier_fraction": 0.6, "barrier_growth": 0.05}}
    low = [3, 11, 20, 31]
    prices[low] = 0.99 * floor[low]
    fit = fitted(prices=prices, **terms)
    assert list(fit.pinned) == low and "just above its barrier" in fit.notes[0]
    assert fit.values[low] == pytest.approx(floor[low], rel=1e-6)
    prices[35] = 0.99 * floor[35]
    with pytest.raises(pc.InputError, match="nine tenths"):
        fitted(prices=prices, **terms)
    free = fitted(prices=prices, **terms | {"fixed": {"barrier_growth": 0.05}})
    assert free.params["barrier_fraction"] < 0.6 and len(free.pinned) <= 4


def test_two_roots_are_listed_and_the_higher_is_taken():
    """A flat barrier pays the holders early, so near it the price falls as V rises."""
    fixed = {"volatility": 0.25, "barrier_fraction": 0.85, "barrier_growth": 0}
    model, values = BlackCox(value=1, rate=0.08, **fixed), 1.6 * VALUES
    prices = portfolio_prices(model, TIMES, values, 0, 3) - 0.0
    price = lambda value: portfolio_prices(model, TIMES[:1], [value], 0, 3)[0]
    bottom = minimize_scalar(price, bounds=(85, 400))
    prices[0] = 0.5 * (bottom.fun + min(85, price(1e4)))
    fit = fitted(prices=prices, coupon=0, rate=0.08, model="black_cox", fixed=fixed)
    assert 0 in fit.two_roots and any("the higher is taken" in note for note in fit.notes)
    higher = brentq(lambda value: price(value) - prices[0], bottom.x, 1e4)
    assert fit.values[0] == pytest.approx(higher, rel=1e-3)


def test_a_barrier_that_the_firm_never_nears_is_not_determined(fit):
    barrier = fitted(model="black_cox")
    assert "barrier_fraction" in barrier.undetermined
    assert barrier.log_likelihood > fit.log_likelihood - 0.01


def test_noise_that_drives_the_volatility_off_is_said():
    riskless = portfolio_prices(FIRM, TIMES, np.full(40, 1e6), 0.06, 3)
    fit = fitted(prices=riskless - np.resize([0.05, 2.0], 40))
    assert "volatility" in fit.undetermined and "mean little" in fit.notes[0]


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    for name, value in (("_RADII", (0.5,)), ("_MOST_STEPS", 0), ("_MOST_TRIALS", 8)):
        monkeypatch.setattr(_edges, name, value)
    with pytest.warns(UserWarning, match="did not converge"):
        fit = fitted(model="cir_intensity")
    assert not fit.converged and "NOT CONVERGED" in str(fit)


def test_the_intensity_model_is_recovered_and_has_the_plain_likelihood():
    random, times = np.random.default_rng(0), np.arange(200) / 50
    real, steps = pc.CIR(0.05, 1.0, 0.05, 0.15), np.diff(times)
    path = short_rates(random, times, real)

    def price(time, intensity, speed, mean, volatility, price_of_risk):
        mean -= volatility * price_of_risk / speed
        model = CIRIntensity(intensity=intensity, speed=speed, mean=mean, volatility=volatility, rate=0.04)
        return model.price(CouponBond(face=100, coupon=0.07, maturity=8 - time)).price

    true = {"speed": 1.0, "mean": 0.05, "volatility": 0.15, "price_of_risk": -0.1}
    prices = [price(*state, **true) for state in zip(times, path, strict=True)]
    fit = fit_bond(times, prices, 0.07, 8, 0.04, "cir_intensity", quote="dirty")
    assert fit.converged
    assert all(abs(fit.params[name] - true[name]) < 3 * fit.standard_errors[name] for name in true)

    states = list(zip(times, fit.values, strict=True))
    again, higher = (np.array([price(t, x + shift, **fit.params) for t, x in states]) for shift in (0, 1e-7))
    assert again == pytest.approx(prices, rel=1e-10)
    speed, mean, volatility, _ = fit.params.values()
    kept = np.exp(-speed * steps)
    scale = volatility**2 * (1 - kept) / (4 * speed)
    terms = ncx2.logpdf(
        fit.values[1:], 4 * speed * mean / volatility**2, fit.values[:-1] * kept / scale, 0, scale
    )
    assert fit.log_likelihood == pytest.approx((terms - np.log((again - higher)[1:] / 1e-7)).sum(), abs=1e-3)
    expected = mean + (fit.values[0] - mean) * kept[0]
    assert fit.forecasts[0] == pytest.approx(price(times[1], expected, **fit.params), rel=1e-10)


def test_the_intensity_model_gives_every_price_a_root():
    riskless = portfolio_prices(FIRM, TIMES, np.full(40, 1e6), 0.06, 3)
    prices = np.r_[PRICES[:-1], riskless[-1] - 0.05]
    other = fitted(model="cir_intensity", prices=prices)
    assert not (other.pinned or other.dropped)
    assert other.last_model.price(other.last_bond).price == pytest.approx(prices[-1], rel=1e-9)


def test_all_21_fits_give_back_their_last_price_and_the_true_rate_comes_first(capsys):
    random = np.random.default_rng(1)
    times, vasicek = trade_times(random, 16, 0.9), pc.Vasicek(0.05, 0.2, 0.05, 0.03)
    path, values = short_rates(random, times, vasicek), firm_values(random, times, 115, 0.08, 0.15)
    prices = portfolio_prices(Merton(value=1, volatility=0.15, rate=vasicek), times, values, 0.06, 3, path, 1)
    fixed = {"barrier_fraction": 0.5, "barrier_growth": 0.05, "barrier_recovery": 1, "maturity_recovery": 1}
    rates, terms = [0.02, vasicek, pc.CIR(0.05, 0.2, 0.05, 0.13)], {"quote": "dirty", "frequency": 1}
    fits = fit_bond_models(
        times, prices, 0.06, 3, rates, short_rates=path, fixed=fixed | {"speed": 0.5}, progress=True, **terms
    )
    assert "21 models" in capsys.readouterr().err
    table = compare_fits(fits)
    assert len(table) == 21 and table["converged"].all() and "flat" not in table.index[0]
    for fit in fits.values():
        method = [] if fit.model == "cir_intensity" else [pc.PDE(rtol=1e-4)]
        assert fit.last_model.price(fit.last_bond, *method).price == pytest.approx(prices[-1], rel=2e-4)


def test_a_model_that_the_prices_rule_out_is_left_out_with_a_warning():
    fixed = {"barrier_fraction": 1, "barrier_growth": 0}
    with pytest.warns(UserWarning, match="no fit of black_cox"):
        fits = fit_bond_models(
            TIMES, PRICES, 0.06, 3, 0.05, ["merton", "black_cox"], treatments="portfolio", fixed=fixed
        )
    assert list(fits) == ["merton, flat, portfolio"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "blackcox"}, "did you mean 'black_cox'"),
        ({"treatment": "zeros"}, "treatment"),
        ({"coupon": 6}, "divide by 100"),
        ({"rate": 5}, "divide by 100"),
        ({"maturity": 1}, "after the last price"),
        ({"maturity": "2030-01-01"}, "in years"),
        ({"prices": PRICES / 100}, "one unit"),
        ({"prices": PRICES * 10}, "above the riskless"),
        ({"prices": np.r_[np.nan, PRICES[1:]]}, r"prices\[0\]"),
        ({"prices": PRICES[1:]}, "each of 40 times"),
        ({"rate": pc.Vasicek(0.05, 0.2, 0.05, 0.01)}, "short_rates"),
        ({"rate": pc.CIR(0.05, 0.2, 0.05, 0.1), "short_rates": -TIMES / 100}, r"short_rates\[1\]"),
        ({"short_rates": 0.05}, "not the flat"),
        ({"fixed": {"barrier_fraction": 0.5}}, "each name in fixed"),
        ({"fixed": {"drift": 0, "volatility": 0.2}}, "nothing to estimate"),
        ({"fixed": {"correlation": 2}}, "correlation"),
        ({"model": "cir_intensity", "fixed": {"recovery": "senior"}}, "recovery"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(pc.InputError, match=message):
        fitted(**change)
