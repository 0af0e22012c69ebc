"""A book priced: one instrument a row."""

import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from .._base import display
from .._base.errors import InputError
from .._problem.method import Method
from ..files._case import Draft, overlay
from ..files._case_file import named
from ..files._reading import Options, Source
from ..files._rows import Vocabulary, read_rows
from ..files._terms import KINDS, typed
from ..files._writing import replacing, writable, write_csv
from .journal import Journal, fingerprint
from .row import OK, Figures, price_row
from .workers import Lost, answers

_OBJECTS = ("firm", "claim")
_DATED = [name for name, kind in KINDS.items() if kind in ("date", "time")]


def price_book(
    book: pd.DataFrame | Source,
    method: Method | None = None,
    *,
    output: Source | None = None,
    defaults: Mapping[str, Any] | None = None,
    workers: int | None = None,
    executor: Any = None,
    resume: bool = True,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Price one instrument a row, in any mix of models. A bad row gets no price, and its reason in `status`.

    Args:
        book: A DataFrame, or a CSV, TSV or xlsx file, with columns named as the models' parameters are.
            In a DataFrame, `model`, `product` and `rate` may hold objects, and so may `firm` and `claim`.
        method: For the rows that name none. By default the closed form if there is one, else `PDE()`.
        output: A CSV file, written when all is done. Until then the finished rows are kept beside it.
        defaults: Terms for the rows that leave them out and have a use for them, such as `{"rate": curve}`.
        workers: The most processes to use on this machine; by default one a core.
        executor: Or else any `concurrent.futures` executor, a Dask client, or a Dask scheduler's address.
        resume: Whether to take up the rows that an interrupted run to the same `output` has finished.
        progress: Whether to show a bar on standard error; by default, only to someone who is watching.
        options: Of the reader, such as `sheet` or `decimal`.

    Returns:
        The rows in the book's order and with its index: `id`, `price`, `error`, `spread_bp`,
        `default_probability`, `status` ("ok" or the reason), the Greeks, `clean_price` and `method`.
    """
    common = _common(defaults, method)
    target = checked_output(book, output)
    in_memory = isinstance(book, pd.DataFrame)
    entries = read_rows(book, Vocabulary([*KINDS, *_OBJECTS * in_memory], _DATED, _cell), options)
    if (
        entries
        and "model" not in common
        and not any(e.fault or e.terms.keys() & {"model", "claim"} for e in entries)
    ):
        raise InputError("no row names a model: add a column 'model', with a name such as merton")
    idle = [name for name in common if entries and all(name in entry.terms for entry in entries)]
    if idle and not options.get("quiet"):
        print(f"Every row has its own {', '.join(idle)}, so the default is not used.", file=sys.stderr)
    results: list[Any] = [Figures(status=entry.fault) if entry.fault else None for entry in entries]

    journal = Journal(target) if target else None
    shared = fingerprint(common) if journal else None
    names = [shared and fingerprint(shared, entry.terms) for entry in entries]
    if journal and resume and (kept := journal.read(len(Figures._fields))):
        taken = [place for place, name in enumerate(names) if name in kept and results[place] is None]
        for place in taken:
            results[place] = Figures(*kept[names[place] or ""])
        if not options.get("quiet"):
            print(
                f"Resuming: {len(taken):,} of {len(entries):,} rows are in {journal.path.name}.",
                file=sys.stderr,
            )

    rows = {place: entry.terms for place, entry in enumerate(entries) if results[place] is None}
    batches: Any = answers(partial(price_row, common), rows, workers, executor)
    with ExitStack() as stack:
        if journal:
            if not resume:
                journal.remove()
            stack.enter_context(closing(journal))
        advance = stack.enter_context(display.progress("Pricing", len(rows), progress))
        for batch in stack.enter_context(closing(batches)):
            for place, found in batch.items():
                results[place] = Figures(status=found.reason) if isinstance(found, Lost) else found
            if journal:
                journal.add({n: results[p] for p in batch if (n := names[p]) and results[p].status == OK})
            advance(len(batch))

    table = pd.DataFrame(
        results, book.index if isinstance(book, pd.DataFrame) else None, list(Figures._fields)
    )
    table.insert(0, "id", [entry.id for entry in entries])
    if table.index.name == "id":
        table.index = table.index.rename(None)
    if target and journal:
        with replacing(target) as file:
            write_csv(table, file)
        journal.remove()
    return table


def checked_output(book: Any, output: Source | None) -> Path | None:
    """Where the result goes. A fault here is reported before any work is done."""
    if not isinstance(book, pd.DataFrame | str | os.PathLike):
        raise InputError(f"book must be a DataFrame or the name of a file, not {book!r:.60}")
    if output is None:
        return None
    target = writable(output)
    if target.suffix.lower() in (".xlsx", ".xls", ".json", ".parquet"):
        raise InputError(f"the output is CSV: name it {target.stem}.csv, not {target.name}")
    if (
        not isinstance(book, pd.DataFrame)
        and target.exists()
        and os.path.exists(book)
        and target.samefile(book)
    ):
        raise InputError(f"the output would replace the book {book}: give it another name")
    return target


def _common(defaults: Mapping[str, Any] | None, method: Method | None) -> dict[str, Any]:
    if not isinstance(method, Method | None):
        raise InputError(f"method must be None or a method such as pc.PDE(), not {method!r:.60}")
    if not isinstance(defaults, Mapping | None):
        raise InputError(f"defaults must be a dict such as {{'rate': 0.05}}, not {defaults!r:.60}")
    common = overlay(named(defaults or {}), {"method": method} if method else {})
    Draft({}, common).method()  # a bad setting would fail every row
    return common


def _cell(name: str, cell: Any, decimal: str) -> Any:
    return cell if name in _OBJECTS else typed(name, cell, decimal)
