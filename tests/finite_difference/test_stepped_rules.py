"""Coefficients that jump at a level of V, where that level is hard to keep on a node."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import pdecredit as pc

RATE = 0.05


@pytest.mark.parametrize("level", [60.2, 61.0, 99.0, 130.0])
def test_a_volatility_that_steps_near_the_barrier(level):
    """1 paid at default is a power of V above the step and two powers below, matched in value and slope."""
    below, above = 0.4, 0.15
    low, high = (-2 * RATE / volatility**2 for volatility in (below, above))
    matching = [
        [1, 1, 0],
        [level / 60, (level / 60) ** low, -1],
        [level / 60, low * (level / 60) ** low, -high],
    ]
    linear, power, outer = np.linalg.solve(matching, [1, 0, 0])
    exact = outer * (100 / level) ** high if level < 100 else linear * 100 / 60 + power * (100 / 60) ** low

    firm = pc.Firm(100, lambda s: np.where(level > s.V, below, above), RATE)
    price = pc.price(firm, pc.Claim(math.inf, barrier=60, recovery=1))
    assert abs(price.value - exact) <= min(price.error, 1e-6 * exact)


@pytest.mark.parametrize(("level", "growth", "rtol"), [(90, 0.03, 1e-6), (120, 0.03, 1e-6), (66, 0.05, 1e-4)])
def test_a_step_up_coupon_that_moves_against_the_barrier(level, growth, rtol):
    """The flow is paid while V is above the level: the method of images gives that chance at each time."""
    volatility, barrier, years = 0.25, 50, 5
    drift, start = RATE - growth - volatility**2 / 2, math.log(100 / barrier)

    def paying(t):
        gap, spread = max(math.log(level / barrier) - growth * t, 0), volatility * math.sqrt(t)
        direct, image = (norm.cdf((origin + drift * t - gap) / spread) for origin in (start, -start))
        return math.exp(-RATE * t) * (direct - math.exp(-2 * drift * start / volatility**2) * image)

    exact = quad(paying, 0, years, epsabs=1e-12, epsrel=1e-12)[0]
    claim = pc.Claim(
        years, barrier=lambda s: barrier * np.exp(growth * s.t), coupon_flow=lambda s: level < s.V
    )
    price = pc.price(pc.Firm(100, volatility, RATE), claim, pc.PDE(rtol))
    assert abs(price.value - exact) <= min(price.error, rtol * exact)
