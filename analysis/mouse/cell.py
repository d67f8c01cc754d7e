"""The preset `mouse-fitted` where it was not fitted: with the measured rod, and out of the clamp."""

import numpy as np
from brian2 import mV

from rodcircuit import FlashFamily, preset, simulate

from ..report import Report
from .fits import BERNTSON, CLOCKWORK, FITTED, PREDICTED, SARRIA, mean_of
from .measuring import SEED, family_of, score

CELL = preset(CLOCKWORK.name)
# The voltage of Hays et al. 2021, Fig. 5: two exponentials that peak at 3.4 mV after 245 ms, and decay with 2.5 s.
MEASURED_ROD = {
    "rod.amplitude": "3.4 mV",
    "rod.tau1": "1 ms",
    "rod.tau2": "1 ms",
    "rod.tau3": "67.5 ms",
    "rod.tau4": "2 s",  # the most that a stage may have
}


def unclamped(report: Report) -> None:
    """No measurement of these is at hand, so they make a table and no score."""
    free = CELL.with_values({"clamp": "off"})
    rest = np.median(simulate(free, None, "50 s", sample="4 ms", seed=SEED)["soma"] / mV)
    family = family_of(report, free)
    rows = [["rest (mV)", f"{rest:.1f}", "", ""]]
    for name in "photon_mean", "photon_size", "largest":
        each = getattr(family, name)
        rows.append([f"{name} ({family.unit})", *(f"{x:.3g}" for x in (each, each.low, each.high))])
    report.table("unclamped", ["quantity", "value", "low", "high"], rows)


def run(report: Report, family: FlashFamily) -> None:
    other = {"half_flash": mean_of("half-saturating flash in other cells (R*/rod)", "1.6 ± 0.10", SARRIA, "text")}
    score(report, CLOCKWORK.name, family, other, "fitted")  # the same quantity was aimed at, so it predicts nothing
    for source, read_in, stated in (BERNTSON, "abstract", 20), ("Behrens et al. 2016", "text", 35):
        about = 0.9 * stated, 1.1 * stated
        quantity = f"{CLOCKWORK.name}: rods on the cell"
        report.measurement(source, read_in, quantity, f"about {stated}", about, CELL.rods, kind="input")  # type: ignore[arg-type]

    slow = family_of(report, CELL.with_values(MEASURED_ROD), 0.25)
    score(report, f"{CLOCKWORK.name} with the measured rod, not refitted", slow, FITTED | PREDICTED, "prediction")
    score(
        report,
        "mouse",
        family_of(report, preset("mouse").with_values({"clamp": "on"})),
        FITTED | PREDICTED,
        "prediction",
    )
    unclamped(report)
