"""Cases from files: TOML that people write, and the fits that the library saves."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError
from ._case import Case, Draft, overlay
from ._document import blaming, read_document, versioned
from ._reading import Source
from ._recipes import find_recipe
from ._saved_fit import FORMAT, fit_terms
from ._terms import SELECTORS, Terms, term_name, typed

VERSION = 1


class Layer(NamedTuple):
    """The terms from one file or from flags. Those of an `optional` layer serve only where they apply."""

    terms: Terms
    optional: bool = False


def read_case(*paths: Source, **terms: Any) -> Case:
    """The model, product and method in case files and saved fits, with `terms` such as `maturity=5` on top.

    A later file overrides an earlier one.
    """
    draft = stacked([*map(read_layer, paths), Layer(named(terms))])
    return draft.case()


def read_layer(path: Source) -> Layer:
    document = read_document(path)
    with blaming(path):
        if document.get("format") == FORMAT:
            return Layer(fit_terms(document, path), optional=True)
        if Path(path).suffix.lower() == ".json":
            raise InputError("this is not a saved fit: write one with --save FILE, not with --json")
        entries = versioned(document, "case file", VERSION)
        if isinstance(entries.get("grid"), str):
            entries["grid"] = find_recipe(entries["grid"], Path(path).parent)
        return Layer(named(entries))


def named(entries: Terms) -> dict[str, Any]:
    """Checked terms from what a user wrote."""
    names = {term_name(str(written)): value for written, value in entries.items()}
    return {name: typed(name, value) for name, value in names.items()}


def stacked(layers: Iterable[Layer]) -> Draft:
    """Later layers on top. One that changes the model, say, lets the old model's terms go unused."""
    given: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    for terms, optional in layers:
        changes = any(name in terms and terms[name] != given.get(name) for name in SELECTORS)
        if optional or changes or terms.keys() & {"rtol", "grid", "paths", "seed"}:
            given, defaults = {}, overlay(defaults, given)
        if optional:
            defaults = overlay(defaults, terms)
        else:
            given = overlay(given, terms)
    return Draft(given, defaults)
