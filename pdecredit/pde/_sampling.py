"""Puts a function of (x, y) on a grid, with its kinks found and projected in both directions."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Array, IntArray
from ._kinks import find_kinks
from ._projection import project
from ._stencils import Stencil

# From x [line or 1, m] and y [line, 1] to values that broadcast with them. In one dimension y is None.
Field = Callable[[Array, Array | None], Array]


class Sampler:
    """Samples one function on any grid. Kinks that are the same on every line are looked for only once."""

    def __init__(self, function: Field, scan: Array, precision: float) -> None:
        """`scan` holds the x at which to look for kinks, and `precision` is that of `find_kinks`."""
        self.function, self.scan, self.precision = function, scan[None], precision
        self._shared_kinks: Array | None = None
        self._y_kinks: Array | None = None

    def on(self, stencils: tuple[Stencil, ...]) -> Array:
        """A new array [y, x]."""
        if len(stencils) == 1:
            return self._lines(stencils[0], None)
        along_x, along_y = stencils
        u = self._lines(along_x, along_y.nodes[:, None])
        if len(u) == 1:
            return u.repeat(along_y.nodes.size, axis=0)
        if not self._find_y_kinks(along_y.nodes).size:
            return u

        def columns(y: Array) -> Array:
            return np.ascontiguousarray(self._lines(along_x, y.T).T)

        return np.ascontiguousarray(
            project(columns, along_y.nodes, self._find_y_kinks(along_y.nodes), along_y.fixed).T
        )

    def _values(self, x: Array, y: Array | None) -> Array:
        """The function as a new array, with one line if it does not depend on y."""
        values = self.function(x, y)
        out = np.empty((max(len(x), len(values) if values.ndim == 2 else 1), x.shape[1]))
        out[:] = values
        return out

    def _lines(self, along_x: Stencil, y: Array | None) -> Array:
        kinks = self._shared_kinks
        if kinks is None:
            values = self._values(self.scan, y)

            def on_lines(x: Array, lines: IntArray) -> Array:
                return self._values(x, None if y is None else y[lines])

            kinks = find_kinks(on_lines, self.scan, values, self.precision)
            if len(values) == 1 or not kinks.size:
                self._shared_kinks = kinks
        return project(lambda x: self._values(x, y), along_x.nodes, kinks, along_x.fixed)

    def _find_y_kinks(self, nodes: Array) -> Array:
        """Kinks that run along x, which no projection in x can see: those on a few columns, as one line."""
        if self._y_kinks is None:
            columns = self.scan[0, [self.scan.size // 4, self.scan.size // 2, 3 * self.scan.size // 4]]

            def on_columns(y: Array, lines: IntArray) -> Array:
                x = np.repeat(columns[lines], y.shape[1])[:, None]
                return self._values(x, y.reshape(-1, 1)).reshape(y.shape)

            scan = np.linspace(nodes[0], nodes[-1], 192)[None].repeat(3, axis=0)
            kinks = find_kinks(on_columns, scan, on_columns(scan, np.arange(3)), self.precision)
            self._y_kinks = np.unique(kinks[~np.isnan(kinks)])[None]
        return self._y_kinks
