import pickle

import numpy as np
import pytest
from scipy.special import ndtr

import pdecredit as pc
from pdecredit.estimation import fit_cds


def test_one_swap_gives_back_the_flat_volatility():
    """The closed form of Black-Cox at σ = 0.2 gives 213.1632 bp and the probability below."""
    fit = fit_cds([5], [0.02131632], 100, 60, 0.05)
    assert fit.volatilities == pytest.approx([0.2], abs=1e-7)
    exact = pc.models.BlackCox(value=100, volatility=0.2, rate=0.05, barrier=60).barrier_probability(1, 5)
    assert fit.default_probabilities == pytest.approx([exact], rel=2e-6)


@pytest.mark.parametrize("unit", [1, 1e9])
def test_stepped_volatilities_are_recovered_from_spreads_on_the_variance_clock(unit):
    """With the barrier growing at the rate, ln(V/K) is Brownian, with drift -1/2, in total variance."""
    knots, volatilities, rate, distance = [0, 1, 3, 5], np.array([0.35, 0.18, 0.26]), 0.04, np.log(2)
    edges = np.linspace(0, 5, 40_001)
    variance = np.interp(edges[1:], knots, np.r_[0, np.cumsum(volatilities**2 * np.diff(knots))])
    deviation = np.sqrt(variance)
    hit = ndtr(deviation / 2 - distance / deviation) + 2 * ndtr(-deviation / 2 - distance / deviation)
    middle = edges[1:] - edges[1] / 2
    defaults = np.diff(hit, prepend=0) * np.exp(-rate * middle)
    premiums = defaults * (middle % 0.25)
    premiums[1999::2000] += (0.25 * (1 - hit) * np.exp(-rate * edges[1:]))[1999::2000]
    spreads = [0.6 * defaults[middle < end].sum() / premiums[middle < end].sum() for end in knots[1:]]

    fit = fit_cds(knots[:0:-1], spreads[::-1], 2 * unit, unit, rate, barrier_growth=rate)
    assert fit.volatilities == pytest.approx(volatilities, rel=1e-5)
    assert fit.model_spreads == pytest.approx(spreads, rel=1e-6)
    copy = pickle.loads(pickle.dumps(fit))
    survival = pc.price(copy.firm(), copy.claim(4, payoff=1), pc.IntegralEquation()).value
    assert survival == pytest.approx(np.exp(-4 * rate) * (1 - hit[31_999]), rel=1e-5)
    assert list(fit.to_frame().index) == knots[1:]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spreads": [0.05, 0.002]}, "no volatility gives the 3-year spread of 20 bp.*lower the barrier"),
        ({"spreads": [120, 150]}, "spreads must be in decimals"),
        ({"spreads": [0.01, -0.01]}, r"spreads\[1\] must be positive"),
        ({"maturities": [3, 3]}, "has 3 twice"),
        ({"barrier": 1}, "the firm is in default"),
        ({"recovery": 1}, "a default costs nothing"),
        ({"rate": pc.Vasicek(0.04, 1, 0.05, 0.01)}, "a number or a ZeroCurve"),
    ],
)
def test_bad_input(change, message):
    arguments = {"maturities": [1, 3], "spreads": [0.01, 0.012], "value": 1, "barrier": 0.4, "rate": 0.04}
    with pytest.raises(pc.InputError, match=message):
        fit_cds(**arguments | change)
