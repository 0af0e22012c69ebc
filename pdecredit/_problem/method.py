"""What a method is asked, and must answer."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from .._base.arrays import Array
from .claim import Claim
from .firm import Firm
from .results import PassageCurve, Price
from .rules import Rule, evaluate


@dataclass(frozen=True, eq=False)
class Passage:
    """A first-passage problem, checked and in one form: the firm is above its barrier today.

    Attributes:
        firm: A real-world drift has been folded into its payout.
        times: Positive, distinct and rising.
        forward: Whether each horizon is under its own forward measure. False unless the rate is random.
        dates: Times before the last horizon at which a rule jumps.
    """

    firm: Firm
    barrier: Rule
    times: Array
    forward: bool = False
    dates: tuple[float, ...] = ()

    @property
    def measure(self) -> str:
        return "forward" if self.forward else "risk_neutral"


class Method(ABC):
    """A way to value claims and to find the law of default. What it cannot do raises `UnsupportedError`."""

    @abstractmethod
    def _price(self, firm: Firm, claim: Claim) -> Price:
        """The value of the claim, also of a firm that is in default today."""

    @abstractmethod
    def _first_passage(self, passage: Passage) -> PassageCurve:
        """The curve at `passage.times`."""


def in_default(firm: Firm, barrier: Rule | None) -> bool:
    """Whether the firm is at or below the barrier today."""
    if callable(barrier):
        barrier = float(evaluate("barrier", barrier, firm._today(for_barrier=True)))
    return barrier is not None and firm.value <= barrier


def recovery_today(firm: Firm, claim: Claim) -> float:
    """What the claim is worth if the firm is in default today."""
    return float(evaluate("recovery", claim.recovery, firm._today()))
