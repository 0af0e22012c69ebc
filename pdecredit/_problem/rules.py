"""Rules: numbers, or functions of the state. Every call to a user's function goes through here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base import checks
from .._base.arrays import Array, every
from .._base.errors import InputError
from .state import State

Rule = float | Callable[[State], Any]

# The lowest value that each rule may take, and the one infinity that means "not in force".
_NON_NEGATIVE = {"barrier", "intensity", "volatility"}
_OPEN_END = {"floor": -np.inf, "cap": np.inf}
_SCALAR_SYMPTOMS = ("truth value of an array", "converted to Python scalars", "arrays can be converted")


def checked_rule(name: str, rule: Any) -> Rule:
    """The argument as a function or a float."""
    if callable(rule):
        return rule
    if name in _OPEN_END and isinstance(rule, float) and rule == _OPEN_END[name]:
        return rule
    return checks.number(name, rule, at_least=0 if name in _NON_NEGATIVE else -np.inf)


def evaluate(name: str, rule: Any, state: State, *more: Array) -> Array:
    """The rule's values, which broadcast with the state. `state._reads` then holds what they depend on.

    `more` are the further arguments of an event's function.
    """
    state._reads = set()
    if not callable(rule):
        return np.asarray(rule)
    try:
        with np.errstate(all="ignore"):  # the unused branch of an np.where may overflow
            answer = rule(state, *more)
    except InputError:
        raise
    except Exception as fault:
        raise InputError(_failure(name, fault)) from fault
    values = np.asarray(answer)
    if values.dtype != np.float64:
        if values.dtype.kind not in "biuf":
            raise InputError(f"{name} must return real numbers, but returned {answer!r:.60}")
        values = values.astype(float)
    _check_shape(name, values, state, more)
    if not every(np.isfinite(values)) or (name in _NON_NEGATIVE and not every(values >= 0)):
        _check_values(name, values, state)
    return values


def _failure(name: str, fault: Exception) -> str:
    if any(symptom in str(fault) for symptom in _SCALAR_SYMPTOMS):
        return (
            f"{name} is written for single numbers, but the state holds arrays: use np.maximum, np.minimum, "
            f"np.where and np.exp in place of max, min, if and math.exp"
        )
    return f"{name} raised {type(fault).__name__}: {fault}. A rule is a function like lambda s: s.V"


def _check_shape(name: str, values: Array, state: State, more: tuple[Array, ...]) -> None:
    if values.ndim == 0 and not state._reads:
        return
    if "V" in state._reads and values.shape == np.shape(state._V):
        return
    fields = [
        field
        for field in (state._t, state._V, state._factor, *more)
        if not (field is None or callable(field))
    ]
    shape = np.broadcast(*fields).shape
    # A rule may ignore an axis (np.where(True, ...)), but not add one or change its length.
    fits = values.ndim in (0, len(shape)) and all(
        n in (1, m) for n, m in zip(values.shape, shape, strict=False)
    )
    fits = fits or any(values.shape == np.shape(field) for field in fields)
    if not fits:
        raise InputError(
            f"{name} returned shape {values.shape} for a state of shape {shape}: "
            f"return one value for each state, computed element by element"
        )


def _check_values(name: str, values: Array, state: State) -> None:
    bad = ~np.isfinite(values) & (values != _OPEN_END.get(name, np.nan))
    if name in _NON_NEGATIVE:
        bad = bad | (values < 0)
    if not bad.any():
        return
    coordinates = state._coordinates()
    bad, values, *grids = np.broadcast_arrays(bad, values, *coordinates.values())
    first = int(np.argmax(bad))
    where = ", ".join(f"{label}={grid.flat[first]:g}" for label, grid in zip(coordinates, grids, strict=True))
    needed = "finite and not negative" if name in _NON_NEGATIVE else "finite"
    raise InputError(f"{name} returned {values.flat[first]:g}{where and ' at ' + where}: it must be {needed}")
