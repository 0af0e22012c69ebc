import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import pdecredit as pc
from pdecredit import models

BASE = {"model": "merton", "value": 100, "volatility": 0.2, "rate": 0.05, "face": 70, "maturity": 4}
FIRM = {"value": 100, "volatility": 0.2, "rate": 0.05}


def priced(*rows, **arguments):
    return pc.price_book(pd.DataFrame([BASE | row for row in rows]), workers=1, **arguments)


def test_the_smallest_book_has_mertons_figures(zeros, merton):
    book = zeros(5).set_axis(list("vwxyz"))
    result = pc.price_book(book)
    assert list(result.columns[:6]) == ["id", "price", "error", "spread_bp", "default_probability", "status"]
    assert list(result.index) == list("vwxyz")
    assert list(result.id) == ["000", "001", "002", "003", "004"]
    assert set(result.status) == {"ok"}
    exact, d2 = merton(book.value), (np.log(book.value / 70) + 0.12) / 0.4
    np.testing.assert_allclose(result.price, exact, rtol=1e-12)
    np.testing.assert_allclose(result.spread_bp, 1e4 * (-np.log(exact / 70) / 4 - 0.05), rtol=1e-8)
    np.testing.assert_allclose(result.default_probability, norm.cdf(-d2), rtol=1e-10)
    np.testing.assert_allclose(result.delta, norm.cdf(-d2 - 0.4), rtol=1e-6)
    np.testing.assert_allclose(result.gamma, -norm.pdf(d2 + 0.4) / (0.4 * book.value), rtol=1e-6)
    np.testing.assert_allclose(result.rate_delta, -280 * np.exp(-0.2) * norm.cdf(d2), rtol=1e-6)
    # The valuation equation gives theta.
    drift = 0.05 * book.value * result.delta + 0.02 * book.value**2 * result.gamma
    np.testing.assert_allclose(result.theta, 0.05 * exact - drift, rtol=1e-5)


def test_models_products_rates_and_methods_mix():
    barrier = models.LongstaffSchwartz(**FIRM, barrier=50, recovery=0.48)
    vasicek = {"rate_model": "Vasicek", "rate_speed": 0.5, "rate_mean": "6%", "rate_volatility": "100bp"}
    dates = {"settlement": pd.Timestamp("2024-03-07"), "maturity": "15 June 2029"}
    zero = models.ZeroBond(face=70, maturity=4)
    cases = [
        (
            {"model": "Black-Cox", "barrier": 60, "coupon": "6%", "frequency": "annual", **dates},
            models.BlackCox(**FIRM, barrier=60).price(
                models.CouponBond(
                    face=70,
                    coupon=0.06,
                    frequency=1,
                    settlement="2024-03-07",
                    maturity=datetime.date(2029, 6, 15),
                )
            ),
        ),
        (
            {"model": "longstaff_schwartz", "barrier": 50, "recovery": "Senior unsecured", "product": "CDS"},
            barrier.price(models.CreditDefaultSwap(face=70, maturity=4, recovery=0.48)),
        ),
        (
            {"model": "leland", "coupon": 0.06, "maturity": None},
            models.Leland(**FIRM).price(models.PerpetualBond(face=70, coupon=0.06)),
        ),
        (vasicek, models.Merton(**FIRM | {"rate": pc.Vasicek(0.05, 0.5, 0.06, 0.01)}).price(zero)),
        ({"rtol": 1e-4, "maturity": "48m"}, models.Merton(**FIRM).price(zero, pc.PDE(rtol=1e-4))),
        ({"coupon": 0, "frequency": 2, "correlation": 0}, models.Merton(**FIRM).price(zero)),
        (dict.fromkeys(BASE) | {"model": barrier, "product": zero}, barrier.price(zero)),
    ]
    result = priced(*(row for row, _ in cases))
    assert set(result.status) == {"ok"}
    assert list(result.price) == [quote.price for _, quote in cases]
    assert list(result.method) == [quote.method for _, quote in cases]
    assert result.clean_price[0] == cases[0][1].clean_price < result.price[0]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"volatility": -0.2}, "volatility must be positive"),
        ({"volatility": 20}, "write 20% or 0.2"),
        ({"coupon": 6}, "write 6% or 0.06"),
        ({"value": "a lot"}, "value must be a number"),
        ({"value": np.inf}, "value must be a finite number"),
        ({"value": [1, 2]}, "value must be one value"),
        ({"face": "70%"}, "face must be in money"),
        ({"face": None}, "needs face"),
        ({"rate": "n/a"}, "merton needs rate"),
        ({"coupon": "#N/A"}, "spreadsheet error"),
        ({"maturity": 2030}, "2030 years"),
        ({"maturity": "2030-06-15"}, "settlement"),
        ({"maturity": "2030-02-31"}, "'2030-02-31' is not a"),
        ({"model": "mertn"}, "did you mean 'merton'?"),
        ({"model": None}, "model is missing"),
        ({"barrier": 60}, "barrier has no use in merton"),
        ({"recovery": 0.4}, "recovery has no use"),
        ({"rate_speed": 0.4}, "give rate_model"),
        ({"rate_model": "cir", "rate_speed": 0.4}, "needs rate_mean, rate_volatility"),
        ({"product": "perpetual"}, "it prices: zero"),
        ({"method": "ls1995"}, "pc.PDE"),
        ({"method": "pde", "paths": 1000}, "paths has no use"),
    ],
)
def test_a_bad_row_gets_its_reason_and_the_rest_are_priced(row, reason, merton):
    result = priced({}, row, {})
    assert reason in result.status[1]
    assert np.isnan(result.price[1])
    assert list(result.price[[0, 2]]) == pytest.approx([merton(100)] * 2)


def test_defaults_serve_only_the_rows_that_lack_them_and_can_use_them(merton):
    curve = {"curve_times": [1, 10], "curve_rates": "3%, 3%", "barrier": 1e-3}
    result = priced({"rate": None}, {}, {"model": "black_cox"}, defaults=curve)
    assert list(result.price) == pytest.approx([merton(100, rate=0.03), merton(100), merton(100)])


def test_a_rows_method_goes_before_the_books():
    result = priced({}, {"paths": 1000}, {"method": "auto"}, method=pc.PDE(rtol=1e-3))
    assert list(result.method) == ["PDE", "MonteCarlo", "closed form"]
    assert set(result.status) == {"ok"}
    assert np.isnan(result.delta[1])


def test_claims_are_priced_and_a_rule_that_raises_spoils_only_its_row(merton):
    claims = [pc.Claim(4, payoff=rule) for rule in (lambda s: np.minimum(s.V, 70), lambda s: 1 / 0)]
    result = pc.price_book(pd.DataFrame({"firm": [pc.Firm(**FIRM)] * 2, "claim": claims}))
    assert result.price[0] == pytest.approx(merton(100), rel=1e-6)
    assert result.status[0] == "ok"
    assert "division by zero" in result.status[1]


def test_a_figure_that_fails_leaves_the_price(monkeypatch, merton):
    def fail(_):
        raise pc.AccuracyError("too hard")

    monkeypatch.setattr(models.Quote, "gamma", property(fail))
    row = priced({}).iloc[0]
    assert (row.price, row.status) == (pytest.approx(merton(100)), "priced, but without gamma: too hard")


@pytest.mark.parametrize(
    ("column", "meant"), [("payuot", "payout"), ("Coupon rate", "coupon"), ("barrier_level", "barrier")]
)
def test_a_nearly_known_column_stops_the_run(column, meant):
    with pytest.raises(pc.InputError, match=f"did you mean '{meant}'"):
        priced({column: 0.01})


def test_other_columns_are_named_and_left(capsys):
    assert priced({"issuer": "Acme", "rating": "BB"}).status[0] == "ok"
    assert "not read: 'issuer', 'rating'" in capsys.readouterr().err


def test_an_empty_book_has_the_columns(zeros):
    assert list(pc.price_book(zeros(0)).columns) == list(pc.price_book(zeros(1)).columns)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 2, "executor": "tcp://127.0.0.1:1"}, "not both"),
        ({"executor": 4}, "executor must be"),
        ({"method": "pde"}, "method must be"),
        ({"defaults": {"payuot": 0}}, "did you mean 'payout'"),
        ({"defaults": {"rtol": -1}}, "rtol must be"),
        ({"output": "no/such/folder.csv"}, "there is no folder"),
        ({"output": "."}, "it is a folder"),
        ({"output": "prices.xlsx"}, "the output is CSV"),
        ({"worker": 2}, "not 'worker'"),
    ],
)
def test_bad_arguments(zeros, arguments, message):
    with pytest.raises(pc.InputError, match=message):
        pc.price_book(zeros(2), **arguments)
