"""The mechanisms of Schein & Ahmad and of Quastel in the running circuit, beside their theory."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from brian2 import Hz, second
from matplotlib.figure import Figure
from scipy.optimize import curve_fit

from rodcircuit import Circuit, Photons, efficiency_course, preset, simulate, sweep
from rodcircuit.drawing.style import BLUE, COLORS, GREY, MARKERS, RED
from rodcircuit.plots import plot_counts
from rodcircuit.quantal import Sites, SpontaneousRelease, count_statistics
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse
from rodcircuit.units import Value

from ..report import Report
from .tables import write

HALF_OPEN = 1.37  # the cascade.k1 at which about half of the isomerizations open the clockwork dendrite
ONSET = 1200  # seconds: two of the feedback's slow time constants, for it to settle first
SITES = 20


def run(report: Report) -> None:
    """Simulate each mechanism."""
    counter(report)
    false_positives_against_k1(report)
    feedback(report)
    ribbon(report)


def counter(report: Report) -> None:
    """Draw the counting dendrite's counts at two steady rod voltages, over the equilibrium distribution."""
    circuit = preset("schein-ahmad-2005-counter").with_values({"rods": 2, "rod.noise": "0 mV"})
    held = circuit.with_values({"horizontal.offset": ["0 mV", "-1 mV"]})
    seconds = 2000 if report.quick else 20_000
    dark, light = simulate(held, None, f"{seconds} s", record="count", sample="356 ms", seed=1)["count"]
    figure, ax = plt.subplots()
    plot_counts(CountingSynapse.from_circuit(circuit), dark=dark, light=light, log=True, ax=ax)
    report.figure("counter", figure)


def false_positives_against_k1(report: Report) -> None:
    """Draw and tabulate false positives against k1, under clockwork release."""
    k1 = [1.36, 1.4, 1.44, 1.48, 1.52, 1.56, 1.6, 1.7, 2, 3]
    seconds = 400 if report.quick else 10_000
    photons = 256 if report.quick else 4000
    circuit = preset("schein-ahmad-2005")
    result = sweep(circuit, vary={"cascade.k1": k1}, duration=f"{seconds} s", photons=photons, seed=1, progress=False)
    figure, ax = plt.subplots(figsize=(8, 4))
    result.plot(ax)
    report.figure("valley", figure)
    write(report, "valley", result.table()[["cascade.k1", "fp_per_s", "fp_low", "fp_high", "silent_fraction"]])


def feedback(report: Report) -> None:
    """Draw and tabulate the efficiency after a lasting rise of 5% in the release rate."""
    values: dict[str, Value] = {"cascade.k1": HALF_OPEN, "drift.change": 0.05, "drift.onset": f"{ONSET} s"}
    circuit = preset("schein-ahmad-2006").with_values(values | {"rods": 12 if report.quick else 100})
    period = 300 if report.quick else 100
    cells = 16 if report.quick else 32
    figure, ax = plt.subplots()
    rows = []
    for switch, color, marker in (("off", RED, "o"), ("on", BLUE, "s")):
        course = efficiency_course(
            circuit.with_values({"feedback": switch}), f"{ONSET + 1800} s", period=f"{period} s", cells=cells, seed=1
        )
        time = course["time_s"] - ONSET
        efficiency = course["efficiency"]
        ax.plot(time / 60, efficiency, marker=marker, color=color, label=f"feedback {switch}")
        ax.vlines(time / 60, course["low"], course["high"], color=color, linewidth=1)
        row = {
            "feedback": switch,
            "before": efficiency[time.between(-600, 0)].mean(),
            "first_period": efficiency[time > 0].iloc[0],
            "from_15_min": efficiency[time > 900].mean(),
        }
        if switch == "on" and not report.quick:
            fitted, covariance = curve_fit(_recovery, time[time > 0], efficiency[time > 0], (0.2, 0.4, 200))
            at_onset, _, recovery = fitted
            row |= {"at_onset": at_onset, "recovery_s": recovery, "recovery_se_s": np.sqrt(covariance[2, 2])}
        rows.append(row)
    ax.axvline(0, color=GREY, linewidth=0.9)
    ax.set(xlabel="time since release rose by 5% (min)", ylabel="isomerizations that open the dendrite", ylim=(0, 0.7))
    ax.legend()
    report.figure("feedback", figure)
    write(report, "feedback", pd.DataFrame(rows))


def _recovery(time: np.ndarray, first: float, last: float, tau: float) -> np.ndarray:
    """Return an exponential relaxation from `first` to `last`, with the time constant `tau`."""
    return last + (first - last) * np.exp(-time / tau)


def ribbon(report: Report) -> None:
    """Show what depletion gains in regularity and costs in response, against the fraction of empty sites."""
    rows = []
    for sites in (1, SITES):
        for empty in (0.01, 0.25, 0.5, 0.75, 0.9):
            rows.append(_measure_ribbon(report, sites, empty))
    table = pd.DataFrame(rows)
    write(report, "ribbon", table)
    report.figure("ribbon", _draw_ribbon(table))


def _measure_ribbon(report: Report, sites: int, empty: float) -> dict[str, float]:
    """Return the table's row for a ribbon that releases 100 vesicles a second with this fraction of sites empty."""
    seconds = 300 if report.quick else 5000
    precision = 0.3 if report.quick else 0.05
    refill = 100 / (sites * empty) * Hz
    release = 100 / (sites * (1 - empty)) * Hz
    linear = Circuit(1).with_values({"synapse": "linear"})
    circuit = linear.with_values({"ribbon.sites": sites, "ribbon.refill": refill})
    exact = SpontaneousRelease(Sites(count=sites, release=release, refill=refill))
    train = simulate(circuit.with_noise(rod=False), None, f"{seconds} s", record="vesicles", sample="4 ms", seed=1)
    row = {
        "sites": sites,
        "empty": empty,
        "refill_per_s": float(refill),
        "fano": count_statistics(train["vesicles"].of(0), "100 ms").fano.item(),
        "fano_exact": float(exact.fano("100 ms")),
    }
    for efold in (0.4, 5):
        with_efold = circuit.with_values({"release.efold": f"{efold} mV"})
        result = sweep(with_efold, precision=precision, seed=1, progress=False)
        row[f"fall_{efold}mV"] = _fall_in_release(with_efold, 200 if report.quick else 4000)
        row[f"fp_per_s_{efold}mV"] = result["fp_per_s"].item()
    return row


def _draw_ribbon(table: pd.DataFrame) -> Figure:
    """Draw the Fano factor, the fall in release and the false positives of each ribbon."""

    figure, (fano, fall, errors) = plt.subplots(1, 3, figsize=(9, 3.2), sharex=True)
    for (sites, part), color, marker in zip(table.groupby("sites"), COLORS, MARKERS, strict=False):
        label = "1 site" if sites == 1 else f"{sites} sites"
        style = {"color": color, "marker": marker, "label": label}
        fano.plot(part["empty"], part["fano_exact"], color=color)
        fano.plot(part["empty"], part["fano"], linestyle="none", **style)
        fall.plot(part["empty"], part["fall_0.4mV"], **style)
        errors.plot(part["empty"], part["fp_per_s_0.4mV"], **style)
    fano.set(ylabel="variance / mean of vesicles in 100 ms", ylim=(0, 1.1), title="Simulated, and exact (lines)")
    fall.set(ylabel="fall in release after a photon", ylim=(0, 1), xlabel="share of sites empty in the dark")
    errors.set(ylabel="false positives (1/s), one rod", yscale="log")
    fano.legend()
    return figure


def _fall_in_release(circuit: Circuit, rods: int) -> float:
    """Return the fraction by which release falls from 150 to 250 ms after a photon, around the rod's peak."""
    many = circuit.with_values({"rods": rods}).with_noise(rod=False)
    trace = simulate(many, Photons("0 s", np.arange(rods)), "0.25 s", record="vesicles", sample="2 ms", seed=1)
    released = sum(int(np.count_nonzero(trace["vesicles"].of(rod) > 0.15 * second)) for rod in range(rods))
    return 1 - released / (rods * 0.1 * circuit.si("release.rate"))
