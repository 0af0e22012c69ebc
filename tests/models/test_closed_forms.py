"""The closed forms against their definitions, on arrays and at extremes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_normal

import pdecredit as pc
from pdecredit import models
from pdecredit.models._bivariate import both_below

FLAT = {"value": 100, "volatility": 0.25, "rate": 0.05}
RANDOM = FLAT | {"rate": pc.Vasicek(0.05, 0.0, 0.06, 0.01), "correlation": 0.3}
FRICTIONS = {"payout": 0.03, "tax_rate": 0.35, "barrier_recovery": 0.5}
KOU = {"barrier": 60, "jump_intensity": 0.5, "p_up": 0.3, "eta_up": 10, "eta_down": 4}
ZERO = {"face": 70, "maturity": 4}

# A model, the arguments of its `debt`, and the most that the debt can be worth.
DEBTS = [
    (models.Merton(**RANDOM, payout=0.02), ZERO, 70),
    (models.BlackCox(**FLAT, barrier=60, payout=0.2, barrier_recovery=0.5), ZERO, 70),
    (models.BriysDeVarenne(**RANDOM, barrier_fraction=0.9, payout=0.02), ZERO, 70),
    (models.BlackCoxConsol(**FLAT, payout=0.2), {"coupon_flow": 4}, 80),
    (models.Leland(**FLAT, **FRICTIONS, covenant="protected"), {"coupon_flow": 4}, 80),
    (models.LelandToft(**FLAT, **FRICTIONS), ZERO | {"coupon_flow": 3.5}, 70),
    (models.Geske(**FLAT), {"payments": [25, 70], "times": [1.5, 4]}, 95),
    (models.BrennanSchwartz(**FLAT), ZERO | {"conversion": 0.5, "call_price": 80}, 5e5),
    (models.LongstaffSchwartz(**FLAT, barrier=60), ZERO, 70),
    (models.RandomBarrier(**FLAT, barrier=60, barrier_volatility=0.1), ZERO, 70),
    (models.ZhouDoubleExponential(**FLAT, **KOU, recovery_slope=1), ZERO, 70),
    (models.MadanUnal(**FLAT, barrier=60, intensity_scale=0.01), ZERO, 70),
]


def named(each) -> str:
    return type(each).__name__ if isinstance(each, models.Model) else ""


@pytest.mark.parametrize(("model", "debt", "most"), DEBTS, ids=named)
def test_debt_broadcasts_and_survives_extremes(model, debt, most):
    values, volatilities = [1e-3, 60, 60 + 1e-9, 100, 1e6], [1e-4, 0.02, 0.3, 3]
    table = replace(model, value=np.array(values)[:, None], volatility=volatilities).debt(**debt)
    singles = [[replace(model, value=v, volatility=s).debt(**debt) for s in volatilities] for v in values]
    assert all(isinstance(each, float) for row in singles for each in row)
    assert table == pytest.approx(np.array(singles), abs=1e-7)
    assert (table >= 0).all() and (table <= most * (1 + 1e-12)).all()


@pytest.mark.parametrize(("model", "debt", "most"), DEBTS, ids=named)
def test_debt_does_not_depend_on_the_unit_of_money(model, debt, most):
    money = ("value", "barrier", "face", "coupon_flow", "payments", "call_price")
    scaled = lambda terms: {k: np.multiply(v, 1e12) for k, v in terms.items() if k in money and v is not None}
    in_yen = replace(model, **scaled(vars(model))).debt(**debt | scaled(debt))
    assert in_yen == pytest.approx(1e12 * model.debt(**debt), rel=1e-9)


def test_random_covenants_keep_their_bounds_and_their_delta():
    rng = np.random.default_rng(1)
    draw = lambda low, high: rng.uniform(low, high, 300)
    firm = {"value": draw(65, 200), "volatility": draw(0.05, 0.8), "rate": draw(-0.02, 0.1)}
    firm["payout"], face, maturity = draw(0, 0.05), draw(60, 120), draw(0.1, 15)
    for model in (
        models.Merton(**firm),
        models.BlackCox(**firm, barrier=60, barrier_growth=draw(0, 0.1)),
        models.BriysDeVarenne(**firm | {"rate": RANDOM["rate"]}, barrier_fraction=draw(0, 0.4)),
    ):
        up, down = (replace(model, value=model.value + h).equity(face, maturity) for h in (1e-4, -1e-4))
        assert model.equity_delta(face, maturity) == pytest.approx((up - down) / 2e-4, abs=1e-6)
        assert model.debt(face, maturity) + model.equity(face, maturity) == pytest.approx(model.value)
        merton = models.Merton(**firm | {"rate": model.rate}).default_probability(face, maturity)
        assert (model.default_probability(face, maturity) >= merton - 1e-14).all()


def test_merton_in_the_real_world_and_its_replication():
    firm = models.Merton(**FLAT, maturity_recovery=0.6)
    distance = (math.log(100 / 70) + (0.1 - 0.25**2 / 2) * 4) / 0.5
    assert firm.distance_to_default(70, 4, drift=0.1) == pytest.approx(distance)
    assert firm.default_probability(70, 4, drift=0.1) == pytest.approx(math.erfc(distance / 2**0.5) / 2)
    loss = firm.default_probability(70, 4) * (1 - firm.implied_recovery(70, 4))
    assert firm.debt(70, 4) == pytest.approx(70 * math.exp(-0.2) * (1 - loss))
    assets, riskless = firm.replication(70, 4)
    assert assets == pytest.approx(100 * firm.price(models.ZeroBond(**ZERO)).delta)
    assert assets + riskless == pytest.approx(firm.debt(70, 4))


def test_implied_volatility_inverts_the_price():
    volatilities = np.array([0.1, 0.3, 2.0])
    for firm in (FLAT, RANDOM | {"correlation": -0.8}):
        prices = models.Merton(**firm | {"volatility": volatilities}).debt(90, 4)
        assert models.Merton(**firm).implied_volatility(prices, 90, 4) == pytest.approx(
            volatilities, rel=1e-10
        )


def test_black_cox_in_the_real_world():
    firm = models.BlackCox(**FLAT, barrier=60, payout=0.01)
    curve = pc.first_passage(firm.firm, 60, [4], measure="real_world", drift=0.1)
    assert firm.barrier_probability(70, 4, drift=0.1) == pytest.approx(curve.probability[0], rel=1e-6)


@pytest.mark.parametrize("covenant", ["unprotected", "protected"])
def test_lelands_coupon_is_the_best(covenant):
    firm = models.Leland(**FLAT, **FRICTIONS, covenant=covenant)
    best = minimize_scalar(lambda c: -firm.debt(c) - firm.equity(c), bounds=(0.1, 8), options={"xatol": 1e-9})
    assert firm.optimal_coupon_flow() == pytest.approx(best.x, rel=1e-6)
    assert replace(firm, tax_rate=0).optimal_coupon_flow() == 0


def test_protected_debt_defaults_at_its_own_value():
    firm = models.Leland(**FLAT, **FRICTIONS, covenant="protected")
    face = firm.debt(3)
    assert firm.default_level(3) == pytest.approx(face, rel=1e-12)
    assert firm.price(models.PerpetualBond(face=face, coupon=3 / face)).price == pytest.approx(
        face, rel=1e-12
    )


@pytest.mark.parametrize(
    ("model", "debt"),
    [(models.Leland(**FLAT, **FRICTIONS), (5,)), (models.LelandToft(**FLAT, **FRICTIONS), (50, 5, 4))],
    ids=named,
)
def test_equity_meets_zero_smoothly_at_the_chosen_level(model, debt):
    level = model.default_level(*debt)
    at, near, twice = replace(model, value=level * (1 + 1e-4 * np.arange(3))).equity(*debt)
    assert at == pytest.approx(0, abs=1e-12)
    assert twice / near == pytest.approx(4, rel=1e-3)


def test_leland_tofts_debt_is_the_mean_of_its_bonds():
    firm = models.LelandToft(**FLAT, **FRICTIONS)
    level = firm.default_level(50, 5, 4)
    bond = lambda left: pc.Claim(left, payoff=50, coupon_flow=4, barrier=level, recovery=0.5 * level)
    value = lambda left: pc.price(firm.firm, bond(left), pc.IntegralEquation(rtol=1e-9)).value
    assert firm.debt(50, 5, 4) == pytest.approx(quad(value, 0, 5, epsrel=1e-7)[0] / 5, rel=1e-8)
    new = models.CouponBond(face=50, coupon=0.08, maturity=5, frequency=0)
    assert firm.price(new).price == pytest.approx(value(5), rel=1e-8)


def test_the_bivariate_normal():
    for h, k, correlation in [(0, 0, 0.5), (0, -1, 0.3), (1.2, 0, -0.7), (-2, 1, 0.99), (0.3, 2, -0.99)]:
        law = multivariate_normal(cov=[[1, correlation], [correlation, 1]], abseps=1e-12, releps=1e-12)
        assert both_below(h, k, correlation) == pytest.approx(law.cdf([h, k]), abs=1e-10)


def test_jumps_keep_short_spreads_above_zero():
    """In the first instant only a jump beyond the barrier brings default."""
    firm = models.ZhouDoubleExponential(**FLAT, **KOU, recovery=0.4)
    assert firm.spread(1e-6) == pytest.approx(0.6 * 0.5 * 0.7 * 0.6**4, rel=1e-3)


def test_the_cir_intensity_is_the_cir_bond():
    speeds, volatilities = np.array([0, 1e-9, 0.5, 5]), np.array([0, 1e-4, 0.1, 2])
    firm = models.CIRIntensity(
        intensity=0.02, speed=speeds[:, None], mean=0.03, volatility=volatilities, rate=0
    )
    expected = [[pc.CIR(0.02, a, 0.03, b).bond(30) for b in volatilities] for a in speeds]
    assert firm.survival(30) == pytest.approx(np.array(expected), rel=1e-12)


def test_ikedas_differential_is_positive_unless_the_correlation_is_negative():
    firm = models.Ikeda(**RANDOM | {"correlation": np.array([-0.9, 0, 0.5])})
    fixed, floating, differential = firm.financing(50, 10)
    assert np.sign(differential).tolist() == [-1, 1, 1]
    assert firm.debt(fixed, 10) == pytest.approx(50) and firm.floating_debt(floating, 10) == pytest.approx(50)


def test_a_random_barrier_is_a_firm_of_its_own():
    """Three factors are simulated as they are, and watched on the same dates as the reduced firm."""
    rates, paths, steps = pc.Vasicek(0.05, 0.2, 0.06, 0.04), 100_000, 16
    barrier = {"barrier_volatility": 0.2, "barrier_correlation": 0.2, "barrier_rate_correlation": -0.6}
    model = models.RandomBarrier(
        **RANDOM | {"rate": rates}, **barrier, barrier=60, payout=0.03, barrier_payout=0.01, recovery=0
    )
    mix = np.linalg.cholesky([[1, 0.2, 0.3], [0.2, 1, -0.6], [0.3, -0.6, 1]])
    rng, step = np.random.default_rng(2), 4 / steps
    V, K, r, paid = (np.full(paths, start) for start in (100.0, 60.0, 0.05, 70.0))
    for _ in range(steps):
        shocks = mix @ rng.standard_normal((3, paths)) * step**0.5
        later = r + (0.2 * (0.06 - r) * step + 0.04 * shocks[2]) / (1 + 0.1 * step)
        interest, r = 0.5 * (r + later) * step, later
        V *= np.exp(interest - (0.03 + 0.25**2 / 2) * step + 0.25 * shocks[0])
        K *= np.exp(interest - (0.01 + 0.2**2 / 2) * step + 0.2 * shocks[1])
        paid *= np.exp(-interest) * (V > K)
    quote = model.price(models.ZeroBond(**ZERO), pc.MonteCarlo(paths, seed=3, steps=steps, bridge=False))
    assert quote.price == pytest.approx(paid.mean(), abs=4 * math.hypot(quote.error, paid.std() / paths**0.5))


def test_answers_in_parts_are_tables_too():
    firms = models.Ikeda(**FLAT | {"value": [90, 100]})
    for record in (
        firms.tranches(50, 30, 4),
        firms.replication(70, 4),
        firms.financing(50, 4),
        models.Geske(**FLAT).defaults([25, 70], [1.5, 4]),
    ):
        assert pytest.approx(np.array(record)) == record.to_frame().to_numpy().T
        assert record._fields[0] in record._repr_html_()
