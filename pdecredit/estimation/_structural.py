"""Duan's likelihood of bond prices under Merton, Black-Cox and Briys-de Varenne."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..models import MODELS
from ._duan import LOWEST_VOLATILITY, DuanLikelihood, Implied, moments
from ._edges import Outcome, Trial, margin_of
from ._likelihood import Parameter, Params
from ._roots import Roots, Surface, find_roots
from ._surface import BondPricer
from ._trades import Trades

# Past this deviation of ln V over the bond's life the price hardly depends on the volatility any more.
_HIGHEST_VOLATILITY, _WIDEST_SPREAD = 2.0, 5.0
_GRID_EFFECT = 0.25
_TRIAL_FRACTIONS = (0.2, 0.4, 0.55, 0.7, 0.85, 1.0)

_VOLATILITY = Parameter("volatility", 0.25, LOWEST_VOLATILITY, _HIGHEST_VOLATILITY, logarithmic=True)
_FRACTION = Parameter("barrier_fraction", 0.2, 0.05, 1.0, size=0.5, vague=0.25)
UNKNOWNS = {
    "merton": (_VOLATILITY,),
    "black_cox": (_VOLATILITY, _FRACTION, Parameter("barrier_growth", 0.05, 0.0, 0.3, size=0.1, vague=0.1)),
    "briys_de_varenne": (
        _VOLATILITY,
        _FRACTION,
        Parameter("barrier_recovery", 0.8, 0.0, 1.0, size=0.5, vague=0.25),
        Parameter("maturity_recovery", 0.8, 0.0, 1.0, size=0.5, vague=0.25),
    ),
}


class StructuralLikelihood:
    """The hidden state is the firm's value, in units of the face."""

    def __init__(self, name: str, trades: Trades, fixed: Params, fineness: int = 1) -> None:
        self.name, self.trades, self.fixed = name, trades, fixed
        self._pricer = BondPricer(trades, fineness)
        self._highest = min(_HIGHEST_VOLATILITY, _WIDEST_SPREAD / math.sqrt(trades.left[0, -1]))
        self._parameters = [_VOLATILITY._replace(high=self._highest), *UNKNOWNS[name][1:]]
        self._duan = DuanLikelihood(trades.years, self._implied)
        self._solved = lru_cache(maxsize=16)(self._solve)

    def unknowns(self) -> list[Parameter]:
        """All but the drift, starting at the best of a few barriers."""
        free = [unknown for unknown in self._parameters if unknown.name not in self.fixed]
        best = self._settled({unknown.name: unknown.start for unknown in free})
        if _FRACTION in free:
            starts = [self._settled(best | {_FRACTION.name: level}) for level in _TRIAL_FRACTIONS]
            best = max(starts, key=lambda start: self.trial(start).merit)
        return [unknown._replace(start=best[unknown.name]) for unknown in free]

    def estimates(self, found: Params) -> list[Parameter]:
        """What the search found, and the drift, whose best value for those needs no search."""
        drift = [] if "drift" in self.fixed else [self._duan.drift({**self.fixed, **found})]
        return drift + [
            each._replace(start=found[each.name]) for each in self._parameters if each.name in found
        ]

    def trial(self, params: Params) -> Trial:
        params = {**self.fixed, **params}
        roots = self.roots(params)
        if roots is None:
            return Trial(None, -1.0)
        if "drift" not in params:
            params["drift"] = self._duan.drift(params).start
        with np.errstate(all="ignore"):
            return Trial(self._duan(params), margin_of(roots.headroom, self.trades.most_pinned))

    def notes(self, found: Params) -> list[str]:
        """A warning if the volatility has run off, or if the PDE's grid is too coarse for the estimates."""
        if found.get("volatility", 0.0) > 0.999 * self._highest:
            return [
                "The spread moves more than this model allows at any volatility, so the estimates mean "
                "little. Noise in the prices does that, and so do moves of the riskless rate that the fit "
                "does not know of: use fewer prices, a random rate, or the model 'cir_intensity'."
            ]
        finer = StructuralLikelihood(self.name, self.trades, self.fixed, fineness=2)
        change = abs(finer.trial(found).total - self.trial(found).total)
        if change < _GRID_EFFECT:
            return []
        return [
            f"A grid twice as fine moves the log-likelihood by {change:.2g}, so the estimates owe something "
            f"to the grid: fix some of the parameters, or try a simpler model."
        ]

    def pricing_terms(self, params: Params, state: float) -> dict[str, float]:
        """The arguments of the named model, but for its rate."""
        return {"value": state, **{name: value for name, value in params.items() if name != "drift"}}

    def roots(self, params: Params) -> Roots | None:
        return self._solution(params)[1]

    def outcome(self, params: Params) -> Outcome:
        surface, roots = self._solution(params)
        assert roots is not None
        x, drift = roots.log_value, {**self.fixed, **params}["drift"]
        expected = np.r_[x[0], x[:-1] + drift * self.trades.steps]
        inside = np.clip(expected, surface.nodes[:, 0], surface.nodes[:, -1])
        forecasts = surface.at(inside[:, None])[0][:, 0]
        return Outcome(self.trades.face * np.exp(x), forecasts, roots.headroom <= 0, roots.twice)

    def _solution(self, params: Params) -> tuple[Surface, Roots | None]:
        terms = {**self.fixed, **params}
        return self._solved(tuple(sorted(item for item in terms.items() if item[0] != "drift")))

    def _solve(self, terms: tuple[tuple[str, float], ...]) -> tuple[Surface, Roots | None]:
        trades = self.trades
        kind: Any = MODELS[self.name]
        model = kind(value=1.0, rate=trades.rate, **dict(terms))
        surface = self._pricer(model)
        reach = model.volatility * math.sqrt(np.median(trades.steps))
        return surface, find_roots(surface, trades.dirty, reach)

    def _implied(self, params: Params) -> Implied | None:
        roots = self.roots(params)
        return roots and Implied(roots.log_value, roots.slope)

    def _settled(self, params: dict[str, float]) -> dict[str, float]:
        """With the volatility near the one that its own firm values show."""
        for _ in range(2 if "volatility" in params else 0):
            if (roots := self.roots(params)) is None:
                break
            shown = moments(self.trades.steps, roots.log_value)[1]
            # The values spread out as the volatility rises, so the plain iteration would creep.
            step = min(max(shown / params["volatility"], 0.5), 2.0) ** 1.5
            params = params | {"volatility": min(step * params["volatility"], self._highest)}
        return params
