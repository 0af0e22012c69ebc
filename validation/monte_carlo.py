"""Monte Carlo with and without the Brownian bridge, and whether its standard error can be believed."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binom, norm

import pdecredit as pc

from .report import Report

FIRM = pc.Firm(100, 0.2, 0.05)
BARRIER, HORIZON = 60, 10
STEPS = (1, 4, 16, 64, 252, 1000)
PATHS = 200_000
SEEDS = 200
# Broadie, Glasserman and Kou: a barrier seen only at steps acts as if this many step deviations lower.
SHIFT = 0.5826
EXACT = pc.IntegralEquation(rtol=1e-7)


def run(report: Report) -> None:
    _bridge(report)
    _coverage(report)


def _default(method, barrier: float = BARRIER) -> tuple[float, float]:
    curve = pc.first_passage(FIRM, barrier, [HORIZON], method)
    return curve.probability[0], curve.error[0]


def _bridge(report: Report) -> None:
    exact = _default(EXACT)[0]
    report.heading("Monte Carlo with and without the bridge")
    report.text(
        f"The ten-year default probability of a firm with V = 100, barrier {BARRIER}, volatility 0.2 and "
        f"rate 0.05 is {exact:.6f}. The table gives the relative miss of {PATHS:,} paths. The predicted bias "
        f"is that of a barrier lowered by {SHIFT} deviations of one step."
    )
    table = pd.DataFrame({"steps": STEPS})
    for name, bridge in (("with bridge", True), ("without bridge", False)):
        methods = [pc.MonteCarlo(PATHS, seed, steps, bridge=bridge) for seed, steps in enumerate(STEPS)]
        found, errors = np.array([_default(method) for method in methods]).T
        table[name], table[f"{name}: standard error"] = found / exact - 1, errors / exact
    lowered = BARRIER * np.exp(-SHIFT * FIRM.volatility * np.sqrt(HORIZON / table["steps"]))
    table["predicted bias"] = [_default(EXACT, barrier)[0] / exact - 1 for barrier in lowered]
    report.table(table, **{name: ".2%" if "error" in name else "+.2%" for name in table.columns[1:]})

    fine = table[table["steps"] >= 64]
    report.check(
        (table["with bridge"].abs() <= 4 * table["with bridge: standard error"]).all(),
        "with the bridge, Monte Carlo has no bias on any number of steps",
    )
    unexplained = (fine["without bridge"] - fine["predicted bias"]).abs()
    report.check(
        (unexplained <= 4 * fine["without bridge: standard error"]).all(),
        "without the bridge, Monte Carlo has the predicted bias",
    )

    figure = Figure(figsize=(6.5, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="black", linewidth=0.6)
    for name in ("with bridge", "without bridge"):
        axes.errorbar(STEPS, 100 * table[name], 196 * table[f"{name}: standard error"], fmt="o", label=name)
    axes.plot(STEPS, 100 * table["predicted bias"], "C1--", label="predicted bias")
    axes.set(xscale="log", xlabel="steps in ten years", ylabel="miss, % of the default probability")
    axes.legend(frameon=False, loc="lower right")
    report.plot("monte_carlo_with_and_without_the_bridge", figure)


def _coverage(report: Report) -> None:
    report.heading("The coverage of Monte Carlo's interval")
    report.text(
        f"Each claim is priced from {SEEDS} seeds with 4,000 paths at the default steps. A score is the miss "
        "in standard errors: the scores should have mean 0 and deviation 1, and 95% should be within 1.96."
    )
    covenant = pc.Claim(4, 70, lambda s: 60 * np.exp(-0.06 * (4 - s.t)), recovery=lambda s: 0.5 * s.V)
    written_down = pc.Claim(10, 1, barrier=1, recovery=lambda s: 0.5 * s.bond(10))
    problems = {
        "Black-Cox": (FIRM, covenant),
        "Longstaff-Schwartz": (pc.Firm(2, 0.2, pc.Vasicek(0.05, 0.1, 0.06, 0.015), 0, 0.5), written_down),
        "stationary leverage": (pc.Firm(2, 0.2, 0.06, lambda s: 0.18 * np.log(s.V) - 0.078), written_down),
    }
    fewest, most = binom.interval(0.999, SEEDS, 0.95)
    rows = []
    for name, problem in problems.items():
        exact = pc.price(*problem, EXACT).value
        results = [pc.price(*problem, pc.MonteCarlo(4000, seed)) for seed in range(SEEDS)]
        scores = np.array([(result.value - exact) / result.error for result in results])
        covered = np.count_nonzero(np.abs(scores) < norm.ppf(0.975))
        rows.append((name, results[0].work["steps"], covered / SEEDS, scores.mean(), scores.std()))
        report.check(fewest <= covered <= most, f"the 95% interval covers the {name} price at that rate")
        report.check(abs(scores.mean()) < 0.4, f"the bias in the {name} price is well below its error")
    table = pd.DataFrame(rows, columns=["claim", "steps", "covered", "mean score", "deviation"])
    report.table(table, covered=".1%", deviation=".2f", **{"mean score": "+.2f"})
