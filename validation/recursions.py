"""How far the recursion of 1995 is from its own model, and how that of 2001 converges."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdecredit as pc

from .report import Report

RATES = {
    "fast rates": pc.Vasicek(r0=0.04, speed=1.0, mean=0.06, volatility=0.001**0.5),
    "slow rates": pc.Vasicek(r0=0.05, speed=0.1, mean=0.06, volatility=0.015),
}
EXACT = pc.IntegralEquation(rtol=1e-8)
VARIANTS = {"as published": pc.LS1995(), "corrected variance": pc.LS1995(corrected_variance=True)}
BASE = {"leverage": 0.5, "maturity": 10.0, "correlation": -0.25}
SWEEPS = {
    "leverage": np.linspace(0.2, 0.9, 15),
    "maturity": np.linspace(2, 30, 15),
    "correlation": np.linspace(-0.9, 0.9, 15),
}


def run(report: Report) -> None:
    _error_of_1995(report)
    _limit_of_1995(report)
    _convergence_of_2001(report)


def _forward(rates, method, leverage, maturity, correlation) -> float:
    firm = pc.Firm(1, 0.2, rates, correlation=correlation)
    return float(pc.first_passage(firm, leverage, [maturity], method, "forward").probability[0])


def _error_of_1995(report: Report) -> None:
    report.heading("The error of the 1995 recursion")
    report.text(
        "The forward default probability Q by `LS1995(steps=200)`, relative to the exact one. The volatility "
        "is 0.2. Unless it is the one varied, leverage (barrier over firm value) is 0.5, maturity is 10 "
        "years and correlation is -0.25. Fast rates are Vasicek with r0 = 0.04, speed 1, mean 0.06 and "
        "volatility 0.0316; slow rates have r0 = 0.05, speed 0.1, mean 0.06 and volatility 0.015."
    )
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    for axes, (varied, values) in zip(figure.subplots(1, 3), SWEEPS.items(), strict=True):
        table = pd.DataFrame({varied: values})
        for colour, (speed, rates) in enumerate(RATES.items()):
            cases = [BASE | {varied: value} for value in values]
            exact = table[f"{speed}: Q"] = np.array([_forward(rates, EXACT, **case) for case in cases])
            for style, (variant, method) in zip(("-", "--"), VARIANTS.items(), strict=True):
                error = np.array([_forward(rates, method, **case) for case in cases]) / exact - 1
                table[f"{speed}: {variant}"] = error
                axes.plot(values, 100 * error, f"C{colour}{style}", label=f"{speed}, {variant}")
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(xlabel="maturity, years" if varied == "maturity" else varied, ylabel="error in Q, % of Q")
        formats = {column: ".4g" if column.endswith("Q") else "+.1%" for column in table.columns[1:]}
        report.table(table[::2], **formats, **{varied: ".2f"})
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    report.plot("error_of_the_1995_recursion", figure)


def _limit_of_1995(report: Report) -> None:
    case = (RATES["slow rates"], {"leverage": 0.5, "maturity": 20, "correlation": 0.5})
    exact = _forward(case[0], EXACT, **case[1])
    table = pd.DataFrame({"steps": [50, 200, 800, 3200]})
    for variant, method in VARIANTS.items():
        refined = [pc.LS1995(steps, method.corrected_variance) for steps in table["steps"]]
        table[variant] = [_forward(case[0], each, **case[1]) for each in refined]
        before, last = table[variant].iloc[-2:]
        report.check(
            abs(last - exact) > 10 * abs(last - before),
            f"the 1995 recursion, {variant}, settles away from the exact Q",
        )
    report.text(
        f"More steps do not close the gap. With slow rates, 20 years and correlation 0.5, Q is {exact:.6f}:"
    )
    report.table(table)


def _convergence_of_2001(report: Report) -> None:
    report.heading("The convergence of the 2001 recursion")
    report.text(
        "`CDG2001` against the exact ten-year forward default probability, at leverage 0.35 that reverts at "
        "speed 0.18. The rate is 0.06, or Vasicek about it with speed 0.1 and volatility 0.015."
    )
    payout = lambda s: 0.03 + 0.18 * (np.log(s.V) - 0.6 - 2.8 * (s.r - 0.06))
    studies = {"one factor": (0.06, 1.5), "two factors": (pc.Vasicek(0.06, 0.1, 0.06, 0.015), 1.0)}
    rows = []
    for name, (rates, expected) in studies.items():
        firm = pc.Firm(1 / 0.35, 0.2, rates, payout, correlation=-0.2)
        exact, before = pc.first_passage(firm, 1, [10], EXACT, "forward").probability[0], np.nan
        for steps in (25, 50, 100, 200):
            nodes = round(5 * steps**0.5)
            curve = pc.first_passage(firm, 1, [10], pc.CDG2001(steps, nodes), "forward")
            miss, reported = abs(curve.probability[0] - exact), curve.error[0]
            order, before = np.log2(before / miss), miss
            shown = "" if isinstance(rates, float) else nodes
            rows.append((name, steps, shown, curve.probability[0], miss, reported, order))
            report.check(miss <= reported, f"CDG2001 knows its error in {name} at {steps} steps")
        report.check(abs(order - expected) < 0.15, f"CDG2001 has order {expected:g} in {name}")
    table = pd.DataFrame(rows, columns=["model", "steps", "rate nodes", "Q", "error", "reported", "order"])
    report.table(table, error=".1e", reported=".1e", order=".2f")
