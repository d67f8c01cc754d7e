"""Fig. 8 and eq. 8: spontaneous release."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import Hz, second

from rodcircuit.drawing.style import BLACK, BLUE, GREY, RED
from rodcircuit.quantal import Sites, SpontaneousRelease, autocorrelogram, count_statistics

from ..report import Report


def run(report: Report) -> None:
    model = SpontaneousRelease(Sites(release=[1, 0.1] * Hz, refill="5 Hz", count=[1, 4]))
    figure, (a, b) = plt.subplots(1, 2, figsize=(8.5, 3.6))
    for seed, (duration, color, shift) in enumerate([(1000, RED, 0.97), (40_000, BLUE, 1.03)]):
        times, label = model.simulate(duration * second, seed=seed), f"{duration:,} s simulated"
        pairs = autocorrelogram(times, width="50 ms", longest="1 s")
        counts = count_statistics(times, np.geomspace(0.02, 5, 9) * shift * second)
        a.errorbar(pairs.lag, pairs.rate, pairs.rate_se, fmt="o", color=color, linewidth=0.7, label=label)
        b.errorbar(counts.window, counts.fano, counts.fano_se, fmt="o", color=color, linewidth=0.7)
    windows = np.geomspace(0.015, 6, 200)
    model.plot(a, color=BLACK, label="eq. 9")
    a.set(title="A", xlabel="Time after a miniature (s)", ylabel="Miniatures (/s)", ylim=(0, None))
    b.axhline(1, color=GREY, linewidth=0.6)
    b.semilogx(windows, model.fano(windows * second), color=BLACK, label="eq. 8")
    b.set(title="B", xlabel="Window (s)", ylabel="Variance / mean of the count")
    b.legend(loc="lower left")
    report.figure("fig08", figure)

    report.score("Fig. 8", "miniatures /s", "1.225", model.rate)
    for release, stated in ("1 Hz", "0.833"), ("0.1 Hz", "0.098"):
        site = SpontaneousRelease(Sites(release=release, refill="5 Hz"))
        report.score("Fig. 8", f"miniatures /s from a site with R_o = {release}", stated, site.rate)
    mean, margin = model.mean("1000 s"), 1.96 * np.sqrt(model.variance("1000 s"))
    words = "1220 in the paper's one run"
    report.statement(
        "Fig. 8", "that run's count, in the band of 95% of ours", words, (mean - margin, mean + margin), 1220
    )

    balanced, windows = SpontaneousRelease(Sites(release="1 Hz", refill="1 Hz")), windows * second
    report.score("Eq. 8", "least variance/mean", "0.5", balanced.fano("1e6 s"))
    ratios = balanced.covariance(windows) / balanced.variance(windows)
    report.score("Eq. 8", "most negative covariance/variance", "-0.133", ratios.min())
    varied = SpontaneousRelease(Sites(release=np.geomspace(0.01, 10, 100) * Hz, refill="1 Hz"))
    quantity = "variance/mean at T = 10/R_A, with R_o/R_A from 0.01 to 10 (assumed)"
    report.score("Eq. 8", quantity, "0.6", varied.fano("10 s"), about=True, cause="the paper gives no R_o")
