"""Bad input is named, and programs can build every model and product from their tables."""

import dataclasses
import pickle
import re

import numpy as np
import pytest

import pdecredit as pc
from pdecredit import models

FLAT = {"value": 100, "volatility": 0.2, "rate": 0.05}
MERTON = models.Merton(**FLAT)
ZERO = models.ZeroBond(face=70, maturity=4)
COUPON = {"face": 70, "coupon": 0.05, "maturity": 4}
CIR = pc.CIR(0.05, 0.3, 0.05, 0.1)
# One sound value for each name that any model or product requires.
VOCABULARY = FLAT | COUPON | {
    "barrier": 60, "barrier_fraction": 0.8, "barrier_volatility": 0.1, "payout": 0.06, "intensity": 0.02,
    "intensity_scale": 0.01, "speed": 0.2, "mean": 0.03, "target_distance": 0.6, "jump_intensity": 0.5,
    "jump_volatility": 0.2, "p_up": 0.3, "eta_up": 10, "eta_down": 4, "call_price": 72, "put_price": 65,
    "conversion": 0.4,
}  # fmt: skip


def built(kind):
    names = [each.name for each in kind.parameters() if each.required]
    return kind(**{name: VOCABULARY[name] for name in names + ["barrier"] * (kind is models.BlackCox)})


@pytest.mark.parametrize(("name", "kind"), [*models.MODELS.items(), *models.PRODUCTS.items()])
def test_everything_in_the_tables_can_be_built_from_its_parameters(name, kind):
    assert re.fullmatch("[a-z_]+", name) and kind.__name__ in models.__all__
    assert {each.name for each in kind.parameters()} == {each.name for each in dataclasses.fields(kind)}
    made = built(kind)
    assert pickle.loads(pickle.dumps(made)) == made == dataclasses.replace(made)
    with pytest.raises(dataclasses.FrozenInstanceError):
        made.face = 1
    for each in kind.parameters():
        for bad in (float("nan"), "many"):
            with pytest.raises(pc.InputError, match=each.name):
                dataclasses.replace(made, **{each.name: bad})


@pytest.mark.parametrize("kind", models.MODELS.values())
def test_every_model_makes_a_claim_of_each_of_its_products(kind):
    model = built(kind)
    assert isinstance(model.firm, pc.Firm)
    for product in map(built, kind.products):
        if isinstance(product, models.CreditDefaultSwap):
            product = dataclasses.replace(product, debt=70)
        assert model.claim(product).maturity == getattr(product, "maturity", np.inf)


def test_models_and_products_share_no_name_but_recovery():
    names = lambda table: {each.name for kind in table.values() for each in kind.parameters()}
    assert names(models.MODELS) & names(models.PRODUCTS) == {"recovery"}


BAD = {
    "volatility must be positive": lambda: models.Merton(**FLAT | {"volatility": 0}),
    r"value\[1\] must be positive": lambda: models.Merton(**FLAT | {"value": [1, -1]}),
    r"correlation must be in \[-1, 1\]": lambda: models.Merton(**FLAT, correlation=2),
    "shapes that broadcast": lambda: models.Merton(**FLAT | {"value": [1, 2]}).debt([1, 2, 3], 1),
    "value holds 2 numbers": lambda: models.Merton(**FLAT | {"value": [1, 2]}).price(ZERO),
    "face must be one number": lambda: models.ZeroBond(face=[1, 2], maturity=1),
    "one of barrier and barrier_fraction": lambda: models.BlackCox(**FLAT),
    "did you mean 'senior_secured'": lambda: models.CreditDefaultSwap(maturity=1, recovery="senior_secure"),
    "tax_rate must be below 1": lambda: models.Leland(**FLAT, tax_rate=1),
    "rate must be positive": lambda: models.Leland(**FLAT | {"rate": 0}),
    "rate must be a number in this model": lambda: models.Geske(**FLAT | {"rate": CIR}),
    "no closed form when rate is a CIR": lambda: models.Merton(**FLAT | {"rate": CIR}).debt(70, 4),
    "no closed form with a payout": lambda: models.BrennanSchwartz(**FLAT, payout=0.01).debt(70, 4, 0.5),
    "no closed form under lognormal jumps": lambda: built(models.Zhou).spread(4),
    "no volatility gives the price 60": lambda: MERTON.implied_volatility(60, 70, 4),
    "amount must be below": lambda: models.Ikeda(**FLAT).financing(100, 4),
    "times must rise": lambda: models.Geske(**FLAT).debt([1, 2], [2, 1]),
    "lists of one length": lambda: models.Geske(**FLAT).debt([1, 2], [2]),
    "no three shocks": lambda: dataclasses.replace(
        built(models.RandomBarrier), correlation=0.9, barrier_correlation=0.9, barrier_rate_correlation=-0.9
    ),
    "is not random": lambda: models.RandomBarrier(
        **FLAT, barrier=60, barrier_volatility=0.2, barrier_correlation=1
    ),
    "may depend only on s.t": lambda: models.BriysDeVarenne(
        **FLAT, barrier_fraction=0.5, payout=lambda s: 0.001 * s.V
    ).debt(70, 4),
    "does not price a ZeroBond": lambda: models.Leland(**FLAT).price(ZERO),
    "product must be one such as": lambda: MERTON.price("zero"),
    "method must be None or": lambda: MERTON.price(ZERO, "pde"),
    "give the swap the debt's face": lambda: MERTON.price(models.CreditDefaultSwap(maturity=5)),
    "need its face": lambda: MERTON.spreads([1, 2]),
    "did you mean 'face'": lambda: MERTON.spreads([1, 2], faec=70),
    "no term structure": lambda: models.Leland(**FLAT).spreads([1, 2]),
    "give today's date as settlement": lambda: models.ZeroBond(face=1, maturity="2030-01-01"),
    "after the settlement": lambda: models.ZeroBond(face=1, maturity="2020-01-01", settlement="2021-01-01"),
    "more than 12,000 payments": lambda: models.CouponBond(**COUPON | {"maturity": 20300101}).schedule,
    "frequency must be one of": lambda: models.CouponBond(**COUPON, frequency=5),
    "call_from must be before": lambda: MERTON.claim(
        models.CallableBond(**COUPON, call_price=70, call_from=4)
    ),
    "not one claim": lambda: MERTON.claim(models.CouponBond(**COUPON, treatment="portfolio")),
    "not a bond of its own": lambda: built(models.Geske).price(
        models.CouponBond(**COUPON, treatment="portfolio")
    ),
    "payments on dates": lambda: built(models.Geske).price(models.CouponBond(**COUPON, frequency=0)),
    "MonteCarlo gives no delta": lambda: MERTON.price(ZERO, pc.MonteCarlo(100, seed=1)).delta,
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises(pc.InputError, match=message):
        BAD[message]()


def test_leland_toft_refuses_a_rate_at_which_its_terms_cancel():
    """Down to the lowest rate that it takes, the debt is as good as linear in the rate."""
    firm = {"value": 100, "volatility": 0.2, "payout": 0.03, "tax_rate": 0.35, "barrier_recovery": 0.5}
    low, middle, high = models.LelandToft(**firm, rate=np.array([1e-5, 5e-5, 9e-5])).debt(40, 1, 3)
    assert low == pytest.approx(2 * middle - high, rel=1e-6)
    with pytest.raises(pc.InputError, match="rate must be at least 1e-05"):
        models.LelandToft(**firm, rate=1e-9)
