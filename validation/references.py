"""Second methods for the contracts that only the PDE prices. They are written from the contracts' terms."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import pdecredit as pc
from pdecredit import models

# (index of the date, V, value just after it) -> the value just before it, followed by any number of
# margins, each of which changes sign where that value has a kink or a jump.
Step = Callable[[int, np.ndarray, np.ndarray], tuple[np.ndarray, ...]]

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
DEVIATIONS = 8


def backward_induction(firm: pc.Firm, times: np.ndarray, step: Step) -> float:
    """Integrates from date to date against the exact density of ln V, under a flat rate and no barrier."""
    periods, drift = np.diff(np.r_[0, times]), firm.rate - firm.payout - 0.5 * firm.volatility**2
    later = np.zeros_like

    def discounted_mean(points: np.ndarray, masses: np.ndarray, period: float) -> Callable:
        deviation = firm.volatility * math.sqrt(period)
        scale = math.exp(-firm.rate * period) / (deviation * math.sqrt(2 * math.pi))
        return lambda x: (
            scale * np.exp(-0.5 * (((x + drift * period)[..., None] - points) / deviation) ** 2) @ masses
        )

    for date in reversed(range(len(times))):
        outcome = lambda x, date=date, later=later: step(date, np.exp(x), later(x))
        centre = math.log(firm.value) + drift * times[date]
        reach = DEVIATIONS * firm.volatility * math.sqrt(times[date])
        width = 2 * firm.volatility * math.sqrt(periods[date : date + 2].min())
        edges = np.linspace(centre - reach, centre + reach, 2 + int(2 * reach / width))
        edges = np.sort(np.r_[edges, _switches(outcome, edges)])
        halves = 0.5 * np.diff(edges)[:, None]
        points = (edges[:-1, None] + halves * (NODES + 1)).ravel()
        later = discounted_mean(points, (halves * WEIGHTS).ravel() * outcome(points)[0], periods[date])
    return float(later(np.log(firm.value)))


def _switches(outcome: Callable, edges: np.ndarray) -> list[float]:
    return [
        brentq(lambda x, which=which: outcome(np.array([x]))[which][0], edges[at], edges[at + 1])
        for which, margin in enumerate(outcome(edges)[1:], start=1)
        for at in np.flatnonzero(margin[:-1] * margin[1:] < 0)
    ]


def merton_step(bond: models.Product, recovery: float = 1.0) -> Step:
    """Merton's coupon bond, with a call or a put on its coupon dates."""
    payments = bond.payments
    call, put = getattr(bond, "call_price", 1e300), getattr(bond, "put_price", 0.0)

    def step(date: int, V: np.ndarray, later: np.ndarray) -> tuple[np.ndarray, ...]:
        floor = np.minimum(put, V)
        kept = np.clip(later, floor, call) if date < payments.size - 1 else 0.0
        value = np.where(payments[date] <= V, kept + payments[date], recovery * V)
        return value, V - payments[date], np.sign(later - call), later - floor + 1e-100, V - put

    return step


def geske_step(payments: np.ndarray) -> Step:
    """Geske's equity, on a firm with no payout."""

    def step(date: int, V: np.ndarray, later: np.ndarray) -> tuple[np.ndarray, ...]:
        surplus = (V if date == len(payments) - 1 else later) - payments[date]
        return np.maximum(surplus, 0), surplus

    return step


class Simulated(NamedTuple):
    price: float
    error: float
    survival: np.ndarray


def simulated_bond(model: models.Model, bond: models.CouponBond, paths: int, steps: int = 24) -> Simulated:
    """An internally consistent bond in Merton, Black-Cox or Briys-de Varenne, with `steps` to a coupon."""
    rng, rates = np.random.default_rng(1), model.rate
    if isinstance(rates, float):
        rates = pc.Vasicek(rates, 1.0, rates, 0.0)
    times, payments, sigma, rho = bond.schedule.times, bond.payments, model.volatility, model.correlation

    def barrier(first: int, t: float, r: np.ndarray) -> np.ndarray:
        levels = [np.full(paths, 1e-100)]
        for due, payment in zip(times[first:], payments[first:], strict=True):
            if isinstance(model, models.BlackCox):
                levels.append(model.barrier_fraction * payment * math.exp(model.barrier_growth * (t - due)))
            elif isinstance(model, models.BriysDeVarenne):
                riskless = payment * rates.bond(due, min(t, due), r)
                levels.append(model.barrier_fraction * riskless * math.exp(model.payout * (due - t)))
        return np.max(np.broadcast_arrays(*levels), axis=0)

    V, r = np.full(paths, model.value), np.full(paths, rates.r0)
    alive, paid, survival = np.ones(paths), np.zeros(paths), []  # `alive` carries the discount too
    for date, (start, end) in enumerate(zip(np.r_[0, times[:-1]], times, strict=True)):
        dt, level = (end - start) / steps, barrier(date, start, r)
        for t in np.linspace(start, end, steps + 1)[1:]:
            own, other = rng.standard_normal((2, paths)) * math.sqrt(dt)
            spread = rates.volatility * (np.sqrt(r) if isinstance(rates, pc.CIR) else 1.0)
            shock = spread * (rho * own + math.sqrt(1 - rho**2) * other)
            new_r = r + (rates.speed * (rates.mean - r) * dt + shock) / (1 + 0.5 * rates.speed * dt)
            new_r = np.maximum(new_r, 0) if isinstance(rates, pc.CIR) else new_r
            interest, new_level = 0.5 * (r + new_r) * dt, barrier(date, t, new_r)
            new_V = V * np.exp(interest - (model.payout + 0.5 * sigma**2) * dt + sigma * own)
            gaps = np.maximum(np.log(V / level), 0) * np.maximum(np.log(new_V / new_level), 0)
            hit = np.exp(-2 * gaps / (sigma**2 * dt))
            seized = np.sqrt(level * new_level * np.exp(-interest))
            paid += alive * hit * getattr(model, "barrier_recovery", 0.0) * seized
            V, r, level, alive = new_V, new_r, new_level, alive * (1 - hit) * np.exp(-interest)
        passed = payments[date] <= V
        paid += alive * np.where(passed, payments[date], model.maturity_recovery * V)
        alive *= passed
        survival.append(alive.mean() / rates.bond(end))
    return Simulated(paid.mean(), paid.std() / math.sqrt(paths), np.array(survival))
