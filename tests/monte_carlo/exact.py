"""Exact values that share no code with the library."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.special import comb, ive, log_ndtr, ndtr
from scipy.stats import norm, poisson


def reflection(distance, mean, variance):
    """The probability that a Brownian motion with this total drift and variance falls by `distance`."""
    deviation = np.sqrt(variance)
    mirrored = -2 * mean * distance / variance + log_ndtr((mean - distance) / deviation)
    return ndtr(-(distance + mean) / deviation) + np.exp(mirrored)


def inverse_gaussian(distance, drift, volatility, t):
    """The density of the time of that fall."""
    return distance / t * norm.pdf(distance + drift * t, scale=volatility * np.sqrt(t))


def killed_mean(function, distance, mean, variance, kinks=()):
    """The mean of a function of the final distance, over the paths that never fell."""
    deviation = math.sqrt(variance)
    top = max(distance + mean, 0) + variance + 10 * deviation

    def integrand(x):
        return function(x) * norm.pdf(x, distance + mean, deviation) * -np.expm1(-2 * distance * x / variance)

    points = [x for x in (*kinks, distance + mean) if 0 < x < top]
    return quad(integrand, 0, top, points=points or None, limit=200)[0]


def black_cox(V, volatility, rate, T, face, K, gamma=0.0, beta1=1.0, beta2=1.0, payout=0.0):
    """The bond under the barrier K exp(-gamma (T - t)): beta2 V there, beta1 V at T if V is below `face`."""
    distance, drift = math.log(V / K) + gamma * T, rate - payout - gamma - volatility**2 / 2
    paid = lambda x: face if K * math.exp(x) >= face else beta1 * K * math.exp(x)
    survived = killed_mean(paid, distance, drift * T, volatility**2 * T, [math.log(face / K)])
    # Discounting at the time of the fall is a change of drift.
    tilted = math.sqrt(drift**2 + 2 * (rate - gamma) * volatility**2)
    hit = math.exp(distance * (tilted - drift) / volatility**2)
    hit *= reflection(distance, tilted * T, volatility**2 * T)
    return math.exp(-rate * T) * survived + beta2 * K * math.exp(-gamma * T) * hit


def merton(forward, face, variance):
    """The mean of min(V, face) for a lognormal V."""
    d = np.log(forward / face) / np.sqrt(variance) + np.sqrt(variance) / 2
    return forward * ndtr(-d) + face * ndtr(d - np.sqrt(variance))


def forward_variance(firm, T):
    """The variance of ln(V / bond) to T, under a Gaussian rate."""
    speed, sigma = firm.rate.speed, firm.volatility
    bond = lambda left: firm.rate.volatility * -np.expm1(-speed * left) / speed
    return quad(lambda u: sigma**2 + 2 * firm.correlation * sigma * bond(u) + bond(u) ** 2, 0, T)[0]


def briys_de_varenne(firm, T, face, alpha, f1, f2):
    """Black-Cox with no rate, on the clock of the forward variance."""
    bond = firm.rate.bond(T)
    return bond * black_cox(firm.value / bond, 1, 0, forward_variance(firm, T), face, alpha * face, 0, f2, f1)


def merton_with_jumps(firm, T, face):
    """Merton's series over the number of lognormal jumps."""
    jumps, count = firm.jumps, np.arange(200)
    growth = jumps.mean + jumps.volatility**2 / 2
    forward = firm.value * np.exp((firm.rate - jumps.intensity * np.expm1(growth)) * T + count * growth)
    values = merton(forward, face, firm.volatility**2 * T + count * jumps.volatility**2)
    return math.exp(-firm.rate * T) * poisson.pmf(count, jumps.intensity * T) @ values


def kou_wang(firm, barrier, T, *, density=False):
    """The law of default under double-exponential jumps: Kou and Wang's transform, by Euler inversion."""
    jumps, half = firm.jumps, firm.volatility**2 / 2
    up, down, p, distance = jumps.eta_up, jumps.eta_down, jumps.p_up, math.log(firm.value / barrier)
    growth = p * up / (up - 1) + (1 - p) * down / (down + 1) - 1
    drift = firm.rate - firm.payout - half - jumps.intensity * growth
    z = np.polynomial.Polynomial([0, 1])

    def transform(a):
        diffusive = (half * z**2 - drift * z - jumps.intensity - a) * (down - z) * (up + z)
        roots = (diffusive + jumps.intensity * (p * up * (down - z) + (1 - p) * down * (up + z))).roots()
        b1, b2 = roots[roots.real > 0]
        hit = (down - b1) * b2 * np.exp(-distance * b1) + (b2 - down) * b1 * np.exp(-distance * b2)
        return (hit / (down * (b2 - b1)) / (1 if density else a)).real

    terms = np.array([(-1) ** k * transform((9 + 1j * np.pi * k) / T) for k in range(42)])
    sums = np.cumsum(terms) - terms[0] / 2
    return math.exp(9) / T * (comb(11, np.arange(12)) @ sums[30:]) / 2**11


def madan_unal(V, volatility, c, T):
    """Survival at the intensity c / ln²V: the Bessel kernel, and Girsanov's weight for the drift."""
    x, clock, order = math.log(V), volatility**2 * T, math.sqrt(0.25 + 2 * c / volatility**2)

    def integrand(y):
        kernel = (
            math.sqrt(x * y) / clock * math.exp(-((x - y) ** 2) / (2 * clock)) * ive(order, x * y / clock)
        )
        return kernel * math.exp((x - y) / 2 - clock / 8)

    return quad(integrand, 0, x + 10 * math.sqrt(clock), points=[x])[0]
