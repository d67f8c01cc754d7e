"""Each part on both engines, and on a step eight times shorter.

An error rate of 0.01 /s lies 3.1 SDs out, where 10% of it is 1% of the noise or of the photon. So the same vesicles are
replayed, which lets both be compared to 1%, and the release that makes them is compared apart.
"""

import numpy as np
import pytest
from brian2 import Hz, mV, second
from scipy import signal, stats

from rodcircuit import Circuit, Photons, simulate
from rodcircuit.circuit.names import OPTIONAL
from rodcircuit.engines.brian.compiler import has_compiler
from rodcircuit.model.checking import check_equations

RODS = 8
SECONDS = 240
Z = 4.5  # standard errors by which two means may differ
# Nearly linear, so that the cell shows its noise in darkness as well as its photons.
BASE = Circuit(RODS).with_values({"cascade.gain": 1.2, "cascade.k2": 0.5, "rod.noise": "0 mV"})
FLASH = np.linspace(0, 1.2, 121)
UNLIKE_DEFAULTS = {  # the five parts that every circuit has share an example, since each costs a Brian2 program
    "rod.tau3": np.linspace(0.02, 0.1, RODS) * second,
    "horizontal.offset": np.linspace(-0.3, 0.3, RODS) * mV,
    "release.order": 4,
    "release.light_order": 2,
    "cascade.pool": 2,
    "cascade.filter3_stages": 1,
    "cascade.filter2_stages": 3,
    "bipolar.dendrite_length": "100 um",
}
# Values that make a part matter, where its defaults would not. Any other part is just switched on.
VALUES = {
    "the five": UNLIKE_DEFAULTS,
    "boltzmann": {"boltzmann.half_voltage": "-37.2 mV"},
    "clamp": {"clamp.series_resistance": "50 Mohm"},
    "compression": {"compression.largest": "4 mV"},
    "counter": {"counter.threshold": 8, "release.order": 25},
    "drift": {"drift.change": 0.3, "drift.onset": "10 s", "drift.rise": "20 s"},
    "feedback": {"feedback.fast_strength": 0.2, "feedback.slow_tau": "30 s", "feedback.event_rate": "1 Hz"},
    "gap": {"gap.pool": 3},
    "horizontal_feedback": {"horizontal_feedback.tau": "2 s", "horizontal.offset": "0.3 mV"},
    "measured": {"measured.photon": (FLASH * second, FLASH**2 * np.exp(-FLASH / 0.08))},
    "multivesicular": {"multivesicular.variable": True},
    "patch": {"patch.convergence": 4},
    "refractory": {"refractory.period": "6 ms"},
    "soma": {"soma.threshold": "-40 mV"},
    "spread": {"spread.parameter": "cascade.k1", "spread.cv": 0.3},
    "terminal": {"terminal.threshold": "-0.2 mV"},
    "aii": {"patch.convergence": 4, "aii.cells": 2},
    "ganglion": {"aii.cells": 1, "ganglion": "on", "readout": "ganglion"},
}
TIMES = np.arange(0.5, SECONDS / 2, 2) + 0.0013
PHOTONS = Photons(np.repeat(TIMES, 3) * second, np.arange(3 * len(TIMES)) % RODS)
SLOW = ["the five", *(pytest.param(slot, marks=pytest.mark.slow) for slot in OPTIONAL)]


def example(slot):
    return BASE.with_values(VALUES.get(slot, {slot: "on"}))


def run(circuit, seed=1, **options):
    record = ["rod", "output"]
    if "vesicles" not in options:
        record += ["rate", "vesicles"]
    return simulate(circuit, PHOTONS, f"{SECONDS} s", record=record, sample="4 ms", seed=seed, **options)


def photon_and_noise(trace):
    """Return the peak of the mean response and the SD in darkness, as the discriminator's window sees them."""
    smooth = np.convolve(np.asarray(trace["output"]), np.ones(25) / 25, "same")
    dark = smooth[len(smooth) // 2 + 500 : -25]
    mean = np.mean([smooth[start : start + 250] for start in (TIMES / 0.004).astype(int)], axis=0) - dark.mean()
    return np.array([np.abs(mean).max(), dark.std()])


def counts(trace):
    """Return the mean and the variance, in each rod and each 20 s, of the vesicles in 100 ms less those expected."""
    edges = np.arange(0, SECONDS + 0.05, 0.1)
    rate = np.asarray(trace["rate"]).reshape(RODS, -1, 25).mean(axis=2)
    released = np.array([np.histogram(np.asarray(trace.vesicles.of(rod)), edges)[0] for rod in range(RODS)])
    pieces = (released - 0.1 * rate).reshape(-1, 200)
    return pieces.mean(axis=1), pieces.var(axis=1)


def assert_alike(a, b):
    assert abs(np.mean(a) - np.mean(b)) <= Z * np.hypot(stats.sem(a), stats.sem(b))


def assert_same_model(circuit, reference, **options):
    """Compare runs with a `reference` that was run another way. With no rod noise, its rods and rate are exact."""
    drawn = run(circuit, seed=2, **options)
    replayed = run(circuit, vesicles=reference.vesicles, **options)
    assert np.abs(drawn["rod"] - reference["rod"]).max() < 0.005 * mV
    # An edge in the rate can fall a sample earlier or later, so it is the mean difference that must be small.
    assert np.abs(drawn["rate"] - reference["rate"]).mean() < 0.1 * Hz
    for ours, theirs in zip(counts(drawn), counts(reference), strict=True):
        assert_alike(ours, theirs)
    np.testing.assert_allclose(photon_and_noise(replayed), photon_and_noise(reference), rtol=0.01)


@pytest.mark.parametrize("slot", ["the five", *OPTIONAL])
def test_its_equations_have_known_names_and_fitting_units_and_it_survives_a_file(slot):
    circuit = example(slot)
    assert slot == "the five" or getattr(circuit, slot) is not None
    check_equations(circuit.model)
    assert Circuit.from_toml(circuit.to_toml()) == circuit


@pytest.mark.parametrize("slot", SLOW)
def test_a_step_eight_times_shorter_changes_nothing(slot):
    circuit = example(slot)
    assert_same_model(circuit, run(circuit, dt="0.0156 ms" if circuit.counter else "0.125 ms"))


@pytest.mark.skipif(not has_compiler(), reason="long Brian2 runs need a C++ compiler")
@pytest.mark.parametrize("slot", SLOW)
def test_the_engines_agree(slot):
    circuit = example(slot)
    assert_same_model(circuit, run(circuit, engine="brian2"))
    noisy = circuit.with_noise(rod=True)  # only a number differs, so Brian2 runs the same program again
    ours, theirs = (band_powers(run(noisy, engine=engine)["rod"]) for engine in ("compiled", "brian2"))
    for band in range(len(ours)):
        assert_alike(ours[band], theirs[band])


def band_powers(voltages):
    """Return the logarithm of the power in three bands, in each rod and each 10 s of darkness."""
    pieces = np.asarray(voltages)[:, SECONDS * 125 :].reshape(-1, 2500)
    frequencies, power = signal.welch(pieces, 250, nperseg=500)
    return [np.log(power[:, (low < frequencies) & (frequencies <= 3 * low)].mean(axis=1)) for low in (0.5, 1.5, 4.5)]


def test_these_measures_catch_a_filter_that_is_6_percent_off():
    reference = run(BASE)
    with pytest.raises(AssertionError):
        assert_same_model(BASE.with_values({"cascade.filter3_tau": "53 ms"}), reference)
