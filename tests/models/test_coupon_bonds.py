"""Coupon bonds in both treatments, also on a firm that may well fall short of a coupon."""

from dataclasses import replace

import numpy as np
import pytest

import pdecredit as pc
from pdecredit import models
from validation.references import backward_induction, merton_step, simulated_bond

FLAT = {"value": 100, "volatility": 0.3, "rate": 0.05, "payout": 0.02, "maturity_recovery": 0.7}
HEAVY = models.CouponBond(face=50, coupon=0.8, maturity=3, frequency=1)


def assert_agrees_with_quadrature(model, bond):
    quote, times, payments = model.price(bond), bond.schedule.times, bond.payments
    expected = backward_induction(model.firm, times, merton_step(bond, model.maturity_recovery))
    assert quote.price == pytest.approx(expected, rel=1e-6)
    assert quote.error <= 1e-6 * quote.price + 1e-9

    def survives(last):
        def step(date, V, later):
            return (payments[date] <= V) * (1.0 if date == last else later), V - payments[date]

        return backward_induction(model.firm, times[: last + 1], step) * np.exp(model.rate * times[last])

    survival = [survives(last) for last in range(times.size)]
    assert quote.survival == pytest.approx(survival, abs=1e-6)
    assert quote.default_probability == pytest.approx(1 - survival[-1], rel=1e-6, abs=1e-8)


def test_merton_agrees_with_quadrature():
    assert_agrees_with_quadrature(models.Merton(**FLAT), HEAVY)


@pytest.mark.parametrize(
    "model",
    [
        models.BlackCox(**FLAT, barrier_fraction=0.95, barrier_growth=0.8, barrier_recovery=0.4),
        models.Merton(**FLAT | {"rate": pc.CIR(0.05, 0.3, 0.06, 0.15)}, correlation=-0.5),
    ],
    ids=["a coupon's barrier is the highest", "CIR"],
)
def test_price_and_survival_agree_with_a_simulation_of_the_contract(model):
    quote = model.price(HEAVY, pc.PDE(rtol=1e-4))
    simulated = simulated_bond(model, HEAVY, paths=40_000)
    assert quote.price == pytest.approx(simulated.price, abs=4 * simulated.error)
    assert quote.survival == pytest.approx(simulated.survival, abs=4 * 0.5 / 40_000**0.5)


@pytest.mark.parametrize("seed", range(6))
def test_leaving_out_remote_tests_stays_within_the_error(seed):
    rng = np.random.default_rng(seed)
    model = models.Merton(
        value=100,
        volatility=rng.uniform(0.25, 0.6),
        rate=rng.uniform(-0.01, 0.08),
        payout=rng.uniform(0, 0.05),
        maturity_recovery=rng.uniform(0, 1),
    )
    bond = models.CouponBond(face=70, coupon=rng.uniform(0.03, 0.12), maturity=5, frequency=1)
    assert_agrees_with_quadrature(model, bond)


def test_a_nearly_worthless_bond_keeps_its_relative_tolerance():
    """Its coupons are tiny, so the tests are remote beside the firm's value but not beside the price."""
    model = models.Merton(value=100, volatility=0.6, rate=0.05, maturity_recovery=0)
    bond = models.CouponBond(face=1e6, coupon=2e-6, maturity=3, frequency=1)
    quote, whole = model.price(bond), pc.price(model.firm, model.claim(bond), pc.PDE(rtol=1e-7))
    assert quote.price == pytest.approx(whole.value, rel=1e-6)
    assert quote.error <= 1e-6 * quote.price


def test_the_treatments_agree_while_coupons_are_safe():
    model, bond = models.Merton(**FLAT), replace(HEAVY, coupon=0.05)
    portfolio = model.price(replace(bond, treatment="portfolio"))
    assert model.price(bond).price == pytest.approx(portfolio.price, rel=1e-6)


@pytest.mark.parametrize("rate", [0.05, pc.Vasicek(0.05, 0.2, 0.06, 0.015)])
def test_a_portfolio_by_the_pde_is_its_closed_form(rate):
    model = models.BriysDeVarenne(**FLAT | {"rate": rate}, barrier_fraction=0.8, correlation=-0.3)
    bond = replace(HEAVY, treatment="portfolio")
    solved, exact = model.price(bond, pc.PDE()), model.price(bond)
    assert solved.price == pytest.approx(exact.price, rel=1e-6)
    assert solved.survival == pytest.approx(exact.survival, abs=1e-6)
    assert solved.delta == pytest.approx(exact.delta, rel=1e-4)


def test_a_floating_bond_is_tested_against_what_falls_due():
    """With one payment and full recovery it pays min(V, face (1 + r)), which is simulated as a claim."""
    model = models.Merton(value=80, volatility=0.1, rate=pc.Vasicek(0.05, 0.2, 0.05, 0.1), correlation=-0.5)
    quote = model.price(models.FloatingBond(face=70, maturity=1, frequency=1), pc.PDE(rtol=1e-5))
    claim = pc.Claim(1, payoff=lambda s: np.minimum(s.V, 70 * (1 + s.r)))
    simulated = pc.price(model.firm, claim, pc.MonteCarlo(100_000, seed=1))
    assert quote.price == pytest.approx(simulated.value, abs=4 * simulated.error)
