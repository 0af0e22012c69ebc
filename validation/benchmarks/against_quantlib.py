"""The time to an accuracy, beside QuantLib's finite differences on their cheapest grid."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.figure

from examples.heston_barrier import down_and_out_call

from . import _claims as ours
from . import _rival as rival
from .timing import Figure, best_seconds

PLOT = Path(__file__).parents[1] / "report" / "against_quantlib.png"


def run() -> list[Figure]:
    call, put = (partial(ours.barrier_option, sign) for sign in (1, -1))
    their_call, their_put = (partial(rival.barrier_option, sign) for sign in (1, -1))
    for value, exact, rtol in (
        (call().value, ours.CALL, 1e-6),
        (put().value, ours.PUT, 1e-6),
        (ours.longstaff_schwartz().value, ours.LONGSTAFF_SCHWARTZ, 1e-6),
        (down_and_out_call().value, ours.HESTON, 1e-5),
    ):
        if abs(value / exact - 1) > rtol:
            raise RuntimeError(f"{value} is not within {rtol:g} of {exact}")
    _plot()
    call_grid = rival.cheapest_grid(2, 1e-6, (their_call, ours.CALL))
    put_grid = rival.cheapest_grid(2, 1e-3, (their_put, ours.PUT))
    # On one strike alone a small grid's errors in time and in space can cancel by luck.
    strikes = [
        (partial(rival.heston_call, strike=k), down_and_out_call(strike=k, rtol=1e-7).value)
        for k in (100, 90, 110)
    ]
    heston_grid, lucky_grid = rival.cheapest_grid(3, 1e-5, *strikes), rival.cheapest_grid(3, 1e-5, strikes[0])
    one_solve, heston, grid = (
        partial(ours.longstaff_schwartz, (200, 50, 100)),
        rival.heston_call,
        (100, 200, 50),
    )
    return [
        _race("Down-and-out call, both to 1e-6", call, their_call, call_grid, 5),
        _race("Down-and-out put, to 1e-6 against 1e-3", put, their_put, put_grid, 30),
        _race("One two-factor solve on 200x50x100", one_solve, heston, grid, 15),
        _race(
            "Longstaff-Schwartz bond to 1e-6, against that solve", ours.longstaff_schwartz, heston, grid, 10
        ),
        _race("Heston down-and-out call, both to 1e-5", down_and_out_call, heston, heston_grid, 10),
        _race("The same, on a grid that is right at this strike only", down_and_out_call, heston, lucky_grid),
    ]


def _race(
    name: str,
    work: Callable[[], object],
    theirs: Callable[..., float],
    grid: tuple[int, ...],
    at_least: float = -math.inf,
) -> Figure:
    # In turns, so that a slow spell of the machine falls on both.
    rounds = [(best_seconds(work, 0.4), best_seconds(partial(theirs, *grid), 0.4)) for _ in range(4)]
    mine, rivals = map(min, zip(*rounds, strict=True))
    detail = f"{1e3 * mine:.2f} ms against {1e3 * rivals:.1f} ms on {'x'.join(map(str, grid[1:] + grid[:1]))}"
    return Figure(name, rivals / mine, "x faster", at_least=at_least, detail=detail)


def _plot() -> None:
    figure = matplotlib.figure.Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, name, sign, exact, shape in zip(
        panels, ("call", "put"), (1, -1), (ours.CALL, ours.PUT), ((25, 50), (200, 25)), strict=True
    ):
        mine = [partial(ours.barrier_option, sign, 10.0**-digits) for digits in range(6, 12)]
        theirs = [partial(rival.barrier_option, sign, shape[0] << n, shape[1] << n) for n in range(6)]
        for label, works, style in (
            ("pdecredit, rtol 1e-6 to 1e-11", mine, "o"),
            ("QuantLib, doubling its grid", theirs, "o-"),
        ):
            points = [(1e3 * best_seconds(work, 0.2), abs(float(work()) / exact - 1)) for work in works]
            axes.loglog(*zip(*points, strict=True), style, label=label)
        axes.set(title=f"Down-and-out {name}", xlabel="time (ms)")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("true relative error")
    panels[0].legend(loc="lower right")
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=100)
