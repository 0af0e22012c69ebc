"""Finds the studies and the benchmarks: each is a module with a `run` function."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType


def runnable(package: str, names: list[str]) -> Iterator[ModuleType]:
    """The package's modules that can be run, or only the named ones."""
    found = [entry.name for entry in pkgutil.iter_modules(import_module(package).__path__)]
    if unknown := set(names) - set(found):
        raise SystemExit(f"{package} has no module named {', '.join(sorted(unknown))}")
    for name in names or found:
        if not name.startswith("_") and hasattr(module := import_module(f"{package}.{name}"), "run"):
            yield module
