"""Many rods on the bipolar cell: Figs. 10 and 11, and how finely the threshold must be set."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from brian2 import mV

from rodcircuit import Circuit, Discriminator, Flashes, simulate
from rodcircuit.defaults import CONVERGENCE, DARK_LIGHT
from rodcircuit.drawing.style import BLUE, GREEN, GREY, ORANGE, PINK, RED
from rodcircuit.measurements.error_rates.levels import ideal_linear_sum

from ..report import Report
from .measuring import COMPARABLE, LINEAR, MORE, SEED, measured, rate_of, ratio_of
from .window import FLAT, SAMPLE, filtered

ARRAY = Circuit(rods=25)
CURVES = {
    "threshold": (ARRAY, "o-", BLUE),
    "linear": (ARRAY.with_values(LINEAR), "s-.", RED),
    "linear, no vesicle noise": (ARRAY.with_values(LINEAR).with_noise(vesicles=False), "^:", GREEN),
    "linear, no rod noise": (ARRAY.with_values(LINEAR).with_noise(rod=False), "D--", PINK),
}


def figure_10(report: Report) -> None:
    """Draw and score Fig. 10: the bipolar cell's voltage in darkness and after a photon."""
    photons = 600 if report.quick else 5000
    figure, panels = plt.subplots(2, figsize=(6, 5.5))
    for ax, synapse in zip(panels, ("linear", "threshold"), strict=True):
        circuit, _, _ = CURVES[synapse]
        lit = simulate(circuit, Flashes(), f"{2 * photons + 1} s", sample=SAMPLE, seed=SEED)
        dark = simulate(circuit, None, f"{photons} s", sample=SAMPLE, seed=SEED + 1)["soma"]
        rates = FLAT.measure(lit["soma"], SAMPLE, lit.photon_times, dark=dark)
        starts = np.round(np.asarray(lit.photon_times / SAMPLE) + rates.latency_s / float(SAMPLE)).astype(int)
        darkness = filtered(dark / mV)
        responses = filtered(lit["soma"] / mV)[starts[:photons]]
        criterion = np.median(darkness) + rates.criterion * 1e3

        edges = _bin_edges(np.concatenate([darkness, responses]), criterion)
        for values, name, errors, colour, is_error in (
            (darkness, "darkness", f"false: {rates.fp_per_s:.2g} /s", BLUE, edges[:-1] > criterion - 1e-9),
            (responses, "one photon", f"missed: {rates.fn_fraction:.0%}", ORANGE, edges[1:] < criterion + 1e-9),
        ):
            share = np.histogram(values, edges)[0] / len(values)
            ax.stairs(share, edges, color=colour, lw=1.4, label=name)
            ax.stairs(np.where(is_error, share, 0), edges, color=colour, fill=True, alpha=0.35, label=errors)
        ax.axvline(criterion, color=GREY, ls="--", lw=0.8, label="criterion")
        ax.set(title=f"25 rods, {synapse} synapse", xlabel="Bipolar cell over 100 ms (mV)", ylabel="Share in each bin")
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
        if synapse == "linear":
            matched = Discriminator().measure(lit["soma"], SAMPLE, lit.photon_times, dark=dark)
            quantity = "false positives with the matched filter over those with a flat one, on the same trace"
            report.statement("Methods", quantity, "within 1%", (0.99, 1.01), matched.fp_per_s / rates.fp_per_s)
        else:
            fullest = np.histogram(darkness, edges)[0].max() / len(darkness)
            cause = "The share depends on the width of the bins, which the paper does not give. We have 36 bins."
            report.context("Fig. 10", "share in the fullest bin, threshold synapse", "about 0.7", fullest, None, cause)
    panels[1].set(yscale="log", ylim=(1e-4, 1))
    report.figure("fig10", figure)


def _bin_edges(voltages: np.ndarray, criterion: float) -> np.ndarray:
    """Return the edges of equal bins, shifted so that no bin straddles the criterion."""
    edges = np.histogram_bin_edges(voltages, 36)
    edges += criterion - edges[np.searchsorted(edges, criterion)]
    return np.append(edges, 2 * edges[-1] - edges[-2])


def figure_11(report: Report) -> None:
    """Draw and score Fig. 11: false positives against convergence, for each synapse and source of noise."""
    figure, ax = plt.subplots(figsize=(8, 4))
    rods = np.array(CONVERGENCE)
    found = {}
    for name, (circuit, line, colour) in CURVES.items():
        result = measured(report, circuit, rods=CONVERGENCE)
        data = result.data.squeeze("synapse")
        found[name] = data
        rate, low, high = (data[column].values for column in ("fp_per_s", "fp_low", "fp_high"))
        ax.errorbar(rods, rate, [rate - low, high - rate], fmt=line, color=colour, elinewidth=1, label=name)
        ax.plot(rods, np.where(np.isnan(rate), high, np.nan), "v", color=colour, mfc="none", ms=7)
    if any(data["fp_per_s"].isnull().any() for data in found.values()):
        ax.plot([], [], "v", color=GREY, mfc="none", ms=7, label="upper bound")
    dense = np.linspace(1, rods[-1], 100)
    ax.plot(dense, DARK_LIGHT * dense, color=GREY, lw=0.9, label="dark light")
    ideal = ideal_linear_sum(found["linear"].sel(rods=1), result.settings, dense)
    ax.plot(dense, ideal, "--", color=GREY, lw=0.9, label="ideal linear sum of the one rod")
    ax.set(xlabel="Rods converging", ylabel="False positives (1/s) at 50% missed", yscale="log", xticks=rods)
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
    report.figure("fig11", figure)
    _score_11(report, found)


def _score_11(report: Report, found: dict[str, xr.Dataset]) -> None:
    """Score what the paper says in words about the curves of Fig. 11."""
    threshold, _, rod_alone, vesicles_alone = (found[name] for name in CURVES)
    cause = "The balance depends on the release steepness and k1, which we had to choose."
    for rods in CONVERGENCE[1:]:
        words = "somewhat larger" if rods == ARRAY.rods else "comparable"
        band = (1.0, 2.0) if rods == ARRAY.rods else COMPARABLE
        quantity = f"false positives over the dark light, {rods} rods, threshold"
        report.statement("Fig. 11", quantity, words, band, *rate_of(threshold.sel(rods=rods), 1 / rods / DARK_LIGHT))
    for name in list(CURVES)[1:]:
        closest = min(ratio_of(found[name].sel(rods=rods), threshold.sel(rods=rods)) for rods in CONVERGENCE[1:])
        quantity = f"least ratio of false positives to the threshold synapse's, from 4 rods on: {name}"
        report.statement("Fig. 11", quantity, "larger", MORE, *closest)
    quantity = "false positives from vesicle noise alone over those from rod noise alone, 9 linear rods"
    ratio = ratio_of(vesicles_alone.sel(rods=9), rod_alone.sel(rods=9))
    report.statement("Fig. 11", quantity, "somewhat larger", MORE, *ratio, cause)

    drowned = measured(report, Circuit(rods=4).with_values(LINEAR | {"rod.amplitude": "0.001 mV"}), 2)
    why = "This is the identity 0.5 / 0.1 s: a criterion that misses half of the photons passes half of the windows."
    report.context("Results", "false positives when noise drowns the photon (/s)", "5", *rate_of(drowned.data), why)


def threshold_setting(report: Report) -> None:
    """Report the range of offsets that detects half of the photons with at most twice the dark light."""
    step = 0.05
    rods = 9
    offsets = np.arange(-10, 11) * step
    result = measured(report, Circuit(rods=rods), 0.5, vary={"horizontal.offset": offsets * mV})
    half = step / 2 * int((result["fp_per_s"] < 2 * rods * DARK_LIGHT).sum())
    cause = "The paper does not say how many errors it allowed at the ends of its range. Ours is twice the dark light."
    quantity = "half of the range of offsets that keeps 9 rods under twice the dark light (mV)"
    report.context("Discussion", quantity, "0.5", half, (half - step / 2, half + step / 2), cause)


def run(report: Report) -> None:
    """Draw and score the results on convergence."""
    for section in figure_10, figure_11, threshold_setting:
        section(report)
