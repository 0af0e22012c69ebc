"""The likelihood of bond prices, all 21 fits of one bond, and the fits to equity."""

import itertools
import time

import numpy as np

import pdecredit as pc
from pdecredit.estimation._bond import TREATMENTS
from pdecredit.estimation._structural import StructuralLikelihood
from pdecredit.estimation._trades import Trades

from .._simulated import firm_values, ten_year_bond
from .timing import Figure, best_seconds

MODELS = {
    "merton": {},
    "black_cox": {"barrier_fraction": 0.6, "barrier_growth": 0.05},
    "briys_de_varenne": {"barrier_fraction": 0.6, "barrier_recovery": 0.6, "maturity_recovery": 0.8},
}


def run() -> list[Figure]:
    return [*_bond_figures(), *_equity_figures()]


def _bond_figures() -> list[Figure]:
    times, prices, path, rates = ten_year_bond()
    terms = {"face": 100, "quote": "dirty", "coupon": 0.07875, "frequency": 2}

    def milliseconds(model, rate, treatment) -> float:
        short = None if rate is rates[0] else path
        trades = Trades(times, prices, 10, rate, short, treatment=treatment, **terms)
        likelihood = StructuralLikelihood(model, trades, MODELS[model])
        volatilities = itertools.count(0.25, 1e-6)  # never the same twice, so nothing is remembered
        return 1e3 * best_seconds(lambda: likelihood.trial({"volatility": next(volatilities)}), 0.2)

    figures = []
    for name, rate, limit in zip(("a flat rate", "Vasicek", "CIR"), rates, (10, 150, 150), strict=True):
        costs = {(model, each): milliseconds(model, rate, each) for model in MODELS for each in TREATMENTS}
        slowest = max(costs, key=costs.__getitem__)
        detail = f"the slowest of six: {', '.join(slowest)}; the fastest takes {min(costs.values()):.1f} ms"
        label = f"One likelihood of 34 bond prices under {name}"
        figures.append(Figure(label, costs[slowest], "ms", at_most=limit, detail=detail))

    started = time.perf_counter()
    fits = pc.estimation.fit_bond_models(times, prices, 0.07875, 10, rates, short_rates=path, quote="dirty")
    elapsed = time.perf_counter() - started
    converged = sum(fit.converged for fit in fits.values())
    return [
        *figures,
        Figure("All 21 fits of that bond", elapsed, "s", at_most=300),
        Figure("Of those, converged", converged, "fits", at_least=21),
    ]


def _equity_figures() -> list[Figure]:
    random, times = np.random.default_rng(0), np.arange(1000) / 250
    values = firm_values(random, times, 100, 0.08, 0.25)
    equity = pc.models.Merton(value=values, volatility=0.25, rate=0.03).equity(70, 1)
    fit = best_seconds(lambda: pc.estimation.fit_equity(times, equity, 70, 0.03, 1))
    shares, volatilities = random.uniform(2, 200, 10_000), random.uniform(0.15, 1.0, 10_000)
    firms = best_seconds(lambda: pc.estimation.imply_firm(shares, volatilities, 70, 0.03, 1))
    return [
        Figure("An equity fit on 1,000 days", 1e3 * fit, "ms", at_most=100),
        Figure("10,000 firms by the two equations", 1e3 * firms, "ms", at_most=50),
    ]
