"""How a plane lies in memory.

The x axis is cut into strips eight nodes wide, and each strip is stored whole, row after row. A sweep in y
runs down a strip with eight lines in one vector. Eight rows of a strip are a square tile, which is transposed
in registers so that a sweep in x also has eight lines in one vector. A margin holds the ghost nodes.

A tiled field is indexed [step, strip, row, lane]. Where it is constant it has one step, strip or row.
"""

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel, subroutine
from ._lanes import WIDTH, load, splat, store


@subroutine
def groups(count: int) -> int:
    """How many vectors `count` nodes take."""
    return (count + WIDTH - 1) // WIDTH


@subroutine
def aligned(size: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + WIDTH)
    skip = -(np.int64(spare.ctypes.data) // 8) % WIDTH
    return spare[skip : skip + size]


@kernel
def tiled(field: Array) -> Array:
    """A [step, y, x] array in tiles."""
    times, ny, nx = field.shape
    strips = groups(nx) + 2 if nx > 1 else 1
    rows = WIDTH * groups(ny) + 2 if ny > 1 else 1
    out = aligned(times * strips * rows * WIDTH)
    for n in range(times):
        for strip in range(groups(nx)):
            to = ((n * strips + strip + (nx > 1)) * rows + (ny > 1)) * WIDTH
            for j in range(ny):
                if nx == 1:
                    store(out, to, splat(field[n, j, 0]))
                elif (strip + 1) * WIDTH <= nx:
                    store(out, to, load(field, (n * ny + j) * nx + strip * WIDTH))
                else:
                    for lane in range(nx - strip * WIDTH):
                        out[to + lane] = field[n, j, strip * WIDTH + lane]
                to += WIDTH
    return out.reshape((times, strips, rows, WIDTH))


@kernel
def untile(tiles: Array, first_row: int, last_row: int, plane: Array) -> None:
    """Copy these rows of a tiled plane into a [y, x] array."""
    for j in range(first_row, last_row):
        for i in range(plane.shape[1]):
            plane[j, i] = tiles[0, i // WIDTH + 1, j + 1, i % WIDTH]


@subroutine
def walk(field: Array, n: int, strip: int) -> tuple[int, int]:
    """The offset of a strip's first row at step `n`, and the stride from row to row."""
    times, strips, rows, _ = field.shape
    stride = WIDTH if rows > 1 else 0
    return (min(n, times - 1) * strips + min(strip + 1, strips - 1)) * rows * WIDTH + stride, stride


@subroutine
def node(tiles: Array, i: int, j: int) -> int:
    """The offset of node (i, j) in a tiled plane; -1 is a ghost node."""
    return (((i >> 3) + 1) * tiles.shape[2] + j + 1) * WIDTH + (i & 7)
