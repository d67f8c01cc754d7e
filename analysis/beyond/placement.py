"""Where the threshold sits, which van Rossum & Smith (1998) argue in their Discussion and do not simulate."""

import matplotlib.pyplot as plt

from rodcircuit import Circuit, compare_placements
from rodcircuit.defaults import DARK_LIGHT
from rodcircuit.drawing.style import GREY
from rodcircuit.plots import plot_placements

from ..report import Report
from .tables import write


def run(report: Report) -> None:
    """Draw and tabulate the false positives for each placement of the threshold."""
    rods = 8 if report.quick else 16
    pools = [2, 8] if report.quick else [2, 4, 8, 16]
    seconds = 256 if report.quick else 2000
    photons = 256 if report.quick else 1000
    table = compare_placements(
        Circuit(rods=rods), pools=pools, duration=f"{seconds} s", photons=photons, seed=1, jobs=1, progress=False
    )
    figure, ax = plt.subplots()
    plot_placements(table, ax).set_title(f"{rods} rods, half of the photons missed, each threshold tuned")
    ax.axhline(DARK_LIGHT * rods, color=GREY, linewidth=0.9, label=f"dark light, {DARK_LIGHT:g}/s for each rod")
    ax.legend(loc="lower right")
    report.figure("placement", figure)
    write(report, "placement", table.reset_index())
