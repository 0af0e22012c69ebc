"""Run the benchmarks, print a Markdown table, and fail if a figure is out of its bound."""

import math
import sys

from ..discovery import runnable
from .timing import Figure


def row(figure: Figure) -> str:
    bounds = [("≥", figure.at_least), ("≤", figure.at_most)]
    target = " ".join(f"{sign} {bound:g}" for sign, bound in bounds if math.isfinite(bound))
    missed = "" if figure.holds else " MISSED"
    shown = f"{figure.measured:,.0f}" if figure.measured >= 100 else f"{figure.measured:.3g}"
    return f"| {figure.name} | {shown} {figure.unit} | {target}{missed} | {figure.detail} |"


if __name__ == "__main__":  # worker processes import this module too
    print("| figure | measured | target | detail |\n|---|---|---|---|")
    held = True
    for benchmark in runnable("validation.benchmarks", sys.argv[1:]):
        for figure in benchmark.run():
            print(row(figure), flush=True)
            held &= figure.holds
    sys.exit(0 if held else 1)
