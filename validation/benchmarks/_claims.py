"""The claims that the benchmarks time, built afresh in each call."""

import numpy as np

import pdecredit as pc

CALL, PUT = 43.29920974552, 0.06489557233971  # by the method of images
LONGSTAFF_SCHWARTZ = 0.528207334885  # by Chebyshev collocation; the integral equation agrees
HESTON = 10.1194565  # our solver at 1e-7 on a wider domain; QuantLib's, extrapolated, gives 10.119456


def barrier_option(sign: int, rtol: float = 1e-6) -> pc.Price:
    claim = pc.Claim(4, lambda s: np.maximum(sign * (s.V - 70), 0), barrier=60)
    return pc.price(pc.Firm(100, 0.2, 0.05), claim, pc.PDE(rtol))


def longstaff_schwartz(grid: tuple[int, int, int] | None = None) -> pc.Price:
    firm = pc.Firm(2, 0.2, pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
    bond = pc.Claim(10, 1, barrier=1, recovery=lambda s: 0.5 * s.bond(10))
    return pc.price(firm, bond, pc.PDE(grid=grid and pc.Grid(*grid)))
