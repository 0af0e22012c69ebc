"""A down-and-out call in Heston's model, through the generic solver, checked by Fourier inversion.

dS/S = (rate - dividend) dt + √v dW,    dv = speed (mean - v) dt + vol_of_variance √v dZ
"""

import math

import numpy as np

from pdecredit import pde


def down_and_out_call(
    spot=100.0, strike=100.0, barrier=80.0, maturity=1.0, rate=0.05, dividend=0.0,
    variance=0.04, speed=1.5, mean=0.04, vol_of_variance=0.3, correlation=-0.7, rtol=1e-5,
):  # fmt: skip
    """The price, as a `pde.Estimate` with `.value` and `.error`.

    The unknown is price · spot / S. It stays bounded, so the grid in x = ln(S / barrier) can be short.
    """
    usual, covariance = max(variance, mean), correlation * vol_of_variance
    spread, today = math.sqrt(usual * maturity), math.log(spot / barrier)
    tail = -(vol_of_variance**2) * math.expm1(-speed * maturity) / (2 * speed)  # the scale of v's upper tail

    def forward(t, x):
        return spot * (np.exp(-dividend * t) - strike / barrier * np.exp(-rate * t - x))

    # Refinement cannot see the error of cutting the axes off, so they end far out.
    top = math.log(max(spot, strike) / barrier) + 4.5 * spread
    log_price = pde.Axis(
        0, top,
        diffusion=lambda t, x, v: v / 2, drift=lambda t, x, v: rate - dividend + v / 2,
        lower=pde.Dirichlet(0), upper=pde.Dirichlet(lambda t, v: forward(t, top)),
        grid_map=pde.Clustered(today / 2, spread), upwind=False,
    )  # fmt: skip
    variances = pde.Axis(
        0, (math.sqrt(usual) + math.sqrt(6 * tail)) ** 2,
        diffusion=lambda t, x, v: vol_of_variance**2 * v / 2,
        drift=lambda t, x, v: speed * (mean - v) + covariance * v,
        lower=pde.Degenerate(), grid_map=pde.Clustered(0, usual), upwind=False,
    )  # fmt: skip
    problem = pde.Problem(
        [log_price, variances],
        initial=lambda x, v: np.maximum(forward(0, x), 0),
        horizon=maturity,
        mixed=lambda t, x, v: covariance * v,
        reaction=-dividend,
    )
    return pde.solve_at(problem, today, variance, rtol=rtol, intervals=(12, 6), steps=8)


def plain_call(spot, rate, correlation):
    """The call without a barrier, by Lewis's integral, for the other defaults above."""
    from scipy.integrate import quad

    strike, variance, speed, mean, vol = 100, 0.04, 1.5, 0.04, 0.3

    def integrand(u):
        b = speed - correlation * vol * (0.5 + 1j * u)
        d = np.sqrt(b**2 + vol**2 * (u**2 + 0.25))
        ratio = (b + d - (b - d) * np.exp(-d)) / (2 * d)
        exponent = speed * mean * (b - d - 2 * np.log(ratio)) / vol**2
        exponent += variance * (u**2 + 0.25) * np.expm1(-d) / (2 * d * ratio)
        return np.exp(exponent + 1j * u * (math.log(spot / strike) + rate)).real / (u**2 + 0.25)

    return spot - math.sqrt(spot * strike * math.exp(-rate)) / math.pi * quad(integrand, 0, np.inf)[0]


if __name__ == "__main__":
    call = down_and_out_call()
    print(f"down-and-out call  {call.value:.6f} ± {call.error:.1e}, on {call.intervals} intervals at most")

    # With no drift and no correlation, the barrier takes away the call's mirror image.
    mirrored = plain_call(100, 0, 0) - 100 / 80 * plain_call(80**2 / 100, 0, 0)
    for name, solved, exact in (
        ("by reflection", down_and_out_call(rate=0, correlation=0), mirrored),
        ("a remote barrier", down_and_out_call(barrier=30), plain_call(100, 0.05, -0.7)),
    ):
        print(f"{name:<18} {solved.value:.6f} ± {solved.error:.1e}, against {exact:.6f}")
        assert abs(solved.value - exact) < 1e-5 * exact
