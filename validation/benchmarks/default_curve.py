"""A two-factor default curve by the integral equation, against one horizon and against Monte Carlo."""

import time

import numpy as np

import pdecredit as pc

from .timing import Figure, best_seconds

FIRM = pc.Firm(2, 0.2, pc.Vasicek(0.04, 1.0, 0.06, 0.001**0.5), correlation=-0.25)
HORIZONS = np.linspace(0.25, 10, 40)
PILOT_PATHS = 200_000


def run() -> list[Figure]:
    return [figure for measure in ("risk_neutral", "forward") for figure in _figures(measure)]


def _figures(measure: str) -> list[Figure]:
    def passage(times, method):
        return pc.first_passage(FIRM, 1, times, method, measure)

    exact = pc.IntegralEquation(rtol=1e-5)
    curve = best_seconds(lambda: passage(HORIZONS, exact))
    single = best_seconds(lambda: passage(HORIZONS[-1:], exact))

    # Monte Carlo gets the easiest task: the last horizon alone. Its error falls as the root of its time.
    passage(HORIZONS[-1:], pc.MonteCarlo(paths=1000, seed=0))
    started = time.perf_counter()
    pilot = passage(HORIZONS[-1:], pc.MonteCarlo(paths=PILOT_PATHS, seed=1))
    elapsed = time.perf_counter() - started
    scale = float(pilot.error[0] / pilot.probability[0] / 1e-3) ** 2

    name = f"Two-factor default curve, {measure.replace('_', '-')}"
    return [
        Figure(f"{name}: 40 horizons to 1e-5", 1e3 * curve, "ms"),
        Figure(f"{name}: cost in single horizons", curve / single, "x", at_most=5),
        Figure(
            f"{name}: speed against Monte Carlo to 1e-3",
            elapsed * scale / curve,
            "x",
            at_least=100,
            detail=f"{elapsed * scale:.1f} s for the last horizon, scaled from {PILOT_PATHS:,} paths",
        ),
    ]
