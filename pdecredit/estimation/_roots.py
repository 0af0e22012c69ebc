"""The firm value behind each price of a bond, where a price may have no root or two."""

from typing import NamedTuple, Protocol

import numpy as np

from .._base.arrays import Array

# How far above the barrier, in ln V, a firm sits whose price has no root.
_JUST_ABOVE = 1e-9
_MOST_STEPS = 60
# In riskless values. A solve may go wild where the firm has next to no volatility of its own.
_ABSURD = 1e3


class Surface(Protocol):
    """A bond's price as a function of x = ln V, at each observation."""

    @property
    def nodes(self) -> Array:
        """Rising x that show the curve's shape, [observation, node]; the first is on any barrier."""

    def at(self, x: Array) -> tuple[Array, Array]:
        """The price and its slope in x, for x of shape [observation, k]."""


class Roots(NamedTuple):
    """By observation.

    Attributes:
        log_value: The highest root; where there is none, the point at which the model's price is lowest.
        slope: Of the price in ln V there.
        headroom: The price less the lowest that the model gives; negative if there is no root.
        twice: Whether there is a lower root too.
    """

    log_value: Array
    slope: Array
    headroom: Array
    twice: np.ndarray


def find_roots(surface: Surface, prices: Array, reach: float) -> Roots | None:
    """None if a price lies above the whole surface, or the surface is plainly no bond's.

    Where the price dips before it rises, its slope passes through zero, and a likelihood that divides by it
    has no maximum. So within `reach` of the bottom, the slope is at least that at the end of the reach.
    """
    x = surface.nodes.copy()
    x[:, 0] += _JUST_ABOVE
    values, slopes = surface.at(x)
    if not ((values[:, -1] > prices).all() and (np.abs(values) < _ABSURD * values[:, -1:]).all()):
        return None
    rows, lowest = np.arange(prices.size), values.argmin(axis=1)
    _sharpen_dips(surface, x, values, slopes, lowest)
    bottom, headroom = x[rows, lowest], prices - values[rows, lowest]

    below = values < prices[:, None]
    cell = np.where(headroom > 0, x.shape[1] - 1 - below[:, ::-1].argmax(axis=1), lowest)
    after = np.where(headroom > 0, cell + 1, cell)
    ends = x[rows, cell], x[rows, after], values[rows, cell] - prices, values[rows, after] - prices
    root, slope = _newton(surface, prices, *ends)
    if (near := root < bottom + reach).any():
        further = surface.at(np.where(near, bottom + reach, root)[:, None])[1][:, 0]
        slope = np.maximum(slope, further)
    twice = (headroom > 0) & (~below & (np.arange(x.shape[1]) < cell[:, None])).any(axis=1)
    return Roots(root, slope, headroom, twice)


def _sharpen_dips(surface: Surface, x: Array, values: Array, slopes: Array, lowest: np.ndarray) -> None:
    """Move a node to the very bottom of each dip, and make it the `lowest`."""
    rows = np.arange(lowest.size)
    left = np.clip(lowest - (slopes[rows, lowest] > 0), 0, x.shape[1] - 2)
    dips = (slopes[rows, left] < 0) & (slopes[rows, left + 1] > 0)
    if not dips.any():
        return
    low, high = x[rows, left], x[rows, left + 1]
    falling, rising = np.where(dips, slopes[rows, left], -1.0), np.where(dips, slopes[rows, left + 1], 1.0)
    for _ in range(4):  # the value at the bottom is off by only the square of the error in its place
        middle = low - falling * (high - low) / (rising - falling)
        value, slope = (column[:, 0] for column in surface.at(middle[:, None]))
        low, falling = np.where(slope < 0, (middle, slope), (low, falling))
        high, rising = np.where(slope < 0, (high, rising), (middle, slope))
    dips &= value < values[rows, lowest]
    # The first node stays on the barrier, whose price tells whether there is a second root.
    lowest[dips] = np.maximum(lowest[dips], 1)
    x[dips, lowest[dips]], values[dips, lowest[dips]] = middle[dips], value[dips]


def _newton(
    surface: Surface, prices: Array, low: Array, high: Array, under: Array, over: Array
) -> tuple[Array, Array]:
    """The root in each bracket, and the slope there. A bracket of no width is its own answer."""
    x = low - under * (high - low) / np.where(over > under, over - under, 1.0)
    for _ in range(_MOST_STEPS):
        value, slope = (column[:, 0] for column in surface.at(x[:, None]))
        miss = value - prices
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        settled = (np.abs(miss) < 1e-10 * slope + 1e-15) | (high - low < 1e-12)
        if settled.all():
            break
        guess = x - miss / np.maximum(slope, 1e-200)
        x = np.where(settled, x, np.where((low < guess) & (guess < high), guess, 0.5 * (low + high)))
    return x, slope
