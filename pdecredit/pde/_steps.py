"""Time grids that land on every date."""

import numpy as np

from .._base.arrays import Array
from .._base.compiled import kernel

# The columns of a table of periods. Time may run either way. Steps are even at GRADING 0, and at 1 even
# in the root of the time since the start. DAMPING steps are damped at the start, and SETTLING in the middle.
# KEEP asks for the solution at the period's end, and IMPULSE is then added to the solution.
FROM, TO, COUNT, DAMPING, GRADING, KEEP, IMPULSE, SETTLING = range(8)
# The columns of a table of steps; the last two are those of the period that the step ends.
START, END, MIDDLE, SIZE, DAMPED = range(5)
COLUMNS = 7

# Steps start and end this far inside their period, so data that jump on a date are read on the right side.
INSIDE = 2e-11


@kernel
def time_steps(periods: Array, refinement: int) -> Array:
    """The steps through `periods`, with `refinement` times their COUNT. A damped step is two rows."""
    rows = 0
    for p in range(len(periods)):
        rows += int(periods[p, COUNT] * refinement + periods[p, DAMPING] + periods[p, SETTLING])
    steps, row = np.zeros((rows, COLUMNS)), 0
    for p in range(len(periods)):
        origin, length = periods[p, FROM], periods[p, TO] - periods[p, FROM]
        count, grading = int(periods[p, COUNT]) * refinement, periods[p, GRADING]
        margin = min(INSIDE / abs(length), 0.125 / count**2)
        for n in range(count):
            start = n / count * (1 - grading + grading * n / count)
            share = (1 - grading + grading * (2 * n + 1) / count) / count
            parts = 2 if n < periods[p, DAMPING] or abs(2 * n + 1 - count) < periods[p, SETTLING] else 1
            share /= parts
            for part in range(parts):
                steps[row, START] = origin + length * max(start + part * share, margin)
                steps[row, END] = origin + length * min(start + (part + 1) * share, 1 - margin)
                steps[row, MIDDLE] = origin + length * (start + (part + 0.5) * share)
                steps[row, SIZE], steps[row, DAMPED] = abs(length) * share, parts - 1
                row += 1
        steps[row - 1, KEEP], steps[row - 1, IMPULSE] = periods[p, KEEP], periods[p, IMPULSE]
    return steps[:row]


def tick_step(end: float, size: float) -> Array:
    """A table of one damped step, back to the time `end`."""
    step = np.zeros((1, COLUMNS))
    step[0, [START, END, MIDDLE, SIZE, DAMPED]] = end + size, end, end + 0.5 * size, size, 1
    return step


def share_out(total: int, weights: list[float]) -> list[int]:
    """Whole numbers, each at least 1, that add up to `total` and follow the weights."""
    if len(weights) == 1:
        return [total]
    spare = (total - len(weights)) * np.cumsum(weights) / sum(weights)
    return [1 + int(extra) for extra in np.diff(np.rint(spare), prepend=0)]
