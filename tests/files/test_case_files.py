from pathlib import Path

import pytest

import pdecredit as pc
from pdecredit import models
from pdecredit.files import Case, read_case, read_grid

SAMPLES = Path(__file__).with_name("samples")
TEXT = (
    'version = 1\nmodel = "merton"\nvalue = 100\nvolatility = "20%"\nrate = 0.05\nface = 70\nmaturity = 4\n'
)
CASE = Case(models.Merton(value=100, volatility=0.2, rate=0.05), models.ZeroBond(face=70, maturity=4))


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="case.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return saved


def test_the_stored_case_of_version_1():
    rate = pc.HullWhite(pc.ZeroCurve([0.5, 2, 10], [0.04, 0.045, 0.05]), 0.1, 0.01)
    firm = {"value": 250, "volatility": 0.25, "payout": 0.03, "correlation": -0.2}
    dates = {"settlement": "2026-03-09", "maturity": "2036-06-15", "day_count": "actual/365"}
    assert read_case(SAMPLES / "case_v1.toml") == Case(
        models.LongstaffSchwartz(**firm, rate=rate, barrier=100, recovery=0.48),
        models.CouponBond(face=100, coupon=0.07875, frequency=4, **dates),
        read_grid(SAMPLES / "recipe_v1.toml"),
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (f"```toml\n{TEXT}```", "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        ("# Société\n" + TEXT.upper(), "cp1252"),
        (TEXT.replace('"20%"', "“20 %”").replace(" = ", "\xa0= "), "utf-8"),
    ],
)
def test_files_as_editors_save_them(saved, text, encoding):
    assert read_case(saved(text, encoding=encoding)) == CASE


@pytest.mark.parametrize("written", ["2030-06-15", "2030/06/15", "15 Jun 2030", "20300615"])
def test_dates_that_can_be_read_only_one_way(saved, written):
    product = read_case(saved(TEXT), maturity=written, settlement="2026-01-02").product
    assert product.maturity.isoformat() == "2030-06-15"


def test_later_files_and_terms_go_first(saved):
    longer = saved("version = 1\nmaturity = 9\nface = 1", "longer.toml")
    assert read_case(saved(TEXT), longer, face="80").product == models.ZeroBond(face=80, maturity=9)


def test_another_model_rate_or_method_leaves_the_old_ones_terms_behind(saved):
    vasicek = "rate_model = 'vasicek'\nrate_speed = 1\nrate_mean = 0.06\nrate_volatility = 0.01\n"
    path = saved(TEXT.replace("merton", "black_cox") + "barrier = 60\nrtol = 1e-4\n" + vasicek)
    assert read_case(path, model="merton", rate_model="flat", method="auto") == CASE
    assert read_case(path, barrier_fraction=0.5).model.barrier is None
    assert read_case(path, paths=1000).method == pc.MonteCarlo(1000, seed=0)
    assert read_case(path, grid="precise").method == pc.PDE(1e-8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "", "start it with the line `version = 1`"),
        ("version = 1", "version = 2", "upgrade pdecredit"),
        ("version = 1", "version = true", "version is True"),
        ("volatility", "volatilty", "did you mean 'volatility'"),
        ('"20%"', "20%", "line 4, 'volatility = 20%', is not valid TOML"),
        ('"20%"', "true", "volatility must be"),
        ('"20%"', "nan", "volatility must be a finite number"),
        ("face = 70", "face = 70\nface = 80", "given twice"),
        ("face = 70", "face = 70\nFace = 80", "given twice"),
        ("face = 70", "[product]\nface = 70", r"remove the line \[product\]"),
        ("face = 70", "face = 70\nbarrier = 60", "barrier has no use"),
        ("face = 70", "face = 70\nrtol = 1e-4\ngrid = 'fine'", "not both"),
        ("rate = 0.05", "curve_times = [1, 2]", "needs curve_rates"),
        ('"merton"', "3", "model must be one of"),
        (TEXT, "", "the file is empty"),
    ],
)
def test_mistakes_are_named(saved, old, new, message):
    with pytest.raises(pc.InputError, match=message):
        read_case(saved(TEXT.replace(old, new)))


def test_text_is_never_evaluated(saved):
    with pytest.raises(pc.InputError, match="face must be a number"):
        read_case(saved(TEXT.replace("70", '"7 * 10"')))
