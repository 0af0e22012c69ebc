"""How results and progress are shown."""

import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Tabular(ABC):
    """A result that is a table: as a DataFrame, in a notebook and in print."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a pandas DataFrame."""

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=60))

    def __str__(self) -> str:
        return str(self.to_frame().to_string(max_rows=60))


def frame(columns: dict[str, Any], index: str | None = None) -> "pd.DataFrame":
    """A DataFrame, for modules that must not load pandas until a table is asked for."""
    import pandas as pd

    table = pd.DataFrame(columns)
    return table if index is None else table.set_index(index)


def with_error(value: float, error: float) -> str:
    """The value to the digits that its error supports, and the error."""
    if error <= 0 or value == 0:
        return f"{value:.12g} ± {error:.1g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    return f"{value:.{min(max(digits, 2), 15)}g} ± {error:.1e}"


@contextmanager
def progress(label: str, total: int | None, show: bool | None = None) -> Iterator[Callable[[int], None]]:
    """Yield `advance(n)`, which moves a bar on standard error.

    With `show=None` the bar appears only on a terminal or in a notebook, once the work has taken a second.
    """
    watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    delay = 0.0 if show else 1.0 if show is None and watched else math.inf
    started, done = time.monotonic(), 0
    bar: Any = None

    def advance(amount: int) -> None:
        nonlocal bar, done
        done += amount
        if bar is None and time.monotonic() - started >= delay:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), redirect_stdout=False))
            bar.add_task(label, total=total)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        yield advance
