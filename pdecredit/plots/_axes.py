"""What the pictures share: their axes, their labels and the checks of what they are given."""

from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.axes import Axes

from .._base.errors import InputError

TIME = "time (years)"
FIRM_VALUE = "firm value (money)"
BARRIER_STYLE: dict[str, Any] = {"color": "crimson", "linewidth": 2, "label": "barrier"}


def prepared(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    require("ax", ax, Axes, "one Matplotlib axes")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(True, alpha=0.3)
    return ax


def require(name: str, value: Any, kind: Any, described: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {described}, not a {type(value).__name__}")


def labelled(name: str, items: Any, kind: type, described: str, label: Callable[[Any], str]) -> list[Any]:
    """Pairs of a label and an item, from one item, a list of them, or a dict by label."""
    listed = (
        items.values()
        if isinstance(items, Mapping)
        else items
        if isinstance(items, list | tuple)
        else [items]
    )
    if not listed:
        raise InputError(f"{name} is empty: there is nothing to draw")
    for item in listed:
        require(name, item, kind, f"{described}, or a list or a dict of them")
    return list(
        zip(map(str, items) if isinstance(items, Mapping) else map(label, listed), listed, strict=True)
    )
