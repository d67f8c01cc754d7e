"""The preset `van-rossum-smith-1998-fitted`, measured afresh against the paper's statements."""

from dataclasses import replace
from math import inf

import matplotlib.pyplot as plt
import numpy as np

from rodcircuit import Circuit, preset
from rodcircuit.defaults import CONVERGENCE, DARK_LIGHT

from ..report import Report
from ..scores import Band, judged
from ..van_rossum_smith_1998.measuring import COMPARABLE, MORE, SEED, measured, rate_of, ratio_of
from .fits import LINEAR, OPEN_VALUES, appendix_law, halfway, release_left

FITTED = preset(OPEN_VALUES.name)
EFOLDS = ("0.3 mV", "0.4 mV", "0.5 mV", "0.6 mV", "0.7 mV")
CAUSE = "The statements ask for different steepnesses of release. A full run writes a table of them."
Row = tuple[str, str, str, Band, tuple[float, Band | None]]  # where, quantity, the paper's words, our reading, ours


def first_statements(report: Report) -> list[Row]:
    """The three that the fit puts first, at every convergence. It saw only 1, 4 and 25 rods."""
    result = measured(report, FITTED, rods=CONVERGENCE, synapse=("linear", "threshold"))
    figure, ax = plt.subplots(figsize=(8, 4))
    result.plot(ax)
    report.figure("fig11", figure)
    table = result.table()[["rods", "synapse", "fp_per_s", "fp_low", "fp_high", "response_mv", "rest_mv"]]
    report.table("fig11", list(table), table.round(4).to_numpy())

    linear, threshold = (result.data.sel(synapse=name) for name in ("linear", "threshold"))
    rows: list[Row] = []
    for rods in CONVERGENCE[1:]:
        ours = rate_of(linear.sel(rods=rods), 1 / appendix_law(rods))
        rows.append(
            ("Fig. 13", f"false positives over the appendix's, {rods} linear rods", "similar", (0.7, 1.3), ours)
        )
        ours = rate_of(threshold.sel(rods=rods), 1 / rods / DARK_LIGHT)
        rows.append(("Fig. 11", f"false positives over the dark light, {rods} rods", "comparable", COMPARABLE, ours))
    return rows


def single_statements(report: Report, circuit: Circuit) -> list[Row]:
    """One rod, which comes first too, and the statements that the fit weighs less."""

    def one_rod(quantity: str, words: str, values: dict[str, object]) -> Row:
        point = measured(report, circuit.with_values(LINEAR | {"rods": 1} | values), 4).data
        quantity = f"false positives over the dark light, one rod, {quantity}"
        return "Fig. 8", quantity, words, COMPARABLE, rate_of(point, 1 / DARK_LIGHT)

    four = circuit.with_values(LINEAR | {"rods": 4})
    alone = [measured(report, four.with_noise(**{off: False})).data for off in ("rod", "vesicles")]
    share, left = halfway(circuit, SEED, seconds=2000), release_left(circuit)
    return [
        one_rod("100 /s", "comparable", {}),
        one_rod("80 /s", "the least rate", {"release.rate": "80 Hz"}),
        one_rod("40 /s at order 4", "the least rate", {"release.rate": "40 Hz", "release.order": 4}),
        ("Fig. 11", "vesicle noise's errors over rod noise's, 4 rods", "somewhat larger", MORE, ratio_of(*alone)),
        ("Fig. 5", "response to half a photon over that to one", "almost linear", (0.4, 0.6), (share, None)),
        ("Methods", "release that a photon leaves", "almost completely stopped", (-inf, 0.1), (left, None)),
    ]


def steepness(report: Report) -> None:
    """The statements pull the steepness of release different ways, which is why no one value meets them all."""
    brief = replace(report, quick=True)
    found = [single_statements(brief, FITTED.with_values({"release.efold": efold})) for efold in EFOLDS]
    values = np.array([[ours for *_, (ours, _) in rows] for rows in found]).T
    rows = [[row[1], *row[3], *(f"{x:.3g}" for x in ours)] for row, ours in zip(found[0], values, strict=True)]
    report.table("steepness", ["quantity", "least", "most", *EFOLDS], rows)


def run(report: Report) -> None:
    for where, quantity, words, band, ours in first_statements(report) + single_statements(report, FITTED):
        report.scores.append(judged((report.paper, where, quantity), "fitted", words, band, *ours, CAUSE))
    if not report.quick:
        steepness(report)
