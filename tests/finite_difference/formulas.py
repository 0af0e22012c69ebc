"""Closed forms that share no code with the library. They carry on smoothly below the barrier."""

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import ncx2, poisson

from tests.monte_carlo.exact import reflection


def above(forward, level, variance):
    """The means of 1 and of V over V > level, for a lognormal V."""
    d = np.log(forward / level) / np.sqrt(variance) - np.sqrt(variance) / 2
    return ndtr(d), forward * ndtr(d + np.sqrt(variance))


def call(forward, strike, variance):
    chance, assets = above(forward, strike, variance)
    return assets - strike * chance


def merton(V, bond, variance, face=70):
    """min(V, face) at maturity, given the riskless bond and the variance of ln(V / bond)."""
    return V - bond * call(V / bond, face, variance)


def survival(V, K, T, r, sigma=0.2, payout=0.0):
    return 1 - reflection(np.log(V / K), (r - payout - sigma**2 / 2) * T, sigma**2 * T)


def paid_at_default(V, K, T, r, sigma=0.2, payout=0.0):
    """1 at the first fall to K, if that is before T. Discounting is a change of drift."""
    drift = r - payout - sigma**2 / 2
    tilted = np.sqrt(drift**2 + 2 * r * sigma**2)
    return (V / K) ** ((tilted - drift) / sigma**2) * reflection(np.log(V / K), tilted * T, sigma**2 * T)


def black_cox(V, T, r, sigma=0.2, face=70, K=60, gamma=0.0, beta1=1.0, beta2=0.5, payout=0.0):
    """By the method of images, for V exp(gamma T), whose barrier is flat."""
    growth, ratio = r - payout - gamma, V * np.exp(gamma * T) / K

    def at_maturity(start):
        (_, alive), (solvent, rich) = (above(start * np.exp(growth * T), x, sigma**2 * T) for x in (K, face))
        return face * solvent + beta1 * (alive - rich)

    survived = at_maturity(K * ratio) - ratio ** (1 - 2 * growth / sigma**2) * at_maturity(K / ratio)
    hit = paid_at_default(ratio, 1, T, r - gamma, sigma, payout)
    return np.exp(-r * T) * survived + beta2 * K * np.exp(-gamma * T) * hit


def coupon_bond(V, t, r, K, face, T, coupons, recovery, payout=0.0):
    """Each payment after `t`, times the probability of living to see it."""
    payments = [(time - t, amount) for time, amount in [*coupons, (T, face)] if time > t + 1e-9]
    promised = sum(amount * np.exp(-r * u) * survival(V, K, u, r, payout=payout) for u, amount in payments)
    return promised + recovery * paid_at_default(V, K, T - t, r, payout=payout)


def forward_variance(T, rates, rho, sigma=0.2):
    """Of ln(V / bond), under a Gaussian rate."""
    loading = lambda left: rates.volatility * -np.expm1(-rates.speed * left) / rates.speed
    return quad(lambda u: sigma**2 + 2 * rho * sigma * loading(u) + loading(u) ** 2, 0, T)[0]


def briys_de_varenne(V, bond, variance, face, alpha, f1, f2):
    """Black-Cox with no rate, on the clock of the forward variance."""
    return bond * black_cox(V / bond, variance, 0, 1, face, alpha * face, 0, f2, f1)


def merton_with_jumps(V, T, r, jumps, face=70, sigma=0.2):
    """Merton's series over the number of lognormal jumps."""
    growth = jumps.mean + jumps.volatility**2 / 2
    forward = V * np.exp((r - jumps.intensity * np.expm1(growth)) * T)
    calls = (
        poisson.pmf(n, jumps.intensity * T)
        * call(forward * np.exp(n * growth), face, sigma**2 * T + n * jumps.volatility**2)
        for n in range(40)
    )
    return V - np.exp(-r * T) * sum(calls)


def falling_power(r, sigma=0.2, payout=0.0):
    """(V / K) to this power is the value of 1 paid at the first fall to K, however late."""
    drift = r - payout - sigma**2 / 2
    return -(drift + np.sqrt(drift**2 + 2 * r * sigma**2)) / sigma**2


def consol(V, r, coupon=4, K=50):
    return coupon / r + (K - coupon / r) * (V / K) ** falling_power(r)


def leland_level(r, sigma=0.2, coupon=6.5, tax=0.35, payout=0.02):
    """Where shareholders give up, from smooth pasting."""
    power = falling_power(r, sigma, payout)
    return (1 - tax) * coupon / r * power / (power - 1)


def leland_equity(V, r, sigma=0.2, coupon=6.5, tax=0.35, payout=0.02):
    owed, level = (1 - tax) * coupon / r, leland_level(r, sigma, coupon, tax, payout)
    return V - owed + (owed - level) * (V / level) ** falling_power(r, sigma, payout)


def callable_convertible(V, T, r, face=70, share=0.5, call_price=80, sigma=0.2):
    """With no payout the issuer calls once conversion is worth the call price (Ingersoll): a barrier."""
    top = call_price / share

    def at_maturity(start):
        forward, variance = start * np.exp(r * T), sigma**2 * T
        assets = above(forward, top, variance)[1]
        held = forward - call(forward, face, variance) + share * call(forward, face / share, variance)
        return held - share * assets

    kept = at_maturity(V) - (V / top) ** (1 - 2 * r / sigma**2) * at_maturity(top**2 / V)
    tilted = r + sigma**2 / 2
    return np.exp(-r * T) * kept + share * V * reflection(np.log(top / V), -tilted * T, sigma**2 * T)


def cev_call(V, T, r, scale, power, strike):
    """Schroder's formula for dV = r V dt + scale V^power dW, with power < 1 and absorption at zero."""
    gap = 1 - power
    clock = scale**2 * np.expm1(-2 * r * gap * T) / (-2 * r * gap)
    start, end = (x ** (2 * gap) / (gap**2 * clock) for x in (V, strike * np.exp(-r * T)))
    return V * ncx2.sf(end, 2 + 1 / gap, start) - strike * np.exp(-r * T) * ncx2.cdf(start, 1 / gap, end)


def greeks(value, V, tick=1e-4):
    """Delta, gamma, theta and rate delta of `value(V, t, change in r)`, by five-point differences."""
    offsets, dV = np.arange(-2, 3), 3 * tick * V
    first, second = np.array([1, -8, 0, 8, -1]) / 12, np.array([-1, 16, -30, 16, -1]) / 12
    along_V = [value(V + k * dV, 0.0, 0.0) for k in offsets]
    return (
        first @ along_V / dV,
        second @ along_V / dV**2,
        np.array([-25, 48, -36, 16, -3]) / 12 @ [value(V, k * tick, 0.0) for k in range(5)] / tick,
        first @ [value(V, 0.0, k * tick) for k in offsets] / tick,
    )
