"""`pdecredit book` and `pdecredit fit-book`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.errors import InputError
from . import options, output, terms
from .compiling import compile_notice

if TYPE_CHECKING:
    import pandas as pd

_FAULTS_SHOWN = 5

Words = Annotated[list[str], typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write; by default standard output."),
]
Workers = Annotated[int | None, options.flag("N", "The most processes to use; by default one a core.")]
Scheduler = Annotated[str | None, options.flag("ADDRESS", "Of a Dask cluster, like tcp://127.0.0.1:8786.")]
Progress = Annotated[bool | None, typer.Option(help="Show a bar; by default only on a terminal.")]


def book(
    context: typer.Context,
    words: Words,
    target: Output = None,
    defaults: Annotated[
        list[Path] | None,
        options.flag("FILE", "A case file or a saved fit, such as a curve, for what rows leave out."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    resume: Annotated[bool, typer.Option(help="Go on from an interrupted run to the same output.")] = True,
    progress: Progress = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Price one instrument a row, in any mix of models.

    Columns are named as the parameters in `pdecredit models`. The smallest book has id, model, value,
    volatility, rate, face and maturity. A parameter given as a flag, like --rate 5% or --method pde,
    serves the rows that leave it out.
    """
    from .._book import price_book
    from ..files._case_file import Layer, read_layer, stacked

    file, flags = _one_file(context, words)
    common = stacked([*map(read_layer, defaults or ()), Layer(flags)]).terms
    with compile_notice(), _interruptible(target):
        table = price_book(
            file,
            output=_file(target),
            defaults=common,
            workers=workers,
            executor=scheduler,
            resume=resume,
            progress=progress,
            **options.reader_options(context),
        )
    _finish(table, _file(target), "rows priced")


def fit_book(
    context: typer.Context,
    words: Words,
    target: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    progress: Progress = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit each of many bonds to its own prices.

    The file has a row for each price: id, date (or time, in years) and price. Each bond's coupon, maturity,
    rate and model stand in further columns, or in flags like --rate 5% for the bonds that leave them out.
    """
    from .. import _book
    from ..files._case import Draft
    from ..files._terms import RATE_MODELS

    file, common = _one_file(context, words)
    if "rate_model" in common:
        common["rate"] = Draft({"rate": 0.0} | common).rate()  # each trade has its own short rate
        common = {name: common[name] for name in common if name not in ("rate_model", *RATE_MODELS["cir"])}
    with compile_notice(), _interruptible(None):
        table = _book.fit_book(
            file,
            output=_file(target),
            defaults=common,
            workers=workers,
            executor=scheduler,
            progress=progress,
            **options.reader_options(context),
        )
    _finish(table.drop(columns="fit"), _file(target), "bonds fitted")


def _one_file(context: typer.Context, words: list[str]) -> tuple[str, dict[str, Any]]:
    plain, given = terms.split(context, words)
    if len(plain) != 1:
        raise InputError(f"give one file to read, and -o FILE for the result, not {len(plain)} files")
    return plain[0], given


def _file(target: Path | None) -> Path | None:
    return None if str(target) in ("-", "/dev/stdout") else target


@contextmanager
def _interruptible(target: Path | None) -> Iterator[None]:
    """Stop on a termination signal as on Ctrl-C, and say what is kept."""
    from .._book.journal import Journal

    in_charge = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_charge else None
    try:
        yield
    except (KeyboardInterrupt, ChildProcessError):
        if target and (kept := Journal(target.resolve()).path).exists():
            output.say(f"Stopped. The finished rows are kept in {kept.name}: run this again to go on.")
        raise
    finally:
        if in_charge:
            signal.signal(signal.SIGTERM, before)


def _finish(table: "pd.DataFrame", target: Path | None, done: str) -> None:
    from .._book.row import OK

    if target is None:
        output.print_csv(table)
    faults = table[table["status"] != OK]
    for name, status in zip(faults["id"][:_FAULTS_SHOWN], faults["status"], strict=False):
        output.say(f"{name!r}: {status}")
    where = f", in {target}" if target else ""
    rest = f"; the column 'status' says why for the other {len(faults):,}" if len(faults) else ""
    output.say(f"{len(table) - len(faults):,} of {len(table):,} {done}{where}{rest}.")
    if len(faults):
        raise typer.Exit(output.BAD_ROWS)
