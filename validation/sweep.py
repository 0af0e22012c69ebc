"""Whether the PDE's error bars hold: on random claims with exact values, over wide ranges of every input."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from matplotlib.figure import Figure

import pdecredit as pc

from .random_claims import random_case
from .report import Report

CLAIMS = 2000


def outcome(seed: int) -> dict[str, object]:
    """How the PDE fares on one claim."""
    case, raised = random_case(seed), False
    try:
        price = pc.price(case.firm, case.claim, pc.PDE(case.rtol))
    except pc.AccuracyError as fault:
        price, raised = fault.result, True
    return {
        "seed": seed,
        "factors": 2 if case.kind.startswith("random rate") else 1,
        "rtol": case.rtol,
        "raised": raised,
        "miss": abs(price.value - case.exact),
        "error": price.error,
        "tolerance": case.rtol * abs(case.exact) + 1e-12 * case.size,
    }


def summary(outcomes: Iterable[dict[str, object]] | pd.DataFrame) -> dict[str, float]:
    table = pd.DataFrame(outcomes)
    priced = table[~table.raised]
    return {
        "claims": len(table),
        "raised": int(table.raised.sum()),
        "worst": (priced.miss / priced.tolerance).max(),
        "covered": (table.miss <= table.error).mean(),
        "overstated": (table.error / np.maximum(table.miss, 1e-300)).median(),
    }


def run(report: Report) -> None:
    table = pd.DataFrame(get_reusable_executor().map(outcome, range(CLAIMS), chunksize=10))
    groups = {
        "all": table,
        "one factor": table[table.factors == 1],
        "two factors": table[table.factors == 2],
        **{f"rtol {rtol:.0e}": rows for rtol, rows in table.groupby("rtol")},
    }
    report.heading("Error bars on random claims")
    report.text(
        "`worst` is the largest true error as a share of the tolerance, `covered` how often the reported "
        "error is at least the true one, and `overstated` the median of their ratio."
    )
    rows = pd.DataFrame({"group": name} | summary(group) for name, group in groups.items())
    report.table(rows, worst=".2f", covered=".1%", overstated=".0f")
    report.plot("sweep", _plot(table))
    whole = summary(table)
    report.check(whole["worst"] <= 1, "every result of the sweep is within its tolerance")
    report.check(whole["raised"] < CLAIMS / 200, "fewer than 1 claim in 200 raises AccuracyError")
    report.check(whole["covered"] >= 0.97, "the reported error covers the true one 97 times in 100")
    report.check(whole["overstated"] <= 30, "the reported error is typically within 30 times the true one")


def _plot(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 4.5))
    axes, ends = figure.subplots(), (1e-7, 10)
    for factors, rows in table.groupby("factors"):
        shares = (np.clip(rows[column] / rows.tolerance, *ends) for column in ("error", "miss"))
        axes.loglog(*shares, ".", markersize=3, label=("one factor", "two factors")[factors - 1])
    axes.loglog(ends, ends, "k", linewidth=0.8, label="true = reported")
    axes.set(xlabel="reported error / tolerance", ylabel="true error / tolerance (at least 1e-7)")
    axes.legend()
    return figure
