"""The method as users see it."""

import math
from dataclasses import KW_ONLY, dataclass

from ..._base import checks
from ..._base.errors import InputError, UnsupportedError
from ..._problem.claim import Claim
from ..._problem.firm import Firm
from ..._problem.method import Method, Passage, in_default, recovery_today
from ..._problem.results import PassageCurve, Price
from .passage import passage_curve
from .samples import SamplePaths, sample_paths
from .valuation import value_claim

MOST_PATHS = 10**10
MOST_STEPS = 10**6


@dataclass(frozen=True)
class MonteCarlo(Method):
    """Simulation. A result's `error` is its standard error, and its `work` holds the seed and the steps.

    It takes every firm, and every claim without a floor, a cap or events. Memory does not grow with `paths`.

    Args:
        paths: How many; an antithetic pair counts as two.
        seed: The same seed gives the same result. Without one, a fresh one is drawn for each call.
        steps: No step is longer than the maturity over this; every date is also a step's end. By default
            the steps are fitted to the problem and to `paths`, so that the bias is well below the error.
        bridge: Whether to find the defaults between steps with a Brownian bridge. Without it the barrier
            is seen only where a path is sampled, by default on 252 steps, and default comes out too rare.
        antithetic: Whether paths come in pairs with opposite shocks.
        progress: Whether to show a progress bar. By default a long run in a terminal or notebook has one.
    """

    paths: int = 100_000
    seed: int | None = None
    steps: int | None = None
    _: KW_ONLY
    bridge: bool = True
    antithetic: bool = True
    progress: bool | None = None

    def __post_init__(self) -> None:
        checks.store(self, paths=checks.count("paths", self.paths, at_least=4, at_most=MOST_PATHS))
        if self.seed is not None:
            checks.store(self, seed=checks.count("seed", self.seed, at_least=0))
        if self.steps is not None:
            checks.store(self, steps=checks.count("steps", self.steps, at_most=MOST_STEPS))
        switches = {"bridge": self.bridge, "antithetic": self.antithetic, "progress": self.progress or False}
        for name, value in switches.items():
            if value not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")

    def sample_paths(self, firm: Firm, claim: Claim, count: int = 20) -> SamplePaths:
        """`count` paths to the claim's maturity, on `steps` steps (250 by default), and when each defaults.

        Only the claim's maturity, barrier, intensity and dates matter: nobody exercises on these paths.
        """
        for name, value, kind in (("firm", firm, Firm), ("claim", claim, Claim)):
            if not isinstance(value, kind):
                raise InputError(f"{name} must be a pc.{kind.__name__}, not {value!r:.60}")
        return sample_paths(self, firm, claim, checks.count("count", count))

    def _price(self, firm: Firm, claim: Claim) -> Price:
        if in_default(firm, claim.barrier):
            return Price(recovery_today(firm, claim), 0.0, "MonteCarlo", in_default=True)
        choices = {
            "a floor": claim.floor not in (None, -math.inf),
            "a cap": claim.cap not in (None, math.inf),
            "events": bool(claim.events),
        }
        if any(choices.values()):
            raise UnsupportedError(
                f"MonteCarlo cannot value a claim with {' and '.join(filter(choices.get, choices))}: like "
                f"all optimal exercise, that needs the value of going on, which a path does not know: "
                f"use pc.PDE()"
            )
        return value_claim(self, firm, claim)

    def _first_passage(self, passage: Passage) -> PassageCurve:
        return passage_curve(self, passage)
