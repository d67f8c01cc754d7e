"""A brief call of each measurement that writes `result.json`."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from brian2 import Hz, mV, second

from rodcircuit import (
    Circuit,
    Discriminator,
    Measurement,
    Target,
    fit,
    flash_curve,
    flicker,
    noise_budget,
    protocols,
    quantal,
    scene,
    sensitivity,
    starlight,
    transfer,
)
from rodcircuit.fitting import error_rates
from rodcircuit.theory.schein_ahmad_2005 import fit_intact_rods

CIRCUIT = Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"})
BRIEF = {"duration": "200 s", "photons": 64}
RATES = Measurement(error_rates, duration="16 s", photons=32, discriminator=Discriminator(miss=0.4))
FREE = {"rod.amplitude": (0.8 * mV, "1.4 mV")}
TARGETS = [
    Target(RATES, "response_mv", 30, "7%"),
    Target(RATES, "fp_per_s", at_most=5, uncertainty=0.5, variant={"rods": 1}),
]
FAMILY = {"trials": 16, "dark": "20 s"}


def amplitude(circuit):
    return {"mv": 1e3 * circuit.si("rod.amplitude"), "course": np.arange(3) * circuit.si("rod.amplitude")}


def fit_flashes(**run):
    recorded = protocols.flashes(CIRCUIT, [2], single_photons=False, seed=9, jobs=1, **FAMILY)
    return protocols.fit_flashes(CIRCUIT, recorded, FREE, trials=8, generations=1, repeats=3, **run)


CALLS = {
    "error_rates": partial(error_rates, CIRCUIT, **BRIEF),
    "count_events": partial(starlight.count_events, CIRCUIT, [0.5, 2] * Hz, **BRIEF),
    "best_settings": partial(
        starlight.best_settings, CIRCUIT, "1 Hz", rods=range(1, 3), vary={"cascade.gain": (1, 3)}, **BRIEF
    ),
    "compare_placements": partial(
        starlight.compare_placements,
        CIRCUIT,
        duration="16 s",
        photons=32,
        discriminator=Discriminator(false_rate="0.5 Hz"),
    ),
    "efficiency_course": partial(starlight.efficiency_course, CIRCUIT, "40 s", period="20 s"),
    "flash_responses": partial(starlight.flash_responses, CIRCUIT, np.array([0.5, 2]), trials=64),
    "photon_responses": partial(starlight.photon_responses, CIRCUIT, same_rod=False, trials=64),
    "transfer": partial(transfer, CIRCUIT, np.linspace(-3, 0.5, 24) * mV, duration="16 s"),
    "noise_budget": partial(noise_budget, CIRCUIT, duration="200 s"),
    "flashes": partial(protocols.flashes, CIRCUIT, [0.5, 2], **FAMILY),
    "seeing": partial(protocols.seeing, CIRCUIT, trials=100, best_of={"rod.noise": [0.1, 0.3] * mV}),
    "flicker": partial(flicker, CIRCUIT, [0.2, 1, 2] * Hz, duration="100 s"),
    "fit_flashes": fit_flashes,
    "fit": partial(fit, CIRCUIT, FREE, TARGETS, generations=1, repeats=3),
    "sensitivity": partial(
        sensitivity, CIRCUIT, ["rod.amplitude", "rod.noise"], measurement=RATES, result="response_mv", repeats=3
    ),
}


@pytest.fixture(params=CALLS)
def name(request):
    """Give the name of each measurement in turn."""
    return request.param


@pytest.fixture
def calls():
    return CALLS


@pytest.fixture(scope="session")
def analyses():
    """Give a result of each analysis of a recording."""
    rng = np.random.default_rng(1)
    late = np.maximum(0.01 * np.arange(200) - 0.5, 0) / 0.15
    counts = rng.poisson(0.8, 120)
    sweeps = np.outer(counts, late**3 * np.exp(3 - 3 * late)) + rng.normal(0, 0.1, (120, 200))
    events = np.cumsum(rng.gamma(4, 0.0025, 2000)) * second
    decays = np.outer(rng.poisson(20, 60), np.exp(-np.arange(200) / 20)) + rng.normal(0, 0.01, (60, 200))
    strengths = np.tile([0.5, 2, 8], 10)
    family = np.outer(strengths / (strengths + 2), late * np.exp(-late)) + rng.normal(0, 0.01, (30, 200))
    found = fit(CIRCUIT, FREE, Target(amplitude, "mv", 1, 0.05), generations=1, repeats=3, seed=1, jobs=1)
    cells = {"flash": [0.1, 0.5, 2, 8, 30], "cell 1": [1, 6, 16, 20, 21], "cell 2": [2, 8, 19, 25, 25]}
    return [
        found.posterior(),
        found.predict(amplitude, circuits=39),
        flash_curve(pd.DataFrame(cells)),
        Discriminator().measure(sweeps.ravel(), "10 ms", (2 * np.flatnonzero(counts) + 0.5) * second, recovery="1 s"),
        protocols.flash_family(family, strengths, flash="0.5 s", dt="10 ms"),
        protocols.dim_flashes(sweeps, flash="0.5 s", dt="10 ms"),
        protocols.fit_seeing([0, 20, 40, 60, 100, 150], [1, 2, 9, 20, 41, 49], 50),
        quantal.fit_amplitudes(rng.normal(counts, 0.15) * mV),
        quantal.area_product(sweeps, baseline=(0, 40), window=(50, 120), dt=10),
        quantal.area_product(decays, dt=1).channel(),
        quantal.train_statistics(rng.poisson(np.linspace(9, 3, 8), (40, 8))),
        quantal.autocorrelogram(events, width="2 ms", longest="60 ms"),
        quantal.count_statistics(events, ["5 ms", "20 ms"]),
        quantal.count_statistics(events, "5 ms"),
        fit_intact_rods([961, 737, 248, 48, 6], flash=0.25),
        scene(np.eye(2), rods=1200, exposure="1 s", trials=4, seed=1),
    ]
