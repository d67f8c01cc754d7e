"""What gap junctions between rods do to the error rate, with the threshold set again at each point."""

from typing import Any

import matplotlib.pyplot as plt

from rodcircuit import Circuit, sweep
from rodcircuit.drawing.intervals import points
from rodcircuit.drawing.legends import legend_beside
from rodcircuit.drawing.style import COLORS, MARKERS

from ..beyond.tables import write
from ..report import Report
from .effort import error_effort

POOLS = [1, 2, 4]


def run(report: Report) -> None:
    """Draw and tabulate each synapse's false positives against the size of a coupled pool."""
    rods = [4] if report.quick else [4, 12]
    options: dict[str, Any] = {"vary": {"gap.pool": POOLS}, "tune": "cascade.k1"} | error_effort(report)
    table = sweep(Circuit(), rods=rods, synapse=["linear", "threshold"], **options).table()
    errors = ["fp_per_s", "fp_low", "fp_high"]
    write(report, "coupling", table[["rods", "synapse", "gap.pool", "cascade.k1", *errors, "fn_fraction"]])

    figure, ax = plt.subplots()
    for (synapse, rows), color in zip(table.groupby("synapse"), COLORS, strict=False):
        for (count, curve), marker, dashes in zip(rows.groupby("rods"), MARKERS, ("--", "-"), strict=False):
            style = {"color": color, "marker": marker, "linestyle": dashes, "label": f"{synapse}, {count} rods"}
            points(ax, curve["gap.pool"], curve["fp_per_s"], curve["fp_low"], curve["fp_high"], style)
    ax.set(xlabel="rods in a coupled pool", xticks=POOLS, ylabel="false positives (1/s)", yscale="log")
    ax.set_title("Junctions of 350 pS, half of the photons missed, each threshold tuned")
    legend_beside(ax)
    report.figure("coupling", figure)
