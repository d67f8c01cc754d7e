"""Which kinds of release fit the six cells, what do they predict, and which experiment would tell them apart?"""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from brian2 import mV, pA
from matplotlib.figure import Figure

from rodcircuit import Circuit, Measurement, flashes, simulate, sweep, transfer
from rodcircuit.drawing.style import BLUE, GREY
from rodcircuit.measuring.plan import without_warnings_of_notes

from ..beyond.tables import write
from ..report import Report
from .fits import CUTOFF, PREDICTED
from .measuring import SEED
from .slice import ANY_RELEASE, RELEASES

QUICK_CIRCUITS = 5
HELD = "40 s"  # of each recording with the rods held at one voltage

# What could be measured next. The first five need only flashes, and the others need the rods' voltage to be held.
EXPERIMENTS = {
    "photon_size": "a photon that passes (pA)",
    "photons_lost": "fraction of photons lost",
    "threshold_flash": "flash for 75% correct (R*/rod)",
    "time_to_peak_s": "time to peak (s)",
    "dark_variance": "variance over a long darkness (pA²)",
    "half_mv": "rod voltage for half of the conductance (mV)",
    "width_mv": "width of the transfer function (mV)",
    "relative_width": "that width over that voltage",
    "held_noise": "SD over mean of the current, with the rods held at half of the conductance",
}
UNKNOWNS = ("release.rate", "release.order", "rate times order", "photons_lost")


def experiments(circuit: Circuit, trials: int, seed: int) -> dict[str, float]:
    """Return what each of the `EXPERIMENTS` would find in one circuit."""
    here: dict[str, Any] = {"seed": seed, "jobs": 1, "progress": False}
    with without_warnings_of_notes():
        family = flashes(circuit, [0.25, 1, 4], trials=trials, dark="100 s", cutoff=CUTOFF, **here)
        voltages = np.linspace(-12, 0.5, 51) * mV
        curve = transfer(circuit.with_values({"rods": 1}), voltages, duration="16 s", **here)
    found = {name: float(getattr(family, name)) for name in list(EXPERIMENTS)[:5]}
    found |= {"half_mv": float(curve.half_mv), "width_mv": float(curve.width_mv)}
    found["relative_width"] = found["width_mv"] / abs(found["half_mv"])
    return found | {"held_noise": held_noise(circuit, float(curve.half_mv), seed)}


def held_noise(circuit: Circuit, voltage_mv: float, seed: int) -> float:
    """Return the current's SD over its mean while all rods are held at one voltage, where only vesicles make noise."""
    if np.isnan(voltage_mv):
        return np.nan
    held = circuit.with_noise(rod=False).with_values({"rod.thermal_rate": "0 Hz", "horizontal.offset": voltage_mv * mV})
    shut = circuit.with_noise(rod=False, vesicles=False).with_values({"cascade.conductance": "0 pS"})
    holding = np.mean(simulate(shut, None, "1 s", seed=seed)["current"] / pA)
    current = np.ravel(simulate(held, None, HELD, sample="4 ms", seed=seed)["current"] / pA) - holding
    return float(current.std() / abs(current.mean()))


def predictions(report: Report) -> pd.DataFrame:
    """Return a row for each stored circuit that fits, with its parameters and the result of each experiment."""
    count = QUICK_CIRCUITS if report.quick else None
    circuits = {f"{number:03}": circuit for number, circuit in enumerate(ANY_RELEASE.circuits()[:count])}
    measurement = Measurement(experiments, trials=20 if report.quick else 64)
    found = sweep(circuits, measurement=measurement, seed=SEED, progress=False).table()
    table = ANY_RELEASE.draws()[:count].reset_index(drop=True).join(found[list(EXPERIMENTS)])
    return table.assign(**{"rate times order": table["release.rate"] * table["release.order"]})


def _summary(table: pd.DataFrame) -> pd.DataFrame:
    """Return each column's median and 95% range over the circuits, and its rank correlation with each unknown."""
    ends = table.quantile([0.5, 0.025, 0.975]).T.set_axis(["median", "low", "high"], axis="columns")
    correlations = table.corr("spearman")[list(UNKNOWNS)].add_prefix("correlation with ")
    return ends.assign(circuits=table.count()).join(correlations).rename_axis("quantity").reset_index()


def _drawn(table: pd.DataFrame) -> Figure:
    figure, (kinds, photons, widths) = plt.subplots(1, 3, figsize=(11, 3.6))
    dots: dict[str, Any] = {"color": BLUE, "s": 14, "linewidths": 0}
    kinds.scatter(table["release.rate"], table["release.order"], **dots)
    kinds.set(title="A  Release that fits", xlabel="Vesicles a second", ylabel="Order of the intervals")
    kinds.set(xscale="log", yscale="log", xlim=(25, 400), ylim=(1, 64))
    kinds.set_xticks([25, 50, 100, 200, 400], ["25", "50", "100", "200", "400"])
    kinds.set_yticks([1, 4, 16, 64], ["1", "4", "16", "64"])
    kinds.minorticks_off()

    lost = 100 * np.array(PREDICTED["photons_lost"].band)
    photons.fill_between(lost, *PREDICTED["photon_size"].band, color=GREY, alpha=0.4, lw=0, label="published")
    photons.scatter(100 * table["photons_lost"], table["photon_size"], **dots)
    photons.set(title="B  What it predicts", xlabel="Photons lost (%)", ylabel="A photon that passes (pA)")
    photons.set(xlim=(0, 100), ylim=(0, None))
    photons.legend(loc="upper left")

    widths.scatter(table["rate times order"], table["relative_width"], **dots)
    widths.set(title="C  A paired recording", xlabel="Rate times order (/s)", xscale="log")
    widths.set(ylabel="Transfer function's width over its midpoint", ylim=(0, None))
    return figure


def run(report: Report) -> None:
    """Tabulate and draw what the circuits that fit predict, and how well each kind of release was fitted."""
    table = predictions(report)
    write(report, "circuits-that-fit", table)
    write(report, "predictions", _summary(table))
    report.figure("release", _drawn(table))
    rows = [[name, f"{recipe.chi_squared():.3g}", len(recipe.stored_targets())] for name, recipe in RELEASES.items()]
    report.table("searches", ["release", "chi_squared", "targets"], rows)
