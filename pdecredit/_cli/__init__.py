"""The command line. Each command is a module, and imports what is slow to load only when it runs."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from .._base.errors import AccuracyError, InputError
from .._base.version import __version__
from .book import book, fit_book
from .compare import compare
from .curve import curve
from .demo import demo
from .fit_bond import fit_bond
from .fit_equity import fit_equity
from .fit_rates import fit_rates
from .models import models
from .output import BAD_INPUT, FAULT, INACCURATE, say
from .price import price
from .spreads import spreads
from .terms import OPEN

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    demo,
    models,
    price,
    spreads,
    compare,
    book,
    fit_rates,
    curve,
    fit_equity,
    fit_bond,
    fit_book,
):
    _takes_terms = _command in (price, spreads, compare, book, fit_book)
    app.command(context_settings=OPEN if _takes_terms else None)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pdecredit {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Value claims on a firm that can default, and fit the models to market prices."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Whatever goes wrong becomes one message on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a narrow code page must not lose the result
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            app(arguments, prog_name="pdecredit")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as fault:
        if os.environ.get("PDECREDIT_TRACEBACK"):
            raise
        return _report(fault)
    return 0


def _report(fault: Exception) -> int:
    if isinstance(fault, InputError | AccuracyError | OSError):
        say(f"Error: {fault}")
        if isinstance(fault, ChildProcessError):  # workers were lost
            return FAULT
        return INACCURATE if isinstance(fault, AccuracyError) else BAD_INPUT
    say(f"Error: unexpected {type(fault).__name__}: {fault}. Set PDECREDIT_TRACEBACK=1 to see where.")
    return FAULT
