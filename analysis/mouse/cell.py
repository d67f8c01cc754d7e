"""The presets `mouse-slice` and `mouse-fitted` against the published figures, each by the figure's own method."""

from math import inf

import numpy as np
from brian2 import mV

from rodcircuit import Circuit, FlashFamily, flashes, preset, simulate

from ..report import Report
from .fits import BERNTSON, CUTOFF, FITTED, PREDICTED, SARRIA, STRENGTHS, PublishedValue, mean_of
from .measuring import SEED, family_of, score
from .slice import STRENGTHS as CELLS_STRENGTHS
from .slice import WINDOW

CELLS = "rbcAmplitudes.mat, six cells"
# Means and standard errors of the six cells' own Hill fits, which `rodcircuit flashes rbcAmplitudes.mat` prints.
SIX_CELLS = {
    "half_flash": mean_of("half-saturating flash (R*/rod)", "2.61 ± 0.29", CELLS, "data"),
    "exponent": mean_of("Hill exponent", "1.62 ± 0.07", CELLS, "data"),
    "largest": mean_of("largest current (pA)", "285 ± 19", CELLS, "data"),
}
VARIANCE = {"dark_variance": FITTED["dark_variance"]._replace(quantity=f"variance within {WINDOW} of darkness (pA²)")}
# It counts from the peak of the a-wave, in living mice.
LATENCY = {
    "time_to_peak_s": PublishedValue("time to peak, from the flash (s)", "over 0.100", (0.1, inf), SARRIA, "text")
}


def by_their_methods(report: Report, circuit: Circuit, strengths: tuple[float, ...]) -> FlashFamily:
    """Return a family whose variance is taken within short windows, as the published one was."""
    effort = 1 if report.quick else 8
    return flashes(
        circuit,
        strengths,
        trials=64 * effort,
        dark=f"{250 * effort} s",
        dark_window=WINDOW,
        cutoff=CUTOFF,
        seed=SEED,
        progress=False,
    )


def slice_cell(report: Report) -> None:
    """Score `mouse-slice`. The flash curve and the variance were fitted, and the rest is predicted."""
    family = by_their_methods(report, preset("mouse-slice"), CELLS_STRENGTHS)
    score(report, "mouse-slice", family, SIX_CELLS | VARIANCE, "fitted")
    score(report, "mouse-slice", family, PREDICTED | LATENCY, "prediction")


def clockwork_cell(report: Report) -> None:
    """Score `mouse-fitted`, whose time to peak was fitted as if it counted from the flash."""
    cell = preset("mouse-fitted")
    family = by_their_methods(report, cell, STRENGTHS)
    curve = {name: FITTED[name] for name in SIX_CELLS}
    score(report, "mouse-fitted", family, curve | VARIANCE | LATENCY, "fitted")
    score(report, "mouse-fitted", family, PREDICTED, "prediction")
    quantity = "mouse-fitted: rods on the cell"
    report.measurement(BERNTSON, "abstract", quantity, "about 20", (18, 22), cell.rods, kind="input")
    report.measurement("Behrens et al. 2016", "text", quantity, "about 35", (31.5, 38.5), cell.rods, kind="input")


def unfitted_cell(report: Report) -> None:
    """Score `mouse`, which has the mouse's rods and the 1998 paper's synapse."""
    family = by_their_methods(report, preset("mouse").with_values({"clamp": "on"}), STRENGTHS)
    curve = {name: FITTED[name] for name in SIX_CELLS}
    score(report, "mouse", family, curve | VARIANCE | LATENCY | PREDICTED, "prediction")


def unclamped(report: Report) -> None:
    """Tabulate the voltages of `mouse-fitted`. No measurement of them is at hand, so they get no score."""
    free = preset("mouse-fitted").with_values({"clamp": "off"})
    rest = np.median(simulate(free, None, "50 s", sample="4 ms", seed=SEED)["soma"] / mV)
    family = family_of(report, free)
    rows = [["rest (mV)", f"{rest:.1f}", "", ""]]
    for name in "photon_mean", "photon_size", "largest":
        estimate = getattr(family, name)
        cells = [f"{number:.3g}" for number in (estimate, estimate.low, estimate.high)]
        rows.append([f"{name} ({family.unit})", *cells])
    report.table("unclamped", ["quantity", "value", "low", "high"], rows)


def run(report: Report) -> None:
    """Score each of the mouse's presets."""
    for section in slice_cell, clockwork_cell, unfitted_cell, unclamped:
        section(report)
