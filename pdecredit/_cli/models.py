"""`pdecredit models`."""

import inspect
from typing import Annotated, Any

import typer

from .._base import checks
from .._base.display import frame
from .._base.errors import InputError
from . import case, options, output

_SHARED = {
    "model": "One of the models",
    "product": "One of the products; by default the one that the other parameters imply",
    "rate_model": "flat (the default), vasicek, cir or hull_white; rate is then today's short rate",
    "rate_speed": "Of a random rate's reversion",
    "rate_mean": "Of Vasicek or CIR, under the pricing measure",
    "rate_volatility": "Of a random rate",
    "curve_times": "With curve_rates, a zero curve in place of rate: a list of years",
    "curve_rates": "Continuously compounded zero rates",
    "method": "auto (the default), pde, integral_equation, monte_carlo, ls1995 or cdg2001",
    "rtol": "The tolerance of the PDE or of the integral equation",
    "grid": "A recipe for the PDE: the path of a TOML file, or one of {recipes}",
    "paths": "Of Monte Carlo",
    "seed": "Of Monte Carlo; 0 by default",
}


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One model or product.")] = None,
    as_json: options.Json = False,
    as_csv: case.Csv = False,
) -> None:
    """List the models, the products and their parameters."""
    from ..files._layout import key
    from ..models import MODELS, PRODUCTS

    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    known: dict[str, Any] = {**MODELS, **PRODUCTS}
    wanted = known if name is None else [checks.choice("NAME", key(name), known)]
    about = {each: _about(known[each]) for each in wanted}
    if as_json:
        groups = {"models": MODELS, "products": PRODUCTS}
        output.print_json(
            {group: {each: about[each] for each in about if each in own} for group, own in groups.items()}
        )
    elif as_csv:
        rows = [(each, *row.values()) for each in about for row in about[each]["parameters"]]
        headings = ("owner", "parameter", "required", "default", "description")
        output.print_csv(frame(dict(zip(headings, zip(*rows, strict=True), strict=True))))
    elif name is None:
        _list(about)
    else:
        _explain(*about.popitem())


def _about(kind: Any) -> dict[str, Any]:
    from ..files._case import product_names

    parameters = [
        {
            "name": each.name,
            "required": each.required,
            "default": each.default,
            "description": each.description
            + (f" ({', '.join(map(str, each.choices))})" if each.choices else ""),
        }
        for each in kind.parameters()
    ]
    products = {"products": product_names(kind)} if hasattr(kind, "products") else {}
    summary = " ".join((inspect.getdoc(kind) or "").split("\n\n")[0].split())
    return {"description": summary, **products, "parameters": parameters}


def _list(about: dict[str, dict[str, Any]]) -> None:
    from ..files._recipes import shipped_recipes

    for heading, is_model in (("Models", True), ("Products", False)):
        output.print_definitions(
            f"{heading}; [these] may be left out",
            {
                name: f"{own['description']}\n"
                + " ".join(
                    row["name"] if row["required"] else f"[{row['name']}]" for row in own["parameters"]
                )
                for name, own in about.items()
                if ("products" in own) == is_model
            },
        )
    recipes = ", ".join(shipped_recipes())
    output.print_definitions(
        "Choices, rates and methods", {name: text.format(recipes=recipes) for name, text in _SHARED.items()}
    )
    print("Each parameter is a flag, a key of a case file and a column of a book.")
    print("`pdecredit models NAME` explains those of one model or product.")


def _explain(name: str, about: dict[str, Any]) -> None:
    def need(row: dict[str, Any]) -> str:
        return (
            "required"
            if row["required"]
            else "optional"
            if row["default"] is None
            else f"default {row['default']}"
        )

    output.print_definitions(
        f"{name}: {about['description']}",
        {row["name"]: f"{row['description']}; {need(row)}" for row in about["parameters"]},
    )
    if "products" in about:
        print(f"Products: {', '.join(about['products'])}")
