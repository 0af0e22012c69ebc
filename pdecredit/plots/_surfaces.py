"""What a PDE solve knows beyond today's price."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base import checks
from .._base.arrays import ArrayLike
from .._base.errors import InputError
from .._problem.claim import Claim
from .._problem.results import Price
from ._axes import BARRIER_STYLE, FIRM_VALUE, TIME, prepared, require

_RTOL = 1e-3  # a picture shows no more, and each of its times takes a solve


def surface(
    price: Price, V: ArrayLike | None = None, t: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """The claim's value over time and firm value, at today's short rate, with its barrier.

    By default `V` reaches twice today's value and `t` spans the claim's life, or ten years if it has no end.
    """
    exact = _solved(price).surface
    values = replace(exact, settings=exact.settings._replace(rtol=max(exact.settings.rtol, _RTOL)))
    times = _axis("t", _times(values.claim) if t is None else t)
    today, barrier = values.firm.value, values.barrier(times)
    if V is None:
        V = np.linspace(max(0.7 * min(barrier.min(), today), 0.1 * today), 2 * max(today, barrier.max()), 161)
    levels = _axis("V", V)
    heights = values(levels[:, None], times)
    ax = prepared(ax, TIME, FIRM_VALUE)
    ax.grid(False)
    ax.figure.colorbar(ax.contourf(times, levels, heights, 24), ax=ax, label="value of the claim (money)")
    if barrier.any():
        finer = np.linspace(times[0], times[-1], 400)
        ax.plot(finer, values.barrier(finer), **BARRIER_STYLE)
    ax.plot(
        [0],
        [today],
        "o",
        color="white",
        markeredgecolor="black",
        label="today",
        clip_on=bool(times[0]),
        zorder=3,
    )
    ax.set(xlim=times[[0, -1]], ylim=levels[[0, -1]])
    ax.legend(loc="upper right")
    return ax


def exercise_boundary(price: Price, *, ax: Axes | None = None) -> Axes:
    """The firm values at which a floor or a cap ends the claim, over time."""
    solved = _solved(price)
    boundary, today = solved.boundary, solved.surface.firm.value
    if boundary is None:
        raise InputError("there is no exercise boundary: the claim has no floor or cap, or is in default")
    times, lower, upper = boundary.times, boundary.lower, boundary.upper
    if times.size == 1:  # a perpetual claim
        times, lower, upper = np.array([0.0, 10.0]), lower.repeat(2), upper.repeat(2)
    found = np.r_[today, lower, upper]
    top = min(1.15 * found[np.isfinite(found)].max(), 6 * today)
    ax = prepared(ax, TIME, FIRM_VALUE)
    for level, edge, side, colour in ((lower, 0, "below", "C0"), (upper, top, "above", "C1")):
        shown = np.clip(level, 0, top)
        if (shown != edge).any():
            ax.plot(times, np.where((level > 0) & np.isfinite(level), level, np.nan), color=colour)
            ax.fill_between(
                times, shown, edge, color=colour, alpha=0.2, linewidth=0, label=f"exercised at or {side}"
            )
    if (barrier := solved.surface.barrier(times)).any():
        ax.plot(times, barrier, **BARRIER_STYLE)
    ax.plot([0], [today], "o", color="black", label="today", clip_on=False)
    ax.set(xlim=(0, times.max()), ylim=(0, top))
    ax.legend()
    return ax


def _solved(price: Price) -> Any:
    require("price", price, Price, "the result of pc.price(), as in pc.price(model.firm, model.claim(bond))")
    if price._solution is None:
        raise InputError(f"{price.method} knows only today's price: price the claim with pc.PDE()")
    return price


def _times(claim: Claim) -> np.ndarray:
    """Even steps, and both sides of each date if there are few enough to tell apart."""
    life = claim.maturity if math.isfinite(claim.maturity) else 10.0
    dates = np.array([date for date in claim._times if 1e-3 * life < date < life])
    even = np.linspace(0, life, 41)
    return even if dates.size > 40 else np.r_[even, dates, dates - 1e-3 * life]


def _axis(name: str, values: ArrayLike) -> np.ndarray:
    points = np.unique(checks.numbers(name, values))
    if points.size < 2:
        raise InputError(f"{name} must hold at least two different numbers, not {points.tolist()}")
    return points
