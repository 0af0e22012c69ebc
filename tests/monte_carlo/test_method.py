"""Seeds, memory, progress, refusals and sample paths."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.stats import kstest

import pdecredit as pc
from tests.monte_carlo import exact

FIRM = pc.Firm(100, 0.2, 0.05)
BOND = pc.Claim(4, 70, barrier=60, recovery=30)


def test_a_seed_gives_the_same_result_and_a_run_without_one_can_be_repeated():
    firm = pc.Firm(100, 0.2, pc.CIR(0.05, 0.5, 0.05, 0.1), jumps=pc.LognormalJumps(1, -0.1, 0.1))
    claim = pc.Claim(2, 70, 60, intensity=lambda s: 2 / s.V, coupon_flow=3)
    first, second = (pc.price(firm, claim, pc.MonteCarlo(500)) for _ in range(2))
    again = pc.price(firm, claim, pc.MonteCarlo(500, first.work["seed"]))
    assert (again.value, again.error) == (first.value, first.error)
    assert second.value != first.value


def test_the_error_over_many_batches_is_the_binomial_one():
    method = pc.MonteCarlo(150_001, seed=1, antithetic=False)
    result = pc.price(pc.Firm(100, 0.2, 0.0), pc.Claim(4, 1, barrier=60), method)
    assert result.value == pytest.approx(1 - result.work["defaults"] / 150_001, rel=1e-12)
    assert result.error == pytest.approx(math.sqrt(result.value * (1 - result.value) / 150_000), rel=1e-9)


def test_antithetic_paths_cancel_a_payoff_that_is_linear_in_the_shock():
    claim = pc.Claim(4, lambda s: np.log(s.V))
    paired, plain = (pc.price(FIRM, claim, pc.MonteCarlo(1000, 1, antithetic=on)) for on in (True, False))
    assert paired.value == pytest.approx(math.exp(-0.2) * (math.log(100) + 0.12), rel=1e-12)
    assert plain.error == pytest.approx(math.exp(-0.2) * 0.4 / math.sqrt(1000), rel=0.1)


def peak_bytes(claim, paths):
    tracemalloc.start()
    try:
        pc.price(FIRM, claim, pc.MonteCarlo(paths, seed=1))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_paths():
    assert peak_bytes(BOND, 2_000_000) < 1.2 * peak_bytes(BOND, 100_000) < 20e6


def test_memory_stays_bounded_under_an_enormous_intensity():
    assert peak_bytes(pc.Claim(5, intensity=1e6, recovery=1), 30_000) < 100e6


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_progress_bar_is_on_standard_error_and_only_where_it_is_wanted(capsys, progress):
    pc.price(FIRM, BOND, pc.MonteCarlo(1000, progress=progress))
    printed = capsys.readouterr()
    assert not printed.out
    assert ("100%" in printed.err) == bool(progress)


def test_a_firm_in_default_is_worth_its_recovery():
    result = pc.price(pc.Firm(60, 0.2, 0.05), BOND, pc.MonteCarlo())
    assert (result.value, result.error, result.in_default) == (30, 0, True)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"floor": lambda s: 70 - s.V}, "a floor.*optimal exercise"),
        ({"floor": 0, "cap": 80}, "a floor and a cap.*optimal exercise"),
        ({"events": [(1, lambda s, value: np.maximum(value - 5, 0))]}, "events.*optimal exercise"),
        ({"maturity": math.inf, "coupon_flow": lambda s: 0.02 * s.V}, "coupon_flow grows"),
    ],
)
def test_what_paths_cannot_value_is_refused_with_a_method_that_can(terms, reason):
    with pytest.raises(pc.InputError, match=rf"{reason}.*pc\.PDE"):
        pc.price(FIRM, pc.Claim(**{"maturity": 4} | terms), pc.MonteCarlo())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("paths", value) for value in (0, 1000.5, "many", 10**12)),
        *(("seed", value) for value in (-1, 0.5)),
        *(("steps", value) for value in (0, 10**9)),
        *((name, "no") for name in ("bridge", "antithetic", "progress")),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises(pc.InputError, match=name):
        pc.MonteCarlo(**{name: value})


def test_a_barrier_that_jumps_in_the_rate_is_refused_unless_the_steps_are_given():
    firm = pc.Firm(100, 0.2, pc.Vasicek(0.04, 0.3, 0.05, 0.015))
    claim = pc.Claim(5, 70, lambda s: np.where(s.r > 0.05, 75, 60))
    with pytest.raises(pc.InputError, match="give steps="):
        pc.price(firm, claim, pc.MonteCarlo())
    assert pc.price(firm, claim, pc.MonteCarlo(1000, steps=50)).work["steps"] == 50


def test_work_past_the_limit_is_refused_before_it_starts():
    with pytest.raises(pc.InputError, match="past the limit"):
        pc.price(FIRM, BOND, pc.MonteCarlo(10**9, steps=1000))
    with pytest.raises(pc.InputError, match="past the limit"):
        pc.MonteCarlo().sample_paths(FIRM, BOND, 10**6)


@pytest.mark.parametrize("intensity", [None, 0.2])
def test_default_times_have_the_exact_law_between_the_steps_too(intensity):
    claim = pc.Claim(4, barrier=80, intensity=intensity)
    times = pc.MonteCarlo(seed=1, steps=2).sample_paths(FIRM, claim, 40_000).default_times

    def law(t):
        return 1 - (1 - exact.reflection(math.log(1.25), 0.03 * t, 0.04 * t)) * np.exp(-(intensity or 0) * t)

    assert np.mean(times <= 4) == pytest.approx(law(4), abs=4 * 0.5 / 200)
    assert kstest(times[times <= 4], lambda t: law(t) / law(4)).pvalue > 1e-3


def test_sample_paths_stay_above_their_barrier_until_default_and_the_rate_goes_on():
    firm = pc.Firm(100, 0.2, pc.Vasicek(0.03, 0.5, 0.06, 0.02), correlation=0.8)
    claim = pc.Claim(4, barrier=lambda s: 95 * s.bond(4))
    paths = pc.MonteCarlo(seed=1, steps=20).sample_paths(firm, claim, 4000)
    alive = paths.times < paths.default_times[:, None]
    assert np.all((paths.barrier < paths.V)[alive])
    assert np.all(np.diff(paths.V)[~alive[:, :-1]] == 0)
    assert 0.2 < alive[:, -1].mean() < 0.8
    law = (0.06 - 0.03 * math.exp(-2), 0.02 * math.sqrt(1 - math.exp(-4)))
    assert kstest(paths.r[:, -1], "norm", law).pvalue > 1e-3
    assert paths.to_frame()["in_default"].to_numpy() == pytest.approx(~alive.ravel())


def test_sample_paths_of_a_firm_in_default_stay_where_they_are():
    paths = pc.MonteCarlo(seed=1).sample_paths(pc.Firm(50, 0.2, 0.05), BOND, 3)
    assert paths.V.shape == (3, 251)
    assert np.all(paths.V == 50)
    assert not paths.default_times.any()
