"""A brief call of each measurement that writes `result.json`."""

from functools import partial

import numpy as np
import pytest
from brian2 import Hz, mV

from rodcircuit import Circuit, Discriminator, Measurement, Target, fit, protocols, sensitivity, starlight
from rodcircuit.fitting import error_rates

CIRCUIT = Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"})
BRIEF = {"duration": "200 s", "photons": 64}
RATES = Measurement(error_rates, duration="16 s", photons=32, discriminator=Discriminator(miss=0.4))
FREE = {"rod.amplitude": (0.8 * mV, "1.4 mV")}
TARGETS = [
    Target(RATES, "response_mv", 30, "7%"),
    Target(RATES, "fp_per_s", at_most=5, uncertainty=0.5, variant={"rods": 1}),
]
FAMILY = {"trials": 16, "dark": "20 s"}


def fit_flashes(**run):
    recorded = protocols.flashes(CIRCUIT, [2], single_photons=False, seed=9, jobs=1, **FAMILY)
    return protocols.fit_flashes(CIRCUIT, recorded, FREE, trials=8, generations=1, repeats=3, **run)


CALLS = {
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
    "flashes": partial(protocols.flashes, CIRCUIT, [0.5, 2], **FAMILY),
    "seeing": partial(protocols.seeing, CIRCUIT, trials=100, best_of={"rod.noise": [0.1, 0.3] * mV}),
    "fit_flashes": fit_flashes,
    "fit": partial(fit, CIRCUIT, FREE, TARGETS, generations=1, repeats=3),
    "sensitivity": partial(
        sensitivity, CIRCUIT, ["rod.amplitude", "rod.noise"], measurement=RATES, result="response_mv", repeats=3
    ),
}


@pytest.fixture(params=CALLS)
def name(request):
    """Each measurement's."""
    return request.param


@pytest.fixture
def calls():
    return CALLS
