"""A structural model's price of a bond at every trade and firm value, from one PDE solve."""

import math
from typing import Any

import numpy as np

from .._base.arrays import Array
from ..models import ZeroBond
from ._trades import Trades

_NODES = 32


class BondSurface:
    """The `Surface` of a model whose own firm value is of no account."""

    def __init__(self, model: Any, trades: Trades, fineness: int = 1) -> None:
        from .._methods.finite_difference.sections import sections

        bond, due = trades.bond, trades.left > 0
        self._portfolio = bond.treatment == "portfolio" and bond.coupon > 0
        if self._portfolio:
            # Neither the firm nor the rate reads the clock, so a payment of c that is τ years away is worth
            # c times the longest zero of unit face, at V / c and τ years before its own maturity.
            self._rows, payments = np.nonzero(due)
            self._amounts = bond.payments[payments, None]
            claim = model.claim(ZeroBond(face=1.0, maturity=bond._horizon))
            times = bond._horizon - trades.left[due]
        else:
            self._rows, self._amounts = np.arange(trades.years.size), np.ones((trades.years.size, 1))
            claim, times = model.claim(bond), trades.years
        self._starts = np.flatnonzero(np.diff(self._rows, prepend=-1))
        rates = None if isinstance(trades.rate, float) else trades.short_rates[self._rows]
        self._cut = sections(model.firm, claim, np.maximum(times, 0.0), rates, _span(model, trades), fineness)

        last = np.r_[self._starts[1:], self._rows.size] - 1
        chosen = np.linspace(0, self._cut.V.shape[1] - 1, _NODES).round().astype(int)
        self.nodes = np.log(self._cut.V[last][:, chosen] * self._amounts[last])

    def at(self, x: Array) -> tuple[Array, Array]:
        V = np.minimum(np.exp(x)[self._rows] / self._amounts, self._cut.V[:, -1:])
        value, slope = self._cut.at(V)
        return np.add.reduceat(self._amounts * value, self._starts), np.add.reduceat(
            self._amounts * V * slope, self._starts
        )


def _span(model: Any, trades: Trades) -> tuple[float, float]:
    """Firm values between which the price goes from below every trade to riskless."""
    spread = model.volatility * math.sqrt(trades.bond._horizon)
    return 0.25 * float(trades.dirty.min()), math.exp(0.5 + 0.5 * spread**2 + 3 * spread)
