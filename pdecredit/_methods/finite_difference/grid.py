"""A grid of the user's choice."""

from dataclasses import dataclass

from ..._base import checks
from ...pde._limits import check_grid


@dataclass(frozen=True)
class Grid:
    """How many intervals one plain solve has in firm value, in the short rate (if it is random) and in time.

    The solver still places the nodes, and shares the time steps out between the claim's dates.
    """

    space: int = 200
    rate: int = 50
    time: int = 100

    def __post_init__(self) -> None:
        checks.store(
            self,
            space=checks.count("space", self.space, at_least=4),
            rate=checks.count("rate", self.rate, at_least=4),
            time=checks.count("time", self.time),
        )
        check_grid("grid", (self.space,), self.time)
        check_grid("grid", (self.rate,), self.time)
