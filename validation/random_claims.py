"""Random claims with exact values. The formulas are evaluated to 60 digits, so nothing cancels."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np

import pdecredit as pc

# A payoff that is linear in V between levels: rows of (from, to, constant, slope).
Pieces = list[tuple[float, float, float, float]]
VALUE = 100.0


class Case(NamedTuple):
    """`size` is the largest amount in the claim, to which the default absolute tolerance refers."""

    kind: str
    firm: pc.Firm
    claim: pc.Claim
    rtol: float
    exact: float
    size: float


class Payoff(NamedTuple):
    name: str
    rule: Callable[[pc.State], Any]
    pieces: Pieces


def random_case(seed: int) -> Case:
    """One in five has two factors."""
    rng = np.random.default_rng(seed)
    volatility, maturity = _between(rng, 0.02, 1.5), _between(rng, 1 / 365, 50)
    spread = volatility * math.sqrt(maturity)
    # Half the barriers are placed without regard to the spread, and half where they matter.
    distance = _between(rng, 1e-3, 3) if rng.random() < 0.5 else min(max(rng.uniform(0, 3) * spread, 1e-3), 5)
    face = VALUE * math.exp(rng.normal() * min(spread, 1.0) if rng.random() < 0.7 else rng.uniform(-1, 0.3))
    payoff, rtol = _payoff(rng, face), 10.0 ** -rng.integers(4, 9)
    make = _two_factors if seed % 5 == 4 else _one_factor
    with mp.workdps(60):
        kind, firm, claim, exact = make(rng, volatility, maturity, VALUE * math.exp(-distance), payoff)
    return Case(f"{kind} {payoff.name}", firm, claim, rtol, float(exact), max(VALUE, face))


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _payoff(rng: np.random.Generator, face: float) -> Payoff:
    kept, top = rng.choice([1.0, rng.uniform(0.2, 1)]), math.inf
    bond = Payoff(
        "bond", lambda s: np.where(face <= s.V, face, kept * s.V), [(0, face, 0, kept), (face, top, face, 0)]
    )
    others = [
        Payoff("call", lambda s: np.maximum(s.V - face, 0), [(face, top, -face, 1)]),
        Payoff("put", lambda s: np.maximum(face - s.V, 0), [(0, face, face, -1)]),
        Payoff("fixed amount", lambda s: face, [(0, top, face, 0)]),
        Payoff(
            "junior bond",
            lambda s: np.clip(s.V - face, 0, 0.25 * face),
            [(face, 1.25 * face, -face, 1), (1.25 * face, top, 0.25 * face, 0)],
        ),
    ]
    return [bond, bond, *others][rng.integers(6)]


def _one_factor(
    rng: np.random.Generator, volatility: float, maturity: float, barrier: float, payoff: Payoff
) -> tuple[str, pc.Firm, pc.Claim, Any]:
    """Merton's firm, or Black and Cox's with a flat or growing barrier, a recovery and perhaps coupons."""
    rate, payout = rng.uniform(-0.01, 0.1), rng.choice([0.0, rng.uniform(0, 0.08)])
    firm = pc.Firm(VALUE, volatility, rate, payout)
    kind = ["no barrier", "flat barrier", "flat barrier", "growing barrier", "coupons"][rng.integers(5)]
    growth = rng.uniform(0, 0.08) if kind == "growing barrier" else 0.0
    barrier, recovered = barrier * (kind != "no barrier"), rng.choice([0.0, rng.uniform(0, 1)])
    variance = mp.mpf(volatility) ** 2
    drift = mp.mpf(rate) - payout - growth - variance / 2

    def paid(time: float, pieces: Pieces) -> Any:
        grown = mp.exp(mp.mpf(growth) * time)
        return mp.exp(-mp.mpf(rate) * time) * _surviving(
            VALUE, barrier, drift * time, variance * time, grown, pieces
        )

    dates = np.arange(maturity, 1e-3, -0.5).tolist() if kind == "coupons" else []
    exact = paid(maturity, payoff.pieces) + sum(paid(date, [(0, math.inf, 3.0, 0)]) for date in dates)
    if barrier:
        hit = _hit(mp.log(VALUE / mp.mpf(barrier)), drift, variance, mp.mpf(rate) - growth, maturity)
        exact += recovered * mp.mpf(barrier) * hit
    claim = pc.Claim(
        maturity,
        payoff.rule,
        (lambda s: barrier * np.exp(growth * s.t)) if growth else barrier,
        recovery=lambda s: recovered * s.V,
        coupons=[(date, 3.0) for date in dates],
    )
    return kind, firm, claim, exact


def _two_factors(
    rng: np.random.Generator, volatility: float, maturity: float, barrier: float, payoff: Payoff
) -> tuple[str, pc.Firm, pc.Claim, Any]:
    """Gaussian rates, and Briys and de Varenne's barrier or none: V over the bond keeps its own clock."""
    speed, shock, correlation = _between(rng, 0.05, 1.5), rng.uniform(0.003, 0.02), rng.uniform(-0.8, 0.8)
    today, mean = rng.uniform(0, 0.08), rng.uniform(0.02, 0.08)
    a, T = mp.mpf(speed), mp.mpf(maturity)
    duration = -mp.expm1(-a * T) / a
    first, second = (T - duration) / a, (T - duration - a * duration**2 / 2) / a**2  # ∫B and ∫B²
    if rng.random() < 0.7:
        rates: Any = pc.Vasicek(today, speed, mean, shock)
        discount = mp.exp(-mean * T - (today - mp.mpf(mean)) * duration + shock**2 * second / 2)
    else:
        rates, discount = pc.HullWhite(today, speed, shock), mp.exp(-today * T)
    clock = volatility**2 * T + 2 * correlation * volatility * shock * first + shock**2 * second
    covenant = float(barrier / discount) if rng.random() < 0.7 else 0.0
    recovered, forward = rng.choice([0.0, rng.uniform(0, 1)]), VALUE / discount
    exact = _surviving(forward, covenant, -clock / 2, clock, 1, payoff.pieces)
    if covenant:
        exact += recovered * covenant * _hit(mp.log(forward / covenant), -0.5, 1, 0, clock)
    claim = pc.Claim(
        maturity,
        payoff.rule,
        (lambda s: covenant * s.bond(maturity)) if covenant else None,
        recovery=lambda s: recovered * s.V,
    )
    firm = pc.Firm(VALUE, volatility, rates, correlation=correlation)
    return "random rate, " + ("barrier" if covenant else "no barrier"), firm, claim, discount * exact


def _surviving(start: Any, barrier: float, mean: Any, variance: Any, grown: Any, pieces: Pieces) -> Any:
    """E[payoff(grown Z); Z stays above the barrier], where ln Z is Brownian: by the method of images."""

    def free(origin: Any) -> Any:
        total, centre = mp.mpf(0), mp.log(origin * grown) + mean
        for low, high, constant, slope in pieces:
            low = max(low, barrier * grown)
            for power, weight in enumerate(
                (constant, slope * mp.exp(centre + variance / 2)) if low < high else ()
            ):
                z = [(mp.log(end) - centre - power * variance) / mp.sqrt(variance) for end in (low, high)]
                total += weight * (
                    mp.ncdf(-z[0]) - mp.ncdf(-z[1]) if z[0] > 0 else mp.ncdf(z[1]) - mp.ncdf(z[0])
                )
        return total

    if not barrier:
        return free(mp.mpf(start))
    ratio = mp.mpf(barrier) / start
    return free(mp.mpf(start)) - ratio ** (2 * mean / variance) * free(barrier * ratio)


def _hit(distance: Any, drift: Any, variance: Any, rate: Any, horizon: Any) -> Any:
    """E[exp(-rate τ); τ ≤ horizon], where τ is when a Brownian motion first falls by `distance`."""
    root, spread = mp.sqrt(drift**2 + 2 * rate * variance), mp.sqrt(2 * variance * horizon)
    terms = (
        mp.exp(-distance * (drift + side) / variance) * mp.erfc((distance - side * horizon) / spread) / 2
        for side in (root, -root)
    )
    return mp.re(sum(terms))
