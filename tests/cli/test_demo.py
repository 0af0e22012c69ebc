import numpy as np
import pytest


def test_the_demo_prices_its_bond(run):
    """99.07927264 is from Chebyshev collocation. The yield must discount the payments to the price."""
    demo = run("demo", "--json").json
    assert demo["price"] == pytest.approx(99.07927264, rel=1e-6)
    assert demo["error"] < 1e-4 and demo["delta"] > 0 > demo["rate_delta"]
    for price, rate in (
        (demo["price"], demo["yield"]),
        (demo["riskless_price"], demo["yield"] - demo["spread_bp"] / 1e4),
    ):
        discounts = (1 + rate / 2) ** -np.arange(1, 21)
        assert 3.9375 * discounts.sum() + 100 * discounts[-1] == pytest.approx(price, rel=1e-10)

    again = run("demo")
    assert all(word in again.out for word in ("99.079", "error", "yield", "spread", "gamma", "theta", "time"))
    assert again.err == ""
