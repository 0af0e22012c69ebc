import shutil
import tomllib
from pathlib import Path

import pytest

import pdecredit as pc
from pdecredit.files import _recipes, read_grid

ROOT = Path(__file__).parents[2]


def test_the_stored_recipe_of_version_1():
    scheme = pc.pde.Scheme.modified_craig_sneyd(0.4, damping=1)
    expected = pc.PDE(grid=pc.Grid(120, 30, 60), scheme=scheme)
    assert read_grid(ROOT / "tests/files/samples/recipe_v1.toml") == expected


@pytest.mark.parametrize("path", sorted(ROOT.glob("grids/*.toml")), ids=lambda path: path.stem)
def test_each_recipe_prices_within_its_error(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    merton, zero = (
        pc.models.Merton(value=100, volatility=0.2, rate=0.05),
        pc.models.ZeroBond(face=70, maturity=4),
    )
    quote = merton.price(zero, read_grid(path.stem))
    assert abs(quote.price - merton.debt(70, 4)) <= quote.error < 0.1


def test_a_folder_of_ones_own_goes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_grid("grids/quick.toml") == read_grid("Quick") == pc.PDE(rtol=1e-4)
    Path("grids").mkdir()
    Path("grids/quick.toml").write_text("version = 1\nrtol = 0.01")
    assert read_grid("grids/quick.toml") == read_grid("quick") == pc.PDE(rtol=0.01)


@pytest.mark.parametrize("packages", ["lib/python3.11/site-packages", "Lib/site-packages", "."])
def test_an_installed_package_finds_the_recipes(packages, tmp_path, monkeypatch):
    (shared,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["data-files"]
    shutil.copytree(ROOT / "grids", tmp_path / shared)
    monkeypatch.setattr(_recipes, "__file__", str(tmp_path / packages / "pdecredit/files/_recipes.py"))
    assert _recipes.shipped_recipes()["fine"] == tmp_path / shared / "fine.toml"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rtol = 1e-4", "start it with the line `version = 1`"),
        ("version = 2\nrtol = 1e-4", "upgrade pdecredit"),
        ("version = 1", "either a tolerance"),
        ("version = 1\nrtol = 1e-4\nspace = 100", "either a tolerance"),
        ("version = 1\nspcae = 100", "did you mean 'space'"),
        ("version = 1\nspace = 1.5", "space must be a whole number"),
        ("version = 1\nspace = 100000000000", "grid"),
        ("version = 1\n[grid]\nspace = 100", "no sections"),
        ("version = 1\nspace = 100\ntheta = 1", "theta belongs to a scheme"),
        ("version = 1\nspace = 100\nscheme = 'Crank-Nicholson'", "did you mean 'crank_nicolson'"),
        ("version = 1\nspace = 100\nscheme = 'theta_method'", "needs a theta"),
        ("version = 1\nspace = 100\nscheme = 'craig_sneyd'\ntheta = 1", "has no theta"),
    ],
)
def test_bad_recipes(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(pc.InputError, match=f"mine.toml: .*{message}"):
        read_grid(tmp_path / "mine.toml")


def test_an_unknown_name_gets_the_known_ones():
    with pytest.raises(pc.InputError, match=r"'coarse'.*did you mean 'fine'"):
        read_grid("fien")
