"""Problems whose value is known at every state."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import pdecredit as pc
from tests.finite_difference import contracts as c
from tests.finite_difference import formulas as f

CURVE = pc.ZeroCurve([0.5, 2, 5, 10], [0.02, 0.035, 0.041, 0.047])
VASICEK, HULL_WHITE = pc.Vasicek(0.05, 0.2, 0.06, 0.02), pc.HullWhite(CURVE, 0.1, 0.015)
JUMPS = pc.LognormalJumps(0.2, -0.3, 0.3)


class Known(NamedTuple):
    """In `value(V, t, dr)`, `dr` is added to today's short rate if that is random, else to the curve."""

    problem: tuple
    value: Callable


def bond(rates, T, t, dr):
    if isinstance(rates, pc.ZeroCurve):
        return rates.bond(T, t) * np.exp(-dr * (T - t))
    return rates.bond(T, t, today(rates) + dr)


def today(rates):
    return float(rates.curve.forward_rate(0)) if isinstance(rates, pc.HullWhite) else rates.r0


def variance(rates, T, rho):
    return 0.04 * T if isinstance(rates, pc.ZeroCurve) else f.forward_variance(T, rates, rho)


def black_cox(V=100, T=4, **terms):
    return Known(
        c.black_cox_bond(V=V, T=T, **terms), lambda V, t, dr: f.black_cox(V, T - t, 0.05 + dr, **terms)
    )


def merton(rates, rho=0.0):
    return Known(
        c.merton_bond(rate=rates, rho=rho),
        lambda V, t, dr: f.merton(V, bond(rates, 4, t, dr), variance(rates, 4 - t, rho)),
    )


def briys(rates, V=100, rho=-0.25):
    terms = {"face": 90, "alpha": 0.8, "f1": 0.8, "f2": 0.7}
    return Known(
        c.briys_bond(V=V, T=5, rate=rates, rho=rho, **terms),
        lambda V, t, dr: f.briys_de_varenne(V, bond(rates, 5, t, dr), variance(rates, 5 - t, rho), **terms),
    )


def coupon_bond(T, V=100):
    terms = {"K": 55, "face": 100, "T": T, "coupons": c.semiannual(4, T), "recovery": 40, "payout": 0.02}
    return Known(c.coupon_bond(V=V, **terms), lambda V, t, dr: f.coupon_bond(V, t, 0.05 + dr, **terms))


def riskless_and_assets(rates):
    """Under any rate, 50 + V at maturity is 50 bonds and the firm."""
    problem = c.firm(rate=rates, rho=-0.3), pc.Claim(5, lambda s: 50 + s.V)
    return Known(problem, lambda V, t, dr: 50 * bond(rates, 5, t, dr) + V)


def merton_with_jumps():
    return Known(c.merton_bond(jumps=JUMPS), lambda V, t, dr: f.merton_with_jumps(V, 4 - t, 0.05 + dr, JUMPS))


def with_intensity():
    """Merton's bond, which also defaults at 3% a year and then pays 40% of the assets."""
    firm, claim = c.merton_bond()

    def value(V, t, dr):
        alive = np.exp(-0.03 * (4 - t))
        return alive * f.merton(V, np.exp(-(0.05 + dr) * (4 - t)), 0.04 * (4 - t)) + (1 - alive) * 0.4 * V

    return Known((firm, pc.Claim(4, claim.payoff, intensity=0.03, recovery=lambda s: 0.4 * s.V)), value)


def with_rising_volatility():
    def value(V, t, dr):
        variance = (0.3**3 - (0.1 + 0.05 * t) ** 3) / 0.15
        return f.merton(V, np.exp(-(0.05 + dr) * (4 - t)), variance)

    return Known(c.merton_bond(sigma=lambda s: 0.1 + 0.05 * s.t), value)


def cev(power):
    scale = 0.25 * 100 ** (1 - power)
    problem = c.firm(sigma=lambda s: scale * s.V ** (power - 1)), pc.Claim(3, lambda s: (s.V - 90).clip(0))
    return Known(problem, lambda V, t, dr: f.cev_call(V, 3 - t, 0.05 + dr, scale, power, 90))


def consol(V=100):
    return Known(c.consol(V=V), lambda V, t, dr: f.consol(V, 0.05 + dr))


def leland(V=100):
    return Known(c.leland_equity(V=V), lambda V, t, dr: f.leland_equity(V, 0.05 + dr))


def convertible(V=100):
    return Known(c.callable_convertible(V=V), lambda V, t, dr: f.callable_convertible(V, 4 - t, 0.05 + dr))


SMOOTH = {
    "flat barrier": black_cox(),
    "moving barrier": black_cox(gamma=0.06, beta1=0.7, payout=0.02),
    "a hair above the barrier": black_cox(V=60.006),
    "a hair above a moving barrier": black_cox(V=60.006 * np.exp(-0.24), gamma=0.06),
    "a week to run": black_cox(V=71, T=7 / 365, beta1=0.5),
    "coupons": coupon_bond(T=4.7),
    "a coupon tomorrow": coupon_bond(T=2 + 1 / 365, V=56),
    "curve": merton(CURVE),
    "barrier on a curve": briys(CURVE),
    "Vasicek": merton(VASICEK, rho=0.3),
    "Hull-White": merton(HULL_WHITE, rho=-0.5),
    "barrier on Vasicek": briys(VASICEK),
    "barrier on Hull-White": briys(HULL_WHITE),
    "a hair above a random barrier": briys(VASICEK, V=72.02 * VASICEK.bond(5)),
    "CIR": riskless_and_assets(pc.CIR(0.05, 0.5, 0.06, 0.1)),
    "CIR at zero": riskless_and_assets(pc.CIR(0.0, 0.3, 0.03, 0.18)),
    "jumps": merton_with_jumps(),
    "intensity": with_intensity(),
    "rising volatility": with_rising_volatility(),
    "square-root volatility": cev(0.5),
    "consol": consol(),
    "consol at its barrier": consol(V=50.01),
}
STOPPED = {
    "Leland": leland(),
    "Leland near default": leland(V=56.5),
    "convertible": convertible(),
    "convertible near its call": convertible(V=159),
}
