"""A barrier of your own, checked by three methods that share no numerical code.

The covenant tightens over the bond's life, and eases when rates are high. No closed form is known.
"""

from dataclasses import replace

import numpy as np

import pdecredit as pc

rates = pc.Vasicek(r0=0.04, speed=0.3, mean=0.05, volatility=0.015)
firm = pc.Firm(value=100, volatility=0.25, rate=rates, payout=0.02, correlation=-0.25)


def covenant(s):
    tightening = 65 - 15 * np.exp(-0.5 * s.t)
    return tightening * np.exp(-2 * (s.r - 0.05))


bond = pc.Claim(
    maturity=5,
    payoff=70,
    barrier=covenant,
    recovery=lambda s: 0.6 * s.V,
    coupons=[(year, 4.2) for year in range(1, 6)],
)
comparison = pc.compare(firm, bond)
print(comparison)
assert comparison.agree

print("\nThe law of default at that barrier")
print(pc.first_passage(firm, covenant, [1, 2, 3, 4, 5]))

# A method that does not apply says why, and the others still check each other.
print("\nThe same covenant, waived for two years")
waived = replace(bond, barrier=lambda s: np.where(s.t < 2, 0, covenant(s)), dates=[2])
comparison = pc.compare(firm, waived)
print(comparison)
assert comparison.agree
