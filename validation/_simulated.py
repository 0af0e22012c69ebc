"""Simulated firms, and the prices of their claims by closed forms, which share nothing with the fits."""

from dataclasses import replace

import numpy as np

import pdecredit as pc


def firm_values(random, times, value, drift, volatility):
    """A lognormal path."""
    steps = np.diff(times, prepend=times[0])
    shocks = volatility * np.sqrt(steps) * random.normal(size=steps.size)
    return value * np.exp(np.cumsum((drift - 0.5 * volatility**2) * steps + shocks))


def short_rates(random, times, rates):
    """A path by exact steps, for Vasicek or CIR."""
    path = [rates.r0]
    for kept in np.exp(-rates.speed * np.diff(times)):
        if isinstance(rates, pc.CIR):
            scale = rates.volatility**2 * (1 - kept) / (4 * rates.speed)
            freedom = 4 * rates.speed * rates.mean / rates.volatility**2
            path.append(scale * random.noncentral_chisquare(freedom, path[-1] * kept / scale))
        else:
            deviation = rates.volatility * np.sqrt((1 - kept**2) / (2 * rates.speed))
            path.append(random.normal(rates.mean + (path[-1] - rates.mean) * kept, deviation))
    return np.array(path)


def trade_times(random, count, years):
    """Irregular days, the first at time zero."""
    return np.r_[0, np.sort(random.choice(np.arange(1, round(365 * years)), count - 1, replace=False))] / 365


def portfolio_prices(model, times, values, coupon, maturity, rates=None, frequency=2):
    """Dirty prices, for a face of 100, of a bond whose payments are each a debt of their own."""
    dates = np.arange(maturity, 0, -1 / frequency)[: None if coupon else 1]
    amounts = 100 * (coupon / frequency + (dates == maturity))

    def price(model, times, values):
        left = dates - np.c_[times]
        debts = replace(model, value=np.c_[values]).debt(amounts, np.maximum(left, 1e-9))
        return (debts * (left > 1e-9)).sum(axis=1)

    if rates is None:
        return price(model, times, values)
    return np.concatenate(
        [
            price(replace(model, rate=replace(model.rate, r0=rate)), time, value)
            for time, value, rate in zip(times, values, rates, strict=True)
        ]
    )


def ten_year_bond():
    """The times, dirty prices and short rates of 34 trades in a 7.875% bond, and the three rates to fit."""
    random = np.random.default_rng(5)
    rates = 0.05, pc.Vasicek(0.05, 0.2, 0.06, 0.01), pc.CIR(0.05, 0.2, 0.06, 0.045)
    times = trade_times(random, 34, 4)
    values, path = firm_values(random, times, 130, 0.08, 0.25), short_rates(random, times, rates[1])
    model = pc.models.Merton(value=130, volatility=0.25, rate=rates[1])
    return times, portfolio_prices(model, times, values, 0.07875, 10, path), path, rates
