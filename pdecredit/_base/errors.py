"""The errors that the library raises."""

from typing import Any


class InputError(ValueError):
    """An argument cannot be used. The message names it, its value and the remedy."""


class UnsupportedError(InputError):
    """The problem is sound, but this method cannot solve it. The message names one that can."""


class AccuracyError(ArithmeticError):
    """The tolerance was not reached within the work limit. `result` is the best one found."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result
