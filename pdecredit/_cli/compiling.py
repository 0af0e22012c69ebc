"""Telling the user why a first run is slow."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .output import say


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once that Numba is compiling, if it does; loading from its cache is silent."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                say("Compiling for the first time; this can take half a minute. Later runs reuse the code.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
