"""`pc.compare`: which methods give a value, and when values agree."""

import numpy as np
import pytest

import pdecredit as pc
from tests.monte_carlo import exact

FIRM = pc.Firm(100, 0.2, 0.05)
BOND = pc.Claim(4, 70, barrier=60)
VALUE = 70 * np.exp(-0.2) * (1 - exact.reflection(np.log(100 / 60), 0.12, 0.16))
INTEGRAL, SIMULATION = pc.IntegralEquation(), pc.MonteCarlo(50_000, seed=1)


def test_by_default_three_methods_agree_on_a_barrier_of_the_users_own():
    comparison = pc.compare(FIRM, pc.Claim(4, 70, barrier=lambda s: 60 + 5 * np.sin(s.t), recovery=30))
    table = comparison.to_frame()
    assert list(table.index) == ["PDE", "IntegralEquation", "MonteCarlo"]
    assert comparison.agree
    assert table["agrees"].all()
    assert (table[["value", "error", "seconds"]] > 0).all(axis=None)
    assert str(comparison).endswith("All agree within their errors.")


def test_methods_that_do_not_apply_say_why_and_one_value_is_no_agreement():
    comparison = pc.compare(FIRM, pc.Claim(1, 70, cap=68))
    assert list(comparison.prices) == ["PDE"]
    assert all("cap" in comparison.refusals[name] for name in ("IntegralEquation", "MonteCarlo"))
    assert not comparison.agree
    assert "nothing to compare" in str(comparison)
    assert "MonteCarlo" in comparison._repr_html_()


def test_a_biased_method_is_the_one_that_is_marked():
    biased = pc.MonteCarlo(50_000, seed=1, steps=10, bridge=False)
    comparison = pc.compare(FIRM, BOND, [INTEGRAL, SIMULATION, biased], exact=VALUE)
    assert not comparison.agree
    assert all("MonteCarlo 2" in pair for pair in comparison.disagreements)
    marks = {"exact": True, "IntegralEquation": True, "MonteCarlo 1": True, "MonteCarlo 2": False}
    assert comparison.to_frame()["agrees"].to_dict() == marks


def test_the_1995_recursion_is_seen_to_miss_its_own_model():
    firm = pc.Firm(2, 0.2, pc.Vasicek(0.05, 0.1, 0.06, 0.015), correlation=0.5)
    comparison = pc.compare(firm, pc.Claim(20, 1, barrier=1), [INTEGRAL, pc.LS1995()])
    assert comparison.disagreements == (("IntegralEquation", "LS1995"),)


@pytest.mark.parametrize(("errors", "agree"), [(3.9, True), (-3.9, True), (4.1, False)])
def test_a_simulation_may_be_four_standard_errors_off(errors, agree):
    result = pc.price(FIRM, BOND, SIMULATION)
    assert pc.compare(FIRM, BOND, [SIMULATION], exact=result.value + errors * result.error).agree == agree


def test_a_method_that_misses_its_tolerance_is_compared_at_its_best_and_says_so():
    remote = pc.Claim(4, barrier=60, recovery=1)
    comparison = pc.compare(FIRM, remote, [pc.IntegralEquation(1e-15), SIMULATION])
    assert comparison.agree
    assert "IntegralEquation missed its tolerance" in str(comparison)


def test_a_firm_in_default_agrees_exactly():
    assert pc.compare(FIRM, pc.Claim(4, 70, barrier=100, recovery=40), exact=40).agree


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"methods": []}, "methods"),
        ({"methods": INTEGRAL}, "methods"),
        ({"methods": ["PDE"]}, "methods"),
        ({"exact": np.nan}, "exact"),
        ({"firm": 100}, "firm"),
        ({"claim": pc.Claim(4, lambda s: max(s.V, 70))}, "payoff"),
    ],
)
def test_bad_input_is_raised_and_not_listed_as_a_refusal(change, name):
    with pytest.raises(pc.InputError, match=name):
        pc.compare(**{"firm": FIRM, "claim": BOND, "methods": [SIMULATION]} | change)
