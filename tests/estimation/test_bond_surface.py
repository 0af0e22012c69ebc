"""The surface behind the bond likelihoods, against closed forms and against the pricing engine."""

from dataclasses import replace

import numpy as np
import pytest

import pdecredit as pc
from pdecredit.estimation._roots import find_roots
from pdecredit.estimation._structural import StructuralLikelihood
from pdecredit.estimation._surface import BondPricer
from pdecredit.estimation._trades import Trades
from pdecredit.models import MODELS
from validation._simulated import portfolio_prices

# A trade on a coupon date, and one the day before the next.
TIMES = np.array([0, 0.21, 0.5, 1 - 1 / 365, 1.7, 2.26])
VALUES = np.array([1.3, 0.9, 2.0, 1.1, 0.8, 1.5])
PATH = np.array([0.04, 0.05, 0.07, 0.03, 0.01, 0.045])
VASICEK, CIR = pc.Vasicek(0.04, 0.3, 0.06, 0.015), pc.CIR(0.04, 0.3, 0.05, 0.2)
TERMS = {
    "merton": {},
    "black_cox": {"barrier_fraction": 0.6, "barrier_growth": 0.03},
    "briys_de_varenne": {"barrier_fraction": 0.7, "barrier_recovery": 0.6, "maturity_recovery": 0.7},
}


def trades(rate, treatment, maturity=5.0, coupon=0.08, frequency=2):
    terms = {"face": 100, "quote": "dirty", "coupon": coupon, "frequency": frequency, "treatment": treatment}
    return Trades(TIMES, np.full(6, 60.0), maturity, rate, None if rate == 0.05 else PATH, **terms)


def on_surface(model, bond, fineness=1):
    """Prices for a face of 100, and their slopes in ln V."""
    return 100 * np.array(BondPricer(bond, fineness)(model).at(np.log(VALUES)[:, None]))[..., 0]


@pytest.mark.parametrize("volatility", [0.03, 0.25, 0.9])
@pytest.mark.parametrize(
    ("name", "rate"), [*((name, 0.05) for name in TERMS), ("merton", VASICEK), ("briys_de_varenne", VASICEK)]
)
def test_a_portfolio_of_zeros_has_its_closed_form(name, rate, volatility):
    random = {} if rate == 0.05 else {"correlation": -0.3}
    model = MODELS[name](value=1, volatility=volatility, rate=rate, payout=0.02, **TERMS[name], **random)
    exact = lambda shift: portfolio_prices(
        model, TIMES, 100 * VALUES * np.exp(shift), 0.08, 5, PATH if random else None
    )
    prices, slopes = on_surface(model, trades(rate, "portfolio"))
    assert prices == pytest.approx(exact(0), abs=3e-3)
    assert slopes == pytest.approx((exact(1e-5) - exact(-1e-5)) / 2e-5, rel=3e-3, abs=0.03)


def engine_prices(model, bond, places, method=None):
    prices = []
    for place in places:
        rate = model.rate if model.rate == 0.05 else replace(model.rate, r0=PATH[place])
        product = replace(bond.bond, face=100, maturity=bond.bond.maturity - TIMES[place])
        then = replace(model, value=100 * VALUES[place], rate=rate)
        prices.append((then.price(product, method) if method else then.price(product)).price)
    return np.array(prices)


def test_the_error_falls_faster_than_the_square_of_the_grid():
    """With one barrier that matters, the consistent Black-Cox bond has a closed form."""
    bond = trades(0.05, "consistent")
    model = MODELS["black_cox"](
        value=1, volatility=0.3, rate=0.05, barrier_recovery=0.5, **TERMS["black_cox"]
    )
    exact = engine_prices(model, bond, range(6))
    coarse, fine = (np.abs(on_surface(model, bond, fineness)[0] - exact).max() for fineness in (1, 2))
    assert coarse < 1e-2 and fine < coarse / 6


@pytest.mark.parametrize(
    ("name", "rate", "terms"),
    [
        ("merton", 0.05, {"maturity_recovery": 0.5}),
        ("black_cox", 0.05, {"barrier_fraction": 0.9, "barrier_growth": 0.8, "barrier_recovery": 0.3}),
        ("black_cox", VASICEK, {"barrier_fraction": 0.9, "barrier_growth": 0.8, "correlation": 0.4}),
        ("briys_de_varenne", CIR, {"correlation": -0.3, **TERMS["briys_de_varenne"]}),
    ],
)
def test_a_consistent_bond_has_the_engines_price(name, rate, terms):
    """The coupons are large and the firm is wild, so each coupon's own test and barrier count."""
    bond = trades(rate, "consistent", maturity=4.0, coupon=0.3, frequency=1)
    model = MODELS[name](value=1, volatility=0.7, rate=rate, **terms)
    exact = engine_prices(model, bond, (1, 4), pc.PDE(rtol=3e-5))
    assert on_surface(model, bond)[0][[1, 4]] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("treatment", ["consistent", "portfolio"])
@pytest.mark.parametrize("name", TERMS)
def test_the_surface_is_smooth_while_the_grid_moves_by_several_cells(name, treatment):
    """Fifth differences magnify noise over ten times, so this bounds it by 1e-7 of the face."""
    pricer, prices = BondPricer(trades(0.05, treatment)), []
    for volatility in np.linspace(0.25, 0.3, 12):
        model = MODELS[name](value=1, volatility=volatility, rate=0.05, **TERMS[name])
        prices.append(pricer(model).at(np.log(VALUES)[:, None])[0][:, 0])
    assert np.abs(np.diff(prices, 5, axis=0)).max() < 1e-6


@pytest.mark.parametrize("volatility", [1e-4, 2.0])
@pytest.mark.parametrize("treatment", ["consistent", "portfolio"])
@pytest.mark.parametrize("rate", [0.05, VASICEK, CIR])
@pytest.mark.parametrize("name", TERMS)
def test_the_ends_of_the_range_give_no_nan(name, rate, treatment, volatility):
    likelihood = StructuralLikelihood(name, trades(rate, treatment, frequency=1), TERMS[name])
    trial = likelihood.trial({"volatility": volatility})
    assert np.isfinite(trial.terms).all() and np.isfinite(trial.margin)


class Parabola:
    """A price of 0.5 + (x - 0.2)² above a barrier at x = 0."""

    nodes = np.tile(np.linspace(0, 1.1, 9), (4, 1))

    def at(self, x):
        return 0.5 + (x - 0.2) ** 2, 2 * (x - 0.2)


def test_of_two_roots_the_higher_is_taken_and_without_one_the_lowest_price():
    roots = find_roots(Parabola(), np.array([0.75, 0.51, 0.5001, 0.45]), reach=0.05)
    assert roots.log_value == pytest.approx([0.7, 0.3, 0.21, 0.2])
    assert roots.slope == pytest.approx([1.0, 0.2, 0.1, 0.1])
    assert roots.headroom == pytest.approx([0.25, 0.01, 0.0001, -0.05])
    assert roots.twice.tolist() == [False, True, True, False]
    assert find_roots(Parabola(), np.array([0.75, 0.51, 0.6, 2.0]), reach=0.05) is None
