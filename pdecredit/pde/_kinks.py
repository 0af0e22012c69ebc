"""Finds where a function jumps or bends sharply, by calling it on whole arrays.

Where a function is smooth its eighth differences are far below its sixth; across a kink they are larger.
Each suspect stretch is sampled again, more finely, until the place is known well enough.
"""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Array, IntArray
from .._base.compiled import kernel, subroutine

# Takes points [k, m] and, for each k, the line that they lie on.
OnLines = Callable[[Array, IntArray], Array]

MOST_KINKS = 48  # on a line; a function with more is noise, and refinement will say so
_NOISE = 2e-11  # what rounding leaves in an eighth difference, with a wide margin
_LINE, _LOW, _HIGH, _SCALE, _PLACE, _MISPLACED = range(6)


def find_kinks(function: OnLines, samples: Array, values: Array, precision: float) -> Array:
    """[line, k]: the kinks on each line, in order, padded with NaN.

    Args:
        samples: [line, m], smoothly spaced; a feature narrower than their spacing can be missed.
        values: The function at the samples.
        precision: How much of the function's integral may be misplaced, as a share of its height nearby.
    """
    lines = len(values)
    suspects = np.zeros((lines, 6))
    suspects[:, _LINE] = np.arange(lines)
    found, found_count = np.full((lines, MOST_KINKS), np.nan), np.zeros(lines, np.int64)
    for zoom in range(14):
        suspects, samples, rows = _zoom(suspects, samples, values, zoom, precision, found, found_count)
        if not rows.size:
            break
        values = function(samples, rows)
    return np.sort(found[:, : found_count.max()], axis=1)


@kernel
def _zoom(
    suspects: Array,
    samples: Array,
    values: Array,
    zoom: int,
    precision: float,
    found: Array,
    found_count: IntArray,
) -> tuple[Array, Array, IntArray]:
    """Record the kinks that are now placed; return the other stretches, with new samples and their lines."""
    finer, count = np.empty((len(suspects) + MOST_KINKS * len(found), 6)), 0
    for k in range(len(suspects)):
        line, first = int(suspects[k, _LINE]), count
        count = _scan(samples[min(k, len(samples) - 1)], values[k], suspects[k, _SCALE], finer, count)
        if (
            count == first and zoom > 1
        ):  # seen twice, and now below the noise: a mild kink, placed well enough
            _record(found, found_count, line, suspects[k, _PLACE])
        last, count = count, first
        for j in range(first, last):
            narrow = finer[j, _HIGH] - finer[j, _LOW] < 2e-12 * max(1.0, abs(finer[j, _PLACE]))
            if zoom == 13 or (zoom and (narrow or finer[j, _MISPLACED] < precision)):
                _record(found, found_count, line, finer[j, _PLACE])
            else:
                for column in range(6):
                    finer[count, column] = finer[j, column]
                finer[count, _LINE] = line
                count += 1
    size = 384 if count < 4 else 96
    points, rows = np.empty((count, size)), np.empty(count, np.int64)
    for k in range(count):
        # A power of two as the spacing makes the samples exactly even, however close they are.
        spacing = (finer[k, _HIGH] - finer[k, _LOW]) / (size - 1)
        unit = 2.0 ** np.ceil(np.log2(max(abs(finer[k, _LOW]), abs(finer[k, _HIGH]))) - 52)
        spacing, origin = max(np.floor(spacing / unit), 1.0) * unit, np.ceil(finer[k, _LOW] / unit) * unit
        rows[k] = finer[k, _LINE]
        for m in range(size):
            points[k, m] = origin + m * spacing
    return finer[:count], points, rows


@subroutine
def _record(found: Array, found_count: IntArray, line: int, place: float) -> None:
    if found_count[line] < MOST_KINKS:
        found[line, found_count[line]] = place
        found_count[line] += 1


@subroutine
def _scan(x: Array, f: Array, known_scale: float, out: Array, count: int) -> int:
    """Append to `out` each stretch of `x` on which `f` is not smooth."""
    size = f.size
    sixth = np.empty(size - 6)
    for i in range(size - 6):
        sixth[i] = (f[i] + f[i + 6]) - 6 * (f[i + 1] + f[i + 5]) + 15 * (f[i + 2] + f[i + 4]) - 20 * f[i + 3]
    first = last = -1
    total = moment = 0.0
    for i in range(size - 8 + 4):
        if i < size - 8:
            eighth = abs(sixth[i] - 2 * sixth[i + 1] + sixth[i + 2])
            background = max(abs(sixth[i]), abs(sixth[i + 1]), abs(sixth[i + 2]))
            if eighth > _NOISE * max(known_scale, abs(f[i]), abs(f[i + 8])) and eighth > 0.3 * background:
                first, last = (i if first < 0 else first), i
                total, moment = total + eighth, moment + eighth * x[i + 4]
        if first >= 0 and i > last + 3 and count < len(out):
            low, high = (first + 2 if first > 3 else 0), (last + 6 if last < size - 12 else size - 1)
            scale = known_scale
            for near in range(max(low - 16, 0), min(high + 17, size)):
                scale = max(scale, abs(f[near]))
            out[count, _LOW], out[count, _HIGH], out[count, _SCALE] = x[low], x[high], scale
            at_end = low == 0 or high == size - 1  # the windows that would centre the kink are missing
            out[count, _PLACE] = 0.5 * (x[low] + x[high]) if at_end else moment / total
            out[count, _MISPLACED] = total / scale * (x[high] - x[low]) * (1.0 if at_end else 1 / 500)
            count, first, total, moment = count + 1, -1, 0.0, 0.0
    return count
