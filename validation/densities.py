"""The probability and the density of first passage, by each method that applies."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdecredit as pc

from .report import Report

TIMES = np.linspace(0.25, 10, 40)
METHODS = {
    "integral equation": pc.IntegralEquation(rtol=1e-6),
    "PDE": pc.PDE(rtol=1e-4),
    "Monte Carlo": pc.MonteCarlo(100_000, seed=1),
    "2001 recursion": pc.CDG2001(steps=60, rate_nodes=30),
}
STYLES = {
    "integral equation": {"color": "C0"},
    "PDE": {"color": "C1", "linestyle": "--"},
    "Monte Carlo": {"color": "C2", "linestyle": "", "marker": "o", "markersize": 3},
    "2001 recursion": {"color": "C3", "linestyle": ":"},
}
# No method states an error for its density. These are shares of the density's peak.
DENSITY_TOLERANCE = {"PDE": 1e-3, "Monte Carlo": 0.06}
VASICEK = pc.Vasicek(0.05, 0.1, 0.06, 0.015)
GAUSSIAN, ANY = tuple(METHODS), ("PDE", "Monte Carlo")
PROBLEMS = {
    "flat barrier": (pc.Firm(1.4, 0.2, 0.05), 1, GAUSSIAN),
    "seasonal barrier": (pc.Firm(1.4, 0.2, 0.05), lambda s: 1 + 0.1 * np.sin(2 * s.t), GAUSSIAN),
    "reverting leverage": (pc.Firm(1.4, 0.2, 0.05, lambda s: 0.4 * (np.log(s.V) - 0.3)), 1, GAUSSIAN),
    "Vasicek rates": (pc.Firm(1.4, 0.2, VASICEK, correlation=0.5), 1, GAUSSIAN),
    "CIR rates": (pc.Firm(1.4, 0.2, pc.CIR(0.05, 0.5, 0.06, 0.1), correlation=-0.3), 1, ANY),
    "jumps": (pc.Firm(1.4, 0.15, 0.05, jumps=pc.DoubleExponentialJumps(0.5, 0.3, 10, 5)), 1, ANY),
}


def run(report: Report) -> None:
    report.heading("First-passage densities by each method")
    report.text(
        f"Risk-neutral curves at {TIMES.size} horizons up to ten years, for a firm at 1.4 times its barrier. "
        "The gaps are the largest over the horizons, to the problem's first method; that of the density is a "
        "share of its peak. The 2001 recursion is on a coarse grid, and is shown but not checked."
    )
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    rows = []
    for axes, (problem, (firm, barrier, names)) in zip(
        figure.subplots(2, 3).flat, PROBLEMS.items(), strict=True
    ):
        curves = {name: pc.first_passage(firm, barrier, TIMES, METHODS[name]) for name in names}
        _check_probabilities(report, problem, curves)
        first = curves[names[0]]
        for name, curve in curves.items():
            axes.plot(TIMES, curve.density, label=name, **STYLES[name])
            gaps = (np.nan, np.nan)
            if curve is not first:
                in_density = np.abs(curve.density - first.density).max() / first.density.max()
                gaps = (np.abs(curve.probability - first.probability).max(), in_density)
                within = in_density <= DENSITY_TOLERANCE.get(name, np.inf)
                report.check(within, f"{problem}: {name} and {names[0]} agree on the density")
            rows.append((problem, name, curve.probability[-1], curve.error[-1], *gaps))
        axes.set(title=problem, xlabel="years", ylabel="density, per year", xlim=(0, None), ylim=(0, None))
    figure.legend(handles=figure.axes[0].lines, loc="outside upper center", ncols=4, frameon=False)
    columns = ["problem", "method", "default in ten years", "error", "probability gap", "density gap"]
    report.table(pd.DataFrame(rows, columns=columns), **dict.fromkeys(columns[3:], ".1e"))
    report.plot("first_passage_densities", figure)


def _check_probabilities(report: Report, problem: str, curves: dict[str, pc.PassageCurve]) -> None:
    checked = {name: curve for name, curve in curves.items() if name != "2001 recursion"}
    allowed = {name: (4 if name == "Monte Carlo" else 3) * curve.error for name, curve in checked.items()}
    for name, curve in checked.items():
        rises = (np.diff(np.r_[0, curve.probability, 1]) >= 0).all()
        report.check(rises and (curve.density >= 0).all(), f"{problem}: {name} gives a probability law")
    for a, b in combinations(checked, 2):
        close = np.abs(checked[a].probability - checked[b].probability) <= allowed[a] + allowed[b]
        report.check(close.all(), f"{problem}: {a} and {b} agree within their errors at every horizon")
