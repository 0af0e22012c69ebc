"""Values known from elsewhere: each is within the tolerance, and within three times the reported error."""

from typing import NamedTuple

import pytest

import pdecredit as pc
from tests.finite_difference import contracts as c

QUADRATURE, COLLOCATION = "quadrature of the exact density", "Chebyshev collocation"
FAST, SLOW = pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), pc.Vasicek(0.05, 0.1, 0.06, 0.015)


class Case(NamedTuple):
    """`accuracy` is that of the known `value`."""

    name: str
    rtol: float
    value: float
    accuracy: float
    source: str
    problem: tuple

    def check(self, value, error):
        assert abs(value - self.value) <= min(self.rtol * self.value, 3 * error) + self.accuracy, self.source


PRICES = [
    Case("Merton bond", 1e-7, 56.19615229826, 6e-9, "closed form",
         c.merton_bond(V=100, sigma=0.2, rate=0.05, T=4, face=70)),
    Case("Merton, payout and bankruptcy cost", 1e-7, 56.95047078304, 6e-9, "closed form",
         c.merton_bond(V=100, sigma=0.2, rate=0.05, T=4, face=85, payout=0.03, beta=0.6)),
    Case("junior bond", 1e-7, 22.29211040285, 2e-9, "closed form",
         c.junior_bond(V=100, sigma=0.2, rate=0.05, T=4, senior=50, junior=30)),
    Case("Black-Cox bond", 1e-7, 56.32816749016, 6e-9, QUADRATURE,
         c.black_cox_bond(V=100, sigma=0.2, rate=0.05, T=4, face=70, K=60, gamma=0.06, beta1=1, beta2=1)),
    Case("Black-Cox, partial recovery", 1e-7, 51.91289911144, 5e-9, QUADRATURE,
         c.black_cox_bond(V=100, sigma=0.2, rate=0.05, T=4, face=70, K=60, gamma=0.06, beta1=0.7,
             beta2=0.5, payout=0.02)),
    Case("down-and-out call", 1e-7, 43.29920974552, 4e-9, QUADRATURE,
         c.down_and_out(V=100, sigma=0.2, rate=0.05, T=4, strike=70, sign=1, K=60, rebate=0)),
    Case("down-and-out put", 1e-7, 0.06489557233971, 6e-12, QUADRATURE,
         c.down_and_out(V=100, sigma=0.2, rate=0.05, T=4, strike=70, sign=-1, K=60, rebate=0)),
    Case("coupon bond with a stub", 1e-7, 106.9166562974, 1e-8, QUADRATURE,
         c.coupon_bond(V=100, sigma=0.2, rate=0.05, T=9.7, payout=0.02, K=55, face=100, recovery=40,
             coupons=c.semiannual(3.9375, 9.7))),
    Case("curved barrier", 1e-7, 0.5202506450311, 5e-11, "method of images",
         c.daniels_survival(sigma=0.3, T=1)),
    Case("stationary leverage, flat rate", 1e-7, 0.5261496088268, 5e-11, "Laplace inversion",
         c.stationary_leverage_bond(V=1 / 0.35, sigma=0.2, delta=0.03, speed=0.18, nu=0.6, phi=2.8,
             theta=0.06, w=0.56, T=10, rate=0.06)),
    Case("a hair above the barrier", 1e-6, 12.12328068982, 1e-9, QUADRATURE,
         c.black_cox_bond(V=60.06, sigma=0.2, rate=0.05, T=4, face=70, K=60, gamma=0, beta1=1, beta2=0.2)),
    Case("already in default", 1e-6, 20.0, 2e-9, "in default today",
         c.black_cox_bond(V=40, sigma=0.2, rate=0.05, T=4, face=70, K=60, gamma=0, beta1=1, beta2=0.5)),
    Case("drift swamps volatility", 1e-6, 36.09655917241, 4e-9, QUADRATURE,
         c.black_cox_bond(V=100, sigma=0.02, rate=0.05, T=4, face=70, K=60, gamma=0, beta1=0.8,
             beta2=0.4, payout=0.17)),
    Case("volatility of 150%", 1e-6, 16.6807196713, 2e-9, QUADRATURE,
         c.black_cox_bond(V=100, sigma=1.5, rate=0.05, T=10, face=70, K=60, gamma=0.06, beta1=1, beta2=0.5)),
    Case("one day to run", 1e-6, 61.33521217806, 6e-9, QUADRATURE,
         c.black_cox_bond(V=70.5, sigma=0.2, rate=0.05, T=1 / 365, face=70, K=60, gamma=0.06, beta1=0.5,
             beta2=1)),
    Case("a century bond", 1e-6, 0.9262209240041, 9e-11, QUADRATURE,
         c.black_cox_bond(V=100, sigma=0.2, rate=0.05, T=100, face=70, K=60, gamma=0.01, beta1=1, beta2=0.5)),
    Case("amounts in yen", 1e-6, 53829593630490.0, 5000, QUADRATURE,
         c.black_cox_bond(V=1e14, sigma=0.2, rate=0.05, T=4, face=7e13, K=6e13, gamma=0.06, beta1=1,
             beta2=0.5)),
    Case("negative rate", 1e-6, 61.88029351777, 6e-9, QUADRATURE,
         c.black_cox_bond(V=100, sigma=0.2, rate=-0.01, T=4, face=70, K=60, gamma=0.06, beta1=1, beta2=0.5)),
    Case("strike beside the barrier", 1e-6, 50.46987165472, 5e-9, QUADRATURE,
         c.down_and_out(V=100, sigma=0.2, rate=0.05, T=4, strike=60.3, sign=1, K=60, rebate=3)),
    Case("covenant steps up", 1e-6, 0.5382517153688, 5e-11, QUADRATURE,
         c.stepped_covenant(V=100, sigma=0.2, rate=0.05, T=4, K1=50, t1=1.37, K2=75)),
    Case("Merton with Vasicek rates", 1e-6, 48.38784178252, 5e-9, "closed form",
         c.merton_bond(V=100, sigma=0.2, rate=SLOW, T=10, rho=0.3, face=90)),
    Case("Longstaff-Schwartz bond", 1e-6, 0.528207334885, 1e-9, COLLOCATION,
         c.written_down_bond(V=2, sigma=0.2, rate=FAST, rho=-0.25, K=1, T=10, w=0.5)),
    Case("Longstaff-Schwartz, slow rates", 1e-6, 0.2924475150584, 5e-9, COLLOCATION,
         c.written_down_bond(V=2, sigma=0.2, rate=SLOW, rho=0.5, K=1, T=20, w=0.5)),
    Case("Longstaff-Schwartz, correlation -0.9", 1e-6, 0.4591207802575, 2e-9, COLLOCATION,
         c.written_down_bond(V=1.3, sigma=0.2, rate=SLOW, rho=-0.9, K=1, T=5, w=1)),
    Case("7.875% ten-year, rates of June 1996", 1e-6, 99.07927263963, 1e-7, COLLOCATION,
         c.written_down_bond(V=250, sigma=0.25, rate=pc.Vasicek(0.0512, 0.0804, 0.0895, 0.00733),
             payout=0.03, rho=-0.2, K=100, w=0.56, face=100, T=10, coupons=c.semiannual(3.9375, 10.0))),
    Case("floating payment", 1e-6, 0.02934877521954, 1e-9, COLLOCATION,
         c.floating_payment(V=2, sigma=0.2, rate=FAST, rho=-0.25, K=1, T=10)),
    Case("Briys-de Varenne bond", 1e-6, 61.74515091571, 6e-9, "change of numeraire and clock",
         c.briys_bond(V=100, sigma=0.2, rate=pc.Vasicek(0.05, 0.2, 0.06, 0.02), rho=-0.25, face=90, T=5,
             alpha=0.8, f1=0.8, f2=0.7)),
    Case("stationary leverage, Vasicek", 1e-6, 0.5316520270128, 2e-8, COLLOCATION,
         c.stationary_leverage_bond(V=1 / 0.35, sigma=0.2, delta=0.03, speed=0.18, nu=0.6, phi=2.8,
             theta=0.06, w=0.56, T=10, rate=pc.Vasicek(0.06, 0.1, 0.06, 0.015), rho=-0.2)),
    Case("barrier with CIR rates", 1e-6, 0.3725027417161, 2e-8, COLLOCATION,
         c.written_down_bond(V=2, sigma=0.2, rate=pc.CIR(0.09, 0.5, 0.09, 0.078), payout=0.05, rho=-0.2,
             K=1, w=0.5, T=10)),
    Case("CIR rates that reach zero", 1e-5, 0.577149596046, 2e-8, COLLOCATION,
         c.written_down_bond(V=2, sigma=0.2, rate=pc.CIR(0.02, 0.3, 0.03, 0.18), payout=0.05, rho=-0.2,
             K=1, w=0.5, T=10)),
    Case("Geske equity", 1e-6, 22.09965844953, 2e-9, QUADRATURE,
         c.geske_equity(V=100, sigma=0.2, rate=0.05, T=4, first=25, t1=1.5, last=70)),
    Case("consol", 1e-6, 74.6966991411, 7e-9, "closed form",
         c.consol(V=100, sigma=0.2, rate=0.05, coupon=4, K=50)),
    Case("Leland equity", 1e-6, 33.72666109512, 3e-9, "closed form",
         c.leland_equity(V=100, sigma=0.2, rate=0.06, payout=0.02, coupon=6.5, tax=0.35)),
    Case("Madan-Unal survival", 1e-6, 0.5005911340297, 5e-11, QUADRATURE,
         c.madan_unal_survival(V=2, sigma=0.3, c=0.01, T=5)),
    Case("lognormal jumps", 1e-6, 53.93973381719, 5e-9, "Poisson series",
         c.merton_bond(V=100, sigma=0.2, rate=0.05, T=4, face=70, jumps=pc.LognormalJumps(0.2, -0.3, 0.3))),
    Case("American put", 1e-5, 10.76620000017, 1e-7, "QuantLib's fixed-point American engine",
         c.american_put(V=100, sigma=0.2, rate=0.05, T=2, payout=0.01, strike=105)),
    Case("callable convertible", 1e-5, 60.96502851226, 6e-9, QUADRATURE,
         c.callable_convertible(V=100, sigma=0.2, rate=0.05, T=4, face=70, share=0.5, call=80)),
    Case("barrier with Kou jumps", 1e-5, 0.8343450702094, 8e-11, "Laplace inversion",
         c.written_down_bond(V=100, sigma=0.2, rate=0.05, T=2, K=60, w=0.5,
             jumps=pc.DoubleExponentialJumps(0.5, 0.3, 10, 4))),
]  # fmt: skip

# The probability of reaching the claim's barrier by its maturity.
PASSAGES = [
    (Case("flat barrier", 1e-7, 0.1337355948797, 1e-11, "closed form",
          c.written_down_bond(K=60, w=1, T=4)), "risk_neutral"),
    (Case("one in a million", 1e-4, 2.298544426456e-6, 2e-16, "closed form",
          c.written_down_bond(K=40, w=1, T=1)), "risk_neutral"),
    (Case("curved barrier", 1e-6, 0.4797493549689, 5e-11, "method of images",
          c.daniels_survival(sigma=0.3, T=1)), "risk_neutral"),
    (Case("fast Vasicek", 1e-5, 0.1212030524078, 2e-9, COLLOCATION,
          c.written_down_bond(V=2, rate=FAST, rho=-0.25, K=1, w=1, T=10)), "forward"),
    (Case("slow Vasicek", 1e-5, 0.1783231144258, 8e-9, COLLOCATION,
          c.written_down_bond(V=2, rate=SLOW, rho=0.5, K=1, w=1, T=10)), "risk_neutral"),
]  # fmt: skip


@pytest.mark.parametrize("case", PRICES, ids=lambda case: case.name)
def test_price(case):
    result = pc.price(*case.problem, pc.PDE(case.rtol))
    case.check(result.value, result.error)
    assert result.error <= case.rtol * case.value + 1e-9


@pytest.mark.parametrize(("case", "measure"), PASSAGES, ids=[case.name for case, _ in PASSAGES])
def test_default_probability(case, measure):
    firm, claim = case.problem
    curve = pc.first_passage(firm, claim.barrier, [claim.maturity], pc.PDE(case.rtol), measure)
    case.check(curve.probability[0], curve.error[0])
