"""One claim at a time by PDE, integral equation, Monte Carlo and, where there is one, closed form."""

from collections.abc import Iterator
from math import exp, log, sqrt

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.special import ndtr

import pdecredit as pc

from .report import Report

METHODS = (pc.PDE(rtol=1e-6), pc.IntegralEquation(rtol=1e-8), pc.MonteCarlo(100_000, seed=1))
Case = tuple[str, pc.Firm, pc.Claim, float | None]


def run(report: Report) -> None:
    report.heading("The methods side by side")
    report.text(
        "Each claim by `pc.compare`. The reference is the closed form, or else the most precise method. Two "
        "values must differ by less than the sum of their allowances: four standard errors for Monte Carlo, "
        "three times the reported error for the others. A method with no row refuses the claim."
    )
    rows = []
    for name, firm, claim, exact in (*_one_factor(), *_two_factors()):
        comparison = pc.compare(firm, claim, METHODS, exact=exact)
        report.check(comparison.agree, f"the methods agree on: {name}")
        report.check(not comparison.shortfalls, f"each method reaches its tolerance on: {name}")
        reference = min(comparison.prices.values(), key=lambda result: result.error)
        for method, result in comparison.prices.items():
            miss = np.nan if result is reference else abs(result.value - reference.value)
            took = 1e3 * comparison.seconds.get(method, np.nan)
            label = "closed form" if method == "exact" else method
            rows.append((name, label, result.value, result.error or np.nan, miss, took))
    table = pd.DataFrame(rows, columns=["claim", "method", "value", "error", "miss", "ms"])
    shown = table.assign(claim=table["claim"].mask(table["claim"].duplicated(), ""))
    report.table(shown, value=".10g", error=".1e", miss=".1e", ms=".1f")
    report.plot("miss_against_reported_error", _misses(table.dropna(subset="miss")))


def _misses(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(5.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for method, rows in table.groupby("method", sort=False):
        miss = np.maximum(rows["miss"] / rows["value"], 1e-16)
        axes.loglog(rows["error"] / rows["value"], miss, "o", markersize=4, label=method)
    ends = axes.get_xlim()
    axes.plot(ends, ends, color="black", linewidth=0.6, label="miss = error")
    axes.set(xlabel="reported error, relative", ylabel="miss, relative")
    axes.legend(frameon=False)
    return figure


def _reached(distance: float, mean: float, variance: float) -> float:
    """The reflection formula: the chance that a Brownian motion with these totals falls by `distance`."""
    direct, mirrored = (ndtr((sign * mean - distance) / sqrt(variance)) for sign in (-1, 1))
    return direct + exp(-2 * mean * distance / variance) * mirrored


def _one_factor() -> Iterator[Case]:
    firm, distance = pc.Firm(100, 0.2, 0.05), log(100 / 60)
    alive = lambda t, drift=0.03: 1 - _reached(distance, drift * t, 0.04 * t)

    d = (log(100 / 70) + 0.07 * 4) / 0.4
    merton = 100 * ndtr(-d) + 70 * exp(-0.2) * ndtr(d - 0.4)
    yield "Merton bond", firm, pc.Claim(4, lambda s: np.minimum(s.V, 70)), merton

    dates = np.arange(1, 21) / 2
    bond = pc.Claim(10, 100, 60, recovery=lambda s: 40 * s.bond(10), coupons=[(t, 4) for t in dates])
    value = sum(4 * exp(-0.05 * t) * alive(t) for t in dates) + exp(-0.5) * (40 + 60 * alive(10))
    yield "coupon bond, flat barrier", firm, bond, value

    covenant = pc.Claim(4, 70, barrier=lambda s: 60 * np.exp(0.06 * s.t))
    yield "rising barrier", firm, covenant, 70 * exp(-0.2) * alive(4, 0.03 - 0.06)

    hazardous = pc.Claim(4, 70, barrier=60, intensity=0.02)
    yield "barrier and intensity", firm, hazardous, 70 * exp(-0.28) * alive(4)

    seasonal = pc.Claim(4, 70, barrier=lambda s: 60 + 5 * np.sin(2 * s.t), recovery=lambda s: 0.5 * s.V)
    yield "seasonal barrier", firm, seasonal, None

    claim = pc.Claim(4, 70, barrier=60, recovery=lambda s: 0.5 * s.V)
    yield "local volatility", pc.Firm(100, lambda s: 2 / np.sqrt(s.V), 0.05), claim, None
    yield "jumps", pc.Firm(100, 0.15, 0.05, jumps=pc.LognormalJumps(0.5, -0.15, 0.2)), claim, None


def _two_factors() -> Iterator[Case]:
    rates = pc.Vasicek(0.05, 0.2, 0.06, 0.02)
    of_bond = lambda left: 0.02 * -np.expm1(-0.2 * left) / 0.2
    clock = quad(lambda left: 0.04 - 0.1 * of_bond(left) + of_bond(left) ** 2, 0, 5)[0]
    value = 90 * rates.bond(5) * (1 - _reached(log(100 / 72 / rates.bond(5)), -clock / 2, clock))
    claim = pc.Claim(5, 90, barrier=lambda s: 72 * s.bond(5))
    yield "barrier on the riskless bond, Vasicek", pc.Firm(100, 0.2, rates, 0, -0.25), claim, value

    zero = pc.Claim(10, 1, barrier=1, recovery=lambda s: 0.5 * s.bond(10))
    firm = pc.Firm(2, 0.2, pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
    yield "Longstaff-Schwartz bond", firm, zero, None
    yield "floating payment", firm, pc.Claim(10, lambda s: s.r, barrier=1), None

    payout = lambda s: 0.03 + 0.18 * (np.log(s.V) - 0.6 - 2.8 * (s.r - 0.06))
    firm = pc.Firm(1 / 0.35, 0.2, pc.Vasicek(0.06, 0.1, 0.06, 0.015), payout, -0.2)
    yield "stationary leverage, Vasicek", firm, zero, None

    fitted = pc.HullWhite(pc.ZeroCurve([1, 3, 10], [0.03, 0.04, 0.045]), 0.1, 0.015)
    yield "flat barrier, Hull-White", pc.Firm(2, 0.2, fitted, 0.02, 0.4), zero, None
    yield "flat barrier, CIR", pc.Firm(2, 0.2, pc.CIR(0.09, 0.5, 0.09, 0.078), 0.05, -0.2), zero, None
