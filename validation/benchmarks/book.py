"""A book of coupon bonds by PDE, through the command line: its time, its use of cores, its growth."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from .timing import Figure

ROWS = 10_000


def run(rows: int = ROWS) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _price(Path(folder), bonds(20), workers=1)  # fills the cache of compiled code
        one, _ = _price(Path(folder), bonds(rows), workers=1)
        two, _ = _price(Path(folder), bonds(rows), workers=2)
        tenfold, memory = _price(Path(folder), bonds(10 * rows), workers=2)
        merton, _ = _price(
            Path(folder), bonds(rows).drop(columns="barrier").assign(model="merton"), workers=2
        )
    name = f"Book of {rows:,} coupon bonds by PDE to 1e-6"
    whole = "the whole command, with default probabilities and Greeks"
    return [
        Figure(f"{name}: on two cores", two, "s", at_most=60, detail=whole),
        Figure(f"{name}: speed against one core", one / two, "x", at_least=1.6, detail=f"{one:.1f} s on one"),
        Figure(f"{name}: time for ten times the rows", tenfold / two, "x", at_most=11),
        Figure(
            f"{name}: memory for ten times the rows", memory / 1e6, "MB", at_most=1000, detail="all processes"
        ),
        Figure(f"{name}: all Merton, on two cores", merton, "s", detail="V is tested against each coupon"),
    ]


def bonds(rows: int) -> pd.DataFrame:
    """Semiannual bonds of 1 to 10 years, half of them Black-Cox and half Longstaff-Schwartz."""
    draw = np.random.default_rng(6).uniform
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "model": np.resize(["black_cox", "longstaff_schwartz"], rows),
            "value": draw(120, 300, rows),
            "volatility": draw(0.15, 0.45, rows),
            "rate": draw(0.02, 0.06, rows),
            "barrier": draw(50, 90, rows),
            "face": 100,
            "coupon": draw(0.03, 0.09, rows),
            "maturity": draw(1, 10, rows),
        }
    ).round(4)


def _price(folder: Path, book: pd.DataFrame, workers: int) -> tuple[float, int]:
    """The seconds that the command takes, and the most bytes that it and its workers held together."""
    book.to_csv(folder / "book.csv", index=False)
    command = [sys.executable, "-m", "pdecredit", "book", "book.csv", "-o", "out.csv", "--method", "pde"]
    started, peak = time.perf_counter(), 0
    with psutil.Popen(
        [*command, "--workers", str(workers)], cwd=folder, stderr=subprocess.PIPE, text=True
    ) as process:
        while True:
            try:
                said = process.communicate(timeout=0.5)[1]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, _resident(process))
    if process.returncode:
        raise RuntimeError(f"the book was not priced in full:\n{said}")
    return time.perf_counter() - started, peak


def _resident(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0
