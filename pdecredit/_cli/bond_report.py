"""What `pdecredit fit-bond` prints: one fit, or several in their order of merit."""

from typing import TYPE_CHECKING, Any

from . import output
from .estimates import forecast_rows, history_json

if TYPE_CHECKING:
    import pandas as pd

    from ..estimation import BondFit


def show_fit(fit: "BondFit", times: "pd.Index", as_json: bool) -> None:
    from ..estimation._observations import label

    if as_json:
        output.print_json(_json(fit, times))
    else:
        output.print_fit(fit)
        state = "intensity" if fit.model == "cir_intensity" else "firm value"
        output.print_table(
            f"At the last observation, {label(fit.times[-1])}, and one step ahead over the sample",
            ["", ""],
            [
                [f"{fit.quote} price", f"{fit.prices[-1]:,.7g}"],
                ["spread", f"{1e4 * fit.spreads[-1]:,.1f} bp"],
                [f"implied {state}", f"{fit.values[-1]:,.7g}"],
                *forecast_rows(fit),
            ],
        )


def show_ranking(ranked: "list[tuple[str, BondFit]]", times: "pd.Index", as_json: bool) -> None:
    fits = dict(ranked)
    if as_json:
        output.print_json({"fits": [{"name": name} | _json(fit, times) for name, fit in ranked]})
    else:
        output.print_table(
            "The best by AIC first, with mean absolute errors one step ahead; ? is not determined",
            ["fit", "volatility", "AIC", "used", "pinned", "price error", "spread error", ""],
            [_row(name, fit) for name, fit in ranked],
        )
        others = {
            name: ", ".join(f"{key} {_estimate(fit, key)}" for key in fit.params if key != "volatility")
            for name, fit in ranked
        }
        output.print_definitions(
            "The other estimates", {name: text or "none" for name, text in others.items()}
        )
    if len({tuple(fit.dropped) for fit in fits.values()}) > 1:
        output.say("The fits leave out different prices: AIC ranks only those that use the same ones.")
    for note in dict.fromkeys(note for fit in fits.values() for note in fit.notes if "left out" in note):
        output.say(note)
    if coarse := [name for name, fit in ranked if any("grid" in note for note in fit.notes)]:
        output.say(f"The grid is too coarse for the AIC of these to be trusted: {'; '.join(coarse)}.")
    if not as_json and any(fit.notes for fit in fits.values()):
        output.say("Each fit has its own notes: run it alone, or give --json, to read them.")


def _json(fit: "BondFit", times: "pd.Index") -> dict[str, Any]:
    from ..estimation._bond_fit import rate_name
    from ..files._history import shown

    rate = fit.last_model.rate
    return output.fit_json(fit) | {
        "rate_model": rate_name(rate),
        "rate": rate if isinstance(rate, float) else vars(rate),
        "treatment": fit.last_bond.treatment,
        "quote": fit.quote,
        "fixed": fit.fixed,
        "intensity" if fit.model == "cir_intensity" else "value": fit.values[-1],
        "dropped": {shown(times[place]): reason for place, reason in fit.dropped.items()},
        "pinned": [shown(times[place]) for place in fit.pinned],
        "two_roots": [shown(times[place]) for place in fit.two_roots],
        **history_json(fit, times.delete(list(fit.dropped))),
        "spreads": fit.spreads,
        "spread_forecasts": [None, *fit.spread_forecasts],
    }


def _row(name: str, fit: "BondFit") -> list[str]:
    return [
        name,
        _estimate(fit, "volatility") if "volatility" in fit.params else "fixed",
        f"{fit.aic:.2f}",
        f"{fit.observations:,}",
        f"{len(fit.pinned):,}",
        *(f"{errors['mean_absolute']:.2%}" for errors in fit.forecast_errors.values()),
        "" if fit.converged else "NOT CONVERGED",
    ]


def _estimate(fit: "BondFit", name: str) -> str:
    error = fit.standard_errors[name]
    return f"{fit.params[name]:.3g}" + ("?" if name in fit.undetermined else f" ± {error:.2g}")
