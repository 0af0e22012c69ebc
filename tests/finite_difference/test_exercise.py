"""Floors and caps: where they are taken, and what they are worth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas, known

QUICK = pc.PDE(1e-5)


def put_boundary(strike, T, r, payout, sigma=0.2, count=200):
    """Times to run and levels, by iterating Kim's integral equation on a grid even in the root of time."""
    left = T * np.linspace(0, 1, count + 1)[1:, None] ** 2
    places, weights = np.polynomial.legendre.leggauss(100)
    angles = np.pi / 4 * (1 + places)
    ahead, spans = left * np.sin(angles) ** 2, left * np.sin(2 * angles) * np.pi / 4 * weights
    levels = np.full(left.shape, float(strike))

    def owed(rate, sign):
        d = lambda ratio, t: (np.log(ratio) + (r - payout + sign * sigma**2 / 2) * t) / (sigma * np.sqrt(t))
        later = np.interp(np.sqrt(left - ahead), np.sqrt(np.r_[0, left[:, 0]]), np.r_[strike, levels[:, 0]])
        running = (spans * np.exp(-rate * ahead) * ndtr(d(levels / later, ahead))).sum(axis=1, keepdims=True)
        return np.exp(-rate * left) * ndtr(d(levels / strike, left)) + rate * running

    for _ in range(40):
        levels = strike * owed(r, -1) / owed(payout, 1)
    return left[:, 0], levels[:, 0]


@pytest.mark.parametrize("V", [40, 100, 1000])
def test_shareholders_give_up_at_lelands_level(V):
    boundary = pc.price(*c.leland_equity(V=V), QUICK).boundary
    assert boundary.lower == pytest.approx([formulas.leland_level(0.05)], rel=1e-4)
    assert boundary.upper.tolist() == [np.inf]


def test_the_perpetual_put():
    """Merton's formula."""
    power = formulas.falling_power(0.05)
    level = 105 * power / (power - 1)
    result = pc.price(c.firm(), pc.Claim(np.inf, floor=lambda s: (105 - s.V).clip(0)))
    assert result.value == pytest.approx((105 - level) * (100 / level) ** power, rel=1e-6)
    assert result.boundary.lower == pytest.approx([level], rel=1e-4)


@pytest.mark.parametrize(
    ("V", "method", "rtol"), [(100, QUICK, 3e-3), (50, QUICK, 5e-3), (100, pc.PDE(grid=pc.Grid()), 0.01)]
)
def test_the_american_puts_boundary(V, method, rtol):
    boundary = pc.price(*c.american_put(V=V, payout=0.01), method).boundary
    left, levels = put_boundary(105, 2, 0.05, 0.01)
    assert boundary.times[0] == 0
    assert boundary.times[-1] > 1.98
    assert boundary.lower == pytest.approx(np.interp(2 - boundary.times, left, levels), rel=rtol)
    assert np.isinf(boundary.upper).all()
    assert list(boundary.to_frame()) == ["lower", "upper"]


@pytest.mark.parametrize("V", [100, 200])
def test_a_convertible_is_called_when_conversion_is_worth_the_call_price(V):
    boundary = pc.price(*c.callable_convertible(V=V), QUICK).boundary
    assert boundary.upper[boundary.times < 3.9] == pytest.approx(160, rel=1e-9)
    assert boundary.upper == pytest.approx(160, rel=5e-3)
    assert not boundary.lower.any()


def test_a_call_price_with_accrued_interest():
    call = lambda t: 80 + 4 * (t % 0.5)
    firm, claim = c.callable_convertible(T=3)
    claim = replace(claim, coupons=c.semiannual(2, 3), cap=lambda s: np.maximum(0.5 * s.V, call(s.t)))
    boundary = pc.price(firm, claim, QUICK).boundary
    clear = boundary.times % 0.5 < 0.48
    assert clear.sum() > 50
    assert boundary.upper[clear] == pytest.approx(2 * call(boundary.times[clear]), rel=1e-8)


def test_without_payout_nobody_converts_early():
    """Far up the value equals the floor to rounding, which is no reason to stop."""
    firm, claim = c.callable_convertible()
    result = pc.price(firm, replace(claim, cap=None), QUICK)
    european = formulas.merton(100, np.exp(-0.2), 0.16) + 0.5 * formulas.call(100, 140 * np.exp(-0.2), 0.16)
    assert result.value == pytest.approx(european, rel=1e-5)
    assert np.isinf(result.boundary.upper).all()
    assert not result.boundary.lower.any()


def test_a_put_is_taken_on_the_brink_of_default_once_it_may_be():
    """The coupon beats the interest on the put price, so the holder waits; the put is then a recovery."""
    bond = pc.Claim(3, 100, barrier=60, recovery=40, coupon_flow=6, dates=[1])
    result = pc.price(c.firm(), replace(bond, floor=lambda s: np.where(s.t >= 1, 95, -np.inf)), QUICK)
    same = pc.price(c.firm(), replace(bond, recovery=lambda s: np.where(s.t >= 1, 95, 40)))
    assert result.value == pytest.approx(same.value, rel=1e-5)
    assert result.boundary.lower == pytest.approx(np.where(result.boundary.times >= 1, 60, 0))


def test_a_random_rate_that_barely_moves_gives_the_same_put():
    flat, random = (
        pc.price(*c.american_put(rate=rate), pc.PDE(1e-4)) for rate in (0.05, pc.Vasicek(0.05, 1, 0.05, 1e-5))
    )
    assert random.value == pytest.approx(flat.value, rel=2e-4)
    assert random.boundary.lower[0] == pytest.approx(flat.boundary.lower[0], rel=5e-3)


@pytest.mark.parametrize("name", ["moving barrier", "barrier on Vasicek", "jumps"])
def test_bounds_that_never_bind_change_nothing(name):
    (firm, claim), value = known.SMOOTH[name]
    result = pc.price(firm, replace(claim, floor=-1, cap=1000), QUICK)
    assert result.value == pytest.approx(value(100, 0, 0), rel=1e-5)
    assert not result.boundary.lower.any()
    assert np.isinf(result.boundary.upper).all()


def test_a_claim_without_bounds_has_no_boundary():
    assert pc.price(*c.merton_bond()).boundary is None


def test_a_floor_above_the_cap_is_refused():
    with pytest.raises(pc.InputError, match="floor must not be above cap"):
        pc.price(c.firm(), pc.Claim(1, 70, floor=lambda s: 0.5 * s.V, cap=80))
