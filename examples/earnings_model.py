"""A process of your own, through the generic solver: earnings that revert, and default at a floor on them.

    dE = speed (normal - E) E dt + volatility E dW

The probability of default within t years solves u_t = ½ volatility² E² u_EE + speed (normal - E) E u_E,
with u = 1 on the floor.
"""

import numpy as np

from pdecredit import pde

speed, normal, volatility = 0.03, 10.0, 0.3
earnings, floor, years, rate, recovery = 8.0, 4.0, 5.0, 0.05, 0.4


def drift(t, E):
    return speed * (normal - E) * E


axis = pde.Axis(
    start=floor,
    end=80,  # far beyond the reach of earnings that are pulled back so hard
    diffusion=lambda t, E: 0.5 * (volatility * E) ** 2,
    drift=drift,
    lower=pde.Dirichlet(1),
    upper=pde.Neumann(0),
    grid_map=lambda fractions, start, end: start * (end / start) ** fractions,  # even in ln E
    upwind=False,
)
default = pde.solve_at(pde.Problem([axis], initial=0, horizon=years), earnings)
spread = -np.log(1 - (1 - recovery) * default.value) / years
print(f"default within {years:g} years  {default.value:.7f} ± {default.error:.1e}")
print(f"a zero of face 100      {100 * np.exp(-(rate + spread) * years):.4f}, at {1e4 * spread:.1f} bp")

# The check: Heun's steps in ln(E / floor), weighted by the chance that a Brownian bridge stays above 0.
random, paths, steps = np.random.default_rng(1), 100_000, 100
step, x, alive = years / steps, np.full(paths, np.log(earnings / floor)), np.ones(paths)


def log_drift(x):
    return speed * (normal - floor * np.exp(x)) - volatility**2 / 2


for _ in range(steps):
    guess = x + log_drift(x) * step + volatility * np.sqrt(step) * random.standard_normal(paths)
    after = guess + 0.5 * (log_drift(guess) - log_drift(x)) * step
    alive *= -np.expm1(-2 * np.maximum(x, 0) * np.maximum(after, 0) / (volatility**2 * step))
    x = after
simulated, standard_error = 1 - alive.mean(), alive.std() / np.sqrt(paths)
print(f"by simulation           {simulated:.4f} ± {standard_error:.1e}")
assert abs(simulated - default.value) < 4 * standard_error
