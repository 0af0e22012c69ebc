"""What commands print. Results go to standard output, and everything else to standard error."""

import io
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import typer

if TYPE_CHECKING:
    import pandas as pd

    from ..estimation import Fit

# Exit codes. Typer, too, ends with 2 on a wrong flag.
FAULT, BAD_INPUT, INACCURATE, BAD_ROWS = 1, 2, 3, 4


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def print_json(result: Mapping[str, Any]) -> None:
    """Strict JSON: a number that is not finite, such as a standard error that does not exist, is null."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def print_csv(table: "pd.DataFrame") -> None:
    """In UTF-8, whatever the terminal's code page."""
    from ..files._writing import write_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    write_csv(table, sys.stdout)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column on the left and the others on the right. No cell is cut, or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=any(headings), pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if place else "left", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=10_000, highlight=False)
    console.print(Text(title, style="bold"))
    console.print(table)


def print_definitions(title: str, entries: Mapping[str, str]) -> None:
    """Names on the left, and their texts wrapped on the right."""
    indent, width = max(map(len, entries)) + 4, max(shutil.get_terminal_size((100, 0)).columns, 60)
    print(textwrap.fill(title, width))
    for name, text in entries.items():
        lines = [line for part in text.split("\n") for line in textwrap.wrap(part, width - indent)]
        print(f"  {name}".ljust(indent) + ("\n" + " " * indent).join(lines))
    print()


def fit_json(fit: "Fit") -> dict[str, Any]:
    """A fit with its estimates at the top level."""
    fields = (
        "standard_errors",
        "undetermined",
        "log_likelihood",
        "aic",
        "bic",
        "observations",
        "converged",
        "notes",
    )
    return {"model": fit.model, "likelihood": fit.likelihood, **fit.params} | {
        name: getattr(fit, name) for name in fields
    }


def print_fit(fit: "Fit", **beside: Mapping[str, float]) -> None:
    """The estimates and their errors, with a further column for each other set of estimates."""
    rows = [
        [
            name,
            f"{value:.7g}",
            f"{fit.standard_errors[name]:.3g}" if math.isfinite(fit.standard_errors[name]) else "none",
            *(f"{other[name]:.7g}" if name in other else "" for other in beside.values()),
            "not determined" if name in fit.undetermined else "",
        ]
        for name, value in fit.params.items()
    ]
    print_table(fit._title(), ["parameter", "estimate", "standard error", *beside, ""], rows)


def finish_fit(fit: "Fit") -> None:
    """Pass on a fit's notes, and end with an error code if it did not converge."""
    # The first note of such a fit has been given as a warning.
    for note in fit.notes[0 if fit.converged else 1 :]:
        say(note)
    if not fit.converged:
        raise typer.Exit(INACCURATE)


def _plain(item: Any) -> Any:
    if isinstance(item, np.ndarray | np.generic):
        item = item.tolist()
    if isinstance(item, Mapping):
        return {str(name): _plain(value) for name, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
