"""The threshold of seeing for both synapses at their best, from one bipolar cell to a ganglion cell's field."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rodcircuit import Circuit, Seeing, error_rates, preset, seeing
from rodcircuit.drawing.intervals import points
from rodcircuit.drawing.legends import legend_beside
from rodcircuit.drawing.style import BLACK, BLUE, GREEN, GREY, MARKERS, ORANGE, RED

from ..beyond.tables import write
from ..report import Report
from . import linear_sum
from .effort import QUIETLY
from .tuning import SEEING, SLOW_CLEFT, bipolar_cells

BIPOLAR = "bipolar cells' mean voltage"
SPIKES = "ganglion cell's spikes"
TRIALS = {30: 4000, 120: 4000, 480: 4000, 1500: 3000}  # by rods
QUICK_TRIALS = {30: 100, 120: 100}
SPIKE_TRIALS = 1500
SYNAPSES = {
    "gain 1": (SEEING, "linear"),
    "gain 3": (SEEING, "threshold"),
    "gain 1, slow cleft": (SLOW_CLEFT, "linear"),
}


def run(report: Report) -> None:
    """Measure the tuned synapses, and write their table and figure."""
    table = _thresholds(report)
    write(report, "answer", table)
    report.figure("answer", _draw(table))


def _thresholds(report: Report) -> pd.DataFrame:
    """Return the threshold of seeing for each synapse, readout and size of pool."""
    trials = QUICK_TRIALS if report.quick else TRIALS
    pathway = preset("cat-pathway").with_values({"rods": max(trials)})
    rows = []
    for name, (tuning, synapse) in SYNAPSES.items():
        circuit = pathway.with_values(tuning.values(synapse))
        for rods, count in trials.items():
            found = seeing(bipolar_cells(circuit, rods), trials=count, **QUIETLY)
            rows.append(_row(name, circuit, BIPOLAR, found))
        # The AII cell gets the gain that makes up for the size of this synapse's photon.
        half = pathway["aii.half"] * _photon_response_mv(circuit) / _photon_response_mv(pathway)
        found = seeing(circuit.with_values({"aii.half": half}), trials=100 if report.quick else SPIKE_TRIALS, **QUIETLY)
        rows.append(_row(name, circuit, SPIKES, found))
    return pd.DataFrame(rows)


def _photon_response_mv(pathway: Circuit) -> float:
    """Return the response to a photon of one of the pathway's bipolar cells, in mV."""
    cell = bipolar_cells(pathway, pathway["patch.convergence"])
    return error_rates(cell, duration="128 s", photons=2000, seed=1)["response_mv"]


def _row(name: str, circuit: Circuit, readout: str, found: Seeing) -> dict[str, Any]:
    """Return a table's row: a threshold of seeing, beside those of a linear sum and of a perfect counter."""
    return {
        "synapse": name,
        "readout": readout,
        "rods": found.rods,
        "photons": float(found.threshold_photons),
        "low": found.threshold_photons.low,
        "high": found.threshold_photons.high,
        "linear_sum": linear_sum.threshold_photons(circuit, found.rods),
        "counter": float(found.counter_thermal_photons),
    }


def _draw(table: pd.DataFrame) -> Figure:
    """Draw the thresholds of seeing against the rods in the pool."""
    figure, ax = plt.subplots(figsize=(7.5, 4))
    for name, color, marker in zip(SYNAPSES, (RED, BLUE, ORANGE), MARKERS, strict=False):
        rows = table[table["synapse"] == name]
        pooled = rows[rows["readout"] == BIPOLAR]
        spikes = rows[rows["readout"] == SPIKES]
        style: dict[str, Any] = {"color": color, "marker": marker, "label": f"{name}:\n{BIPOLAR}"}
        points(ax, pooled["rods"], pooled["photons"], pooled["low"], pooled["high"], style)
        style |= {"linestyle": "none", "fillstyle": "none", "markersize": 7, "label": SPIKES}
        points(ax, 1.12 * spikes["rods"], spikes["photons"], spikes["low"], spikes["high"], style)
    ax.plot(pooled["rods"], pooled["linear_sum"], "-.", color=GREEN, label="sum of the rods' voltages,\nclosed form")
    ax.plot(pooled["rods"], pooled["counter"], "--", color=GREY, label="perfect counter,\nwith thermal events")
    ax.axhline(np.log(2), color=BLACK, linestyle=":", label="without them")
    ax.set(xscale="log", yscale="log", xlabel="rods in the pool", ylabel="flash for 75% correct (R* in the pool)")
    ax.set_xticks(pooled["rods"], map(str, pooled["rods"]))
    ax.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
    ax.tick_params(which="minor", bottom=False, labelbottom=False, labelleft=False)
    legend_beside(ax)
    return figure
