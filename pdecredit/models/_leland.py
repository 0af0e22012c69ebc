"""Leland (1994): the consol with a tax shield and a cost of bankruptcy, and the debt that balances them."""

from dataclasses import dataclass

import numpy as np

from ._consol import BlackCoxConsol
from ._parameters import Numbers, fraction, parameter
from ._products import PerpetualBond
from ._roots import positive_root


@dataclass(frozen=True, kw_only=True)
class Leland(BlackCoxConsol):
    """A perpetual coupon saves tax until default, which destroys a share of the assets.

    The closed forms take the `coupon_flow`, in money a year, and broadcast. In them the face of a protected
    debt is its value today.
    """

    tax_rate: Numbers = parameter("The share of the coupon that is saved in tax", 0.0, at_least=0, below=1)
    barrier_recovery: Numbers = fraction("The share of V recovered: one less the cost of bankruptcy", 1.0)
    covenant: str = parameter(
        "'protected': default also comes when V falls to the face",
        "unprotected",
        "choice",
        ("unprotected", "protected"),
    )

    def optimal_coupon_flow(self) -> Numbers:
        """The coupon, in money a year, at which debt and equity are together worth the most."""
        power, tax, kept = self._power, self.tax_rate, self.barrier_recovery
        protected = self.covenant == "protected"
        per_level = (
            1.0 if protected else (1 + power) / (power * (1 - tax))
        )  # C/r over the level, if endogenous
        at_stake = tax * kept + 1 - kept if protected else tax + (1 - kept) / per_level
        hit = tax / ((1 + power) * np.maximum(at_stake, 1e-300))
        if protected:
            per_level = (1 - kept * hit) / (1 - hit)
        return self.rate * per_level * self.value * hit ** (1 / power)

    @property
    def _after_tax(self) -> Numbers:
        return 1 - self.tax_rate

    @property
    def _kept(self) -> Numbers:
        return self.barrier_recovery

    def _level(self, flow: Numbers) -> Numbers:
        best = self._best_level(flow)
        if self.covenant == "unprotected":
            return best
        # Shareholders never wait beyond their own level, so a face below it does not bind.
        above_value = lambda level: level - self._debt(flow, level)
        return positive_root(above_value, best, np.maximum(best, self.value))

    def _bond_level(self, bond: PerpetualBond) -> float:
        return max(super()._bond_level(bond), bond.face if self.covenant == "protected" else 0.0)
