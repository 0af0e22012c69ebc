import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def zeros():
    """A book of Merton zeros, each with another firm value."""

    def zeros(rows):
        terms = {"model": "merton", "volatility": 0.2, "rate": 0.05, "face": 70, "maturity": 4}
        return pd.DataFrame(
            {"id": [f"{n:03}" for n in range(rows)], "value": np.linspace(60, 200, rows), **terms}
        )

    return zeros


@pytest.fixture
def merton():
    """Merton's (1974) formula for that book, written out."""
    from scipy.stats import norm

    def merton(value, volatility=0.2, rate=0.05, face=70, maturity=4):
        spread = volatility * np.sqrt(maturity)
        d2 = (np.log(value / face) + rate * maturity) / spread - spread / 2
        return value * norm.cdf(-d2 - spread) + face * np.exp(-rate * maturity) * norm.cdf(d2)

    return merton


@pytest.fixture(scope="session")
def trades():
    """Prices of two bonds that wander below par, with their rows mixed."""
    steps = np.random.default_rng(6).normal(0, 0.5, (12, 2)).cumsum(axis=0)
    return pd.DataFrame(
        {
            "id": ["007", "B"] * 12,
            "time": np.repeat(np.arange(12) / 52, 2),
            "price": (steps + np.array([93, 88])).ravel(),
        }
    )
