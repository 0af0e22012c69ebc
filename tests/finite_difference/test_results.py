"""A result as an object: it prints, travels, is shared between threads, and knows no unit of money."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError

import cloudpickle
import numpy as np
import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import known


def figures(result):
    return [result.value, result.error, result.delta, result.gamma, result.theta, result.rate_delta]


def test_a_result_prints_readably_and_does_not_change():
    result = pc.price(*c.merton_bond())
    assert str(result).startswith("56.1961")
    assert "±" in repr(result)
    assert result.to_frame()["delta"].tolist() == [result.delta]
    with pytest.raises(FrozenInstanceError):
        result.value = 0


@pytest.mark.parametrize("V", [40, 60])
def test_a_firm_in_default_is_worth_its_recovery_and_says_so(V):
    result = pc.price(*c.black_cox_bond(V=V))
    assert (result.value, result.error, result.in_default) == (V / 2, 0, True)
    assert "in default" in str(result)


@pytest.mark.parametrize("method", [pc.PDE(), pc.PDE(grid=pc.Grid())])
def test_a_price_can_be_pickled(method):
    result = pc.price(c.firm(), pc.Claim(4, 100, barrier=60, recovery=40), method)
    assert figures(pickle.loads(pickle.dumps(result))) == figures(result)


@pytest.mark.parametrize(
    "problem", [known.briys(known.VASICEK).problem, c.american_put(), c.black_cox_bond(V=40)]
)
def test_a_price_with_lambdas_travels_by_cloudpickle(problem):
    result = pc.price(*problem, pc.PDE(1e-4))
    copy = pickle.loads(cloudpickle.dumps(result))
    assert figures(copy) == figures(result)
    assert copy.surface(90, 1) == result.surface(90, 1)


def test_an_accuracy_error_travels_with_its_result():
    with pytest.raises(pc.AccuracyError) as caught:
        pc.price(*c.black_cox_bond(), pc.PDE(1e-15, 0))
    assert pickle.loads(cloudpickle.dumps(caught.value)).result.value == caught.value.result.value


def test_threads_get_the_same_numbers():
    names = ["moving barrier", "coupons", "barrier on Vasicek", "jumps", "consol"]
    problems = 3 * [*(known.SMOOTH[name].problem for name in names), c.american_put()]
    work = lambda problem: figures(pc.price(*problem, pc.PDE(1e-4)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, problems)) == 3 * list(map(work, problems[:6]))


def test_threads_may_share_a_result():
    shared, alone = (pc.price(*c.american_put(), pc.PDE(1e-4)) for _ in range(2))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(figures, 4 * [shared])) == 4 * [figures(alone)]


IN_ANY_UNIT = {
    "barrier": lambda u: c.black_cox_bond(70 * u, K=60 * u, gamma=0.06, V=100 * u),
    "coupons": lambda u: c.coupon_bond(55 * u, u, 3, c.semiannual(0.04 * u, 3), 0.4 * u, V=100 * u),
    "random rate": lambda u: c.briys_bond(90 * u, 5, 0.8, 0.8, 0.7, V=100 * u, rate=known.VASICEK),
    "event": lambda u: c.geske_equity(25 * u, 1.5, 70 * u, 4, V=100 * u),
    "floor and cap": lambda u: c.callable_convertible(70 * u, call=80 * u, V=100 * u),
    "jumps": lambda u: c.black_cox_bond(70 * u, K=60 * u, V=100 * u, jumps=known.JUMPS),
    "perpetual": lambda u: c.leland_equity(6.5 * u, V=100 * u),
}


@pytest.mark.parametrize("name", IN_ANY_UNIT)
def test_the_unit_of_money_does_not_matter(name):
    def in_units(unit):
        result = pc.price(*IN_ANY_UNIT[name](unit), pc.PDE(1e-5))
        return np.delete(figures(result), 1) / [unit, 1, 1 / unit, unit, unit]

    tiny, plain, huge = map(in_units, (1e-14, 1, 1e13))
    for other in (tiny, huge):
        assert other[0] == pytest.approx(plain[0], rel=1e-7)
        assert other == pytest.approx(plain, rel=1e-4)
