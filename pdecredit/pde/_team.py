"""Several threads on one compiled time loop.

A sweep takes microseconds, less than waking a thread, so the threads stay in the loop and meet at a barrier.
Numba's own `parallel` is avoided: its default thread pool may not be entered from two threads at once.
"""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .._base.arrays import IntArray
from .._base.compiled import subroutine

_NODES_FOR_EACH_THREAD = 20_000
_WORK_FOR_A_TEAM = 1_000_000
_give_way = types.ExternalFunction(
    "SwitchToThread" if sys.platform == "win32" else "sched_yield", types.intc()
)


def team_size(nodes: int, steps: int) -> int:
    """How many threads a march is worth. `PDECREDIT_THREADS` sets the most."""
    if nodes < 2 * _NODES_FOR_EACH_THREAD or nodes * steps < _WORK_FOR_A_TEAM:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowed = os.environ.get("PDECREDIT_THREADS", "4")
    return max(1, min(cores, nodes // _NODES_FOR_EACH_THREAD, int(allowed) if allowed.isdigit() else 1))


def run_together(work: Callable[[int, int, IntArray], None], size: int) -> None:
    """Call `work(member, size, arrivals)` on `size` threads, this one among them."""
    arrivals = np.zeros(1, np.int64)
    others = [
        threading.Thread(target=work, args=(member, size, arrivals), daemon=True) for member in range(1, size)
    ]
    try:
        for thread in others:
            thread.start()
        work(0, size, arrivals)
    finally:
        arrivals[0] = 2**62  # opens every barrier, so that an interrupt leaves no thread waiting
        for thread in others:
            if thread.ident is not None:
                thread.join()


@intrinsic
def _add_atomically(typing: Any, counter: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(counter)(context, builder, args[0]).data
        return builder.atomic_rmw("add", data, args[1], "seq_cst")

    return types.int64(counter, types.int64), emit


@subroutine
def meet(arrivals: IntArray, size: int) -> None:
    """Wait until the whole team is here."""
    if size > 1:
        everyone = (_add_atomically(arrivals, 1) // size + 1) * size
        while _add_atomically(arrivals, 0) < everyone:
            _give_way()
