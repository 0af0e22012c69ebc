"""A claim that no named model covers: a step-up bond with a covenant and an equity kicker."""

from dataclasses import replace

import numpy as np

import pdecredit as pc

rates = pc.Vasicek(r0=0.04, speed=0.5, mean=0.05, volatility=0.015)
firm = pc.Firm(value=100, volatility=0.25, rate=rates, payout=0.02, correlation=-0.25)


def coupon(s):
    """6% of the face of 60, and 8% when the firm is weak."""
    return np.where(s.V < 80, 4.8, 3.6)


bond = pc.Claim(
    maturity=4,
    payoff=lambda s: np.minimum(s.V, 60) + 0.1 * np.maximum(s.V - 150, 0),
    coupons=[(year, coupon) for year in range(1, 5)],
    barrier=lambda s: 0.9 * 60 * s.bond(4),  # the covenant: 90% of the face's riskless value
    recovery=lambda s: 0.6 * s.V,
)

result = pc.price(firm, bond, pc.PDE(rtol=1e-5))
print(result.to_frame().to_string())
print("In 18 months, at a rate of 6%, with the firm at 60 or 120:", result.surface([60, 120], t=1.5, r=0.06))

# Monte Carlo reads the same claim, and shares no numerical code with the PDE.
simulated = pc.price(firm, bond, pc.MonteCarlo(paths=200_000, seed=1))
print(simulated)
assert abs(simulated.value - result.value) < 4 * simulated.error

# Claims are immutable: a variant is a copy. Here the issuer may repay at 62, just after the second coupon.
callable_bond = replace(bond, events=[(2, lambda s, value: np.minimum(value, 62))])
called = pc.price(firm, callable_bond, pc.PDE(rtol=1e-4))
print(f"The call costs the holders {result.value - called.value:.2f}")
assert called.value < result.value
