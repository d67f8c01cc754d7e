"""One rod on the bipolar cell: Figs. 7 and 8, and the checks that the text reports."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from brian2 import ms, mV, second
from matplotlib.axes import Axes

from rodcircuit import Circuit, Discriminator, Flashes, Photons, simulate, sweep
from rodcircuit.defaults import DARK_LIGHT
from rodcircuit.drawing.style import BLUE, GREY, ORANGE, RED
from rodcircuit.units import Value

from ..report import Report
from ..scores import WithInterval
from .measuring import ALIKE, COMPARABLE, LESS, LINEAR, MORE, SEED, measured, rate_of, ratio_of
from .window import FLAT, SAMPLE, filtered

ROD = Circuit(rods=1)
RATES = (20, 30, 40, 60, 80, 100, 140)  # vesicles a second
CHOSEN = "The paper gives no rod waveform, release steepness, k1 or k2. The rate depends on them, and ours are chosen."
FEW_CHANNELS = (
    "With our k1 and k2 most of the 15 channels are open in the dark, and a photon opens only about two more."
)


def figure_7(report: Report) -> None:
    """Draw Fig. 7: one photon's passage through the synapse, and the discriminator at work."""
    figure, panels = plt.subplot_mosaic("AD;BE;CF", figsize=(9, 5.5))
    _draw_photon(panels)
    _draw_discriminator(panels)
    report.figure("fig07", figure)


def _draw_photon(panels: dict[str, Axes]) -> None:
    """Draw the rod, the glutamate and the bipolar cell around one photon, in the left column."""
    before = 1 * second
    for synapse, colour, line in ("linear", RED, "--"), ("threshold", BLUE, "-"):
        circuit = ROD.with_values({"synapse": synapse})  # one seed gives both synapses the same vesicles
        trace = simulate(circuit, Photons(before), "2.5 s", record=["rod", "glutamate", "soma"], seed=SEED)
        time = (trace.t - before) / second
        panels["C"].plot(time, trace["soma"] / mV, line, color=colour, label=synapse)
    panels["A"].plot(time, trace["rod"][0] / mV)
    panels["B"].plot(time, trace["glutamate"][0], lw=0.5)
    panels["A"].set(title="A  A photon at time 0", ylabel="Rod (mV)")
    panels["B"].set(ylabel="Glutamate / dark mean")
    panels["C"].set(xlabel="Time (s)", ylabel="Bipolar cell (mV)")
    panels["C"].legend(loc="center left")


def _draw_discriminator(panels: dict[str, Axes]) -> None:
    """Draw the bipolar cell's voltage, its running mean and the detected events, in the right column."""
    trace = simulate(ROD.with_values(LINEAR), Flashes("3 s", count=300), "1500 s", sample=SAMPLE, seed=SEED)
    rates = FLAT.measure(trace["soma"], trace.sample, trace.photon_times)
    soma = trace["soma"] / mV
    end = 18
    averaged = filtered(soma)
    criterion = np.median(averaged[-round(rates.dark_s / float(SAMPLE)) :]) + rates.criterion * 1e3
    time = trace.t[trace.t < end * second] / second
    panels["D"].plot(time, soma[: len(time)], color=RED)
    panels["E"].plot(time, averaged[: len(time)], color=RED)
    panels["E"].axhline(criterion, color=GREY, ls="--", lw=0.8)
    photons = trace.photon_times[trace.photon_times < end * second] / second
    crossings = time[1:][np.diff((averaged[: len(time)] > criterion).astype(int)) > 0]
    panels["F"].eventplot([crossings, photons], colors=[RED, ORANGE], linelengths=0.7)
    panels["D"].set(title="B  The discriminator, linear synapse", ylabel="Bipolar cell (mV)", xlim=(0, end))
    panels["E"].set(ylabel="Over 100 ms (mV)", title="Dashed: the criterion that misses half", xlim=(0, end))
    panels["F"].set(xlabel="Time (s)", xlim=(0, end), yticks=[0, 1], yticklabels=["detected", "photons"])


def least_rate(report: Report, circuit: Circuit) -> WithInterval:
    """Return the release rate at which false positives fall to the dark light, and its interval."""
    precision = 0.1 if report.quick else 0.015
    jobs = 1 if report.quick else None
    found = sweep(
        circuit,
        solve="release.rate",
        target=f"{DARK_LIGHT} Hz",
        precision=precision,
        seed=SEED,
        jobs=jobs,
        progress=False,
    )
    rate, low, high = (found[f"release.rate{end}"].item() for end in ("", "_low", "_high"))
    return WithInterval(rate, (low, high))


def figure_8(report: Report) -> None:
    """Draw and score Fig. 8: false positives against the release rate."""
    rates = [f"{rate} Hz" for rate in RATES]
    linear = ROD.with_values(LINEAR)
    poisson, regular = (least_rate(report, linear.with_values({"release.order": order})) for order in (1, 4))
    figure, ax = plt.subplots(figsize=(8.5, 4))
    measured(report, linear, 2, vary={"release.rate": rates, "release.order": [1, 4]}).plot(ax, x="release.rate")
    for rate, (low, high) in poisson, regular:
        solved = ax.errorbar(rate, DARK_LIGHT, xerr=[[rate - low], [high - rate]], fmt="D", color="black", mfc="white")
    handles, labels = ax.get_legend_handles_labels()
    labels[:2] = "Poisson", "gamma of order 4"
    ax.legend([*handles, solved], [*labels, "least rate, solved for"], loc="upper left", bbox_to_anchor=(1.01, 1))
    ax.set(xlabel="Release in the dark (vesicles/s)", title="One rod, linear synapse")
    report.figure("fig08", figure)

    for where, quantity, stated, ours in (
        ("Fig. 8", "least Poisson rate, linear synapse (/s)", "80", poisson),
        ("Fig. 8", "least rate at order 4 (/s)", "40", regular),
        ("Discussion", "least Poisson rate, threshold synapse (/s)", "80", least_rate(report, ROD)),
    ):
        report.score(where, quantity, stated, *ours, about=True, cause=CHOSEN)


def regularity(report: Report) -> None:
    """Check two inputs: the regularity of release at order 4, and the number of channels."""
    circuit = ROD.with_noise(rod=False).with_values({"release.order": 4})
    times = simulate(circuit, None, "1000 s", record="vesicles", seed=SEED)["vesicles"].of(0)
    intervals = np.diff(times / second)
    quantity = "SD of the intervals at order 4, over that of Poisson release"
    report.score("Fig. 8", quantity, "0.5", intervals.std() / intervals.mean(), kind="input")
    for conductance, stated in (100, "8"), (200, "16"):
        channels = conductance * 1e-12 / ROD.si("cascade.channel_conductance")
        cause = "The paper rounds 15.4 up. The simulation has 15."
        report.score(
            "Methods",
            f"channels that make {conductance} pS",
            stated,
            channels,
            kind="input",
            cause=cause,
            redone=np.ceil(channels),
        )


def controls(report: Report) -> None:
    """Score the changes to the circuit that the paper says do, or do not, matter."""

    def changed(values: dict[str, Value]) -> xr.Dataset:
        """Measure one rod with a linear synapse, after these changes."""
        return measured(report, ROD.with_values(LINEAR | values), 5).data

    linear = changed({})
    threshold = changed({"synapse": "threshold"})
    for name, point in ("linear", linear), ("threshold", threshold):
        quantity = f"false positives with one rod over the dark light, {name}"
        words = "comparable"
        report.statement("Fig. 11", quantity, words, COMPARABLE, *rate_of(point, 1 / DARK_LIGHT))
    noisy: dict[str, Value] = {"cascade.channel_noise": True}
    negligible = "no significant contribution"
    for what, words, band, point, control, cause in (
        ("the threshold", "no significant difference", ALIKE, threshold, linear, ""),
        ("100 pS in place of 200", "not important", ALIKE, changed({"cascade.conductance": "100 pS"}), linear, ""),
        ("channel noise, linear synapse", negligible, ALIKE, changed(noisy), linear, FEW_CHANNELS),
        (
            "channel noise, threshold synapse",
            negligible,
            ALIKE,
            changed(noisy | {"synapse": "threshold"}),
            threshold,
            "",
        ),
        ("a filter 3 of 10 ms", "more errors", MORE, changed({"cascade.filter3_tau": "10 ms"}), linear, ""),
    ):
        quantity = f"factor on one rod's false positives: {what}"
        report.statement("Results", quantity, words, band, *ratio_of(point, control), cause)


def discriminators(report: Report) -> None:
    """Score what the paper says about the discriminator's filter and latency."""
    matched, flat = (
        measured(report, ROD.with_values(LINEAR), 5, discriminator=Discriminator(window="800 ms", template=kind)).data
        for kind in ("matched", "flat")
    )
    quantity = "false positives with the matched filter over those with a flat one, in a window of 800 ms"
    report.statement("Methods", quantity, "fewer, beyond 400 ms", LESS, *ratio_of(matched, flat))

    best = measured(report, ROD.with_values(LINEAR), 2, discriminator=Discriminator(latency="best"))
    cause = "Ours counts from the photon to the window's start. The rod peaks at 200 ms, and filter 3 adds 150."
    latency = best["latency_s"].item() * second / ms
    quantity = "latency with the fewest false positives (ms)"
    report.statement("Methods", quantity, "150 ms was common", (100, 225), latency, cause=cause)


def run(report: Report) -> None:
    """Draw and score the results with one rod."""
    for section in figure_7, figure_8, regularity, controls, discriminators:
        section(report)
