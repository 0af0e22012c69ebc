"""The wait for a first price in a fresh process, with and without the cache of compiled code."""

import os
import subprocess
import sys
import tempfile
import time

from .timing import Figure

_FIRST_PRICES = {"one factor": "barrier_option(1)", "two factors": "longstaff_schwartz()"}


def run() -> list[Figure]:
    figures = []
    for name, call in _FIRST_PRICES.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (_seconds(call, cache) for _ in range(6))
        figures.append(Figure(f"First compilation, {name}", cold, "s", at_most=30))
        figures.append(Figure(f"Python, import and a first price, {name}", min(warm), "s", at_most=1.5))
    return figures


def _seconds(call: str, cache: str) -> float:
    started, program = time.perf_counter(), f"from validation.benchmarks._claims import *; {call}"
    subprocess.run([sys.executable, "-c", program], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
    return time.perf_counter() - started
