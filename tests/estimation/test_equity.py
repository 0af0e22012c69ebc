import pickle

import numpy as np
import pytest
import QuantLib as ql
from scipy import stats
from scipy.optimize import brentq

import pdecredit as pc
from pdecredit.estimation import fit_equity, imply_firm
from pdecredit.estimation._duan import DuanLikelihood, Implied
from pdecredit.estimation._equity import EquitySeries
from pdecredit.estimation._equity_kernels import equity_values


def call(value, volatility, debt, rate, maturity):
    """Black and Scholes's price and delta."""
    spread = volatility * np.sqrt(maturity)
    d = (np.log(value / debt) + rate * maturity) / spread + spread / 2
    delta = stats.norm.cdf(d)
    return value * delta - debt * np.exp(-rate * maturity) * stats.norm.cdf(d - spread), delta


def quantlib_equity(value, volatility, debt, rate, years, barrier):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(value)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, count)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, count)),
    )
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Call, debt), ql.EuropeanExercise(today + 365 * years)
    option = ql.BarrierOption(ql.Barrier.DownOut, barrier, 0, payoff, exercise)
    option.setPricingEngine(ql.AnalyticBarrierEngine(process))
    return option.NPV()


def simulate(volatility=0.25, size=400, seed=1):
    """A Merton firm with uneven times, and a debt, a rate and a maturity that move."""
    random = np.random.default_rng(seed)
    times = np.cumsum(random.choice([1, 1, 3], size)) / 365
    steps = np.diff(times, prepend=0)
    shocks = (0.06 - volatility**2 / 2) * steps + volatility * np.sqrt(steps) * random.normal(size=size)
    values, terms = (
        100 * np.exp(np.cumsum(shocks)),
        (np.where(times < 1, 70, 80), 0.02 + 0.01 * times, 4 - times),
    )
    return values, (times, call(values, volatility, *terms)[0], *terms)


def test_hulls_example():
    """Hull's Options, Futures and Other Derivatives has 12.40 and 21.23%; its equations give the rest."""
    firm = imply_firm(3, 0.8, 10, 0.05, 1)
    assert (round(firm.value, 5), round(firm.volatility, 6)) == (12.39539, 0.212305)
    assert isinstance(firm.value, float)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_two_equations_invert_black_and_scholes_in_any_unit(unit):
    random = np.random.default_rng(1)
    values, rates = unit * np.exp(random.uniform(-0.1, 4, (300, 1))), random.uniform(-0.01, 0.1, (300, 1))
    volatility, years = np.exp(random.uniform(-2.5, 0.5, (300, 1))), np.array([0.25, 1, 30])
    equity, delta = call(values, volatility, unit, rates, years)
    firms = imply_firm(equity, volatility * values * delta / equity, unit, rates, years)
    assert firms.value.shape == (300, 3) and len(firms.to_frame()) == 900
    np.testing.assert_allclose(firms.value / values, 1, rtol=1e-8)
    np.testing.assert_allclose(firms.volatility / volatility, 1, rtol=1e-7)


@pytest.mark.parametrize(("barrier", "rate"), [(40, 0.05), (70, 0.05), (85, 0.03), (65, -0.01)])
def test_the_two_equations_invert_quantlibs_down_and_out_call(barrier, rate):
    low, equity, high = (
        quantlib_equity(value, 0.3, 70, rate, 3, barrier) for value in (99.999, 100, 100.001)
    )
    firm = imply_firm(equity, 30 * (high - low) / 0.002 / equity, 70, rate, 3, barrier_ratio=barrier / 70)
    assert (firm.value, firm.volatility) == pytest.approx((100, 0.3), rel=1e-7)


def test_of_two_solutions_the_higher_volatility_is_taken():
    def equity(value, volatility):
        return quantlib_equity(value, volatility, 70, 0.08, 5, 70)

    target = 0.05 * 70.2 * (equity(70.2001, 0.05) - equity(70.1999, 0.05)) / 0.0002 / equity(70.2, 0.05)
    firm = imply_firm(equity(70.2, 0.05), target, 70, 0.08, 5, barrier_ratio=1)
    assert firm.volatility > 0.1
    assert equity(firm.value, firm.volatility) == pytest.approx(equity(70.2, 0.05), rel=1e-8)
    with pytest.raises(pc.InputError, match=r"no solution.*place 1.*barrier_ratio"):
        imply_firm([50, 3], 0.2, 70, 0.08, 5, barrier_ratio=1)


def test_a_firm_without_debt_is_its_equity():
    firm = imply_firm(3, 0.8, 0, 0.05, 1)
    assert (firm.value, firm.volatility) == pytest.approx((3, 0.8))


def test_the_fit_is_the_top_of_a_likelihood_written_out_plainly():
    values, (times, equity, *terms) = simulate(size=30)
    fit, steps = fit_equity(times, equity, *terms), np.diff(times)

    def implied(volatility):
        rows = zip(equity, *terms, strict=True)
        return np.array(
            [brentq(lambda v, e, *t: call(v, volatility, *t)[0] - e, 1, 500, row) for row in rows]
        )

    def likelihood(drift, volatility):
        values = implied(volatility)
        law = stats.norm((drift - volatility**2 / 2) * steps, volatility * np.sqrt(steps))
        slopes = values * call(values, volatility, *terms)[1]
        return law.logpdf(np.diff(np.log(values))).sum() - np.log(slopes[1:]).sum()

    drift, volatility = fit.params.values()
    values = implied(volatility)
    assert fit.values == pytest.approx(values, rel=1e-10)
    assert fit.log_likelihood == pytest.approx(likelihood(drift, volatility), abs=1e-8)
    for shift in (-1e-4, 1e-4):
        assert (
            max(likelihood(drift + 10 * shift, volatility), likelihood(drift, volatility + shift))
            < fit.log_likelihood
        )

    forecasts = call(values[:-1] * np.exp(drift * steps), volatility, *(term[1:] for term in terms))[0]
    assert fit.history()["forecast"].iloc[1:].tolist() == pytest.approx(forecasts)
    assert fit.forecast_errors["price"]["mean_absolute"] == pytest.approx(
        np.abs(forecasts / equity[1:] - 1).mean()
    )

    # The KMV volatility is the one that its own implied values show.
    moves = (
        np.diff(np.log(implied(fit.kmv["volatility"])))
        - (fit.kmv["drift"] - fit.kmv["volatility"] ** 2 / 2) * steps
    )
    assert np.sqrt(np.mean(moves**2 / steps)) == pytest.approx(fit.kmv["volatility"], rel=1e-8)


def test_a_simulated_firm_is_recovered_and_can_be_priced():
    values, arguments = simulate()
    fit = pickle.loads(pickle.dumps(fit_equity(*arguments)))
    assert abs(fit.params["volatility"] - 0.25) < 3 * fit.standard_errors["volatility"] < 0.05
    assert fit.values == pytest.approx(values, rel=0.05)
    assert fit.firm() == pc.Firm(fit.values[-1], fit.params["volatility"], arguments[3][-1])


@pytest.mark.parametrize("options", [{}, {"model": "black_cox", "barrier_ratio": 0.8}])
def test_dollars_and_billions_give_one_answer(options):
    times, equity, debt, *rest = simulate()[1]
    billions, dollars = (fit_equity(times, unit * equity, unit * debt, *rest, **options) for unit in (1, 1e9))
    assert dollars.params == pytest.approx(billions.params, rel=1e-6, abs=1e-6)
    assert dollars.standard_errors == pytest.approx(billions.standard_errors, rel=1e-4)


@pytest.mark.parametrize("ratio", [0, 0.8, 1.0, 1.3])
@pytest.mark.parametrize("rate", [-0.02, 0, 0.05])
def test_the_likelihood_is_finite_at_a_volatility_of_a_basis_point(ratio, rate):
    times, equity, debt, _, maturity = simulate()[1]
    series = EquitySeries(equity, debt, np.full(times.size, rate), maturity, ratio)
    params = {"drift": 0.05, "volatility": 1e-4}
    assert np.isfinite(DuanLikelihood(times, series.invert, survivorship=True)(params)).all()
    assert series.prices(params, series.invert(params).log_value) == pytest.approx(equity, rel=1e-6)


def test_a_volatility_below_the_range_is_flagged():
    fit = fit_equity(*simulate(2e-5)[1])
    assert fit.params["volatility"] == pytest.approx(1e-4)
    assert "volatility" in fit.undetermined and "end of the range" in str(fit)


def test_a_survivors_step_has_a_density_that_integrates_to_one():
    def density(middle):
        path = Implied(np.array([0.15, middle, 0.3]), np.ones(3), np.array([0, 0.01, 0.04]))
        likelihood = DuanLikelihood(np.array([0, 0.5, 2]), lambda _: path, survivorship=True)
        return np.exp(likelihood({"drift": -0.1, "volatility": 0.3})[0])

    nodes, weights = np.polynomial.legendre.leggauss(60)
    assert weights @ [density(1.01 + node) for node in nodes] == pytest.approx(1, abs=1e-10)


def test_a_barrier_is_found_where_the_firm_comes_near_it():
    times = np.arange(600) / 250
    x = np.log(1.15) + np.cumsum(0.2 * np.random.default_rng(3).normal(size=600) / np.sqrt(250))
    x += np.log(0.93) - x.min()
    equity = equity_values(x, np.log(0.9), np.full(600, 0.03), np.full(600, 0.2))
    fit = fit_equity(times, equity, 1, 0.03, 1, "black_cox")
    assert abs(fit.barrier_ratio - 0.9) < 3 * fit.standard_errors["barrier_ratio"] < 0.2
    assert fit.log_likelihood > fit_equity(times, equity, 1, 0.03, 1).log_likelihood + 3
    # Survival is no evidence of a high drift once it is known that only survivors are seen.
    naive = fit_equity(times, equity, 1, 0.03, 1, "black_cox", survivorship=False)
    assert fit.params["drift"] < naive.params["drift"]


def test_a_barrier_far_below_the_firm_is_not_determined():
    times, equity, *_ = simulate()[1]
    assert "barrier_ratio" in fit_equity(times, equity, 0.5, 0.03, 1, "black_cox").undetermined


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"equity": [3, 0, 3, 4, 3]}, r"equity\[1\] must be positive"),
        ({"equity": [3] * 5}, "throughout"),
        ({"debt": [1, 2]}, "debt must be one number, or one number for each of 5"),
        ({"rate": 5}, "divide by 100"),
        ({"maturity": 0}, "maturity must be positive"),
        ({"barrier_ratio": 0.5}, "black_cox"),
        ({"model": "blackcox"}, "did you mean 'black_cox'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(pc.InputError, match=message):
        fit_equity(
            **{"times": range(5), "equity": [3, 4, 3, 5, 4], "debt": 9, "rate": 0, "maturity": 1} | change
        )


def test_shapes_that_do_not_broadcast_or_are_too_large():
    with pytest.raises(pc.InputError, match=r"equity \(2,\), debt \(3,\)"):
        imply_firm([1, 2], 0.5, [1, 2, 3], 0.05, 1)
    with pytest.raises(pc.InputError, match="in parts"):
        imply_firm(np.ones((10_000, 1)), 0.5, np.ones(10_000), 0.05, 1)
