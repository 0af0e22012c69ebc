import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdecredit as pc
from pdecredit.estimation import compare_fits, fit_price_of_risk, fit_rates, par_yield
from pdecredit.estimation._transitions import cir_terms

TRUE = {"speed": 0.8, "mean": 0.05}


def simulate(model, volatility, size=1500, seed=1):
    """Exact steps of uneven length."""
    random = np.random.default_rng(seed)
    times, rates = np.cumsum(random.choice([0.05, 0.1, 0.4], size)), [0.05]
    for step in np.diff(times):
        decay = np.exp(-0.8 * step)
        if model == "vasicek":
            deviation = volatility * np.sqrt((1 - decay**2) / 1.6)
            rates.append(0.05 + (rates[-1] - 0.05) * decay + deviation * random.normal())
        else:
            scale = volatility**2 * (1 - decay) / 3.2
            rates.append(scale * random.noncentral_chisquare(0.16 / volatility**2, rates[-1] * decay / scale))
    return times, np.array(rates)


@pytest.mark.parametrize(("model", "volatility"), [("vasicek", 0.02), ("cir", 0.1), ("cir", 0.35)])
def test_the_exact_likelihood_recovers_the_simulated_parameters(model, volatility):
    fit = fit_rates(*simulate(model, volatility), model)
    assert fit.converged and not fit.undetermined
    for name, true in (TRUE | {"volatility": volatility}).items():
        assert abs(fit.params[name] - true) < 3 * fit.standard_errors[name] < 0.5 * true


def test_exact_vasicek_on_even_steps_is_the_autoregression():
    rates = simulate("vasicek", 0.02)[1]
    slope, intercept = np.polyfit(rates[:-1], rates[1:], 1)
    speed = -np.log(slope) / 0.25
    variance = np.var(rates[1:] - slope * rates[:-1]) * 2 * speed / (1 - slope**2)
    expected = {"speed": speed, "mean": intercept / (1 - slope), "volatility": np.sqrt(variance)}
    assert fit_rates(0.25 * np.arange(rates.size), rates).params == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("volatility", [0.5, 0.1, 0.03, 0.01])
@pytest.mark.parametrize("step", [1 / 365, 0.1, 2.0])
def test_the_cir_density_is_scipys_noncentral_chi_squared(volatility, step):
    path, decay = np.array([0.05, 0.0502, 0.0499]), np.exp(-0.8 * step)
    scale = volatility**2 * (1 - decay) / 3.2
    expected = np.log(stats.ncx2.pdf(path[1:], 0.16 / volatility**2, path[:-1] * decay / scale, scale=scale))
    assert cir_terms(path, np.full(2, step), 0.8, 0.04, volatility) == pytest.approx(expected, abs=1e-8)


def test_dates_count_as_actual_over_365():
    rates = simulate("vasicek", 0.02, 50)[1]
    days = pd.bdate_range("2024-01-01", periods=50)
    in_years = fit_rates((days - days[0]).days / 365, rates, likelihood="euler")
    for times in (days, days.date, days.tz_localize("Asia/Tokyo")):
        assert fit_rates(times, rates, likelihood="euler").params == pytest.approx(in_years.params)


def test_cir_leaves_out_and_lists_rates_at_or_below_zero():
    times, rates = simulate("cir", 0.1, 200)
    rates[[7, 90]] = 0, -0.0001
    fit = fit_rates(times, rates, "cir")
    assert list(fit.dropped) == [7, 90] and "2 of the 200" in str(fit)
    assert fit.params == fit_rates(times[rates > 0], rates[rates > 0], "cir").params
    rates[100:130] = 0
    with pytest.raises(pc.InputError, match="vasicek"):
        fit_rates(times, rates, "cir")


def test_a_rate_that_runs_away_is_said_to_and_cannot_price():
    times = np.arange(200) / 50
    fit = fit_rates(times, 0.01 * np.exp(0.5 * times) + 1e-5 * np.random.default_rng(1).normal(size=200))
    assert fit.params["speed"] == pytest.approx(-0.5, rel=0.01)
    assert "does not revert" in str(fit) and "mean" in fit.undetermined
    with pytest.raises(pc.InputError, match="longer sample"):
        fit.rates()


@pytest.mark.parametrize(("model", "volatility"), [("vasicek", 0.02), ("cir", 0.1)])
def test_the_price_of_risk_behind_the_yields_is_recovered(model, volatility):
    times, rates = simulate(model, volatility, 200)
    fit = fit_rates(times, rates, model)
    speed, mean, shock = fit.params.values()
    true = type(fit.rates())(0.05, speed, mean + 0.3 * shock / speed, shock)
    yields = pd.DataFrame({years: par_yield(true, years, rates) for years in (2, 10)}, times)
    yields[2] += 0.001
    yields.iloc[5, 0] = np.nan
    risk = fit_price_of_risk(fit, pd.Series(rates, times), yields.iloc[:2:-1])
    assert risk.value == pytest.approx(-0.3, abs=1e-8)
    assert risk.rates.mean == pytest.approx(fit.rates(-0.3).mean)
    assert risk.to_frame()["days"].tolist() == [196, 197]
    assert risk.to_frame()["mean_bp"].tolist() == pytest.approx([-10, 0], abs=1e-5)
    assert fit_price_of_risk(fit, rates, yields[10].tolist()).value == pytest.approx(-0.3, abs=1e-8)
    with pytest.raises(pc.InputError, match="among 2, 10"):
        fit_price_of_risk(fit, rates, yields, maturity=5)


def test_the_comparison_puts_the_true_model_first():
    times, rates = simulate("cir", 0.2, 600)
    fits = [
        fit_rates(times, rates, model, kind) for model in ("vasicek", "cir") for kind in ("euler", "exact")
    ]
    table = compare_fits(fits)
    assert table.index[0] == "cir, exact"
    assert table["aic"].iloc[0] == pytest.approx(6 - 2 * fits[-1].log_likelihood)
    assert list(compare_fits({"mine": fits[0]}).index) == ["mine"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rates": [5.1, 5.2, 5.0, 5.3, 5.2]}, "divide by 100"),
        ({"rates": [0.05] * 5}, "no random movement"),
        ({"rates": [0.05, np.nan, 0.05, 0.04, 0.03]}, r"rates\[1\]"),
        ({"rates": [0.05] * 4}, "each of 5 times"),
        ({"times": [0, 1, 1, 2, 3]}, r"times\[2\]"),
        ({"times": [0, 1]}, "has 2"),
        ({"model": "vasichek"}, "did you mean 'vasicek'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(pc.InputError, match=message):
        fit_rates(**{"times": range(5), "rates": [0.05, 0.04, 0.06, 0.055, 0.05]} | change)
