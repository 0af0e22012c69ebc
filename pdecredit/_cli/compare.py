"""`pdecredit compare`."""

from typing import TYPE_CHECKING, Any

import typer

from . import case, options, output
from .compiling import compile_notice

if TYPE_CHECKING:
    from .._problem.results import Price
    from ..files._case import Case


def compare(
    context: typer.Context,
    words: case.Words = None,
    as_json: options.Json = False,
    as_csv: case.Csv = False,
    plot: case.Plot = None,
) -> None:
    """Check one price by every method that applies.

    \b
      pdecredit compare case.toml --grid quick --paths 400000

    The case is given as for `pdecredit price`. --rtol, --grid, --paths and --seed each go to the methods
    that take them; --method ls1995 or cdg2001 adds that recursion. A disagreement ends with exit code 3.
    """
    from .. import _compare
    from ..files._case import Draft
    from ..files._case_file import stacked
    from ..files._terms import METHODS

    draft = stacked(case.layers(context, words))
    settings = {"method", *(name for own in METHODS.values() for name in own)}
    given, defaults = (
        {name: own[name] for name in own if name not in settings} for own in (draft.given, draft.terms)
    )
    chosen = case.built(Draft(given, defaults))
    asked = dict.fromkeys(["pde", "integral_equation", "monte_carlo", draft.terms.get("method", "auto")])
    methods: list[Any] = [Draft({"method": name}, draft.terms).method() for name in asked if name != "auto"]
    with compile_notice():
        model = chosen.model
        result = _compare.compare(
            model.firm, model.claim(chosen.product), methods, exact=_closed_form(chosen)
        )
    table = result.to_frame().reset_index()
    if as_json:
        output.print_json(case.names(chosen) | {"agree": result.agree, "methods": table.to_dict("records")})
    elif as_csv:
        output.print_csv(table)
    else:
        print(f"{case.title(chosen)}\n\n{result}")
    case.draw(plot, chosen, lambda plots, ax: plots.comparison(result, ax=ax))
    if result.disagreements:
        raise typer.Exit(output.INACCURATE)


def _closed_form(chosen: "Case") -> "Price | None":
    from .._problem.results import Price
    from ..models import BondQuote, CreditDefaultSwap, SwapQuote

    kind = SwapQuote if isinstance(chosen.product, CreditDefaultSwap) else BondQuote
    if kind._exact(chosen.model, chosen.product) is None:
        return None
    quote = chosen.model.price(chosen.product)
    return Price(quote.price, quote.error, quote.method)
