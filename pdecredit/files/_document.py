"""TOML and JSON files that carry a format version. They hold data, and nothing in them is evaluated."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.errors import InputError
from ._layout import key
from ._reading import Reading, Source
from ._text import _decoded

MAX_BYTES = 5_000_000
# Editors and web pages put these in place of a space and of straight quotes.
_TYPOGRAPHY = str.maketrans("\xa0\u202f\u3000“”‘’−", "   \"\"''-", "\ufeff\u200b\x1a")


def read_document(path: Source) -> dict[str, Any]:
    """The keys of a TOML file or of a JSON object, in any of the encodings that editors use."""
    reading = Reading(path, {})
    try:
        with reading.path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as fault:
        raise InputError(f"cannot read {reading.path}: {fault.strerror}") from None
    if len(data) > MAX_BYTES:
        raise reading.error(f"the file is past the limit of {MAX_BYTES // 10**6} MB")
    if data.startswith(b"PK\x03\x04") or reading.path.suffix.lower() in (".csv", ".tsv"):
        raise reading.error("this is a table: price it with `pdecredit book`")
    text = re.sub("\r\n?", "\n", _decoded(data, reading)).translate(_TYPOGRAPHY)
    text = re.sub("(?m)^```.*", "", text)  # pasted from the manual with its fences
    if not text.strip():
        raise reading.error("the file is empty")
    try:
        if text.lstrip().startswith("{") or reading.path.suffix.lower() == ".json":
            document = json.loads(text, object_pairs_hook=_distinct)
            return document if isinstance(document, dict) else {}
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as fault:
        raise reading.error(_toml_fault(fault, text)) from None
    except (ValueError, RecursionError) as fault:
        raise reading.error(f"this cannot be read: {fault}") from None


def versioned(document: dict[str, Any], kind: str, newest: int) -> dict[str, Any]:
    """The other keys, in lower case, of a document whose version this release knows."""
    entries = _distinct([(key(name), value) for name, value in document.items()])
    version = entries.pop("version", None)
    if version is None:
        raise InputError(f"a {kind} states its format: start it with the line `version = {newest}`")
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        later = isinstance(version, int) and version > newest
        raise InputError(
            f"version is {version!r:.20}, but this pdecredit reads a {kind} up to version {newest}"
            + (": upgrade pdecredit" if later else "")
        )
    for name, value in entries.items():
        if isinstance(value, dict) and kind != "saved fit":
            raise InputError(
                f"a {kind} has no sections: remove the line [{name}], and keep the keys below it"
            )
    return entries


@contextmanager
def blaming(path: Source) -> Iterator[None]:
    """Put the file's name before a complaint about its content."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{path}: {fault}") from None


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for name, value in pairs:
        if name in entries:
            raise InputError(f"{name} is given twice: keep one")
        entries[name] = value
    return entries


def _toml_fault(fault: Exception, text: str) -> str:
    lines, place = text.rstrip("\n").split("\n"), re.search(r"at line (\d+)", str(fault))
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    remedy = 'write lines like `value = 100`, with quotes round text: `volatility = "20%"`'
    if "overwrite" in str(fault):
        remedy = "its key is given twice, so keep one"
    return f"line {number}, {line!r:.60}, is not valid TOML: {remedy}"
