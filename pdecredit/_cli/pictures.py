"""Serves `--plot FILE`, with no need for a screen."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._base import checks
from . import output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps", "tif", "tiff", "webp")


def check_picture(path: Path | str | None) -> None:
    """Refuse, before any work is done, a `--plot` that would fail."""
    if path is not None:
        from ..files._writing import writable

        writable(Path(path))
        checks.choice("the ending of the --plot file", Path(path).suffix[1:].lower(), _FORMATS)


@contextmanager
def saved_figure(path: Path) -> Iterator["Figure"]:
    """A figure that is written to `path` once it has been drawn on."""
    from matplotlib.figure import Figure

    from ..files._writing import replacing

    figure = Figure(layout="constrained")
    yield figure
    with replacing(path, "wb") as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
    output.say(f"The plot is in {path}.")
