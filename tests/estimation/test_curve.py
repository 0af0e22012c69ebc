import numpy as np
import pytest

import pdecredit as pc
from pdecredit.estimation import par_yield, zero_curve

MATURITIES = np.array([1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30])


def test_flat_par_yields_are_a_flat_curve():
    """Semiannual y is 2 ln(1 + y/2) when compounded continuously."""
    curve = zero_curve([10, 0.5, 2], [0.06] * 3)
    assert isinstance(curve, pc.ZeroCurve)
    assert curve.zero_rate([0.1, 4, 40]) == pytest.approx([2 * np.log(1.03)] * 3, rel=1e-12)
    assert par_yield(2 * np.log(1.03), 7) == pytest.approx(0.06, rel=1e-13)
    assert zero_curve(3, 0.06, frequency=1).zero_rate(1) == pytest.approx(np.log(1.06))


@pytest.mark.parametrize("seed", range(10))
def test_every_bond_is_worth_par(seed):
    random = np.random.default_rng(seed)
    level, slope = random.uniform(-0.005, 0.12), random.uniform(-0.02, 0.02)
    yields = level + slope * np.exp(-MATURITIES / 3) + random.normal(0, 3e-4, MATURITIES.size)
    curve = zero_curve(MATURITIES, yields)
    for years, coupon in zip(MATURITIES, yields, strict=True):
        annuity = (
            years * curve.bond(years)
            if years < 0.5
            else curve.bond(np.arange(0.5, years + 0.1, 0.5)).sum() / 2
        )
        assert coupon * annuity + curve.bond(years) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("maturities", "yields", "message"),
    [
        ([1, 2], [5.0, 5.1], "divide by 100"),
        ([1, 1], [0.05, 0.06], "1 twice"),
        ([1, 2], [0.05], "one length"),
        ([0, 2], [0.05, 0.05], r"maturities\[0\]"),
        ([1, 10, 10.5], [0.01, 0.01, 0.5], "no curve"),
    ],
)
def test_bad_input(maturities, yields, message):
    with pytest.raises(pc.InputError, match=message):
        zero_curve(maturities, yields)
