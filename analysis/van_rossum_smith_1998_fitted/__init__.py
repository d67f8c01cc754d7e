"""The preset `van-rossum-smith-1998-fitted`, measured afresh against the paper's statements."""

from math import inf
from typing import NamedTuple

import matplotlib.pyplot as plt
import pandas as pd

from rodcircuit import Circuit, SweepResult, preset
from rodcircuit.defaults import CONVERGENCE, DARK_LIGHT
from rodcircuit.units import Value

from ..beyond.tables import write
from ..report import Report
from ..scores import Band, judged
from ..van_rossum_smith_1998.measuring import COMPARABLE, MORE, SEED, measured, rate_of, ratio_of
from ..van_rossum_smith_1998.single_rod import least_rate
from .fits import LINEAR, OPEN_VALUES, TOGETHER, appendix_law, halfway, release_left

FITTED = preset(OPEN_VALUES.name)
CAUSE = "The statements ask for different steepnesses of release. A full run tabulates which can be met together."


class Claim(NamedTuple):
    """A claim is one of the paper's statements, with our reading of it and our value."""

    where: str
    quantity: str
    words: str  # the paper's
    band: Band  # our reading of them
    ours: float
    interval: Band | None = None


def first_statements(report: Report) -> list[Claim]:
    """Draw and measure, at every convergence, what the fit puts first. It saw only 1, 4 and 25 rods."""
    result = measured(report, FITTED, rods=CONVERGENCE, synapse=("linear", "threshold"))
    figure, ax = plt.subplots(figsize=(8, 4))
    result.plot(ax)
    report.figure("fig11", figure)
    table = result.table()[["rods", "synapse", "fp_per_s", "fp_low", "fp_high", "response_mv", "rest_mv"]]
    report.table("fig11", list(table), table.round(4).to_numpy())

    return convergence_statements(result)


def convergence_statements(result: SweepResult) -> list[Claim]:
    """Compare the linear synapse with the appendix's law, and the threshold synapse with the dark light."""
    linear, threshold = (result.data.sel(synapse=name) for name in ("linear", "threshold"))
    rows: list[Claim] = []
    for rods in CONVERGENCE[1:]:
        ours = rate_of(linear.sel(rods=rods), 1 / appendix_law(rods))
        quantity = f"false positives over the appendix's, {rods} linear rods"
        rows.append(Claim("Fig. 13", quantity, "similar", (0.7, 1.3), *ours))
        ours = rate_of(threshold.sel(rods=rods), 1 / rods / DARK_LIGHT)
        quantity = f"false positives over the dark light, {rods} rods"
        rows.append(Claim("Fig. 11", quantity, "comparable", COMPARABLE, *ours))
    return rows


def single_statements(report: Report, circuit: Circuit) -> list[Claim]:
    """Measure the statements on one rod, and those that the fit weighs less."""

    def one_rod(quantity: str, words: str, values: dict[str, Value]) -> Claim:
        """Compare one linear rod, after these changes, with the dark light."""
        point = measured(report, circuit.with_values(LINEAR | {"rods": 1} | values), 4).data
        quantity = f"false positives over the dark light, one rod, {quantity}"
        return Claim("Fig. 8", quantity, words, COMPARABLE, *rate_of(point, 1 / DARK_LIGHT))

    return [
        one_rod("100 /s", "comparable", {}),
        one_rod("80 /s", "the least rate", {"release.rate": "80 Hz"}),
        one_rod("40 /s at order 4", "the least rate", {"release.rate": "40 Hz", "release.order": 4}),
        *shape_statements(report, circuit),
    ]


def shape_statements(report: Report, circuit: Circuit) -> list[Claim]:
    """Measure which noise costs more, how linear gain 1 is, and how much release a photon leaves."""
    four = circuit.with_values(LINEAR | {"rods": 4})
    alone = [measured(report, four.with_noise(**{off: False})).data for off in ("rod", "vesicles")]
    share = halfway(circuit, SEED, seconds=2000)
    left = release_left(circuit)
    return [
        Claim("Fig. 11", "vesicle noise's errors over rod noise's, 4 rods", "somewhat larger", MORE, *ratio_of(*alone)),
        Claim("Fig. 5", "response to half a photon over that to one", "almost linear", (0.4, 0.6), share),
        Claim("Methods", "release that a photon leaves", "almost completely stopped", (-inf, 0.1), left),
    ]


def together(report: Report) -> None:
    """Tabulate how near each stored fit comes to the statements that it aimed at, and to those that it did not."""
    aimed_at = pd.concat({name: recipe.stored_targets() for name, recipe in TOGETHER.items()}, names=["fit"])
    write(report, "together-aimed-at", aimed_at.reset_index())
    rows = []
    for name, recipe in TOGETHER.items():
        circuit = recipe.circuit()
        for claim in every_statement(report, circuit):
            score = judged((name, "", claim.quantity), "fitted", "", claim.band, claim.ours, claim.interval)
            cells = [f"{number:.3g}" for number in (*claim.band, claim.ours, score.low, score.high)]
            rows.append([name, claim.quantity, *cells, score.verdict])
    report.table("together", ["fit", "quantity", "least", "most", "ours", "low", "high", "verdict"], rows)


def every_statement(report: Report, circuit: Circuit) -> list[Claim]:
    """Measure the least rates themselves, and the statements on convergence and on the synapse's shape."""
    linear = circuit.with_values(LINEAR | {"rods": 1})
    rows: list[Claim] = []
    for name, one_rod, stated in (
        ("Poisson, linear", linear, 80),
        ("order 4, linear", linear.with_values({"release.order": 4}), 40),
        ("Poisson, threshold", circuit.with_values({"rods": 1}), 80),
    ):
        band = (0.9 * stated, 1.1 * stated)
        rows.append(Claim("Fig. 8", f"least rate, {name} (/s)", "", band, *least_rate(report, one_rod)))
    result = measured(report, circuit, 0.3, rods=CONVERGENCE[1:], synapse=("linear", "threshold"))
    return rows + convergence_statements(result) + shape_statements(report, circuit)


def run(report: Report) -> None:
    """Score the fitted preset, and in a full run tabulate which statements can be met together."""
    for claim in first_statements(report) + single_statements(report, FITTED):
        names = (report.paper, claim.where, claim.quantity)
        report.scores.append(judged(names, "fitted", claim.words, claim.band, claim.ours, claim.interval, CAUSE))
    if not report.quick:
        together(report)
