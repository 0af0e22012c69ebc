"""Where a quote has a closed form, the PDE gives every one of its figures too."""

import pytest

import pdecredit as pc
from pdecredit import models

FLAT = {"value": 100, "volatility": 0.25, "rate": 0.05}
CURVE = FLAT | {"rate": pc.ZeroCurve([1, 3, 10], [0.02, 0.035, 0.05])}
RANDOM = FLAT | {"rate": pc.Vasicek(0.05, 0.2, 0.06, 0.015), "correlation": -0.3}
COSTS = {"barrier_recovery": 0.6, "maturity_recovery": 0.7, "payout": 0.02}
FRICTIONS = {"payout": 0.03, "tax_rate": 0.35, "barrier_recovery": 0.5}
KOU = {"barrier": 60, "jump_intensity": 0.5, "p_up": 0.3, "eta_up": 10, "eta_down": 4, "recovery_slope": 1}
ZERO = models.ZeroBond(face=70, maturity=2.3)
COUPON = models.CouponBond(face=70, coupon=0.06, maturity=1.8, frequency=1)
DATED = models.CouponBond(face=70, coupon=0.06, settlement="2024-03-07", maturity="2026-06-15")
FLOATING = models.FloatingBond(face=70, margin=0.01, maturity=2.3, frequency=1)
SWAP = models.CreditDefaultSwap(face=100, maturity=2.3, frequency=1, debt=70)

CASES = [
    (models.Merton(**RANDOM, payout=0.02, maturity_recovery=0.6), ZERO),
    (models.Merton(**CURVE), SWAP),
    (models.BlackCox(**FLAT, **COSTS, barrier=60, barrier_growth=0.03), DATED),
    (models.BlackCox(**FLAT, **COSTS, barrier=60), FLOATING),
    (models.BlackCox(**FLAT, barrier=60), SWAP),
    (models.BriysDeVarenne(**RANDOM, **COSTS, barrier_fraction=0.8), ZERO),
    (models.BriysDeVarenne(**CURVE, **COSTS, barrier_fraction=0.8), FLOATING),
    (models.Leland(**FLAT, **FRICTIONS), models.PerpetualBond(face=60, coupon=0.07)),
    (models.LelandToft(**FLAT, **FRICTIONS), COUPON),
    (models.Geske(**FLAT, payout=0.02), COUPON),
    (models.BrennanSchwartz(**FLAT), models.ConvertibleBond(face=70, maturity=2.3, conversion=0.5)),
    (
        models.BrennanSchwartz(**FLAT),
        models.ConvertibleBond(face=70, maturity=2.3, conversion=0.5, call_price=80),
    ),
    (models.LongstaffSchwartz(**FLAT, barrier=60, coupon_recovery=0.2), FLOATING),
    (models.RandomBarrier(**CURVE, barrier=60, barrier_volatility=0.1), COUPON),
    (models.ZhouDoubleExponential(**FLAT, **KOU), ZERO),
    (models.MadanUnal(**FLAT, barrier=50, intensity_scale=0.01), SWAP),
    (models.CIRIntensity(intensity=0.02, speed=0.5, mean=0.03, volatility=0.1, rate=0.05), COUPON),
]


@pytest.mark.parametrize(("model", "product"), CASES, ids=lambda each: type(each).__name__)
def test_the_pde_agrees_with_the_closed_form(model, product):
    exact, solved = model.price(product), model.price(product, pc.PDE())
    assert (exact.method, solved.method) == ("closed form", "PDE")
    assert solved.price == pytest.approx(exact.price, abs=3 * (solved.error + exact.error))
    assert solved.spread == pytest.approx(exact.spread, abs=2e-6)
    assert solved.survival == pytest.approx(exact.survival, abs=2e-6)
    assert solved.default_probability == pytest.approx(exact.default_probability, rel=2e-6, abs=2e-8)
    for name in ("delta", "gamma", "theta", "rate_delta", "vega"):
        assert getattr(solved, name) == pytest.approx(getattr(exact, name), rel=1e-3), name
