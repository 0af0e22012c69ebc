"""`pdecredit price`."""

from typing import Any

import typer

from .._base.display import frame
from . import case, options, output
from .compiling import compile_notice


def price(
    context: typer.Context,
    words: case.Words = None,
    as_json: options.Json = False,
    as_csv: case.Csv = False,
    plot: options.Plot = None,
) -> None:
    """Price one product in a named model.

    \b
      pdecredit price merton --value 100 --volatility 20% --rate 5% --face 70 --maturity 4
      pdecredit price case.toml --method pde --grid fine
      pdecredit price fit.json --product cds --maturity 5 --debt 100

    The closed form is used if there is one, else the PDE. --method, --rtol, --grid RECIPE, --paths and
    --seed choose otherwise. The plot shows the price against the firm's value.
    """
    from ..files._case_file import stacked
    from ..models._quote import IN_DEFAULT

    chosen = case.built(stacked(case.layers(context, words)))
    with compile_notice():
        quote = chosen.price()
        figures = quote._row()
        if quote.in_default:
            output.say(IN_DEFAULT)
        record = case.names(chosen) | figures | {"in_default": quote.in_default}
        if as_json:
            output.print_json(record)
        elif as_csv:
            output.print_csv(frame({name: [cell] for name, cell in record.items()}))
        else:
            heading = f"{case.title(chosen)}, by {figures.pop('method')}"
            output.print_table(heading, ["", ""], [_row(*pair) for pair in figures.items()])
        case.draw(plot, chosen, lambda plots, ax: plots.price_curve(quote, ax=ax))


def _row(name: str, value: Any) -> list[str]:
    if name == "spread_bp":
        return ["spread", f"{value:,.2f} bp"]
    if name == "yield_to_maturity":
        return ["yield, continuous", f"{value:.4%}"]
    style = ".1e" if name == "error" else ",.9g" if name.endswith("price") else ",.6g"
    return [name.replace("_", " "), format(value, style)]
