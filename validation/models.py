"""Every named model by every method that applies to it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import pdecredit as pc
from pdecredit import models

from .references import backward_induction, geske_step, merton_step, simulated_bond
from .report import Report


class Case(NamedTuple):
    name: str
    model: models.Model
    product: models.Product


VASICEK = pc.Vasicek(r0=0.05, speed=0.2, mean=0.06, volatility=0.015)
CIR = pc.CIR(r0=0.09, speed=0.5, mean=0.09, volatility=0.078)
HULL_WHITE = pc.HullWhite(pc.ZeroCurve([1, 5, 10], [0.03, 0.04, 0.045]), speed=0.1, volatility=0.012)
FLAT = {"value": 100, "volatility": 0.2, "rate": 0.05}
RANDOM = FLAT | {"rate": VASICEK, "correlation": -0.25}
FRICTIONS = {"payout": 0.03, "tax_rate": 0.35, "barrier_recovery": 0.5}
COVENANT = {"barrier_recovery": 0.6, "maturity_recovery": 0.8, "payout": 0.02}
LEVERAGE = {"barrier": 50, "speed": 0.18, "target_distance": 0.6, "rate_sensitivity": 2.8, "payout": 0.03}
JUMPS = {"barrier": 60, "jump_intensity": 0.5, "recovery": 0.6, "recovery_slope": 1.0}
ZERO = models.ZeroBond(face=70, maturity=4)
COUPON = models.CouponBond(face=70, coupon=0.06, maturity=4, frequency=1)
FLOW = models.CouponBond(face=50, coupon=0.1, maturity=5, frequency=0)
PERPETUAL = models.PerpetualBond(face=60, coupon=0.07)
CONVERTIBLE = {"face": 70, "maturity": 4, "conversion": 0.5}

CASES = (
    Case("zero", models.Merton(**FLAT, payout=0.02, maturity_recovery=0.6), ZERO),
    Case("zero, Vasicek", models.Merton(**RANDOM), ZERO),
    Case("coupon", models.BlackCox(**FLAT, **COVENANT, barrier=60, barrier_growth=0.06), COUPON),
    Case("swap", models.BlackCox(**FLAT, barrier=60), models.CreditDefaultSwap(maturity=5)),
    Case("zero, CIR", models.BlackCox(**RANDOM | {"rate": CIR}, **COVENANT, barrier=60), ZERO),
    Case("perpetual", models.BlackCoxConsol(**FLAT), PERPETUAL),
    Case("perpetual", models.Leland(**FLAT, **FRICTIONS), PERPETUAL),
    Case("perpetual, protected", models.Leland(**FLAT, **FRICTIONS, covenant="protected"), PERPETUAL),
    Case("continuous coupon", models.LelandToft(**FLAT, **FRICTIONS), FLOW),
    Case(
        "two payments",
        models.Geske(**FLAT, payout=0.02),
        models.CouponBond(face=70, coupon=0.2, maturity=2, frequency=1),
    ),
    Case("convertible", models.BrennanSchwartz(**FLAT), models.ConvertibleBond(**CONVERTIBLE)),
    Case("callable", models.BrennanSchwartz(**FLAT), models.ConvertibleBond(**CONVERTIBLE, call_price=80)),
    Case("zero", models.Zhou(**FLAT, **JUMPS, jump_mean=-0.1, jump_volatility=0.25), ZERO),
    Case("coupon", models.ZhouDoubleExponential(**FLAT, **JUMPS, p_up=0.3, eta_up=10, eta_down=4), COUPON),
    Case("coupon", models.MadanUnal(**FLAT, barrier=50, intensity_scale=0.01), COUPON),
    Case(
        "coupon", models.CIRIntensity(intensity=0.02, speed=0.5, mean=0.03, volatility=0.1, rate=0.05), COUPON
    ),
    Case("fixed debt, Vasicek", models.Ikeda(**RANDOM | {"correlation": 0.3}), ZERO),
    Case("coupon", models.LongstaffSchwartz(**FLAT, barrier=60), COUPON),
    Case("coupon, Vasicek", models.LongstaffSchwartz(**RANDOM, barrier=60), COUPON),
    Case(
        "floating, Vasicek",
        models.LongstaffSchwartz(**RANDOM, barrier=60),
        models.FloatingBond(face=70, margin=0.01, maturity=4, frequency=1),
    ),
    Case("coupon", models.CollinDufresneGoldstein(**FLAT, **LEVERAGE), COUPON),
    Case("coupon, Vasicek", models.CollinDufresneGoldstein(**RANDOM, **LEVERAGE), COUPON),
    Case("zero, Vasicek", models.BriysDeVarenne(**RANDOM, **COVENANT, barrier_fraction=0.8), ZERO),
    Case(
        "zero, Hull-White, rising payout",
        models.BriysDeVarenne(
            **RANDOM | COVENANT | {"rate": HULL_WHITE, "payout": lambda s: 0.01 + 0.005 * s.t},
            barrier_fraction=0.8,
        ),
        ZERO,
    ),
    Case(
        "continuous coupon, CIR", models.KimRamaswamySundaresan(**RANDOM | {"rate": CIR}, payout=0.08), FLOW
    ),
    Case("coupon", models.RandomBarrier(**FLAT, barrier=60, barrier_volatility=0.1), COUPON),
    Case(
        "zero, Vasicek",
        models.RandomBarrier(**RANDOM, barrier=60, barrier_volatility=0.1, barrier_rate_correlation=-0.6),
        ZERO,
    ),
)
METHODS = (pc.PDE(rtol=1e-5), pc.IntegralEquation(), pc.MonteCarlo(paths=20_000, seed=1))


def run(report: Report) -> None:
    _every_model(report)
    _coupon_treatments(report)
    _decisions_on_dates(report)
    _chosen_defaults(report)
    _floating_debt(report)


def _values(case: Case) -> dict[str, tuple[float, float]]:
    """The value and its allowance, by each method that takes the case."""
    found = {}
    for method in (None, *METHODS):
        try:
            quote = case.model.price(case.product, method)
        except pc.InputError as refusal:
            if type(refusal) is pc.InputError:  # a method's refusal is a subclass
                raise
            continue
        found[quote.method] = (quote.price, (4 if quote.method == "MonteCarlo" else 3) * quote.error)
    return found


def _every_model(report: Report) -> None:
    report.heading("The named models")
    report.text(
        "Each price by every method that applies. Two prices agree if they differ by no more than the sum "
        "of their allowances: four standard errors for Monte Carlo, three reported errors for the others."
    )
    rows = []
    for case in CASES:
        model, found = type(case.model).__name__, _values(case)
        values, allowances = np.array(list(found.values())).T
        agree = bool((np.abs(values - values[:, None]) <= allowances + allowances[:, None]).all())
        report.check(agree and len(found) > 1, f"two or more methods agree on {model}, {case.name}")
        rows.append({"model": model, "case": case.name} | dict(zip(found, values, strict=True)))
    report.check(
        {type(case.model) for case in CASES} == set(models.MODELS.values()), "every model has a case"
    )
    report.table(pd.DataFrame(rows), **dict.fromkeys(("closed form", "PDE", "IntegralEquation"), ".8g"))


def _coupon_treatments(report: Report) -> None:
    report.text(
        "Coupon bonds in both treatments, with coupons so heavy (40 a year on a face of 50) that each may "
        "bring default. A portfolio is simulated by `pc.MonteCarlo`; a consistent bond from its terms, in "
        "`validation/references.py`."
    )
    consistent = models.CouponBond(face=50, coupon=0.8, maturity=3, frequency=1)
    portfolio, paths, rows = replace(consistent, treatment="portfolio"), 20_000, []
    for rate_name, rate in {"flat": 0.05, "Vasicek": VASICEK, "CIR": CIR}.items():
        firm = RANDOM | {"rate": rate, "volatility": 0.3, "payout": 0.02, "maturity_recovery": 0.7}
        covenant = firm | {"barrier_fraction": 0.5, "barrier_recovery": 0.6}
        for model in (
            models.Merton(**firm),
            models.BlackCox(**covenant, barrier_growth=0.2),
            models.BriysDeVarenne(**covenant),
        ):
            simulations = (
                model.price(portfolio, pc.MonteCarlo(paths, seed=1)),
                simulated_bond(model, consistent, paths),
            )
            for bond, simulated in zip((portfolio, consistent), simulations, strict=True):
                solved = model.price(bond, pc.PDE(rtol=1e-3))
                gap, case = np.abs(solved.survival - simulated.survival).max(), type(model).__name__
                rows.append(
                    (case, rate_name, bond.treatment, solved.price, simulated.price, simulated.error, gap)
                )
                agree = abs(solved.price - simulated.price) <= 4 * simulated.error + 3 * solved.error
                agree = agree and gap <= 4 * 0.5 / math.sqrt(paths)
                report.check(
                    agree, f"the {bond.treatment} bond of {case}, {rate_name}, agrees with a simulation"
                )
    columns = ["model", "rate", "treatment", "PDE", "simulated", "standard error", "largest gap in survival"]
    report.table(pd.DataFrame(rows, columns=columns), **dict.fromkeys(columns[-2:], ".1e"))


def _decisions_on_dates(report: Report) -> None:
    report.text(
        "Decisions on dates, against quadrature of the exact density from each date to the one before."
    )
    merton, geske = models.Merton(**FLAT, maturity_recovery=0.6), models.Geske(**FLAT)
    terms = {"face": 70, "coupon": 0.08, "maturity": 4, "frequency": 1}
    coupon = models.CouponBond(**terms)
    times, rows = coupon.schedule.times, []
    rights = {
        "Merton, callable": models.CallableBond(**terms, call_price=70, exercise="coupon_dates"),
        "Merton, putable": models.PutableBond(**terms, put_price=68),
    }
    for name, bond in rights.items():
        rows.append(
            (name, merton.price(bond).price, backward_induction(merton.firm, times, merton_step(bond, 0.6)))
        )
    shares = backward_induction(geske.firm, times, geske_step(coupon.payments))
    rows.append(("Geske, four payments", geske.price(coupon).price, geske.value - shares))
    for name, solved, integrated in rows:
        report.check(abs(solved - integrated) <= 1e-6 * integrated, f"{name} agrees with quadrature")
    report.table(pd.DataFrame(rows, columns=["case", "PDE", "quadrature"]), PDE=".8g", quadrature=".8g")


def _chosen_defaults(report: Report) -> None:
    report.text(
        "Where shareholders choose when to default, the PDE finds their equity as a free-boundary problem, "
        "without being told the level."
    )
    rows = []
    for model in (models.BlackCoxConsol(**FLAT, payout=0.03), models.Leland(**FLAT, **FRICTIONS)):
        cost = 5 * (1 - getattr(model, "tax_rate", 0))
        shares = pc.Claim(math.inf, coupon_flow=lambda s, cost=cost: 0.03 * s.V - cost, floor=0)
        result, name = pc.price(model.firm, shares), type(model).__name__
        rows.append((name, model.equity(5), result.value, model.default_level(5), result.boundary.lower[0]))
        report.check(abs(result.value - model.equity(5)) <= 3 * result.error, f"{name} has the best level")
    columns = ["model", "equity, closed form", "equity, PDE", "level, closed form", "level, PDE"]
    report.table(pd.DataFrame(rows, columns=columns))


def _floating_debt(report: Report) -> None:
    """Ikeda's floating debt depends on the path of the rate, so it is simulated here, in money."""
    model, paths, steps = models.Ikeda(**RANDOM), 100_000, 40
    rng, step = np.random.default_rng(1), ZERO.maturity / steps
    rate, interest, log_value = np.full(paths, VASICEK.r0), np.zeros(paths), np.full(paths, math.log(100))
    for _ in range(steps):
        own, other = rng.standard_normal((2, paths)) * math.sqrt(step)
        interest += rate * step
        log_value += (rate - 0.5 * model.volatility**2) * step + model.volatility * own
        shock = model.correlation * own + math.sqrt(1 - model.correlation**2) * other
        rate += VASICEK.speed * (VASICEK.mean - rate) * step + VASICEK.volatility * shock
    paid = np.exp(-interest) * np.minimum(np.exp(log_value), ZERO.face * np.exp(interest))
    exact, error = model.floating_debt(ZERO.face, ZERO.maturity), paid.std() / math.sqrt(paths)
    report.text(
        f"Ikeda's floating debt is {exact:.4f} in closed form, and {paid.mean():.4f} ± {error:.4f} on "
        f"simulated paths of the assets and the rate."
    )
    report.check(abs(paid.mean() - exact) <= 4 * error, "Ikeda's floating debt agrees with a simulation")
