"""What the animal gets in steady light, what serves it best, and the responses to flashes."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from brian2 import Hz, second

from rodcircuit import Circuit, best_settings, count_events, flash_responses, photon_responses
from rodcircuit.drawing.style import COLORS, MARKERS
from rodcircuit.plots import plot_efficiency, plot_events, plot_flash_curve, plot_photon_responses

from ..report import Report
from .tables import write

CIRCUIT = Circuit(rods=25).with_values({"rod.thermal_rate": "0.0063 Hz"})  # the monkey's, as the 1998 paper quotes it
STARLIGHT = 0.001 * Hz  # one rod in 1000 absorbs a photon each second (1998, Introduction)
SYNAPSES = ("threshold", "linear")
SEED = 1


def run(report: Report) -> None:
    """Measure the circuit in steady light and after flashes."""
    _events(report)
    _best_settings(report)
    _flashes(report)


def _events(report: Report) -> None:
    """Count each synapse's events against the light level, and against the criterion in starlight."""
    duration = 2000 * second if report.quick else 30_000 * second
    photons = 500 if report.quick else 8000
    fluxes = STARLIGHT * np.array([1, 10, 30, 100, 200, 1000])
    figure, panels = plt.subplots(2, 2, figsize=(8.5, 6.4), sharey=True)
    by_light = {}
    by_criterion = {}
    for synapse, (top, bottom) in zip(SYNAPSES, panels.T, strict=True):
        circuit = CIRCUIT.with_values({"synapse": synapse})
        by_light[synapse] = count_events(circuit, fluxes, duration=duration, photons=photons, seed=SEED)
        by_criterion[synapse] = count_events(
            circuit, STARLIGHT, across_criteria=True, duration=duration, photons=photons, seed=SEED
        )
        plot_events(by_light[synapse], top).set_title(f"{synapse} synapse, 25 rods, half of lone photons missed")
        plot_events(by_criterion[synapse], bottom).set_title(f"{synapse} synapse, 25 rods, in starlight")
    panels[0, 0].set_ylim(1e-4, 20)
    report.figure("events", figure)
    write(report, "events", _stacked(by_light))
    write(report, "criteria", _stacked(by_criterion))


def _best_settings(report: Report) -> None:
    """Find the threshold and the criterion that serve best at each light level and convergence."""
    fluxes = STARLIGHT * np.array([1, 100, 1000] if report.quick else [1, 10, 100, 1000])
    if report.quick:
        gains = {"cascade.gain": [1, 3, 7]}
        table = best_settings(CIRCUIT, fluxes, rods=[4, 16, 64], vary=gains, duration="1500 s", photons=256, seed=SEED)
    else:
        table = best_settings(CIRCUIT, fluxes, rods=[4, 16, 64, 256], duration="4000 s", photons=512, seed=SEED)
    figure, (efficiency, threshold) = plt.subplots(1, 2, figsize=(9.5, 3.8))
    plot_efficiency(table, efficiency).set_title("at the best threshold and criterion")
    for (rods, rows), color, marker in zip(table.groupby("rods"), COLORS[::-1], MARKERS[::-1], strict=False):
        gain = rows["cascade.gain"].where(rows["efficiency_low"] > 0)  # none is best if none sees anything
        threshold.plot(rows["flux_per_s"], gain, color=color, marker=marker, label=str(rods))
    threshold.set(xlabel="light (photons/s in each rod)", ylabel="cascade.gain", xscale="log", ylim=(0, None))
    threshold.set_title("the best threshold")
    threshold.legend(title="rods", loc="upper left", bbox_to_anchor=(1.01, 1))
    report.figure("best", figure)
    write(report, "best", table)


def _flashes(report: Report) -> None:
    """Measure each synapse's flash curve, and its responses to one photon and to two."""
    trials = 256 if report.quick else 4000
    strengths = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]
    figure, panels = plt.subplots(2, 2, figsize=(8.5, 6.4))
    curves = {}
    ratios = {}
    for synapse, (top, bottom) in zip(SYNAPSES, panels.T, strict=True):
        flashes = flash_responses(CIRCUIT.with_values({"synapse": synapse}), strengths, trials=trials, seed=SEED)
        one_rod = Circuit(rods=1).with_values({"synapse": synapse})
        responses = photon_responses(one_rod, trials=8 * trials, seed=SEED)
        noiseless = photon_responses(one_rod.with_noise(rod=False, vesicles=False), trials=64, seed=SEED)
        plot_flash_curve(flashes, top).set_title(f"{synapse} synapse, 25 rods")
        plot_photon_responses(responses, bottom).set_title(f"{synapse} synapse, 1 rod")
        curves[synapse] = flashes.drop_dims("time").to_dataframe().reset_index()
        ratios[synapse] = pd.DataFrame(
            [{"noise": "on", **_summary(responses)}, {"noise": "off", **_summary(noiseless)}]
        )
    report.figure("flashes", figure)
    write(report, "flashes", _stacked(curves))
    write(report, "supralinearity", _stacked(ratios))


def _summary(responses: xr.Dataset) -> dict[str, float]:
    """Return the results that do not depend on time, with the peaks of the responses to one and two photons."""
    one, two = responses["response_mv"].max("time").values
    early = {str(name): float(value) for name, value in responses.drop_dims("time").data_vars.items()}
    return early | {"one_photon_peak_mv": one, "two_photon_peak_mv": two}


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Join the synapses' tables into one, with a column that names the synapse."""
    return pd.concat(tables, names=["synapse"]).reset_index("synapse")
