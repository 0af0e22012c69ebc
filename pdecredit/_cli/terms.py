"""The flags that are a model's, a product's or a method's parameters, like `--volatility 20%`."""

import re
from typing import Any

import typer

from .._base import checks
from .._base.errors import InputError

# These commands take flags that Typer is not told about: there are some sixty, and they follow the models.
OPEN = {"ignore_unknown_options": True}
_FLAG = re.compile(r"--|-[A-Za-z]")


def is_value(word: str) -> bool:
    """Whether a word is a number, and so neither a model's name nor a file's."""
    return re.fullmatch(r"[-+\d.,%e]+", word) is not None


def split(context: typer.Context, words: list[str] | None) -> tuple[list[str], dict[str, Any]]:
    """The words that are not flags, and the terms that the flags give."""
    from ..files._layout import key
    from ..files._terms import KINDS, typed

    plain, terms, rest = [], {}, list(words or ())
    while rest:
        word = rest.pop(0)
        if not _FLAG.match(word):
            plain.append(word)
            continue
        flag, equals, value = word.partition("=")
        name = key(flag)
        if name not in KINDS:
            known = [f"--{each.replace('_', '-')}" for each in KINDS]
            known += [each for option in context.command.params for each in option.opts if each[:2] == "--"]
            near = checks.suggestion(name, {each[2:] for each in known}).replace("mean '", "mean '--")
            raise InputError(f"there is no flag {flag}{near or '; `pdecredit models` lists the parameters'}")
        if not equals:
            if not rest or rest[0].startswith("--"):
                raise InputError(f"{flag} needs a value")
            value = rest.pop(0)
        terms[name] = typed(name, value)
    return plain, terms
