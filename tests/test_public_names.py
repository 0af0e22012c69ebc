"""The public names are a promise. public_names.txt lists them, so that none comes or goes unnoticed.

After a deliberate change: python tests/test_public_names.py > tests/public_names.txt
"""

import dataclasses
import inspect
import pkgutil
from pathlib import Path

import pytest
import typer.main

import pdecredit as pc
from pdecredit._cli import app
from pdecredit.files._reading import Options
from pdecredit.files._terms import KINDS

PACKAGES = [pc, pc.estimation, pc.files, pc.models, pc.pde, pc.plots]


def public(names):
    return [name for name in names if not name.startswith("_")]


def arguments(function):
    """In their order, which callers rely on up to the star."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        if each.name not in ("self", "cls") and not each.name.startswith("_"):
            words.append({each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "") + each.name)
    return f"({', '.join(words)})"


def described(name, item):
    if not inspect.isclass(item):
        return name + (arguments(item) if inspect.isfunction(item) else "")
    own = [kind for kind in item.__mro__ if kind.__module__.startswith("pdecredit")]
    fields = {each.name for each in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else set()
    members = sorted(public({member for kind in own for member in vars(kind)} - fields))
    built = arguments(item.__init__) if fields else ""
    return f"{name}{built}: {' '.join(described(each, getattr(item, each)) for each in members)}".rstrip(": ")


def unexported_results():
    """What the public functions return without its class having a public name."""
    firm, claim = pc.Firm(100, 0.2, 0.05), pc.Claim(1, payoff=70)
    merton, bond = (
        pc.models.Merton(value=100, volatility=0.2, rate=0.05),
        pc.models.ZeroBond(face=70, maturity=1),
    )
    return {
        "compare()": pc.compare(firm, claim, [pc.MonteCarlo(100, seed=0)]),
        "MonteCarlo.sample_paths()": pc.MonteCarlo(seed=0).sample_paths(firm, claim),
        "models.Model.parameters()[0]": merton.parameters()[0],
        "models.ZeroBond.schedule": bond.schedule,
        "models.Merton.tranches()": merton.tranches(50, 20, 1),
        "models.Merton.replication()": merton.replication(70, 1),
        "models.Geske.defaults()": pc.models.Geske(value=100, volatility=0.2, rate=0.05).defaults([70], [1]),
        "models.Ikeda.financing()": pc.models.Ikeda(value=100, volatility=0.2, rate=0.05).financing(50, 1),
    }


def interface():
    for package in PACKAGES:
        for name in sorted(package.__all__):
            yield described(f"{package.__name__}.{name}", getattr(package, name))
    for call, result in unexported_results().items():
        yield described(f"pdecredit.{call} -> ", type(result))
    yield f"models: {' '.join(pc.models.MODELS)}"
    yield f"products: {' '.join(pc.models.PRODUCTS)}"
    yield f"terms: {' '.join(sorted(KINDS))}"
    yield f"options of the reader: {' '.join(sorted(Options.__annotations__))}"
    for name, command in typer.main.get_command(app).commands.items():
        flags = [
            flag for each in command.params for flag in each.opts + each.secondary_opts if flag[0] == "-"
        ]
        yield " ".join(["$ pdecredit", name, *sorted(flags)])


def test_the_interface_is_the_one_promised():
    assert list(interface()) == Path(__file__).with_name("public_names.txt").read_text().splitlines()


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_nothing_else_looks_public(package):
    modules = [module.name for module in pkgutil.iter_modules(package.__path__)]
    assert set(public([*vars(package), *modules])) <= set(package.__all__)


if __name__ == "__main__":
    print(*interface(), sep="\n")
