"""One reading of one file: the options that settle its ambiguities, and what it was taken to be."""

import os
import sys
from pathlib import Path
from typing import Any, TypedDict

from .._base import checks
from .._base.errors import InputError

Source = str | os.PathLike[str]

MAX_BYTES = 50_000_000
MAX_CELLS = 5_000_000


class Options(TypedDict, total=False):
    """What every reader accepts. None leaves the choice to the evidence in the file."""

    sheet: str | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    time_column: str | None
    unit: str | None
    repeats: str | None
    quiet: bool


_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "unit": ("percent", "decimal"),
    "repeats": ("last", "mean"),
}


def option(name: str, *values: str) -> str:
    """An option as a message names it, for the command line and for Python."""
    return f"--{name.replace('_', '-')} {'|'.join(values) or 'NAME'} (in Python, {name}=)"


def row_count(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def listed(items: list[Any], at_most: int = 12) -> str:
    """The first few items, quoted if they are text."""
    more = f" and {len(items) - at_most:,} more" if len(items) > at_most else ""
    cut = [
        item[:37] + "..." if isinstance(item, str) and len(item) > 40 else item for item in items[:at_most]
    ]
    return ", ".join(map(repr, cut)) + more


class Reading:
    """Collects what a file is taken to be, and words the errors about it."""

    def __init__(self, path: Source, options: Options) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be the name of a file, not {path!r:.60}")
        for name, value in options.items():
            checks.choice("an option of the reader", name, Options.__annotations__)
            if name in _CHOICES and value is not None:
                checks.choice(name, value, _CHOICES[name])
        self.path, self.options = Path(path), options
        self.notes: list[str] = []

    def note(self, finding: str) -> None:
        if finding not in self.notes:
            self.notes.append(finding)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def too_large(self, what: str) -> InputError:
        return self.error(
            f"{what}, and the limit is {MAX_BYTES // 10**6} MB and {MAX_CELLS:,} cells: "
            f"keep the rows and columns that you need, or split the file"
        )

    def tell(self) -> None:
        """Say on standard error what has been noted since the last time."""
        if self.notes and not self.options.get("quiet"):
            print(f"{self.path.name}: {'; '.join(self.notes)}", file=sys.stderr)
        self.notes = []
