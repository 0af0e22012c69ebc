"""Firms and claims that several test files price. Each builder returns the pair."""

import numpy as np

import pdecredit as pc


def firm(V=100, sigma=0.2, rate=0.05, payout=0.0, rho=0.0, jumps=None):
    return pc.Firm(V, sigma, rate, payout, rho, jumps)


def semiannual(amount, T):
    return [(time, amount) for time in np.arange(T, 1e-9, -0.5)[::-1].tolist()]


def merton_bond(face=70, T=4, beta=1.0, **assets):
    return firm(**assets), pc.Claim(T, lambda s: np.where(face > s.V, beta * s.V, face))


def junior_bond(senior, junior, T, **assets):
    return firm(**assets), pc.Claim(T, lambda s: np.minimum(s.V, senior + junior) - np.minimum(s.V, senior))


def black_cox_bond(face=70, T=4, K=60, gamma=0.0, beta1=1.0, beta2=0.5, **assets):
    return firm(**assets), pc.Claim(
        T,
        payoff=lambda s: np.where(face > s.V, beta1 * s.V, face),
        barrier=lambda s: K * np.exp(gamma * (s.t - T)),
        recovery=lambda s: beta2 * s.V,
    )


def down_and_out(strike, sign, K, rebate, T, **assets):
    return firm(**assets), pc.Claim(T, lambda s: (sign * (s.V - strike)).clip(0), barrier=K, recovery=rebate)


def coupon_bond(K, face, T, coupons, recovery, **assets):
    return firm(**assets), pc.Claim(T, face, barrier=K, recovery=recovery, coupons=coupons)


def stepped_covenant(K1, t1, K2, T, **assets):
    return firm(**assets), pc.Claim(T, 1, barrier=lambda s: np.where(s.t >= t1, K2, K1), dates=[t1])


def daniels_survival(sigma, T):
    """Daniels's curved barrier, for which two images give the exact law."""

    def barrier(s):
        t = np.maximum(s.t, 1e-9)
        return np.exp(sigma * (t * np.log((1 + np.sqrt(1 + 8 * np.exp(-1 / t))) / 4) - 0.5))

    return firm(1, sigma, 0, -(sigma**2) / 2), pc.Claim(T, 1, barrier=barrier)


def written_down_bond(K, w, T, face=1, coupons=(), **assets):
    recovery = lambda s: (1 - w) * face * s.bond(T)
    return firm(**assets), pc.Claim(T, face, barrier=K, recovery=recovery, coupons=coupons)


def floating_payment(K, T, **assets):
    return firm(**assets), pc.Claim(T, lambda s: s.r, barrier=K)


def briys_bond(face, T, alpha, f1, f2, **assets):
    return firm(**assets), pc.Claim(
        T,
        payoff=lambda s: np.where(face > s.V, f2 * s.V, face),
        barrier=lambda s: alpha * face * s.bond(T),
        recovery=lambda s: f1 * s.V,
    )


def stationary_leverage_bond(delta, speed, nu, phi, theta, w, T, **assets):
    """V is the ratio of the assets to the barrier."""
    reversion = lambda s: delta + speed * (np.log(s.V) - nu - phi * (s.r - theta))
    return written_down_bond(1, w, T, payout=reversion, **assets)


def geske_equity(first, t1, last, T, **assets):
    pay_or_leave = lambda s, value: (value - first).clip(0)
    return firm(**assets), pc.Claim(T, lambda s: (s.V - last).clip(0), events=[(t1, pay_or_leave)])


def leland_equity(coupon=6.5, tax=0.35, payout=0.02, **assets):
    dividend = lambda s: payout * s.V - (1 - tax) * coupon
    return firm(payout=payout, **assets), pc.Claim(np.inf, coupon_flow=dividend, floor=0)


def consol(coupon=4, K=50, **assets):
    return firm(**assets), pc.Claim(np.inf, coupon_flow=coupon, barrier=K, recovery=lambda s: s.V)


def american_put(strike=105, T=2, **assets):
    exercise = lambda s: (strike - s.V).clip(0)
    return firm(**assets), pc.Claim(T, exercise, floor=exercise)


def callable_convertible(face=70, T=4, share=0.5, call=80, **assets):
    return firm(**assets), pc.Claim(
        T,
        payoff=lambda s: np.maximum(share * s.V, np.minimum(s.V, face)),
        floor=lambda s: share * s.V,
        cap=lambda s: np.maximum(share * s.V, call),
    )


def madan_unal_survival(V, sigma, c, T):
    return firm(V, sigma, 0), pc.Claim(T, 1, barrier=1, intensity=lambda s: c / np.log(s.V) ** 2)
