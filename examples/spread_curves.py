"""The spread curves of the models side by side, for one firm: assets of 100 against a debt of 60.

Run it with a file name, such as spreads.png, to draw them too.
"""

import sys

import pandas as pd
from matplotlib.figure import Figure

import pdecredit as pc
from pdecredit import models

firm = {"value": 100, "volatility": 0.2, "rate": 0.05, "payout": 0.02}
random_rates = firm | {
    "rate": pc.Vasicek(r0=0.05, speed=0.2, mean=0.05, volatility=0.015),
    "correlation": -0.25,
}
jumps = {"jump_intensity": 0.2, "p_up": 0.3, "eta_up": 10, "eta_down": 4}

rivals = {
    "Merton": models.Merton(**firm, maturity_recovery=0.6),
    "Black-Cox": models.BlackCox(**firm, barrier=50, barrier_recovery=0.6, maturity_recovery=0.6),
    "Briys-de Varenne": models.BriysDeVarenne(
        **random_rates, barrier_fraction=0.9, barrier_recovery=0.6, maturity_recovery=0.6
    ),
    "Longstaff-Schwartz": models.LongstaffSchwartz(**random_rates, barrier=60),
    "Stationary leverage": models.CollinDufresneGoldstein(
        **firm, barrier=60, speed=0.18, target_distance=0.5
    ),
    "Zhou": models.ZhouDoubleExponential(**firm, barrier=60, **jumps),
    "Madan-Unal": models.MadanUnal(value=40, volatility=0.4, rate=0.05, barrier=2, intensity_scale=0.05),
    "CIR intensity": models.CIRIntensity(intensity=0.01, speed=0.5, mean=0.03, volatility=0.1, rate=0.05),
}
maturities = [0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20]

curves = {name: model.spreads(maturities, "zero", face=60) for name, model in rivals.items()}
table = pd.DataFrame({name: curve.to_frame()["spread_bp"] for name, curve in curves.items()})
print("Spreads of a zero-coupon bond in basis points, by its maturity in years")
print(table.T.round().astype(int).rename(columns="{:g}".format).to_string())

if __name__ == "__main__" and len(sys.argv) == 2:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    table.plot(ax=figure.subplots(), xlabel="maturity, years", ylabel="spread, basis points")
    figure.legend(loc="outside right upper", frameon=False)
    figure.axes[0].get_legend().remove()
    figure.savefig(sys.argv[1], dpi=110)
