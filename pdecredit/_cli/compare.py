"""`pdecredit compare`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import typer

from .._base.errors import AccuracyError
from .._problem.results import Price
from . import case, options, output
from .compiling import compile_notice

if TYPE_CHECKING:
    from ..files._case import Case
    from ..models import Quote


def compare(
    context: typer.Context,
    words: case.Words = None,
    as_json: options.Json = False,
    as_csv: case.Csv = False,
    plot: options.Plot = None,
) -> None:
    """Check one price by every method that applies.

    \b
      pdecredit compare case.toml --grid quick --paths 400000

    The case is given as for `pdecredit price`. --rtol, --grid, --paths and --seed each go to the methods
    that take them; --method ls1995 or cdg2001 adds that recursion. A disagreement ends with exit code 3.
    """
    from .._compare import compare_by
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
        result = compare_by(partial(_price, chosen), methods, _closed_form(chosen))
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


def _price(chosen: "Case", method: Any) -> Price:
    """Through the model, since a portfolio of zeros is no single claim."""
    try:
        return _plain(chosen.model.price(chosen.product, method))
    except AccuracyError as fault:
        fault.result = fault.result and _plain(fault.result)
        raise


def _plain(quote: "Quote") -> Price:
    return Price(quote.price, quote.error, quote.method)


def _closed_form(chosen: "Case") -> Price | None:
    from ..models import BondQuote, CreditDefaultSwap, SwapQuote

    kind = SwapQuote if isinstance(chosen.product, CreditDefaultSwap) else BondQuote
    return None if kind._exact(chosen.model, chosen.product) is None else _price(chosen, None)
