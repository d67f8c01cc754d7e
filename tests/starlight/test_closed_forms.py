"""Toy cells, for which every result has a closed form."""

import numpy as np
import pytest
from scipy.stats import binom, poisson

from rodcircuit import Circuit, Discriminator
from rodcircuit.measurements.events.detector import set_up_in_darkness
from rodcircuit.measurements.events.estimates import estimates
from rodcircuit.measuring import setup_of
from rodcircuit.scheduler import result_of, scheduled
from rodcircuit.starlight import flash_responses, photon_responses

DELAY = 0.2
PULSE = 0.3
WINDOW = 0.1
SAMPLE = 0.004
BUSY = PULSE + WINDOW - SAMPLE  # for how long windows touch a pulse


def pulses(times, events):
    """Return how many pulses are under way at each time."""
    return np.searchsorted(events, times - DELAY) - np.searchsorted(events, times - DELAY - PULSE)


def boolean_model(toy_cell, flux, thermal, phantom, seconds, rounds):
    """A cell that gives the same pulse for a photon, a thermal event and a phantom. Pulses that overlap merge."""

    def respond(times, events, rng):
        phantoms = rng.uniform(-1, times[-1], rng.poisson(phantom * (times[-1] + 1)))
        return 1e-3 * (pulses(times, np.sort(np.append(events, phantoms))) > 0)

    toy_cell(respond)
    circuit = Circuit(rods=2).with_values({"rod.thermal_rate": [f"{rate} Hz" for rate in thermal]})
    flat = Discriminator(template="flat", latency="300 ms")
    with scheduled("test", {}, 1) as session:
        (detector,) = session.run([set_up_in_darkness(setup_of(circuit, flat).seeded(1), 256, 128)])
        touched = np.array([1e-5])
        counts = session.run(
            result_of(detector.in_light(touched, flux, seconds, round_number)) for round_number in rounds
        )
    photon_rate = 2 * flux
    thermal_rate = sum(thermal)
    load = (photon_rate + thermal_rate + phantom) * BUSY
    exact = {
        "kept": np.exp(-load),  # a photon counts if no other pulse covers its window
        "real_per_s": photon_rate * np.exp(-load),
        "thermal_per_s": thermal_rate * np.exp(-load),
        "false_per_s": -np.expm1(-phantom * BUSY) / WINDOW,
        # The covered time grows by BUSY exp(-load) for each photon, and its covariance is exp(-2 load + overlap).
        "efficiency": photon_rate * BUSY * load / (2 * (np.expm1(load) - load)),
    }
    return exact, [estimates(detector, groups, flux) for groups in counts]


@pytest.mark.parametrize(
    ("flux", "thermal", "phantom"),
    [
        (0.05, (0.02, 0.02), 0.05),  # dim
        (0.05, (0.02, 0.02), 2.0),  # most windows say yes by chance
        (1.5, (0.02, 0.02), 0.2),  # photons merge
        (0.1, (0.0, 0.3), 0.1),  # thermal events in one rod alone
    ],
)
def test_events_follow_the_boolean_model(toy_cell, flux, thermal, phantom):
    exact, (found,) = boolean_model(toy_cell, flux, thermal, phantom, 8000, [0])
    for name, truth in exact.items():
        value, low, high = found[name][:, 0]
        assert value == pytest.approx(truth, abs=high - low), name  # four standard errors
        assert high - low < truth / 2, name


def test_the_intervals_cover_the_truth(toy_cell):
    exact, runs = boolean_model(toy_cell, 0.2, (0.05, 0.05), 0.3, 300, range(60))
    for name, truth in exact.items():
        covered = sum(run[name][1, 0] <= truth <= run[name][2, 0] for run in runs)
        assert covered >= binom.ppf(0.001, len(runs), 0.95), name


def test_a_cell_that_one_photon_saturates_follows_poissons_zero_term(toy_cell):
    toy_cell(lambda times, events, rng: 1e-3 * (pulses(times, events) > 0) - 0.06)
    flashes = flash_responses(Circuit(rods=5), [0.02, 0.2, 1], trials=2048, seed=1)
    absorbed = 5 * flashes["strength"].values
    exact = 1 - poisson.pmf(0, absorbed)
    error = np.sqrt(exact * (1 - exact) / 2048)
    assert (np.abs(flashes["amplitude_mv"] - exact) < 4 * error).all()
    assert (flashes["amplitude_high"] - flashes["amplitude_mv"]).values == pytest.approx(2 * error, rel=0.5)
    assert flashes["linear_mv"].values == pytest.approx(absorbed)
    assert DELAY <= flashes["peak_s"] <= DELAY + PULSE


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_power_law_has_its_supralinearity(toy_cell, power):
    def respond(times, events, rng):
        since = times[:, None] - events
        return 1e-3 * np.clip(1 - np.abs(since - 0.4) / 0.3, 0, 1).sum(axis=1) ** power

    toy_cell(respond)
    responses = photon_responses(Circuit(rods=1), trials=64, seed=1)
    assert float(responses["supralinearity"]) == pytest.approx(2 ** (power - 1))
    assert float(responses["early_s"]) == pytest.approx(0.1 + 0.3 * 0.1 ** (1 / power), abs=SAMPLE)
    assert responses["ratio"].dropna("time").values == pytest.approx(2 ** (power - 1))
    assert responses["ratio"].sel(time=slice(0.71, None)).isnull().all()
