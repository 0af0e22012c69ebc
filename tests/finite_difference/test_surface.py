"""The value at other states, its barrier and its residual."""

import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas, known

CASES = {
    name: case
    for name, case in (known.SMOOTH | known.STOPPED).items()
    if not any(word in name for word in ("hair", "near", "at its", "tomorrow"))
}
V = np.array([95, 110, 130, 155.0])


def is_random(firm):
    return isinstance(firm.rate, pc.Vasicek | pc.CIR | pc.HullWhite)


@pytest.mark.parametrize("name", CASES)
def test_other_values_times_and_rates(name):
    (firm, claim), value = CASES[name]
    surface = pc.price(firm, claim).surface
    dr = np.array([0, 0.02, 0.04, 0.01]) * is_random(firm)
    for t in np.array([0, 0.37, 0.999]) * min(claim.maturity, 5):
        exact = value(V, t, dr)
        found = surface(V, t, known.today(firm.rate) + dr if is_random(firm) else None)
        assert found == pytest.approx(exact, rel=1e-6, abs=1e-8 * exact.max())


def test_from_a_hair_above_the_barrier_to_far_from_it():
    problem, value = known.SMOOTH["flat barrier"]
    values = 60 * (1 + np.geomspace(1e-9, 1e8, 50))
    assert pc.price(*problem).surface(values, 1) == pytest.approx(value(values, 1, 0), rel=1e-6)


def test_a_coupon_leaves_the_value_on_its_date():
    problem, value = known.coupon_bond(T=3)
    surface = pc.price(*problem).surface
    assert surface(V, 1.5) == pytest.approx(value(V, 1.5, 0), rel=1e-6)
    assert surface(V, 1.5 - 1e-7) - surface(V, 1.5) == pytest.approx(4, abs=2e-4)
    assert surface(V, 3).tolist() == [100] * 4


def test_at_and_below_the_barrier_it_is_the_recovery():
    surface = pc.price(*c.black_cox_bond(gamma=0.06)).surface
    values = np.array([0, 10, surface.barrier(1), 100])
    assert surface(values, 1)[:3].tolist() == (0.5 * values[:3]).tolist()
    assert surface([50, 65, 80], 4).tolist() == [25, 65, 70]


def test_a_firm_in_default_still_has_a_surface():
    problem, value = known.black_cox(V=40)
    assert pc.price(*problem).surface(V) == pytest.approx(value(V, 0, 0), rel=1e-6)


def test_arguments_broadcast():
    problem, value = known.SMOOTH["Vasicek"]
    surface, rates = pc.price(*problem).surface, np.array([-0.01, 0.05, 0.12])
    found = surface(V[:, None, None], np.array([0, 2])[:, None], rates)
    assert found.shape == (4, 2, 3)
    assert found[:, 1] == pytest.approx(value(V[:, None], 2, rates - 0.05), rel=1e-6)
    assert isinstance(surface(100), float)
    assert surface([]).shape == surface.residual([]).shape == (0,)


@pytest.mark.parametrize("method", [pc.PDE(), pc.PDE(grid=pc.Grid(50, 20, 20))])
@pytest.mark.parametrize("name", ["moving barrier", "barrier on Hull-White", "consol"])
def test_today_it_is_the_price(name, method):
    result = pc.price(*CASES[name].problem, method)
    assert result.surface(100) == pytest.approx(result.value, rel=1e-6)


def test_jumps_that_never_come_change_nothing():
    surface = pc.price(*c.black_cox_bond(jumps=pc.LognormalJumps(0, -0.3, 0.3))).surface
    assert surface(V, 1) == pytest.approx(formulas.black_cox(V, 3, 0.05), rel=1e-6)


def test_the_barrier():
    surface = pc.price(*CASES["barrier on Vasicek"].problem).surface
    t, r = np.array([[0], [2], [5]]), np.array([0.01, 0.07])
    assert surface.barrier(t, r) == pytest.approx(72 * known.VASICEK.bond(5, t, r), rel=1e-14)
    assert pc.price(*c.stepped_covenant(50, 1, 75, 4)).surface.barrier([0.99, 1]).tolist() == [50, 75]
    assert pc.price(*c.merton_bond()).surface.barrier([0, 1]).tolist() == [0, 0]


@pytest.mark.parametrize(
    "name",
    ["moving barrier", "coupons", "curve", "barrier on Vasicek", "CIR", "jumps", "intensity", "consol"],
)
def test_the_surface_satisfies_the_equation(name):
    """Each term of the equation is about 3 a year, so one left out would show."""
    firm, claim = CASES[name].problem
    residual = pc.price(firm, claim).surface.residual(V, 1.3, 0.04 if is_random(firm) else None)
    assert residual.shape == V.shape
    assert np.abs(residual).max() < 1e-4


def test_the_residual_next_to_a_moving_barrier():
    surface = pc.price(*CASES["moving barrier"].problem).surface
    assert abs(surface.residual(1.0001 * surface.barrier(1), 1)) < 1e-4


def test_the_residual_shows_a_coarse_grid():
    surface = pc.price(*c.black_cox_bond(), pc.PDE(grid=pc.Grid(20, time=3))).surface
    assert np.abs(surface.residual(V, 1)).max() > 1e-2


def test_where_a_put_is_exercised_waiting_loses_the_interest_on_the_strike():
    surface = pc.price(*c.american_put(), pc.PDE(1e-5)).surface
    assert surface.residual(60, 1) == pytest.approx(-0.05 * 105, rel=1e-3)


def test_a_missed_tolerance_raises_and_carries_the_values():
    with pytest.raises(pc.AccuracyError) as missed:
        pc.price(*c.black_cox_bond(), pc.PDE(1e-15, 0))
    with pytest.raises(pc.AccuracyError, match="the surface has an error") as caught:
        missed.value.result.surface([50, 100], 1)
    assert caught.value.result == pytest.approx([25, formulas.black_cox(100, 3, 0.05)], rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda surface: surface(-1), "V must"),
        (lambda surface: surface(0), "V must be above 0"),
        (lambda surface: surface([100, np.nan]), r"V\[1\] must"),
        (lambda surface: surface("100"), "V must"),
        (lambda surface: surface(100, 4.1), "t must"),
        (lambda surface: surface(100, -1), "t must"),
        (lambda surface: surface(100, 1, 0.06), "r is not a state"),
        (lambda surface: surface([1, 2, 3], [1, 2]), "must broadcast"),
        (lambda surface: surface.residual(100, 4), "before maturity"),
    ],
)
def test_bad_states(call, message):
    with pytest.raises(pc.InputError, match=message):
        call(pc.price(*c.merton_bond()).surface)


def test_bad_rates():
    surface = pc.price(*CASES["CIR"].problem).surface
    with pytest.raises(pc.InputError, match="r must"):
        surface(100, 0, -0.01)
    with pytest.raises(pc.InputError, match="must broadcast"):
        surface(100, [0, 1], [0.01, 0.02, 0.03])
    with pytest.raises(pc.InputError, match="must broadcast"):
        surface.barrier([0, 1], [0.01, 0.02, 0.03])
