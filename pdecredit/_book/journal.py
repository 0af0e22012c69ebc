"""What an unfinished run has priced, kept beside its output so that the next run can go on from there."""

import dataclasses
import datetime
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from .._base.version import __version__


def fingerprint(*parts: Any) -> str | None:
    """A name for all that decides a row's result. None if that includes code, which may have changed."""
    try:
        text = json.dumps([__version__, *parts], default=_as_data, sort_keys=True)
    except (TypeError, ValueError):
        return None
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def _as_data(item: Any) -> Any:
    if isinstance(item, datetime.date):
        return item.isoformat()
    if dataclasses.is_dataclass(item) and type(item).__module__.startswith("pdecredit."):
        return [type(item).__name__, *(getattr(item, field.name) for field in dataclasses.fields(item))]
    raise TypeError


class Journal:
    """A line for each priced row, under its fingerprint: so the book may be edited between two runs."""

    def __init__(self, output: Path) -> None:
        self.path = output.with_name(output.name + ".partial")
        self._file: IO[str] | None = None

    def read(self, width: int) -> dict[str, list[Any]]:
        """The results so far. A line that a crash cut short is skipped, and its row is priced again."""
        results = {}
        if self.path.exists():
            with self.path.open(encoding="utf-8", errors="replace") as file:
                for line in file:
                    try:
                        name, *cells = json.loads(line)
                    except (ValueError, TypeError):
                        continue
                    if isinstance(name, str) and len(cells) == width:
                        results[name] = cells
        return results

    def add(self, results: Mapping[str, Any]) -> None:
        if results:
            self._file = self._file or self.path.open("a", encoding="utf-8")
            self._file.writelines("\n" + json.dumps([name, *cells]) for name, cells in results.items())
            self._file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def remove(self) -> None:
        self.close()
        self.path.unlink(missing_ok=True)
