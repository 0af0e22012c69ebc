"""Tolerances, grids of one's own, schemes and work limits."""

import tracemalloc

import numpy as np
import pytest

import pdecredit as pc
from pdecredit.pde import Scheme
from tests.finite_difference import contracts as c
from tests.finite_difference import known

SCHEMES = {
    "Crank-Nicolson": Scheme.crank_nicolson(),
    "implicit Euler": Scheme.theta_method(1),
    "Douglas": Scheme.douglas(),
    "Craig-Sneyd": Scheme.craig_sneyd(),
    "modified Craig-Sneyd": Scheme.modified_craig_sneyd(),
    "Hundsdorfer-Verwer": Scheme.hundsdorfer_verwer(),
    "one's own": Scheme(theta=1 - 0.5**0.5, order=2, whole=0.5, restart=1),
}


def priced(name, method):
    """The result, and how far it is from the truth."""
    problem, value = known.SMOOTH[name]
    result = pc.price(*problem, method)
    return result, abs(result.value - value(problem[0].value, 0, 0))


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-6, 1e-8, 1e-10])
def test_the_tolerance_is_met_and_the_error_holds(rtol):
    result, miss = priced("moving barrier", pc.PDE(rtol))
    assert miss <= result.error <= (rtol + 2e-12) * result.value


def test_an_absolute_tolerance_alone():
    result, miss = priced("coupons", pc.PDE(rtol=0, atol=1e-7))
    assert miss <= result.error <= 1e-7


@pytest.mark.parametrize("name", ["moving barrier", "coupons", "barrier on Vasicek", "jumps"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_reaches_the_tolerance(scheme, name):
    result, miss = priced(name, pc.PDE(1e-5, scheme=SCHEMES[scheme]))
    assert miss <= min(1e-5 * result.value, 3 * result.error)


@pytest.mark.parametrize(
    "name", ["flat barrier", "moving barrier", "coupons", "barrier on Vasicek", "consol"]
)
def test_a_plain_grid_is_second_order(name):
    misses = [priced(name, pc.PDE(grid=pc.Grid(100 * k, 16 * k, 60 * k)))[1] for k in (1, 2)]
    assert np.log2(misses[0] / misses[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if name != "Crank-Nicolson"])
def test_orders_in_time_with_correlation_and_a_barrier(scheme):
    order = 1 if scheme in ("implicit Euler", "Douglas") else 2
    methods = [pc.PDE(grid=pc.Grid(40, 12, steps), scheme=SCHEMES[scheme]) for steps in (200, 400, 800)]
    problem = c.written_down_bond(60, 0.5, 5, rate=known.VASICEK, rho=-0.6)
    moves = np.diff([pc.price(*problem, method).value for method in methods])
    assert np.log2(moves[0] / moves[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(("name", "grid"), [("coupons", (60, 30)), ("barrier on Vasicek", (60, 14, 30))])
def test_a_grid_is_solved_as_asked_and_its_error_is_measured(name, grid):
    result, miss = priced(name, pc.PDE(grid=pc.Grid(60, 14, 30)))
    assert result.work["grids"] == [grid]
    assert miss <= result.error <= 1.5 * miss


def test_shareholders_default_on_a_fine_grid_of_ones_own():
    problem, value = known.leland()
    result = pc.price(*problem, pc.PDE(grid=pc.Grid(5000)))
    assert result.value == pytest.approx(value(100, 0, 0), rel=1e-6)


def test_a_grids_error_costs_nothing_until_it_is_read():
    calls = []
    claim = pc.Claim(1, lambda s: calls.append(1) or np.minimum(s.V, 90))
    result = pc.price(c.firm(), claim, pc.PDE(grid=pc.Grid()))
    counts = [len(calls), result.error and len(calls), result.error and len(calls)]
    assert counts[0] < counts[1] == counts[2]


def test_on_a_coarse_grid_drift_that_swamps_volatility_leaves_no_wiggles():
    result = pc.price(
        *c.written_down_bond(60, 1, 4, sigma=0.01, payout=0.17), pc.PDE(grid=pc.Grid(40, time=400))
    )
    values = result.surface(np.linspace(61, 130, 70))
    assert np.diff(values).min() > -1e-4
    assert values.max() < np.exp(-0.2) + 1e-4


def test_a_grid_past_the_work_limit_is_refused_before_memory_is_taken():
    problem = c.merton_bond(rate=known.VASICEK)
    tracemalloc.start()
    with pytest.raises(pc.InputError, match="work limit"):
        pc.Grid(space=10**9)
    with pytest.raises(pc.InputError, match="work limit"):
        pc.price(*problem, pc.PDE(grid=pc.Grid(10**5, 10**5, 10)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e7


@pytest.mark.parametrize("name", ["flat barrier", "Vasicek"])
def test_a_tolerance_out_of_reach_raises_with_the_best_result(name):
    problem, value = known.SMOOTH[name]
    with pytest.raises(pc.AccuracyError, match="rtol=1e-15 was not reached") as caught:
        pc.price(*problem, pc.PDE(1e-15, 0))
    best = caught.value.result
    assert abs(best.value - value(100, 0, 0)) <= 3 * best.error
    assert best.error <= pc.price(*problem, pc.PDE(1e-8)).error
    assert best.delta == pytest.approx(pc.price(*problem).delta, rel=1e-5)


def test_an_unstable_scheme_is_not_passed_off_as_a_price():
    with pytest.raises(pc.AccuracyError):
        pc.price(*c.black_cox_bond(), pc.PDE(scheme=Scheme.theta_method(0)))


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: pc.PDE(rtol=-1), "rtol"),
        (lambda: pc.PDE(rtol=0), "rtol"),
        (lambda: pc.PDE(rtol="1e-6"), "rtol"),
        (lambda: pc.PDE(atol=np.nan), "atol"),
        (lambda: pc.PDE(grid=(200, 50, 100)), "grid"),
        (lambda: pc.PDE(scheme="douglas"), "scheme"),
        (lambda: pc.Grid(space=2), "space"),
        (lambda: pc.Grid(rate=10.5), "rate"),
        (lambda: pc.Grid(time=0), "time"),
        (lambda: pc.price(*known.coupon_bond(5).problem, pc.PDE(grid=pc.Grid(time=3))), "time"),
    ],
)
def test_bad_settings_are_named(make, name):
    with pytest.raises(pc.InputError, match=name):
        make()
