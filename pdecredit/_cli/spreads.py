"""`pdecredit spreads`."""

from typing import Annotated

import typer

from .._base import checks
from .._base.errors import InputError
from . import case, options, output
from .compiling import compile_notice

_MATURITIES = "0.5,1,2,3,5,7,10,15,20,30"


def spreads(
    context: typer.Context,
    words: case.Words = None,
    maturities: Annotated[str, options.flag("YEARS", f"Like 6m,1,5; by default {_MATURITIES}.")] = "",
    as_json: options.Json = False,
    as_csv: case.Csv = False,
    plot: options.Plot = None,
) -> None:
    """Give the term structure of a product's spreads.

    \b
      pdecredit spreads merton --value 100 --volatility 20% --rate 5% --face 70 --plot spreads.png

    The case is given as for `pdecredit price`; its own maturity is replaced by each of --maturities.
    """
    from ..files._case_file import Layer, stacked
    from ..files._terms import listed_values, typed
    from ..models import MODELS

    years = [typed("maturity", each) for each in listed_values("--maturities", maturities or _MATURITIES)]
    if not years or not all(isinstance(year, float) for year in years):
        raise InputError(f"--maturities must be years, like 6m,1,5, not {maturities!r}")
    longest = float(checks.numbers("--maturities", years, above=0).max())
    layers = case.layers(context, words)
    if "maturity" in layers[-1].terms:
        raise InputError("a term structure has many maturities: give them like --maturities 1,2,5")
    # Where default does not depend on the bond, neither does the spread on its face.
    model = MODELS.get(stacked(layers).terms.get("model", ""))
    face = {"face": 100.0} if model and not model._sized else {}
    if model and "maturity" not in (each.name for each in model.products[0].parameters()):
        raise InputError("this model's bond is perpetual, so it has one spread: use `pdecredit price`")
    draft = stacked([Layer(face, optional=True), *layers, Layer({"maturity": longest})])
    chosen = case.built(draft)
    with compile_notice():
        curve = chosen.model.spreads(years, chosen.product, chosen.method)
    table = curve.to_frame().reset_index().assign(method=[quote.method for quote in curve.quotes])
    if as_json:
        output.print_json(case.names(chosen) | table.to_dict("list"))
    elif as_csv:
        output.print_csv(table)
    else:
        output.print_table(
            case.title(chosen),
            ["years", "spread, bp", "error, bp", "price", "method"],
            [
                [
                    f"{row.maturity:.4g}",
                    f"{row.spread_bp:,.2f}",
                    f"{row.error_bp:.0e}",
                    f"{row.price:,.7g}",
                    row.method,
                ]
                for row in table.itertuples()
            ],
        )
    case.draw(plot, chosen, lambda plots, ax: plots.spreads(curve, ax=ax))
