"""Delta, gamma, theta and rate delta, against the derivatives of closed forms."""

import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas, known

# Their recovery solves the equation too, which leaves no gamma on the barrier: it is all cancellation.
FLAT_AT_THE_BARRIER = ["a hair above a moving barrier", "a hair above a random barrier"]


def greeks(result):
    return np.array([result.delta, result.gamma, result.theta, result.rate_delta])


def assert_greeks(case, method, rtol, share=0.01):
    """A Greek near zero is held to a share of the size that the value and the maturity suggest."""
    firm, claim = case.problem
    years = min(claim.maturity, 10)
    move = firm.value * 0.2 * years**0.5
    usual = case.value(firm.value, 0.0, 0.0) * np.array([1 / move, 1 / move**2, 1 / years, years])
    exact = np.array(formulas.greeks(case.value, firm.value, tick=min(1e-4, claim._times[0] / 200)))
    misses = np.abs(greeks(pc.price(firm, claim, method)) - exact) / (np.abs(exact) + share * usual)
    assert misses.max() < rtol, misses


@pytest.mark.parametrize("name", [name for name in known.SMOOTH if name not in FLAT_AT_THE_BARRIER])
def test_greeks_are_within_ten_times_the_tolerance(name):
    assert_greeks(known.SMOOTH[name], pc.PDE(1e-6), 1e-5)


@pytest.mark.parametrize("name", FLAT_AT_THE_BARRIER)
def test_greeks_next_to_a_barrier_that_moves(name):
    assert_greeks(known.SMOOTH[name], pc.PDE(1e-6), 1e-4, share=np.array([0, 1, 0.01, 0]))


@pytest.mark.parametrize("name", ["moving barrier", "coupons", "barrier on a curve", "consol"])
def test_a_tighter_tolerance_gives_better_greeks(name):
    assert_greeks(known.SMOOTH[name], pc.PDE(1e-8), 1e-7)


@pytest.mark.parametrize("name", known.STOPPED)
def test_greeks_under_a_floor_or_a_cap(name):
    assert_greeks(known.STOPPED[name], pc.PDE(1e-5), 1e-3)


@pytest.mark.parametrize("name", ["moving barrier", "coupons", "barrier on Vasicek", "jumps", "consol"])
def test_greeks_on_a_grid_of_ones_own(name):
    assert_greeks(known.SMOOTH[name], pc.PDE(grid=pc.Grid()), 3e-3)


@pytest.mark.parametrize("V", [159.9, 159.99, 159.999])
def test_no_stencil_crosses_the_kink_at_which_a_bond_is_called(V):
    case = known.convertible(V)
    result = pc.price(*case.problem)
    assert abs(result.value - case.value(V, 0, 0)) < min(1e-6 * result.value, 3 * result.error)
    assert_greeks(case, pc.PDE(), 1e-4)


def test_rate_delta_at_a_rate_of_zero_where_correlation_adds_a_half_power():
    """The price is a series in r, r^1.5, r² and r^2.5, which five prices fix."""
    rates = 4e-5 * np.arange(5.0) ** 2
    problems = [c.written_down_bond(60, 0.5, 5, rate=pc.CIR(r, 0.3, 0.03, 0.18), rho=-0.5) for r in rates]
    results = [pc.price(*problem, pc.PDE(1e-8)) for problem in problems]
    series = np.linalg.solve(rates[:, None] ** [0, 1, 1.5, 2, 2.5], [result.value for result in results])
    assert results[0].rate_delta == pytest.approx(series[1], rel=3e-4)


def test_gamma_at_an_exercise_boundary_follows_from_smooth_pasting():
    """There the put is K - V, with delta -1 and no theta, so the equation leaves σ²V² gamma / 2 = rK - qV."""
    results = [pc.price(*c.american_put(V=V, payout=0.01), pc.PDE(1e-5)) for V in (80.5, 81.5, 82.5)]
    level = results[0].boundary.lower[0]
    gamma = np.polyfit(np.array([80.5, 81.5, 82.5]) - level, [result.gamma for result in results], 2)[-1]
    assert gamma == pytest.approx(2 * (0.05 * 105 - 0.01 * level) / (0.2 * level) ** 2, rel=3e-3)


@pytest.mark.parametrize("V", [85, 100])
def test_american_greeks_are_the_slopes_of_the_price(V):
    value = lambda V=V, T=2, rate=0.05: pc.price(*c.american_put(V=V, T=T, rate=rate), pc.PDE(1e-5)).value
    slopes = [
        (value(V + 0.25) - value(V - 0.25)) / 0.5,
        value(V + 1) - 2 * value() + value(V - 1),
        (value(T=1.95) - value(T=2.05)) / 0.1,
        (value(rate=0.051) - value(rate=0.049)) / 0.002,
    ]
    assert greeks(pc.price(*c.american_put(V=V), pc.PDE(1e-5))) == pytest.approx(slopes, rel=0.01)


@pytest.mark.parametrize(
    ("problem", "delta"),
    [
        (c.american_put(V=70), -1),
        (c.american_put(V=70, rate=known.VASICEK), -1),
        (c.callable_convertible(V=160.01), 0.5),
        (c.leland_equity(V=50), 0),
    ],
)
def test_a_claim_that_is_stopped_today_has_the_greeks_of_its_bound(problem, delta):
    assert greeks(pc.price(*problem, pc.PDE(1e-4))) == pytest.approx([delta, 0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("rates", [known.CURVE, known.VASICEK, known.HULL_WHITE])
def test_a_firm_in_default_has_the_greeks_of_its_recovery(rates):
    claim = pc.Claim(5, 100, barrier=60, recovery=lambda s: 0.01 * s.V**2 * s.bond(5))
    exact = formulas.greeks(lambda V, t, dr: 0.01 * V**2 * known.bond(rates, 5, t, dr), 50)
    assert greeks(pc.price(c.firm(V=50, rate=rates), claim)) == pytest.approx(exact, rel=1e-6)


def test_a_greek_that_does_not_converge_is_refused_and_the_others_stand():
    """Under a random rate the exercise boundary cuts across the grid, and theta beside it is mostly noise."""
    result = pc.price(*c.american_put(V=80.6, payout=0.01, rate=known.VASICEK, rho=0.3), pc.PDE(1e-3))
    with pytest.raises(pc.AccuracyError, match="theta did not converge") as caught:
        _ = result.theta
    assert np.isfinite(caught.value.result)
    assert -1 < result.delta < -0.95
