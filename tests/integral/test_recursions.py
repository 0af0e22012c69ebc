"""The recursions of 1995 and 2001 against their printed formulas, and what they converge to."""

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import norm

import pdecredit as pc

FAST = pc.Firm(2, 0.2, pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
SLOW = pc.Firm(2, 0.2, pc.Vasicek(0.05, 0.1, 0.06, 0.015), correlation=0.5)
REVERTING = pc.Firm(1 / 0.35, 0.2, 0.06, lambda s: 0.03 + 0.18 * (np.log(s.V) - 0.6))


def forward(firm, horizon, method):
    return pc.first_passage(firm, 1, [horizon], method, "forward")


def printed_1995(firm, T, n):
    """The paper's M(t), S(t) and q, in its own symbols."""
    r0, a, eta, sigma = firm.rate.r0, firm.rate.speed, firm.rate.volatility, firm.volatility
    alpha, c, t = a * firm.rate.mean, firm.correlation * sigma * eta, T * np.arange(1, n + 1) / n
    rise, half = 1 - np.exp(-a * t), eta**2 / (2 * a**3)
    M = ((alpha - c) / a - eta**2 / a**2 - sigma**2 / 2) * t + (r0 / a - alpha / a**2 + 2 * half) * rise
    M += np.exp(-a * T) * ((c / a**2 + half) * np.expm1(a * t) - half * rise)
    S = (c / a + eta**2 / a**2 + sigma**2) * t - (c / a**2 + 4 * half) * rise - half * np.expm1(-2 * a * t)
    q = np.zeros(n)
    for i in range(n):
        earlier = q[:i] @ ndtr((M[:i] - M[i]) / np.sqrt(S[i] - S[:i]))
        q[i] = ndtr((-np.log(firm.value) - M[i]) / np.sqrt(S[i])) - earlier
    return q


@pytest.mark.parametrize(
    ("firm", "horizon", "published", "corrected"),
    [(FAST, 10, 0.12496769, 0.11755245), (SLOW, 20, 0.40265208, 0.43691857)],
)
def test_1995_meets_an_independent_evaluation_of_the_printed_formulas(firm, horizon, published, corrected):
    curve = forward(firm, horizon, pc.LS1995())
    assert curve.probability[0] == pytest.approx(published, abs=5e-9)
    assert curve.terms[0] == pytest.approx(printed_1995(firm, horizon, 200), abs=1e-12)
    mended = forward(firm, horizon, pc.LS1995(corrected_variance=True))
    assert mended.probability[0] == pytest.approx(corrected, abs=5e-9)


def test_1995_meets_kurt_hess_spreadsheet():
    firm = pc.Firm(1.1, 0.2, pc.Vasicek(0.07, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
    assert forward(firm, 2, pc.LS1995(10)).probability[0] == pytest.approx(0.6073384211699, abs=1e-12)


def test_1995_reports_the_distance_to_its_own_limit_which_is_not_the_truth():
    curve, limit = forward(SLOW, 20, pc.LS1995()), forward(SLOW, 20, pc.LS1995(3200))
    assert limit.probability[0] - curve.probability[0] == pytest.approx(curve.error[0] / 2, rel=0.15)
    assert limit.probability[0] - 0.36516732 > 10 * curve.error[0]  # the truth, by collocation of the PDE


def test_1995_converges_at_first_order_to_the_reflection_formula_under_a_flat_rate():
    firm = pc.Firm(100 / 60, 0.2, 0.05)
    coarse, fine = (forward(firm, 4, pc.LS1995(n)).probability[0] - 0.1337355948797 for n in (400, 800))
    assert np.log2(coarse / fine) == pytest.approx(1, abs=0.1)


def test_2001_in_one_factor_is_the_printed_recursion():
    n, T, speed, level = 30, 10, 0.18, 0.6 + 0.01 / 0.18
    deviation = lambda t: 0.2 * np.sqrt(-np.expm1(-2 * speed * t) / (2 * speed))
    mean = lambda t, start: -level + (start + level) * np.exp(-speed * t)
    t = T * np.arange(1, n + 1) / n
    lags = t - T / n / 2
    b = ndtr(mean(lags, 0) / deviation(lags))
    matrix = np.tril(b[np.abs(np.arange(n)[:, None] - np.arange(n))])
    q = np.linalg.solve(matrix, ndtr(mean(t, np.log(0.35)) / deviation(t)))
    assert forward(REVERTING, T, pc.CDG2001(n)).terms[0] == pytest.approx(q, abs=1e-13)


def test_2001_in_one_factor_converges_to_the_laplace_inversion():
    exact = (1 - 0.5261496088268 * np.exp(0.6)) / 0.56
    coarse, fine = (forward(REVERTING, 10, pc.CDG2001(n)) for n in (400, 800))
    misses = [abs(curve.probability[0] - exact) for curve in (coarse, fine)]
    assert np.log2(misses[0] / misses[1]) == pytest.approx(1.5, abs=0.1)
    assert misses[1] <= fine.error[0]


def test_2001_in_two_factors_is_the_printed_recursion():
    # With no reversion the moments are polynomials in time.
    n, nodes, T, eta, c = 6, 9, 3.0, 0.02, 0.4 * 0.2 * 0.02
    rates = 0.05 + 4.5 * eta * np.sqrt(T) * ((2 * np.arange(nodes) + 1) / nodes - 1)

    def joint(x, r, t):
        xx, xr, rr = 0.04 * t + c * t**2 + eta**2 * t**3 / 3, c * t + eta**2 * t**2 / 2, eta**2 * t
        mean = x + (r - 0.02) * t + xr / rr * (rates - r)
        return (
            (rates[1] - rates[0]) * norm.pdf(rates, r, np.sqrt(rr)) * ndtr(-mean / np.sqrt(xx - xr**2 / rr))
        )

    q = np.zeros((n, nodes))
    for j in range(n):
        q[j] = joint(np.log(1.4), 0.05, (j + 1) * T / n)
        q[j] -= sum(q[v] @ joint(0, rates[:, None], (j - v) * T / n) for v in range(j))
    firm = pc.Firm(1.4, 0.2, pc.Vasicek(0.05, 0, 0.05, eta), correlation=0.4)
    assert pc.first_passage(firm, 1, [T], pc.CDG2001(n, nodes)).terms[0] == pytest.approx(q, abs=1e-12)


def test_2001_in_two_factors_converges_at_first_order_to_collocation_of_the_pde():
    coarse, fine = (forward(FAST, 10, pc.CDG2001(n, 30)) for n in (50, 100))
    misses = [0.1212030524 - curve.probability[0] for curve in (coarse, fine)]
    assert np.log2(misses[0] / misses[1]) == pytest.approx(1, abs=0.1)
    assert misses[1] == pytest.approx(fine.error[0] / 2, rel=0.15)


@pytest.mark.parametrize("method", [pc.LS1995(50), pc.CDG2001(20, 16)])
def test_a_coupon_bond_is_a_sum_of_written_down_payments(method):
    dates, amounts, write_downs = np.array([1.0, 2, 3]), np.array([6, 6, 106]), np.array([0.9, 1, 0.4])
    kept = amounts * (1 - write_downs)
    recovery = lambda s: sum(k * s.bond(date) * (s.t < date) for k, date in zip(kept, dates, strict=True))
    bond = pc.Claim(3, 100, barrier=1.5, recovery=recovery, coupons=[(date, 6) for date in dates])
    curve = pc.first_passage(FAST, 1.5, dates, method, "forward")
    assert [q.sum() for q in curve.terms] == pytest.approx(curve.probability)
    result, promised = pc.price(FAST, bond, method), amounts * FAST.rate.bond(dates)
    assert result.value == pytest.approx(promised @ (1 - write_downs * curve.probability), rel=1e-12)
    assert result.error == pytest.approx(promised @ (write_downs * curve.error))


@pytest.mark.parametrize("method", [pc.LS1995(), pc.CDG2001()])
def test_without_a_barrier_nothing_is_lost(method):
    assert pc.price(FAST, pc.Claim(3, 1), method).value == pytest.approx(FAST.rate.bond(3))
    assert not pc.first_passage(FAST, lambda s: 0 * s.t, [3], method).probability.any()


@pytest.mark.parametrize(
    ("firm", "terms", "reason"),
    [
        (FAST, {"recovery": 0.4}, "write-down"),
        (FAST, {"coupon_flow": 0.05}, "fixed payments"),
        (FAST, {"payoff": lambda s: s.r}, "fixed payments"),
        (FAST, {"barrier": lambda s: s.bond(5)}, "model of 1995"),
        (REVERTING, {}, "model of 1995"),
    ],
)
def test_what_the_papers_do_not_cover_is_refused(firm, terms, reason):
    with pytest.raises(pc.InputError, match=rf"{reason}.*pc\.IntegralEquation"):
        pc.price(firm, pc.Claim(**{"maturity": 5, "payoff": 1, "barrier": 1} | terms), pc.LS1995())


def test_an_unstable_recursion_is_not_passed_off_as_a_probability():
    with pytest.raises(pc.AccuracyError, match="unstable"):
        pc.first_passage(pc.Firm(2, 0.02, 0.9), 1.9, [50], pc.CDG2001(4))


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: pc.LS1995(0), "steps"),
        (lambda: pc.LS1995(10**9), "steps"),
        (lambda: pc.LS1995(corrected_variance="yes"), "corrected_variance"),
        (lambda: pc.CDG2001(rate_nodes=1), "rate_nodes"),
        (lambda: forward(FAST, 1, pc.CDG2001(5000, 5000)), "steps times rate_nodes"),
    ],
)
def test_bad_options_are_named(make, name):
    with pytest.raises(pc.InputError, match=name):
        make()
