"""Whether the estimators recover the volatility of simulated firms, and whether the likelihood is smooth."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdecredit as pc
from pdecredit.estimation._structural import StructuralLikelihood
from pdecredit.estimation._trades import Trades

from ._simulated import firm_values, portfolio_prices, ten_year_bond
from .report import Report

VALUE, DRIFT, VOLATILITY, RATE, FACE, MATURITY = 100.0, 0.08, 0.25, 0.05, 100.0, 3.0
COUPON, BARRIER_RATIO = 0.06, 0.7
TIMES = np.arange(250) / 250
FIRMS, FIRMS_WITH_BONDS = 500, 120
CLOSE = 0.005


def run(report: Report) -> None:
    _recovery(report)
    _smoothness(report)


def _estimate(fit) -> tuple[float, float]:
    return fit.params["volatility"], fit.standard_errors["volatility"]


def _two_equations(equity, ratio=0.0) -> tuple[float, float]:
    """From the last price and the year's standard deviation of returns, as the method is used."""
    shown = np.diff(np.log(equity)).std(ddof=1) / np.sqrt(TIMES[1])
    firm = pc.estimation.imply_firm(equity[-1], shown, FACE, RATE, MATURITY - TIMES[-1], barrier_ratio=ratio)
    return firm.volatility, np.nan


def _merton_firm(random, with_bond: bool) -> dict[str, tuple[float, float]]:
    values, left = firm_values(random, TIMES, VALUE, DRIFT, VOLATILITY), MATURITY - TIMES
    model = pc.models.Merton(value=values, volatility=VOLATILITY, rate=RATE)
    equity = model.equity(FACE, left)
    fit = pc.estimation.fit_equity(TIMES, equity, FACE, RATE, left)
    found = {
        "equity-price likelihood": _estimate(fit),
        "KMV iteration": (fit.kmv["volatility"], np.nan),
        "two equations": _two_equations(equity),
    }
    if with_bond:
        prices = portfolio_prices(model, TIMES, values, COUPON, MATURITY, frequency=1)
        terms = {"treatment": "portfolio", "quote": "dirty", "frequency": 1, "progress": False}
        found["bond-price likelihood"] = _estimate(
            pc.estimation.fit_bond(TIMES, prices, COUPON, MATURITY, RATE, **terms)
        )
    return found


def _surviving_firm(random) -> dict[str, tuple[float, float]]:
    while True:
        values = firm_values(random, TIMES, VALUE, DRIFT, VOLATILITY)
        heights = np.maximum(np.log(values / (BARRIER_RATIO * FACE)), 0)
        touching = np.exp(-2 * heights[:-1] * heights[1:] / (VOLATILITY**2 * TIMES[1]))
        if (random.random(touching.size) > touching).all():
            break
    model = pc.models.BlackCox(value=values, volatility=VOLATILITY, rate=RATE, barrier_fraction=BARRIER_RATIO)
    equity, left = model.equity(FACE, MATURITY - TIMES), MATURITY - TIMES
    fit = pc.estimation.fit_equity(TIMES, equity, FACE, RATE, left, "black_cox", barrier_ratio=BARRIER_RATIO)
    return {"equity-price likelihood, with a barrier": _estimate(fit)}


def _recovery(report: Report) -> None:
    report.heading("Estimating the volatility of simulated firms")
    report.text(
        f"Assets start at {VALUE:g}, with drift {DRIFT} and volatility {VOLATILITY}; the rate is {RATE}. The "
        f"debt has a face of {FACE:g} and {MATURITY:g} years to run. Each estimator sees a year of "
        f"{TIMES.size} prices, made by closed forms. The bond pays {COUPON:.0%} once a year, as a portfolio "
        f"of zeros. The barrier, where there is one, is known to be {BARRIER_RATIO} of the face, and only "
        f"firms that survive are fitted. 'Covered' is how often the 95% interval holds the true volatility. "
        f"The bias is itself uncertain by the spread over the root of the number of firms."
    )
    random, found = np.random.default_rng(0), {}
    for firm in range(FIRMS):
        for name, pair in (_merton_firm(random, firm < FIRMS_WITH_BONDS) | _surviving_firm(random)).items():
            found.setdefault(name, []).append(pair)

    rows, figure = [], Figure(figsize=(8, 3.4), layout="constrained")
    for name, pairs in found.items():
        estimates, errors = np.transpose(pairs)
        bias, spread, error = (
            estimates.mean() - VOLATILITY,
            estimates.std(ddof=1),
            np.sqrt(np.mean(errors**2)),
        )
        covered = np.mean(np.abs(estimates - VOLATILITY) < 1.96 * errors) if error > 0 else np.nan
        rows.append((name, estimates.size, estimates.mean(), bias, spread, error, covered))
        if error > 0:
            report.check(
                abs(bias) < 0.03 * VOLATILITY, f"the bias of the {name} is under 3% of the volatility"
            )
            # The spread of n estimates is itself uncertain by 1 / sqrt(2n).
            holds = abs(error / spread - 1) < 3 / np.sqrt(2 * estimates.size)
            report.check(holds, f"the standard errors of the {name} match the spread of its estimates")
    columns = ["estimator", "firms", "mean", "bias", "spread", "standard error", "covered"]
    formats = dict.fromkeys(("mean", "spread", "standard error"), ".4f")
    report.table(pd.DataFrame(rows, columns=columns), **formats, bias="+.4f", covered=".0%")

    axes = figure.subplots()
    samples = [np.array(pairs)[:, 0] for pairs in found.values()]
    axes.boxplot(samples, tick_labels=list(found), orientation="horizontal", flierprops={"markersize": 3})
    axes.axvline(VOLATILITY, color="black", linewidth=0.6)
    axes.set(xlabel="estimated volatility of the assets, per year")
    axes.invert_yaxis()
    report.plot("estimates_of_the_volatility", figure)


def _heights(likelihood, logs):
    return np.array([likelihood.trial({"volatility": each}).total for each in np.exp(logs)])


def _smoothness(report: Report) -> None:
    report.heading("The bond-price likelihood is smooth")
    report.text(
        "A ten-year semiannual bond with 34 irregular trades, in the consistent treatment, with the drift at "
        "its best. The lines on the right are its second derivative by differences over 4.6% in σ. The "
        "rings are the same over 0.5%, which would magnify any jaggedness 84 times as much."
    )
    times, prices, path, (flat, vasicek, cir) = ten_year_bond()
    cases = {
        "Merton, flat rate": ("merton", flat, {}),
        "Black-Cox, Vasicek": ("black_cox", vasicek, {"barrier_fraction": 0.4, "barrier_growth": 0.05}),
        "Briys-de Varenne, CIR": (
            "briys_de_varenne",
            cir,
            {"barrier_fraction": 0.6, "barrier_recovery": 0.6, "maturity_recovery": 0.8},
        ),
    }
    logs, figure = np.linspace(np.log(0.08), np.log(0.5), 41), Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    terms = {"face": 100, "quote": "dirty", "coupon": 0.07875, "frequency": 2}
    for name, (model, rate, fixed) in cases.items():
        trades = Trades(times, prices, 10, rate, None if rate == flat else path, **terms)
        likelihood = StructuralLikelihood(model, trades, fixed)
        heights = _heights(likelihood, logs)
        bends = np.diff(heights, 2) / (logs[1] - logs[0]) ** 2
        some = slice(1, -1, 3)
        beside = _heights(likelihood, logs[some] - CLOSE) + _heights(likelihood, logs[some] + CLOSE)
        close = (beside - 2 * heights[some]) / CLOSE**2
        (line,) = left.plot(np.exp(logs), heights - heights.max(), ".-", label=name)
        right.plot(np.exp(logs[1:-1]), bends, color=line.get_color())
        right.plot(np.exp(logs[some]), close, "o", color=line.get_color(), fillstyle="none")
        smooth = np.abs(close - bends[::3]).max() < 0.01 * np.abs(bends).max()
        report.check(smooth, f"the two second derivatives of {name} agree to 1%")
    left.set(xlabel="volatility σ, per year", ylabel="log-likelihood, less its highest")
    right.set(xlabel="volatility σ, per year", ylabel="second derivative in ln σ")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    report.plot("likelihood_of_bond_prices", figure)
