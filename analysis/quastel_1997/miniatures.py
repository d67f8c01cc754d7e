"""Fig. 8 and eq. 8: spontaneous release."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, second
from matplotlib.figure import Figure

from rodcircuit.drawing.style import BLACK, BLUE, GREY, RED
from rodcircuit.quantal import Sites, SpontaneousRelease, autocorrelogram, count_statistics

from ..report import Report

WINDOWS = np.geomspace(0.015, 6, 200)  # seconds


def run(report: Report) -> None:
    """Draw Fig. 8, and score its numbers and those of eq. 8."""
    model = SpontaneousRelease(Sites(release=[1, 0.1] * Hz, refill="5 Hz", count=[1, 4]))
    report.figure("fig08", figure_8(model))
    score_rates(report, model)
    score_equation_8(report)


def figure_8(model: SpontaneousRelease) -> Figure:
    """Draw the autocorrelogram and the Fano factor of miniatures, simulated and exact."""
    figure, (correlogram, fano) = plt.subplots(1, 2, figsize=(8.5, 3.6))
    for seed, (duration, color, shift) in enumerate([(1000, RED, 0.97), (40_000, BLUE, 1.03)]):
        times = model.simulate(duration * second, seed=seed)
        label = f"{duration:,} s simulated"
        pairs = autocorrelogram(times, width="50 ms", longest="1 s")
        counts = count_statistics(times, np.geomspace(0.02, 5, 9) * shift * second)
        correlogram.errorbar(pairs.lag, pairs.rate, pairs.rate_se, fmt="o", color=color, linewidth=0.7, label=label)
        fano.errorbar(counts.window, counts.fano, counts.fano_se, fmt="o", color=color, linewidth=0.7)
    model.plot(correlogram, color=BLACK, label="eq. 9")
    correlogram.set(title="A", xlabel="Time after a miniature (s)", ylabel="Miniatures (/s)", ylim=(0, None))
    fano.axhline(1, color=GREY, linewidth=0.6)
    fano.semilogx(WINDOWS, model.fano(WINDOWS * second), color=BLACK, label="eq. 8")
    fano.set(title="B", xlabel="Window (s)", ylabel="Variance / mean of the count")
    fano.legend(loc="lower left")
    return figure


def score_rates(report: Report, model: SpontaneousRelease) -> None:
    """Score the rates of miniatures that the legend of Fig. 8 gives."""

    report.score("Fig. 8", "miniatures /s", "1.225", model.rate)
    for release, stated in ("1 Hz", "0.833"), ("0.1 Hz", "0.098"):
        site = SpontaneousRelease(Sites(release=release, refill="5 Hz"))
        report.score("Fig. 8", f"miniatures /s from a site with R_o = {release}", stated, site.rate)
    mean = model.mean("1000 s")
    margin = 1.96 * np.sqrt(model.variance("1000 s"))
    words = "1220 in the paper's one run"
    report.statement(
        "Fig. 8", "that run's count, in the band of 95% of ours", words, (mean - margin, mean + margin), 1220
    )


def score_equation_8(report: Report) -> None:
    """Score the limits that the text derives from eq. 8."""
    balanced = SpontaneousRelease(Sites(release="1 Hz", refill="1 Hz"))
    windows = WINDOWS * second
    report.score("Eq. 8", "least variance/mean", "0.5", balanced.fano("1e6 s"))
    ratios = balanced.covariance(windows) / balanced.variance(windows)
    report.score("Eq. 8", "most negative covariance/variance", "-0.133", np.min(ratios))
    varied = SpontaneousRelease(Sites(release=np.geomspace(0.01, 10, 100) * Hz, refill="1 Hz"))
    quantity = "variance/mean at T = 10/R_A, with R_o/R_A from 0.01 to 10 (assumed)"
    report.score("Eq. 8", quantity, "0.6", varied.fano("10 s"), about=True, cause="the paper gives no R_o")
