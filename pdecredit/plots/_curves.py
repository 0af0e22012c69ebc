"""Spreads, prices, densities and paths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._methods.monte_carlo.samples import SamplePaths
from .._problem.results import PassageCurve
from ..models import Quote, SpreadCurve
from ._axes import BARRIER_STYLE, FIRM_VALUE, TIME, labelled, prepared, require

_MOST_MARKED = 20


def spreads(
    curves: SpreadCurve | Sequence[SpreadCurve] | Mapping[str, SpreadCurve], *, ax: Axes | None = None
) -> Axes:
    """Term structures from `Model.spreads`. A dict gives them their labels."""
    pairs = labelled(
        "curves", curves, SpreadCurve, "a result of spreads()", lambda c: type(c.quotes[0].model).__name__
    )
    ax = prepared(ax, "maturity (years)", "spread (basis points)")
    for label, curve in pairs:
        _line(ax, curve.maturities, 1e4 * curve.spreads, label)
    return _from_zero(ax)


def densities(
    curves: PassageCurve | Sequence[PassageCurve] | Mapping[str, PassageCurve], *, ax: Axes | None = None
) -> Axes:
    """Densities of the default time, from `first_passage`. A dict gives them their labels."""
    pairs = labelled("curves", curves, PassageCurve, "a result of pc.first_passage()", lambda c: c.method)
    ax = prepared(ax, TIME, "density of default (per year)")
    for label, curve in pairs:
        _line(ax, curve.times, curve.density, label)
    return _from_zero(ax)


def price_curve(quote: Quote, *, ax: Axes | None = None) -> Axes:
    """A product's price against today's firm value, or against the intensity in a model that has no firm."""
    require("quote", quote, Quote, "the result of a model's price()")
    model, product = quote.model, quote.product
    state = model._state
    today, barrier = getattr(model, state), model._kink(product) if state == "value" else None
    top = 2 * max(today, barrier or 0.0) or 0.1
    levels = np.linspace(0.02, 1, 40) * top
    if barrier:  # the price has a corner there
        levels = np.union1d(levels, barrier * np.array([1 - 1e-9, 1.001, 1.02]))
    prices = [
        replace(model, **{state: level}).price(product, _drawable(quote._method)).price
        for level in levels.tolist()
    ]
    ax = prepared(ax, FIRM_VALUE if state == "value" else "default intensity (per year)", "price (money)")
    ax.plot(levels, prices, label=type(model).__name__)
    ax.plot([today], [quote.price], "o", color="black", label="today")
    if barrier:
        ax.axvline(barrier, **BARRIER_STYLE)
    ax.legend()
    return ax


def paths(sample: SamplePaths, *, ax: Axes | None = None) -> Axes:
    """The paths from `MonteCarlo.sample_paths`, each up to its default, with the barrier."""
    require("sample", sample, SamplePaths, "the result of pc.MonteCarlo().sample_paths()")
    ax = prepared(ax, TIME, FIRM_VALUE)
    for V, end in zip(sample.V, sample.default_times, strict=True):
        alive, fell = sample.times < end, np.isfinite(end)
        times, values = np.r_[sample.times[alive], min(end, sample.times[-1])], np.r_[V[alive], V[-1]]
        ax.plot(times, values, color="C1" if fell else "C0", linewidth=0.8, alpha=0.9 if fell else 0.5)
    fallen = np.isfinite(sample.default_times)
    ax.plot(
        sample.default_times[fallen],
        sample.V[fallen, -1],
        "kx",
        zorder=3,
        label=f"default: {fallen.sum()} of {fallen.size}",
    )
    if sample.barrier.any():
        low, high = sample.barrier.min(axis=0), sample.barrier.max(axis=0)
        ax.plot(sample.times, np.median(sample.barrier, axis=0), **BARRIER_STYLE)
        if (high > low).any():
            ax.fill_between(
                sample.times,
                low,
                high,
                color=BARRIER_STYLE["color"],
                alpha=0.15,
                label="its range over the paths",
            )
    ax.legend(loc="upper left")
    return ax


def _drawable(method: Any) -> Any:
    """The method, but with no more digits than a picture shows."""
    return replace(method, rtol=max(method.rtol, 1e-3)) if hasattr(method, "rtol") else method


def _line(ax: Axes, x: np.ndarray, y: np.ndarray, label: str) -> None:
    order = np.argsort(x)
    ax.plot(x[order], y[order], marker="." if x.size <= _MOST_MARKED else "", label=label)


def _from_zero(ax: Axes) -> Axes:
    ax.update_datalim([(0, 0)])  # unlike a fixed limit, this leaves room for curves that are added later
    ax.autoscale_view()
    ax.legend()
    return ax
