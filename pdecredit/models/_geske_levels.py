"""Geske's default levels on any number of dates, by quadrature from each date to the one before.

A solve of the PDE gives the value of the debt, but each level would take a solve of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._base.arrays import Array
from .._base.errors import AccuracyError
from ._brownian import normal_density
from ._quadrature import unit_gauss

_NODES, _WEIGHTS = unit_gauss(8)
_PANEL, _REACH = 2.0, 8.0  # in deviations of ln V
_MOST_TERMS = 2e7


class Ahead(NamedTuple):
    """The debt as a function of x = ln V, one period before a date.

    Attributes:
        level: The x below which that date brings default.
        promised: The riskless value then of all that is due, that date's payment included.
        nodes: Values of x above the level.
        losses: By how much the debt falls short of `promised` at each, times the node's weight.
    """

    period: float
    level: float
    promised: float
    nodes: Array
    losses: Array

    def debt(self, firm: Any, x: Array) -> Array:
        deviation = firm.volatility * math.sqrt(self.period)
        mean = x + _drift(firm) * self.period
        first, last = (np.searchsorted(self.nodes, mean + side * _REACH * deviation) for side in (-1, 1))
        width = int((last - first).max())
        _limit(x.size * width)
        near = np.minimum(first, self.nodes.size - width)[:, None] + np.arange(width)
        lost = (self.losses[near] * normal_density((self.nodes[near] - mean[:, None]) / deviation)).sum(
            axis=1
        )
        score = (mean - self.level) / deviation
        paid = math.exp(-firm.rate * self.period) * (self.promised * ndtr(score) - lost / deviation)
        return paid + np.exp(x - firm.payout * self.period) * ndtr(-score - deviation)


def default_levels(firm: Any, payments: Array, times: Array) -> list[float]:
    """On each date, the V at which the shares are worth just the payment due."""
    periods, levels = np.diff(np.r_[0, times]), np.log(payments)
    ahead = Ahead(periods[-1], levels[-1], payments[-1], np.zeros(0), np.zeros(0))
    for date in range(times.size - 2, -1, -1):
        riskless = ahead.promised * math.exp(-firm.rate * ahead.period)
        levels[date] = _break_even(firm, ahead, payments[date], riskless)
        if not date:
            break
        left = times[date + 1 :] - times[date]
        safe = np.max(levels[date + 1 :] - _drift(firm) * left + _REACH * firm.volatility * np.sqrt(left))
        panel = _PANEL * firm.volatility * math.sqrt(periods[date : date + 2].min())
        count = max(math.ceil((safe - levels[date]) / panel), 1)
        _limit(count * _NODES.size)
        nodes = levels[date] + panel * (np.arange(count)[:, None] + _NODES).ravel()
        losses = (riskless - ahead.debt(firm, nodes)) * np.tile(panel * _WEIGHTS, count)
        ahead = Ahead(periods[date], levels[date], riskless + payments[date], nodes, losses)
    return [*np.exp(levels[:-1]).tolist(), float(payments[-1])]


def _break_even(firm: Any, ahead: Ahead, payment: float, riskless: float) -> float:
    surplus = lambda x: math.exp(x) - ahead.debt(firm, np.array([x]))[0] - payment
    return brentq(surplus, math.log(payment / 2), math.log(2 * (payment + riskless)), xtol=1e-13)


def _drift(firm: Any) -> float:
    return firm.rate - firm.payout - 0.5 * firm.volatility**2


def _limit(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise AccuracyError(
            "the default levels cannot be found when V moves so little between two dates: "
            "raise the volatility, or merge payments that nearly coincide"
        )
