"""What `price`, `spreads` and `compare` share: a case from files and flags, and the forms of the result."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.errors import InputError
from . import output, terms
from .pictures import check_picture, saved_figure

if TYPE_CHECKING:
    from ..files._case import Case, Draft
    from ..files._case_file import Layer

Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="MODEL|FILE",
        help="A model's name, case files and saved fits, and a flag for any parameter in `pdecredit models`. "
        "Flags override files, and a later file overrides an earlier one.",
    ),
]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, and nothing else, on standard output.")]


def layers(context: typer.Context, words: list[str] | None) -> "list[Layer]":
    """The terms of each file, then those of the flags. Faults in the form of the output come up first."""
    from ..files._case_file import Layer, read_layer
    from ..files._terms import typed

    if context.params["as_json"] and context.params["as_csv"]:
        raise InputError("give --json or --csv, not both")
    check_picture(context.params["plot"])
    plain, flags = terms.split(context, words)
    files = []
    for word in plain:
        if Path(word).is_file() or (any(mark in word for mark in "./\\") and not terms.is_value(word)):
            files.append(word)
        elif "model" in flags or terms.is_value(word) or "=" in word:
            raise InputError(f"{word!r} belongs to no flag: write each parameter like --volatility 20%")
        else:
            flags["model"] = typed("model", word)
    return [*map(read_layer, files), Layer(flags)]


def built(draft: "Draft") -> "Case":
    case = draft.case()
    if unused := draft.unused():
        output.say(f"Not used: {', '.join(unused)}.")
    return case


def names(case: "Case") -> dict[str, str]:
    """The model and the product, as flags name them."""
    from ..models import MODELS, PRODUCTS

    return {
        "model": next(name for name, kind in MODELS.items() if kind is type(case.model)),
        "product": next(name for name, kind in PRODUCTS.items() if kind is type(case.product)),
    }


def title(case: "Case") -> str:
    model, product = names(case).values()
    return f"{model}, {'credit default swap' if product == 'cds' else product + ' bond'}"


def draw(path: Path | None, case: "Case", picture: Callable[..., Any]) -> None:
    """Save `picture(plots, ax)`."""
    if path is not None:
        from .. import plots

        with saved_figure(path) as figure:
            picture(plots, figure.subplots()).set_title(title(case))
