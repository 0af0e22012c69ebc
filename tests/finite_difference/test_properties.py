"""What must hold for any firm, on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas


def draw(seed):
    """A firm with any kind of rate, or with jumps; a maturity, a face value and a barrier."""
    uniform = np.random.default_rng(seed).uniform
    r, speed = uniform(0, 0.08), uniform(0.05, 1)
    curve = pc.ZeroCurve([1, 3, 10], r + uniform(0, 0.01, 3))
    kinds = [
        {"rate": r},
        {"rate": curve},
        {"rate": r, "jumps": pc.LognormalJumps(uniform(0, 1), uniform(-0.3, 0.1), uniform(0.1, 0.3))},
        {"rate": pc.Vasicek(r, speed, 0.05, uniform(0, 0.03))},
        {"rate": pc.CIR(r, speed, 0.05, uniform(0.02, 0.2))},
        {"rate": pc.HullWhite(curve, speed, uniform(0, 0.02))},
    ]
    firm = c.firm(sigma=uniform(0.1, 0.6), rho=uniform(-0.8, 0.8), **kinds[seed % 6])
    return firm, np.exp(uniform(-2, 2.5)), uniform(50, 130), uniform(30, 95)


@pytest.mark.parametrize("seed", range(18))
def test_debt_and_equity_add_up_to_the_firm(seed):
    firm, T, face, K = draw(seed)
    debt = pc.Claim(T, lambda s: np.minimum(s.V, face), K, recovery=lambda s: s.V)
    equity = pc.Claim(T, lambda s: np.maximum(s.V - face, 0), K)
    parts = [pc.price(firm, claim, pc.PDE(1e-5)) for claim in (debt, equity)]
    assert abs(sum(part.value for part in parts) - 100) <= 3 * sum(part.error for part in parts)
    assert sum(part.delta for part in parts) == pytest.approx(1, abs=1e-4)
    for name in ("gamma", "theta", "rate_delta"):
        assert getattr(parts[0], name) == pytest.approx(-getattr(parts[1], name), rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("seed", range(20, 32))
def test_rights_are_worth_something_to_whoever_has_them(seed):
    firm, T, _, K = draw(seed)
    bond = pc.Claim(T, 100, K, recovery=40, coupon_flow=7)
    claims = [
        replace(bond, cap=100),
        replace(bond, events=[(T / 2, lambda s, value: np.minimum(value, 100))]),
        bond,
        replace(bond, events=[(T / 2, lambda s, value: np.maximum(value, 90))]),
        replace(bond, floor=90),
    ]
    assert np.diff([pc.price(firm, claim, pc.PDE(1e-4)).value for claim in claims]).min() > -0.02


@pytest.mark.parametrize("seed", range(40, 52))
def test_a_date_on_which_nothing_happens_changes_nothing(seed):
    firm, T, face, K = draw(seed)
    claim = c.black_cox_bond(face, T, K, gamma=0.03)[1]
    idle = replace(claim, dates=[0.3 * T], coupons=[(0.5 * T, 0)], events=[(0.9 * T, lambda s, value: value)])
    first, second = (pc.price(firm, each, pc.PDE(1e-5)) for each in (claim, idle))
    assert abs(first.value - second.value) <= 3 * (first.error + second.error)


@pytest.mark.parametrize("seed", range(40))
def test_greeks_and_surface_of_random_black_cox_bonds(seed):
    uniform = np.random.default_rng(seed).uniform
    T, r, V = np.exp(uniform(-3, 3.5)), uniform(0, 0.1), 60 * (1 + np.exp(uniform(-5, 1)))
    terms = {"sigma": np.exp(uniform(-2.5, 0)), "payout": uniform(0, 0.06), "beta1": uniform(0.5, 1)}
    value = lambda V, t, dr: formulas.black_cox(V, T - t, r + dr, **terms)
    result = pc.price(*c.black_cox_bond(T=T, V=V, rate=r, **terms))
    # A Greek near zero is held to the value's tolerance, over a standard deviation or the maturity.
    move = V * terms["sigma"] * T**0.5
    units = np.array([move, move**2, T, 1 / T]) / result.value
    found = [result.delta, result.gamma, result.theta, result.rate_delta] * units
    assert found == pytest.approx(formulas.greeks(value, V) * units, rel=1e-5, abs=1e-6)
    values, t = 60 * np.exp(uniform(0, 2, 10)), uniform(0, T)
    assert result.surface(values, t) == pytest.approx(value(values, t, 0), rel=1e-6)
