"""The PDE against the methods that share no code with it, on problems that have no closed form."""

import numpy as np
import pytest

import pdecredit as pc

CURVE = pc.ZeroCurve([0.5, 2, 5], [0.02, 0.035, 0.041])
VASICEK = pc.Vasicek(0.0786, 0.0948, 0.0298, 0.0396)
CIR = pc.CIR(0.03, 0.4, 0.05, 0.15)
KOU = pc.DoubleExponentialJumps(0.8, 0.3, 10, 5)
TIMES = [1, 2, 5]
MEASURES = [{}, {"measure": "forward"}, {"measure": "real_world", "drift": 0.09}]

GAUSSIAN = {
    "stepped volatility": (pc.Firm(100, lambda s: np.where(s.t < 1.5, 0.12, 0.2), CURVE), 85),
    "near the barrier": (pc.Firm(100, 0.194, VASICEK, correlation=0.243), 88),
    "barrier on the rate": (
        pc.Firm(100, 0.25, pc.HullWhite(CURVE, 0.2, 0.01), 0.02, -0.5),
        lambda s: 75 * np.exp(-2 * s.r),
    ),
}
OTHERS = {
    "step up": (pc.Firm(100, 0.2, CURVE), lambda s: np.where(s.t < 1.5, 60, 85)),
    "waiver under CIR": (pc.Firm(100, 0.2, CIR, 0.01, 0.4), lambda s: np.where(s.t < 1.5, 0, 80)),
    "jumps and a rising barrier": (pc.Firm(100, 0.2, 0.03, jumps=KOU), lambda s: 80 * np.exp(0.04 * s.t)),
    "local volatility": (pc.Firm(100, lambda s: 2 / np.sqrt(s.V), 0.05), 75),
}


def curves(problem, measure, *methods):
    return [pc.first_passage(*problem, TIMES, method, dates=[1.5], **measure) for method in methods]


@pytest.mark.parametrize("measure", MEASURES, ids=lambda options: options.get("measure", "risk_neutral"))
@pytest.mark.parametrize("name", GAUSSIAN)
def test_the_law_of_default_meets_the_integral_equation(name, measure):
    found, exact = curves(GAUSSIAN[name], measure, pc.PDE(rtol=1e-5), pc.IntegralEquation(rtol=1e-7))
    miss = np.abs(found.probability - exact.probability) - exact.error
    assert np.all(miss <= np.minimum(1e-5 * exact.probability, 3 * found.error))
    assert found.hazard == pytest.approx(exact.density / (1 - exact.probability), rel=1e-3)


@pytest.mark.parametrize("name", OTHERS)
def test_the_law_of_default_meets_monte_carlo(name):
    found, simulated = curves(OTHERS[name], {"measure": "forward"}, pc.PDE(1e-3), pc.MonteCarlo(20_000, 1))
    assert np.all(np.abs(found.probability - simulated.probability) <= 4 * simulated.error + found.error)
    assert np.all(simulated.error < 0.004)


@pytest.mark.parametrize("name", GAUSSIAN | OTHERS)
def test_a_bond_has_one_price(name):
    firm, barrier = (GAUSSIAN | OTHERS)[name]
    bond = pc.Claim(
        3,
        payoff=70,
        barrier=barrier,
        intensity=None if name in GAUSSIAN else lambda s: 2 / s.V,
        recovery=lambda s: 0.5 * s.V,
        coupons=[(1.5, lambda s: 70 * s.r), (3, 4)],
    )
    second = pc.IntegralEquation(1e-7) if name in GAUSSIAN else pc.MonteCarlo(20_000, 1)
    comparison = pc.compare(firm, bond, [pc.PDE(1e-4), second])
    assert comparison.agree
    assert not comparison.shortfalls
