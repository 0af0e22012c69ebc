"""Writing files so that a failure leaves the old one whole, and tables that are safe to open."""

import csv
import math
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from .._base.errors import InputError
from ._reading import Source

if TYPE_CHECKING:
    import pandas as pd

_STARTS_A_FORMULA = tuple("=+-@＝＋－＠")


def writable(path: Source) -> Path:
    """The place to write to, checked before the work that would be lost."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the output must be the name of a file, not {path!r:.60}")
    target = Path(path).resolve()  # a link keeps pointing at the new file
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device, so name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")
    return target


@contextmanager
def replacing(path: Source, mode: str = "w") -> Iterator[IO[Any]]:
    """A new file that takes the place of `path` only once it is whole and on the disk."""
    target = writable(path)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "errors": "replace", "newline": ""}
    try:
        with draft.open(mode.replace("w", "x"), **text) as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(table: "pd.DataFrame", file: IO[str]) -> None:
    """The columns, with every digit of each number. Text that a spreadsheet would run starts with `'`."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(map(_cell, row) for row in table.itertuples(index=False, name=None))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        value = value.replace("\r\n", "\n").replace("\r", "\n")  # csv would leave a lone return unquoted
        return "'" + value if value.lstrip().startswith(_STARTS_A_FORMULA) else value
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value
