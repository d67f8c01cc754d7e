"""The circuit and its signals: Figs. 1, 2, 5, 6 and 12."""

import matplotlib.pyplot as plt
import numpy as np
from brian2 import ms, mV, pamp, second
from scipy import signal, stats

from rodcircuit import Circuit, Photons, Vesicles, photon_responses, simulate, transfer
from rodcircuit.drawing.style import BLUE, GREY, RED
from rodcircuit.plots import plot_cell, plot_photon_responses

from ..report import Report
from .measuring import LESS, LINEAR, MORE, SEED

ROD = Circuit(rods=1)
QUIET = ROD.with_noise(rod=False)


def figure_2(report: Report) -> None:
    """Draw and score Fig. 2: the rod's response to a photon, its dark noise, and their spectra."""
    sample = 4 * ms
    segment = 2000
    pieces = 20
    photon = simulate(QUIET, Photons(0 * ms), segment * sample, record="rod", sample=sample, seed=SEED)
    response = photon["rod"][0] / mV
    time = photon.t / second
    noise = simulate(ROD, None, "2000 s", record="rod", sample=sample, seed=SEED)["rod"][0] / mV

    figure, panels = plt.subplot_mosaic("AB;AC", figsize=(8, 4))
    frequency, noise_power = signal.welch(noise, float(1 / sample), nperseg=segment, detrend=False)
    photon_power = np.abs(np.fft.rfft(response)) ** 2
    shown = (frequency > 0) & (frequency < 30)
    for power, label, line in (photon_power, "one photon", "-"), (noise_power, "dark noise", "--"):
        panels["A"].loglog(frequency[shown], power[shown] / power[shown].sum() / frequency[1], line, label=label)
    panels["A"].set(xlabel="Frequency (Hz)", ylabel="Share of the power (1/Hz)", title="Spectra")
    panels["A"].legend()
    panels["B"].plot(time, response)
    panels["B"].set(title="One photon, with no noise", ylabel="Rod (mV)", xlim=(0, 4), ylim=(-1.1, 0.8))
    panels["C"].plot(time, noise[:segment], color=RED)
    panels["C"].set(title="Dark noise", xlabel="Time (s)", ylabel="Rod (mV)", xlim=(0, 4), ylim=(-1.1, 0.8))
    report.figure("fig02", figure)

    peak = -response.min()
    sds = np.sqrt(np.mean(noise.reshape(pieces, -1) ** 2, axis=1))
    sd = sds.mean()
    sd_interval = np.array(stats.t.interval(0.95, pieces - 1, sds.mean(), stats.sem(sds)))
    report.score("Methods", "peak of the rod's photon response (mV)", "1", peak, kind="input", about=True)
    report.score(
        "Fig. 2",
        "SD of the dark noise (% of the peak)",
        "19",
        100 * sd / peak,
        tuple(100 * sd_interval / peak),
        kind="input",
    )
    report.score(
        "Introduction",
        "signal-to-noise ratio of a rod",
        "5",
        peak / sd,
        tuple(peak / sd_interval[::-1]),
        kind="input",
        about=True,
    )
    leak = np.pi * ROD["rod.diameter"] ** 2 / ROD["rod.resistance"]
    cause = "The paper's 8 µm sphere of 6000 Ω·cm² has 3 GΩ, and ours has no other load, so 1 mV takes less current."
    report.score("Methods", "peak photocurrent (pA)", "1", peak * mV * leak / pamp, about=True, cause=cause)


def figure_5(report: Report) -> None:
    """Draw Fig. 5: the conductance while the rod is held at each voltage in turn, and releases regularly."""
    voltages = np.linspace(-2.5, 1.0, 176) * mV  # wider than the figure, to reach both ends of each curve
    regular = ROD.with_noise(vesicles=False)
    figure, ax = plt.subplots()
    for synapse, colour, line in ("threshold", BLUE, "-"), ("linear", RED, "--"):
        circuit = regular.with_values({"synapse": synapse})
        label = f"{synapse}, gain {circuit.si('cascade.gain'):g}"
        curve = transfer(circuit, voltages, duration="40 s", seed=SEED, progress=False)
        curve.plot(ax, linestyle=line, color=colour, label=label)
    for voltage, name in (0, "dark"), (-ROD["rod.amplitude"] / mV, "one photon"):
        ax.axvline(voltage, color=GREY, lw=0.8, ls=":")
        ax.text(voltage + 0.02, 195, name, color=GREY)
    ax.set(xlabel="Rod voltage from its dark value (mV)", ylabel="Mean conductance (pS)", ylim=(-5, 205))
    ax.set_xlim(-1.5, 0.5)
    ax.set_title("Static transfer, under regular release")
    ax.legend(loc="lower left")
    report.figure("fig05", figure)


def figure_6(report: Report) -> None:
    """Draw and score Fig. 6: the response to one vesicle."""
    one = Vesicles.from_times([[50] * ms])
    stages = ["glutamate", "soma"]
    trace = simulate(QUIET.with_values(LINEAR), None, "0.6 s", record=stages, sample="0.2 ms", vesicles=one, seed=SEED)
    time = trace.t / ms - 50
    soma = trace["soma"] / mV
    figure, (upper, lower) = plt.subplots(2, sharex=True)
    upper.plot(time, trace["glutamate"][0], "--", color=RED)
    upper.set(ylabel="Glutamate / its dark mean", title="One vesicle into an empty cleft, linear synapse")
    lower.plot(time, soma - soma[0])
    lower.set(xlabel="Time from the vesicle (ms)", ylabel="Bipolar cell (mV from rest)")
    report.figure("fig06", figure)
    peak = soma[np.argmax(np.abs(soma - soma[0]))] - soma[0]
    report.statement("Fig. 6", "peak of the cell's response to a vesicle (mV)", "inverted", (-np.inf, 0), peak)


def figure_12(report: Report) -> None:
    """Draw and score Fig. 12: the response to two photons against twice that to one."""
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), sharey=True)
    cause = (
        "The factor is from Robson & Frishman's ERG, not from the paper's model. "
        "Ours depends on the rod's noise, which blurs the threshold in a mean response."
    )
    for ax, circuit, name in zip(panels, (QUIET, ROD), ("no rod noise", "with rod noise"), strict=True):
        responses = photon_responses(circuit, trials=10_000 if report.quick else 100_000, seed=SEED)
        plot_photon_responses(responses, ax=ax).set_title(f"One rod, threshold synapse, {name}")
        early, low, high = (responses[f"supralinearity{end}"].item() for end in ("", "_low", "_high"))
        at_peak = int(np.argmax(responses["response_mv"].sel(photons=1).values))
        late, late_low, late_high = (responses[f"ratio{end}"][at_peak].item() for end in ("", "_low", "_high"))
        report.statement("Fig. 12", f"two photons over twice one, early, {name}", "more", MORE, early, (low, high))
        report.statement("Fig. 12", f"the same at the peak, {name}", "sublinear", LESS, late, (late_low, late_high))
        quantity = f"two photons over twice one at a tenth of the peak, {name}"
        report.context("Discussion", quantity, "about 2", early, (low, high), cause)
    report.figure("fig12", figure)


def run(report: Report) -> None:
    """Draw Fig. 1, the cell, and then the figures of its signals."""
    figure, ax = plt.subplots(figsize=(6, 5))
    plot_cell(Circuit(rods=25), ax)
    report.figure("fig01", figure)
    for draw in figure_2, figure_5, figure_6, figure_12:
        draw(report)
