"""The threshold of seeing for both synapses, from one bipolar cell to a ganglion cell's field."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rodcircuit import Circuit, Seeing, error_rates, preset, seeing
from rodcircuit.drawing.intervals import points
from rodcircuit.drawing.legends import legend_beside
from rodcircuit.drawing.style import BLACK, BLUE, GREY, MARKERS, RED

from ..beyond.tables import write
from ..report import Report
from .effort import QUIETLY

# With 120 rods the linear synapse needs 7.4 photons at a k1 of 0.3, 6.5 at 3, and 6.2 to 6.4 from 10 to 1000.
K1: dict[str, list[float]] = {"linear": [3, 10, 30], "threshold": [0.002, 0.005, 0.012, 0.03]}
CHOOSING = 120  # rods: larger pools keep the k1 that was best for this one
TRIALS = {30: 4000, 120: 4000, 480: 2000, 1500: 2000}  # by rods
SPIKE_TRIALS = 800


def run(report: Report) -> None:
    table = _thresholds(report)
    write(report, "answer", table)
    report.figure("answer", _drawn(table))


def _thresholds(report: Report) -> pd.DataFrame:
    trials = {30: 100, 120: 100} if report.quick else TRIALS
    pathway, rows = preset("cat-pathway").with_values({"rods": max(trials)}), []
    for synapse, candidates in K1.items():
        circuit = pathway.with_values({"synapse": synapse})
        for rods, count in trials.items():
            best_of = {"cascade.k1": candidates[:: 1 + report.quick]} if rods <= CHOOSING else None
            found = seeing(bipolar_cells(circuit, rods), trials=count, best_of=best_of, **QUIETLY)
            circuit = circuit.with_values(found.best)
            rows.append(_row(circuit, "bipolar cells", found))
        # The AII cell gets the gain that makes up for the size of this synapse's photon.
        half = pathway["aii.half"] * _photon(circuit) / _photon(pathway)
        found = seeing(circuit.with_values({"aii.half": half}), trials=100 if report.quick else SPIKE_TRIALS, **QUIETLY)
        rows.append(_row(circuit, "spikes", found))
    return pd.DataFrame(rows)


def bipolar_cells(pathway: Circuit, rods: int) -> Circuit:
    """So many of a pathway's rods, read as the mean of their bipolar cells."""
    patch = {"patch": "off"} if rods <= pathway["patch.convergence"] else {}
    return pathway.with_values({"rods": rods, "aii": "off", "ganglion": "off"} | patch)


def _photon(pathway: Circuit) -> float:
    cell = bipolar_cells(pathway, pathway["patch.convergence"])
    return error_rates(cell, duration="128 s", photons=2000, seed=1)["response_mv"]


def _row(circuit: Circuit, readout: str, found: Seeing) -> dict[str, Any]:
    row = {"synapse": circuit.synapse, "readout": readout, "rods": found.rods, "k1": circuit["cascade.k1"]}
    threshold = found.threshold_photons
    row |= {"photons": float(threshold), "low": threshold.low, "high": threshold.high}
    return row | {"counter": float(found.counter_thermal_photons)}


def _drawn(table: pd.DataFrame) -> Figure:
    figure, ax = plt.subplots(figsize=(7, 4))
    for (synapse, rows), color, marker in zip(table.groupby("synapse"), (RED, BLUE), MARKERS, strict=False):
        pooled, spikes = (each for _, each in rows.groupby("readout"))
        look: dict[str, Any] = {"color": color, "marker": marker, "label": f"{synapse} synapse"}
        points(ax, pooled["rods"], pooled["photons"], pooled["low"], pooled["high"], look)
        look |= {"linestyle": "none", "fillstyle": "none", "markersize": 7, "label": "and through spikes"}
        points(ax, 1.12 * spikes["rods"], spikes["photons"], spikes["low"], spikes["high"], look)
    ax.plot(pooled["rods"], pooled["counter"], "--", color=GREY, label="perfect counter,\nwith thermal events")
    ax.axhline(np.log(2), color=BLACK, linestyle=":", label="without them")
    ax.set(xscale="log", yscale="log", xlabel="rods in the pool", ylabel="flash for 75% correct (R* in the pool)")
    ax.set_xticks(pooled["rods"], map(str, pooled["rods"]))
    ax.set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    legend_beside(ax)
    return figure
