"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.errors import InputError

if TYPE_CHECKING:
    from ..files._reading import Options


def flag(metavar: str, text: str) -> Any:
    """A flag that is named after its parameter."""
    return typer.Option(metavar=metavar, help=text)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Save = Annotated[Path | None, flag("FILE", "Save the result as JSON, for `pdecredit price FILE`.")]
Plot = Annotated[Path | None, flag("FILE", "Draw the result into a png, svg or pdf file.")]
Start = Annotated[str | None, flag("DATE", "The first day, month or year to use, like 1994-01-31.")]
End = Annotated[str | None, flag("DATE", "The last day, month or year to use.")]
Column = Annotated[str | None, flag("NAME", "The column to read, where there are several.")]
TimeColumn = Annotated[str | None, flag("NAME", "The column of dates, or of times in years.")]
DateOrder = Annotated[str | None, flag("dmy|mdy", "Whether 01/02/2024 has the day or the month first.")]
Unit = Annotated[str | None, flag("percent|decimal", "The unit of the rates in the files.")]
Decimal = Annotated[str | None, flag("point|comma", "The decimal mark.")]
Repeats = Annotated[str | None, flag("last|mean", "What to take where a date has several rows.")]
Sheet = Annotated[str | None, flag("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, flag("NAME", "The encoding of a file that has no mark, like cp1251.")]


def reader_options(context: typer.Context, *, second_file: bool = False) -> "Options":
    """The reader's options among a command's flags. A sheet or a column is the first file's alone."""
    from ..files._reading import Options

    names = set(Options.__annotations__) - ({"sheet", "time_column"} if second_file else set())
    given: Any = {name: value for name, value in context.params.items() if name in names}
    return given


def term(name: str, text: str) -> Any:
    """The value of a flag that `pdecredit price` has too, read as it is there: 5%, 500bp, 18m or a date."""
    from ..files._terms import typed

    try:
        return typed(name, text)
    except InputError as fault:
        raise InputError(f"--{fault}") from None


def number(name: str, text: str) -> float:
    """The value of a flag, which may be written like 5% or 1,200,000."""
    from ..files._numbers import parse_number

    value = parse_number(text.strip())
    if value is None:
        raise InputError(f"{name} must be a number like 0.05, 5% or 1.2e9, not {text!r}")
    return value
