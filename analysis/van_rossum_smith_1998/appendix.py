"""The ideal discriminator: Figs. 9 and 13."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz

from rodcircuit.drawing.style import BLUE, GREY, ORANGE, RED
from rodcircuit.theory.van_rossum_smith_1998 import IdealDiscriminator

from ..report import Report
from .measuring import ALIKE

RODS = 25


def figure_9(report: Report) -> None:
    """Draw Fig. 9: the ideal discriminator's errors with one rod, and with many summed or thresholded."""
    figure, (one, summed, thresholded) = plt.subplots(1, 3, figsize=(9.5, 3.4))
    for ax, rods, reach, title in (one, 1, 1.3, "One rod"), (summed, RODS, 5.5, f"A  {RODS} rods, summed"):
        ideal = IdealDiscriminator(rods=rods)
        voltage = np.linspace(-reach, reach + 1, 801)
        for name, colour, cumulative, is_error in (
            ("darkness", BLUE, 1 - ideal.false_probability(voltage), voltage >= 1),
            ("one photon", ORANGE, ideal.missed(voltage), voltage <= 1),
        ):
            density = np.gradient(cumulative, voltage)
            ax.plot(voltage, density, color=colour, label=name)
            ax.fill_between(voltage, density, where=is_error, color=colour, alpha=0.35, lw=0)
        ax.axvline(1, color=GREY, ls="--", lw=0.8)
        ax.set(xlabel="Voltage / photon response", ylabel="Probability density")
        ax.set_title(f"{title}: {ideal.false_probability():.1%} false")

    ideal = IdealDiscriminator(rods=RODS, synapse="threshold")
    false = float(ideal.false_probability())
    missed = float(ideal.missed())
    thresholded.bar([-0.1, 0.9], [1 - false, false], 0.2, color=BLUE)
    thresholded.bar([0.1, 1.1], [missed, 1 - missed], 0.2, color=ORANGE)
    thresholded.axvline(0.5, color=GREY, ls="--", lw=0.8)
    thresholded.set(xlabel="Rods above their threshold", xticks=[0, 1], xticklabels=["none", "one or more"])
    thresholded.set(ylabel="Probability", title=f"B  {RODS} rods, thresholded: {false:.1%} false")
    figure.legend(
        loc="outside lower center", ncols=2, title="Dashed: the criterion. Shaded: errors", handles=one.lines[:2]
    )
    report.figure("fig09", figure)


def figure_13(report: Report) -> None:
    """Draw and score Fig. 13: the ideal discriminator's false positives against convergence."""
    figure, ax = plt.subplots()
    rods = np.arange(1, RODS + 1)
    for synapse, colour, line in ("linear", RED, "--"), ("threshold", BLUE, "-"):
        rates = IdealDiscriminator(rods=rods, synapse=synapse).false_rate() / Hz
        ax.semilogy(rods, rates, line, color=colour, label=synapse)
        report.score("Fig. 13", f"false positives with one rod, {synapse} (/s)", "0.01", rates[0], kind="input")
    ax.set(xlabel="Rods converging", ylabel="False positives (1/s) at 50% missed", title="The ideal discriminator")
    ax.legend()
    report.figure("fig13", figure)

    ideal = IdealDiscriminator(rods=RODS, synapse="threshold")
    one = IdealDiscriminator(synapse="threshold")
    quantity = f"false positives for each of {RODS} thresholded rods, over those of one"
    report.statement(
        "Eq. A11", quantity, "proportional to the rods", ALIKE, ideal.false_rate() / one.false_rate() / RODS
    )
    quantity = f"photons missed with {RODS} thresholded rods, over those with one"
    report.statement("Eq. A14", quantity, "unchanged, to a first approximation", ALIKE, ideal.missed() / one.missed())


def run(report: Report) -> None:
    """Draw and score Figs. 9 and 13."""
    figure_9(report)
    figure_13(report)
