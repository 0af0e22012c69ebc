"""Grid recipes: the settings of `PDE` in a TOML file."""

import inspect
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base import checks
from .._base.errors import InputError
from ._document import blaming, read_document, versioned
from ._layout import key
from ._reading import Source

if TYPE_CHECKING:
    from .._methods.finite_difference import PDE

VERSION = 1
_TOLERANCE, _GRID, _SCHEME = ("rtol", "atol"), ("space", "rate", "time"), ("theta", "damping")
# fmt: off
_SCHEMES = (
    "crank_nicolson", "theta_method", "douglas", "craig_sneyd", "modified_craig_sneyd", "hundsdorfer_verwer",
)
# fmt: on


def read_grid(recipe: Source) -> "PDE":
    """The `PDE` that a recipe describes.

    A name such as "fine" is looked for in the folder `grids` here, then among the recipes that come with
    pdecredit. Anything with a folder or with ".toml" is a path.
    """
    from .._methods.finite_difference import PDE, Grid

    path = find_recipe(recipe, Path())
    document = read_document(path)
    with blaming(path):
        entries = versioned(document, "grid recipe", VERSION)
        for name in entries:
            checks.choice("a key", name, (*_TOLERANCE, *_GRID, "scheme", *_SCHEME))
        tolerance, grid, scheme = (
            {name: entries[name] for name in group if name in entries}
            for group in (_TOLERANCE, _GRID, _SCHEME)
        )
        if bool(tolerance) == bool(grid):
            raise InputError("a recipe gives either a tolerance (rtol, atol) or a grid (space, rate, time)")
        return PDE(
            **tolerance, grid=Grid(**grid) if grid else None, scheme=_scheme(entries.get("scheme"), scheme)
        )


def find_recipe(recipe: Source, folder: Path) -> Path:
    """The file that a name or a path stands for, seen from `folder`."""
    if not isinstance(recipe, str | os.PathLike):
        raise InputError(f"grid must be the name or the path of a recipe, not {recipe!r:.60}")
    path, known = Path(recipe), shipped_recipes() | _recipes_in(folder / "grids")
    if path.suffix.lower() == ".toml" or len(path.parts) > 1:
        # The manual's `grids/fine.toml` is to work outside a checkout too.
        usual = path.parent.name in ("", "grids") and len(path.parts) <= 2 and not (folder / path).exists()
        return known.get(key(path.stem), folder / path) if usual else folder / path
    return known[checks.choice("grid, if not the path of a .toml file,", key(str(recipe)), sorted(known))]


def shipped_recipes() -> dict[str, Path]:
    """They are in `grids` in a checkout, and in `share/pdecredit/grids` under an installation's prefix."""
    beside, *above = Path(__file__).resolve().parents[2:]
    folders = [beside / "grids"] if (beside / "pyproject.toml").exists() else []
    folders += [prefix / "share" / "pdecredit" / "grids" for prefix in (beside, *above[:4])]
    return next(filter(None, map(_recipes_in, folders)), {})


def _recipes_in(folder: Path) -> dict[str, Path]:
    return {key(path.stem): path for path in sorted(folder.glob("*.toml"))}


def _scheme(name: Any, settings: dict[str, Any]) -> Any:
    from ..pde import Scheme

    if name is None:
        if settings:
            raise InputError(f"{next(iter(settings))} belongs to a scheme: name one of {', '.join(_SCHEMES)}")
        return None
    make = getattr(Scheme, checks.choice("scheme", key(str(name)), _SCHEMES))
    try:
        inspect.signature(make).bind(**settings)
    except TypeError:
        raise InputError(
            f"the scheme {name} {'has no' if 'theta' in settings else 'needs a'} theta"
        ) from None
    return make(**settings)
