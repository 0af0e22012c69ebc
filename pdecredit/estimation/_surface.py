"""A structural model's price of a bond at every trade and firm value, from one PDE solve."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Array, IntArray
from .._base.errors import InputError
from .._methods.finite_difference.sections import DebtSolver, Sections
from .._problem.rates import rate_model
from ..models import ZeroBond
from ._trades import Trades

_NODES = 17
_MOST_ZEROS = 200_000


class Holdings(NamedTuple):
    """Each trade as a sum of claims: their trades, their sizes, and each trade's first claim."""

    rows: IntArray
    amounts: Array
    starts: IntArray


class BondSurface(NamedTuple):
    """The `Surface` of one set of parameters."""

    sections: Sections
    holdings: Holdings
    nodes: Array

    def at(self, x: Array) -> tuple[Array, Array]:
        rows, amounts, starts = self.holdings
        value, slope = self.sections.at(x[rows] - np.log(amounts))
        return np.add.reduceat(amounts * value, starts), np.add.reduceat(amounts * slope, starts)


class BondPricer:
    """Makes the surface of any model, whose own firm value is of no account."""

    def __init__(self, trades: Trades, fineness: int = 1) -> None:
        bond, due = trades.bond, trades.left > 0
        self._product: Any = bond
        rows, amounts, times = np.arange(trades.years.size), np.ones(trades.years.size), trades.years
        self._riskless = trades.riskless
        if bond.treatment == "portfolio" and bond.coupon > 0:
            if due.sum() > _MOST_ZEROS:
                raise InputError(
                    f"a portfolio of zeros has {due.sum():,} payments over all the trades, past "
                    f"{_MOST_ZEROS:,}: keep one trade a week, or use treatment='consistent'"
                )
            # Neither the firm nor the rate reads the clock, so a payment of c that is τ years away is worth
            # c times the longest zero of unit face, at V / c and τ years before its own maturity.
            self._product = ZeroBond(face=1.0, maturity=bond._horizon)
            rows, payments = np.nonzero(due)
            amounts, times = bond.payments[payments], np.maximum(bond._horizon - trades.left[due], 0.0)
            self._riskless = trades.promised[due] / amounts
        self._holdings = Holdings(rows, amounts[:, None], np.flatnonzero(np.diff(rows, prepend=-1)))
        self._principal = np.flatnonzero(np.diff(rows, append=-1))
        rates = rate_model(trades.rate)
        self._dates = self._product.schedule.times
        # V does not drop when a coupon is paid, so the price may be as many times V as there are payments.
        lowest = 0.5 * float((trades.dirty / due.sum(axis=1)).min())
        self._solver = DebtSolver(
            rates,
            self._dates,
            self._product._payments(rates),
            times,
            trades.short_rates[rows],
            self._principal,
            lowest,
            fineness,
        )

    def __call__(self, model: Any) -> BondSurface:
        terms = model._default(self._product)
        default = terms.claim(self._product._horizon, recovery=terms.recovery)
        tested = np.isin(self._dates, [time for time, _ in terms.tests])
        cut = self._solver.solve(model.firm, default, tested, terms.shortfall)
        # A safe bond's price is nearly all riskless value, so the grid's small error in that is taken out.
        cut = cut._replace(value=cut.value * (self._riskless / cut.value[:, -1])[:, None])
        origins = cut.log_level[self._principal, None] + np.log(self._holdings.amounts[self._principal])
        chosen = np.linspace(0, cut.x.size - 1, _NODES).round().astype(int)
        return BondSurface(cut, self._holdings, origins + cut.x[chosen])
