"""Observed orders of convergence, and error against time, on the recipes in grids/."""

import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdecredit as pc
from pdecredit import models

from .report import Report

RECIPES = {
    path.stem: pc.files.read_grid(path) for path in sorted(Path(__file__).parents[1].glob("grids/*.toml"))
}
ORDER_TOLERANCE = 0.1
# Multiples of the intervals in space and in time. Douglas's first-order term is small: it leads only late.
REFINEMENTS = {"space": [(1, 1), (2, 1), (4, 1)], "time": [(1, 16), (1, 32), (1, 64)]}


class Problem(NamedTuple):
    """A claim with a closed form."""

    firm: pc.Firm
    claim: pc.Claim
    exact: float
    correlated: bool


def _problem(model: models.Model) -> Problem:
    zero = models.ZeroBond(face=70, maturity=4)
    return Problem(model.firm, model.claim(zero), model.price(zero).price, bool(model.firm.correlation))


FIRM = {"value": 100, "volatility": 0.2, "barrier_recovery": 0.6}
PROBLEMS = {
    "one factor": _problem(models.BlackCox(**FIRM, rate=0.05, barrier=60)),
    "two factors": _problem(
        models.BriysDeVarenne(
            **FIRM, rate=pc.Vasicek(0.04, 0.3, 0.06, 0.03), correlation=-0.5, barrier_fraction=0.9
        )
    ),
}


def run(report: Report) -> None:
    report.heading("Orders of convergence")
    report.text(
        "A four-year zero of face 70 on a firm worth 100 with volatility 0.2, which recovers 0.6 V at its "
        "barrier. In one factor the model is Black-Cox, with a barrier of 60 and a rate of 0.05. In two it "
        "is Briys-de Varenne, with a barrier fraction of 0.9, correlation -0.5 and a Vasicek rate (r0 0.04, "
        "speed 0.3, mean 0.06, volatility 0.03). Both have closed forms. Each recipe's grid is refined 1, 2 "
        "and 4 times in space alone, and 16, 32 and 64 times in time alone; an order is log2 of the ratio "
        "of the two changes in the price."
    )
    _orders(report)
    report.heading("Error against time")
    report.text(
        "The same two bonds. A line is a recipe with a fixed grid, as all its intervals are multiplied; a "
        "black mark is a recipe with a tolerance, which refines and extrapolates. The table has each recipe "
        "as it stands. Errors are relative, and times are the best of three warm runs."
    )
    _error_against_time(report)


def _value(problem: Problem, method: pc.PDE, space: float, steps: float) -> float:
    return pc.price(problem.firm, problem.claim, _refined(method, space, steps)).value


def _refined(method: pc.PDE, space: float, steps: float) -> pc.PDE:
    grid = method.grid
    return replace(
        method, grid=pc.Grid(round(space * grid.space), round(space * grid.rate), round(steps * grid.time))
    )


def _schemes() -> dict[str, pc.PDE]:
    """The recipes with a grid; of several with one scheme, the coarsest."""
    fixed = sorted((item for item in RECIPES.items() if item[1].grid), key=lambda item: -item[1].grid.space)
    return dict(sorted({method.scheme: (name, method) for name, method in fixed}.values()))


def _orders(report: Report) -> None:
    rows = []
    for title, problem in PROBLEMS.items():
        for name, method in _schemes().items():
            row = {"problem": title, "recipe": name}
            in_time = method.scheme._order_with(problem.correlated) if method.scheme else 2
            for way, expected in (("space", 2), ("time", in_time)):
                first, second = np.diff([_value(problem, method, *by) for by in REFINEMENTS[way]])
                row |= {f"order in {way}": np.log2(abs(first / second)), f"expected in {way}": expected}
                report.check(
                    abs(row[f"order in {way}"] - expected) <= ORDER_TOLERANCE,
                    f"the recipe {name} has order {expected} in {way}, in {title}",
                )
            rows.append(row)
    report.table(pd.DataFrame(rows), **{"order in space": ".2f", "order in time": ".2f"})


def _timed(problem: Problem, method: pc.PDE) -> tuple[pc.Price, float, float]:
    """The price, its relative error, and its time in milliseconds."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        result = pc.price(problem.firm, problem.claim, method)
        times.append(1e3 * (time.perf_counter() - started))
    return result, abs(result.value / problem.exact - 1), min(times)


def _error_against_time(report: Report) -> None:
    figure, rows = Figure(figsize=(11, 4.2), layout="constrained"), []
    for axes, (title, problem) in zip(figure.subplots(1, 2), PROBLEMS.items(), strict=True):
        multiples, marks = (0.5, 1, 2, 4) if problem.correlated else (1, 4, 16, 64), cycle("*+xs")
        for name, method in _schemes().items():
            _, errors, times = zip(
                *(_timed(problem, _refined(method, by, by)) for by in multiples), strict=True
            )
            axes.loglog(times, errors, ".-", label=name)
        for name, method in RECIPES.items():
            result, error, took = _timed(problem, method)
            reported = result.error / problem.exact
            rows.append((title, name, error, reported, took))
            report.check(error <= reported, f"the error reported for the recipe {name} holds in {title}")
            if method.grid is None:
                report.check(error <= method.rtol, f"the recipe {name} reaches its tolerance in {title}")
                axes.plot(took, error, "k" + next(marks), markersize=9, label=name)
        axes.set(title=title, xlabel="time to price (ms)", ylabel="relative error")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    table = pd.DataFrame(rows, columns=["problem", "recipe", "error", "reported", "ms"])
    report.table(table, error=".1e", reported=".1e", ms=".3g")
    report.plot("error_against_time", figure)
