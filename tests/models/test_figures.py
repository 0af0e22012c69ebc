"""Published and independently computed figures, each to the digits that it was given with."""

import math

import pytest
from scipy.special import ndtr

import pdecredit as pc
from pdecredit import models

MERTON = models.Merton(value=100, volatility=0.2, rate=0.05)
COVENANT = models.BlackCox(value=100, volatility=0.2, rate=0.05, barrier=60)
SLOW_RATES = pc.Vasicek(r0=0.05, speed=0.1, mean=0.06, volatility=0.015)
FAST_RATES = pc.Vasicek(r0=0.04, speed=1.0, mean=0.06, volatility=0.001**0.5)


def shown(figure: str):
    """What rounds to the figure."""
    return pytest.approx(float(figure), abs=0.51 * 10.0 ** -len(figure.partition(".")[2]), rel=0)


def test_merton():
    assert MERTON.equity(70, 4) == shown("43.8038477")
    assert MERTON.debt(70, 4) == shown("56.1961523")
    assert 1e4 * MERTON.spread(70, 4) == shown("49.117")
    assert 1e4 * MERTON.price(models.ZeroBond(face=70, maturity=4)).spread == shown("49.117")
    assert MERTON.tranches(50, 30, 4).junior == shown("22.29211040285")


def test_merton_implied_volatility():
    volatility = models.Merton(value=100, volatility=1, rate=0.03).implied_volatility(40, 50, 5)
    assert volatility == shown("0.334135473")
    firm = models.Merton(value=100, volatility=volatility, rate=0.03)
    assert 1e4 * firm.spread(50, 5) == shown("146.29")
    assert firm.debt(30, 5) == shown("25.3229358")
    assert 1e4 * firm.spread(30, 5) == shown("38.97")


def test_black_cox():
    assert COVENANT.barrier_probability(70, 4) == shown("0.1337355949")
    assert COVENANT.default_probability(70, 4) == shown("0.1569071656")
    assert COVENANT.equity(70, 4) == shown("43.2992097455")
    untested = models.LongstaffSchwartz(value=100, volatility=0.2, rate=0.05, barrier=60, recovery=0)
    assert untested.debt(70, 4) == shown("49.6466116")


def test_the_figure_that_circulates_for_black_cox_has_a_wrong_sign():
    def probability(rate_in_reflected_term: float) -> float:
        direct = ndtr((math.log(0.6) - (0.05 - 0.02) * 4) / 0.4)
        return direct + 0.6**1.5 * ndtr((math.log(0.6) + (rate_in_reflected_term - 0.02) * 4) / 0.4)

    assert probability(-0.05) == shown("0.0686")
    assert probability(0.05) == pytest.approx(COVENANT.barrier_probability(70, 4), rel=1e-13)


def test_black_cox_with_a_rising_barrier():
    """By quadrature of the exact density."""
    terms = {"value": 100, "volatility": 0.2, "rate": 0.05, "barrier": 60, "barrier_growth": 0.06}
    assert models.BlackCox(**terms).debt(70, 4) == shown("56.32816749")
    costly = models.BlackCox(**terms, payout=0.02, maturity_recovery=0.7, barrier_recovery=0.5)
    assert costly.debt(70, 4) == shown("51.91289911")


def test_the_consol():
    consol = models.BlackCoxConsol(value=100, volatility=0.2, rate=0.05)
    assert consol.default_level(4) == pytest.approx(4 / (0.05 + 0.2**2 / 2), rel=1e-14)


def test_leland():
    firm = models.Leland(value=100, volatility=0.2, rate=0.06, tax_rate=0.35, barrier_recovery=0.5)
    assert firm.default_level(6.5) == shown("52.8125")
    assert firm.debt(6.5) == shown("96.2652674")
    assert firm.equity(6.5) == shown("32.1764715")
    assert firm.price(models.PerpetualBond(face=100, coupon=0.065)).price == shown("96.2652674")


def test_leland_toft():
    firm = models.LelandToft(
        value=100, volatility=0.2, rate=0.075, payout=0.07, tax_rate=0.35, barrier_recovery=0.5
    )
    debt = {"face": 50, "maturity": 10, "coupon_flow": 4.35}
    assert firm.default_level(**debt) == shown("35.6780457")
    assert firm.debt(**debt) == shown("51.3273636")
    assert firm.equity(**debt) == shown("61.6216580")


def test_geske():
    """By quadrature of the exact density."""
    assert models.Geske(value=100, volatility=0.2, rate=0.05).equity([25, 70], [1.5, 4]) == shown(
        "22.09965845"
    )


def test_the_callable_convertible():
    """By quadrature of the exact density."""
    firm = models.BrennanSchwartz(value=100, volatility=0.2, rate=0.05)
    assert firm.debt(70, 4, conversion=0.5, call_price=80) == shown("60.96502851")


def test_kou_and_wang():
    """Their process rises to 0.3; ln V is its mirror image, with the drift -0.1."""
    jumps = {"jump_intensity": 3, "p_up": 0.5, "eta_up": 1 / 0.03, "eta_down": 1 / 0.02}
    compensator = 3 * (0.5 / (1 - 0.03) + 0.5 / (1 + 0.02) - 1)
    firm = models.ZhouDoubleExponential(
        value=math.exp(0.3), volatility=0.2, rate=0, payout=0.1 - 0.02 - compensator, barrier=1, **jumps
    )
    assert firm.default_probability(1) == shown("0.25584304")


def test_madan_unal():
    """By quadrature of the exact density."""
    firm = models.MadanUnal(value=2, volatility=0.3, rate=0.05, barrier=1, intensity_scale=0.01)
    assert 1 - firm.default_probability(5) == shown("0.5005911340")


def test_the_cir_intensity():
    firm = models.CIRIntensity(intensity=0.02, speed=0.5, mean=0.03, volatility=0.1, rate=0.05)
    assert firm.survival(5) == shown("0.8776567191")
    assert (firm.recovery, firm.coupon_recovery) == (0.44, 0)


def test_merton_with_gaussian_rates_and_ikeda():
    firm = models.Ikeda(value=100, volatility=0.2, rate=SLOW_RATES, correlation=0.3)
    assert firm.debt(90, 10) == shown("48.38784178")
    fixed, floating, differential = firm.financing(50, 10)
    assert (fixed, floating, 1e4 * differential) == (
        shown("93.9283995"),
        shown("53.9193458"),
        shown("37.1658"),
    )


@pytest.mark.parametrize(
    ("rate", "maturity", "correlation", "figures"),
    [
        (FAST_RATES, 10, -0.25, ("0.12120305", "0.12496769", "0.11755245")),
        (SLOW_RATES, 20, 0.5, ("0.36516732", "0.40265208", "0.43691857")),
    ],
)
def test_longstaff_schwartz(rate, maturity, correlation, figures):
    firm = models.LongstaffSchwartz(
        value=2, volatility=0.2, rate=rate, correlation=correlation, barrier=1, recovery=0.5
    )
    methods = (pc.IntegralEquation(rtol=1e-9), pc.LS1995(200), pc.LS1995(200, corrected_variance=True))
    for method, figure in zip(methods, figures, strict=True):
        quote = firm.price(models.ZeroBond(face=1, maturity=maturity), method)
        assert quote.default_probability == shown(figure)
        assert quote.price == pytest.approx(rate.bond(maturity) * (1 - 0.5 * float(figure)), rel=1e-8)


def test_the_spreadsheet_of_kurt_hess():
    rate = pc.Vasicek(r0=0.07, speed=1.0, mean=0.06, volatility=0.001**0.5)
    firm = models.LongstaffSchwartz(value=1.1, volatility=0.2, rate=rate, correlation=-0.25, barrier=1)
    quote = firm.price(models.ZeroBond(face=1, maturity=2), pc.LS1995(steps=10))
    assert quote.default_probability == shown("0.6073384211699")


@pytest.mark.parametrize(
    ("rate", "price"), [(0.06, 0.5261496088268), (pc.Vasicek(0.06, 0.1, 0.06, 0.015), 0.5316520270128)]
)
def test_collin_dufresne_goldstein(rate, price):
    """By Laplace inversion, and by Chebyshev collocation."""
    leverage = {"barrier": 35, "speed": 0.18, "target_distance": 0.6, "rate_sensitivity": 2.8}
    firm = models.CollinDufresneGoldstein(
        value=100, volatility=0.2, rate=rate, payout=0.03, correlation=-0.2, **leverage
    )
    quote = firm.price(models.ZeroBond(face=1, maturity=10), pc.IntegralEquation(rtol=1e-8))
    assert quote.price == pytest.approx(price, abs=3e-8)
    assert firm.coupon_recovery == 0


def test_briys_de_varenne():
    """By a change of numeraire and clock."""
    terms = {"barrier_fraction": 0.8, "barrier_recovery": 0.8, "maturity_recovery": 0.7, "correlation": -0.25}
    firm = models.BriysDeVarenne(value=100, volatility=0.2, rate=pc.Vasicek(0.05, 0.2, 0.06, 0.02), **terms)
    assert firm.debt(90, 5) == shown("61.74515092")


def test_the_credit_default_swap():
    assert 1e4 * COVENANT.price(models.CreditDefaultSwap(maturity=5, recovery=0.4)).spread == shown(
        "213.1632"
    )


def test_the_recoveries_of_altman_and_kishore():
    names = ("senior_secured", "senior_unsecured", "senior_subordinated", "junior_subordinated")
    swaps = [models.CreditDefaultSwap(maturity=5, recovery=name) for name in names]
    assert [swap.recovery for swap in swaps] == [0.58, 0.48, 0.34, 0.31]
