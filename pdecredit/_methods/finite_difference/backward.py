"""One solve of a claim that matures, from its maturity back to the region's time."""

from collections.abc import Iterator

import numpy as np

from ...pde._steps import END, KEEP, TO, time_steps
from .equation import Equation
from .plan import Plan
from .profile import Profile
from .transitions import Transition


class Backward:
    """Solves a plan at any level."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._transitions = [Transition(plan, run) for run in plan.runs]

    def profiles(
        self, level: int, *, at_dates: bool = False, snapshots: int = 0
    ) -> Iterator[tuple[Equation, Profile]]:
        """The solution at the region's time, after those that the arguments ask for.

        Args:
            at_dates: Also just before maturity, and before each date that does more than pay a fixed coupon.
            snapshots: Also after about this many steps, evenly chosen.
        """
        plan, equation, after = self.plan, None, None
        for run, transition in zip(plan.runs, self._transitions, strict=True):
            if equation is None or equation.era is not plan.eras[run.era]:
                equation = Equation(plan, run.era, level)
            u, steps = transition(equation, after), time_steps(run.periods, level)
            if at_dates:
                yield equation, equation.profile(run.date.t, u.copy())
            if snapshots:
                steps[:: -max(1, level * plan.size[-1] // snapshots), KEEP] = 1
            u, kept = equation.march(u, steps)
            for step, solution in zip(np.flatnonzero(steps[:, KEEP]) if len(kept) else (), kept, strict=True):
                yield equation, equation.profile(steps[step, END], solution)
            after = equation.profile(run.periods[-1, TO], u)
        assert equation is not None
        assert after is not None
        yield equation, after
