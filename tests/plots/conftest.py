"""A small result for every plot."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brian2 import second

from rodcircuit import (
    Circuit,
    SweepResult,
    Target,
    Vesicles,
    fit,
    flash_curve,
    flicker,
    noise_budget,
    plots,
    protocols,
    quantal,
    scene,
    sensitivity,
    starlight,
    sweep,
    transfer,
)
from rodcircuit.detection import Discriminator
from rodcircuit.measurements.frequency_of_seeing.table import SeeingTable
from rodcircuit.recordings import Amplitudes, Sweeps, Trains
from rodcircuit.theory.rao_1994 import Miniature
from rodcircuit.theory.schein_ahmad_2005 import CountingSynapse, fit_intact_rods
from rodcircuit.theory.van_rossum_smith_1998 import IdealDiscriminator

FIXTURES = Path(__file__).parents[1] / "fixtures"
CIRCUIT = Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"})
RUN = {"seed": 1, "jobs": 1}
BRIEF = {"duration": "400 s", "photons": 64, **RUN}
FLUXES = ["0.1 Hz", "1 Hz"]
SITES = quantal.Sites(output=0.3, count=20, refill="2 Hz", release="0.01 Hz")
TRAIN = quantal.Train(8, frequency="20 Hz")


def recorded(sizes):
    """Return sweeps with a flash at 0.5 s, and responses of these sizes."""
    late = np.maximum(0.01 * np.arange(200) - 0.5, 0) / 0.15
    noise = np.random.default_rng(1).normal(0, 0.2, (len(sizes), 200))
    return Sweeps(np.outer(sizes, late**3 * np.exp(3 - 3 * late)) + noise, 0.01, unit="pA")


def family(strengths):
    flashes = np.repeat(strengths, 12)
    sizes = 20 * flashes / (flashes + 2) * np.random.default_rng(2).normal(1, 0.1, len(flashes))
    return protocols.flash_family(recorded(sizes), flashes, flash="0.5 s")


def gain(circuit):
    return circuit.si("cascade.k1")


def ramp(circuit):
    return {"total": circuit.rods, "ramp": circuit.rods * np.arange(5)}


def ramp_by_gain(circuit):
    return {"gain": gain(circuit), "ramp": gain(circuit) * np.arange(5)}


@cache
def results():
    """Return one small result of each kind, by a short name."""
    rng = np.random.default_rng(3)
    photons = recorded(rng.poisson(0.8, 200))
    times = np.cumsum(rng.gamma(4, 0.0025, 5000)) * second
    fitted = fit(CIRCUIT, {"cascade.k1": (0.01, 1)}, [Target(gain, None, 0.2, 0.01)], repeats=3, **RUN)
    simulated = protocols.flashes(CIRCUIT, [0.5, 2, 8], trials=32, dark="20 s", **RUN)
    followed = Circuit.load(FIXTURES / "circuit-v2-measured.toml").measured.followed
    voltage = recorded(np.tile([0, 0.1], 200)).values.ravel()
    noise_levels = [f"{each} mV" for each in (0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45)]
    cells = {"cell 1": [1, 6, 16, 20, 21], "cell 2": [2, 8, 19, 25, 25]}
    curve = flash_curve(pd.DataFrame({"flash": [0.1, 0.5, 2, 8, 30]} | cells))
    return {
        "table": curve,
        "prediction": fitted.predict(ramp_by_gain, circuits=39),
        "fit": fitted,
        **{f"measured {kind}": each for kind, each in followed.items()},
        "slopes": sensitivity(CIRCUIT, measurement=gain, result=None, **RUN),
        "family": family(np.geomspace(0.05, 30, 14)),
        "simulated": simulated,
        "family_fit": protocols.FlashFit(fit=fitted, recorded=family([0.5, 2, 8]), simulated=simulated, scale=5.0),
        "photons": protocols.dim_flashes(photons, flash="0.5 s"),
        "seeing": protocols.seeing(CIRCUIT, trials=100, **RUN),
        "hecht": protocols.fit_seeing([0, 20, 40, 60, 100, 150], [1, 2, 9, 20, 41, 49], 50),
        "sweeps": photons,
        "area": quantal.area_product(photons, baseline=(0, 40), window=(50, 120), dt=10),
        "trains": quantal.train_statistics(rng.poisson(np.linspace(9, 3, 8), (40, 8))),
        "lags": quantal.autocorrelogram(times, width="2 ms", longest="60 ms"),
        "windows": quantal.count_statistics(times, ["5 ms", "20 ms", "100 ms"]),
        "train": quantal.evoked_release(SITES, TRAIN),
        "tail": quantal.strontium_tail(SITES, TRAIN, residual=0.1),
        "amplitudes": Amplitudes(rng.normal(rng.poisson(1, 500), 0.15), None, "pA", ""),
        "repeats": Trains(rng.poisson(np.linspace(9, 3, 8), (40, 8)), 0.05 * np.arange(8), "pA", ""),
        "vesicles": Vesicles.from_times(list(np.cumsum(rng.exponential(0.01, (5, 40)), axis=1) * second)),
        "rates": SweepResult.load(FIXTURES / "result-v2.nc"),
        "many": sweep(rods=[1, 2], synapse=["linear", "threshold"], vary={"rod.noise": noise_levels}, **BRIEF),
        "named": sweep({"a": Circuit(), "b": CIRCUIT}, rods=[1, 4], measurement=ramp, **RUN),
        "intact": fit_intact_rods([961, 737, 248, 48, 6], flash=0.25),
        "map": sweep(Circuit(1), vary={"rod.noise": ["0 mV", "0.4 mV"], "release.order": [1, 1000]}, **BRIEF),
        "errors": Discriminator().measure(voltage, "10 ms", (np.arange(0, 200) * 4 + 2.5) * second),
        "events": starlight.count_events(CIRCUIT, FLUXES, **BRIEF),
        "best": starlight.best_settings(CIRCUIT, FLUXES, rods=[1, 2], vary={"cascade.gain": [2, 3]}, **BRIEF),
        "curve": starlight.flash_responses(CIRCUIT, [0.1, 1, 4], trials=100, **RUN),
        "pair": starlight.photon_responses(CIRCUIT, trials=100, **RUN),
        "flicker": flicker(CIRCUIT, ["0.2 Hz", "1 Hz", "2 Hz", "30 Hz"], duration="200 s", **RUN),
        "scene": scene(np.eye(2), rods=1200, exposure="1 s", trials=4, seed=1),
        "course": starlight.efficiency_course(CIRCUIT, duration="60 s", period="20 s", cells=48, **RUN),
        "transfer": transfer(CIRCUIT, duration="16 s", **RUN),
        "budget": noise_budget(CIRCUIT, duration="600 s", **RUN),
    }


def plot_method(name, method="plot", **options):
    """Return a function that calls a plotting method of the result with this name."""
    return lambda **look: getattr(results()[name], method)(**options, **look)


def plot_function(name, function):
    """Return a function that gives the result with this name to a function of `rodcircuit.plots`."""
    return lambda **look: getattr(plots, function)(results()[name], **look)


PLACEMENTS = pd.DataFrame(
    {"tuned": "", "fp_per_s": [2, np.nan], "fp_low": [1, 0], "fp_high": [3, 0.1]}, index=["none", "dendrite"]
)
RELEASE = quantal.CompoundBinomial([0.8, 0.08], count=[5, 20])
QUANTUM = quantal.Quantum(decay="10 ms", channels=3)
# Each function, through the result's own method where it has one. After a space comes a variant.
PLOTS = {
    "draw_amplitudes": plot_method("amplitudes"),
    "draw_amplitudes binned": Amplitudes(np.array([4.0, 3, 1, 0]), np.array([1.0, 5, 9, 2]), "", "").plot,
    "draw_each_points_curve": plot_method("named", number="ramp"),
    "draw_equilibrium": quantal.equilibrium(SITES, ["20 Hz", "1 Hz", "5 Hz"]).plot,
    "draw_expected_lags": quantal.SpontaneousRelease(SITES).plot,
    "draw_expected_sweeps": quantal.expected_sweeps(RELEASE, QUANTUM, duration="60 ms", dt="0.5 ms").plot,
    "draw_ideal_roc": IdealDiscriminator(rods=25, synapse="threshold").plot,
    "draw_ideal_roc several": IdealDiscriminator(rods=[[1], [25]], signal_to_noise=[3, 5]).plot,
    "draw_miniature": Miniature.from_extent().plot,
    "draw_miniature several": Miniature(time_to_peak=["5 ms", "10 ms"]).plot,
    "draw_quanta": RELEASE.plot,
    "draw_trains": plot_method("repeats"),
    "draw_vesicles": plot_method("vesicles"),
    "plot_amplitude_fit": plot_method("photons"),
    "plot_area_product": plot_method("area"),
    "plot_autocorrelogram": plot_method("lags"),
    "plot_budget": plot_method("budget"),
    "plot_cell": partial(plots.plot_cell, Circuit(9)),
    "plot_count_statistics": plot_method("windows"),
    "plot_counts": partial(CountingSynapse().plot, dark=[8, 9, 9, 10], light=[7, 8, 8, 9]),
    "plot_counts areas": partial(CountingSynapse(rate="3000 Hz", order=1, threshold=260).plot, log=True),
    "plot_course": plot_method("course"),
    "plot_efficiency": plot_method("best"),
    "plot_error_rates": plot_method("errors"),
    "plot_events": plot_method("events"),
    "plot_expected_train": plot_method("train"),
    "plot_flash_curve": plot_method("curve"),
    "plot_amplitude_table": plot_method("table"),
    "plot_flash_family": plot_method("family"),
    "plot_flash_family simulated": plot_method("simulated"),
    "plot_flash_fit": plot_method("family_fit"),
    "plot_flicker": plot_method("flicker"),
    "plot_flicker phase": plot_method("flicker", which="phase"),
    "plot_followed": plot_method("measured photon"),
    "plot_followed spectrum": plot_method("measured spectrum"),
    "plot_hecht_fit": plot_method("hecht"),
    "plot_hill": plot_function("family", "plot_hill"),
    "plot_mean_photon": plot_function("photons", "plot_mean_photon"),
    "plot_noise_spectrum": plot_function("photons", "plot_noise_spectrum"),
    "plot_numbers": plot_method("intact"),
    "plot_parameters": plot_method("fit", "plot_parameters"),
    "plot_patch": partial(plots.plot_patch, Circuit(120).with_values({"patch": "on", "gap": "on"}), range(9)),
    "plot_photon_responses": plot_method("pair"),
    "plot_placements": partial(plots.plot_placements, PLACEMENTS),
    "plot_sweep": plot_method("rates"),
    "plot_transfer": plot_method("transfer"),
    "plot_sweep named": plot_method("named", number="total"),
    "plot_sweep many": plot_method("many", x="rods"),
    "plot_prediction": plot_method("prediction"),
    "plot_prediction curve": plot_method("prediction", number="ramp"),
    "plot_residuals": plot_method("fit"),
    "draw_roc_curves": plot_method("rates", "plot_roc"),
    "draw_roc_curves many": plot_method("many", "plot_roc"),
    "plot_scene": plot_method("scene"),
    "plot_seeing": plot_method("seeing"),
    "plot_seeing_table": SeeingTable(np.array([0, 40, 20, 90]), np.array([1, 9, 2, 41]), np.full(4, 50)).plot,
    "plot_slopes": plot_method("slopes"),
    "plot_strontium_tail": plot_method("tail"),
    "plot_sweeps": plot_method("sweeps"),
    "plot_train_statistics": plot_method("trains"),
    "plot_two_choices": plot_function("simulated", "plot_two_choices"),
}


@pytest.fixture(params=PLOTS)
def plot(request):
    return PLOTS[request.param]


@pytest.fixture
def heat_map():
    return plot_method("map")


@pytest.fixture
def every_plot():
    return PLOTS
