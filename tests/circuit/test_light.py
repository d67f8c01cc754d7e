"""Light in time and space, against the laws of a Poisson process. Each statistical test fails by chance once in 10⁴."""

import threading

import numpy as np
import pytest
from brian2 import Hz, mV, second
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from rodcircuit import Circuit, Flashes, InputError, Light, ModelWarning, Photons, Waveform, simulate, spot
from rodcircuit.circuit.stimuli import Isomerizations, Stimulus
from rodcircuit.measuring import Trials, setup_of

CHANCE = 1e-4
Z = stats.norm.isf(CHANCE / 20)  # for up to ten numbers at once
RATES = np.array([4.0, 30, 0, 0, 12, 2])
COURSE = Waveform(RATES * Hz, "0.3 s")


def drawn(stimulus, rods, duration, lead=0.0):
    light = Isomerizations.draw(Circuit(rods), stimulus, lead, duration, np.random.default_rng(1))
    return light.seconds, light.rods


def expected_by(times, rates, start):
    """Return the photons expected in one rod from `start` up to each time, by plain numerical integration."""
    fine = np.linspace(start, 3, 100_001)
    return np.interp(times, fine, cumulative_trapezoid(np.interp(fine, 0.3 * np.arange(6), rates), fine, initial=0))


def assert_poisson(counts, means):
    assert (np.abs(counts - np.asarray(means)) <= Z * np.sqrt(means)).all()


def test_photons_follow_a_waveform_before_within_and_after_it():
    times, _ = drawn(Light(COURSE), 4000, 2.5, lead=0.5)
    total = expected_by(2.5, RATES, -0.5)
    assert_poisson(len(times), 4000 * total)
    assert stats.kstest(expected_by(times, RATES, -0.5) / total, "uniform").pvalue > CHANCE
    assert not ((times > 0.6) & (times < 0.9)).any()


def test_counts_in_each_rod_are_poisson_and_independent_between_periods():
    times, rods = drawn(Light(COURSE), 4000, 2)
    early = np.bincount(rods[times < 0.2], minlength=4000)
    late = np.bincount(rods[times >= 0.2], minlength=4000)
    for counts in (early, late):
        assert abs(counts.var() / counts.mean() - 1) < Z * np.sqrt(2 / 4000)
    assert abs(np.corrcoef(early, late)[0, 1]) < Z / np.sqrt(4000)


def test_each_listed_rod_follows_its_own_row():
    rows = np.array([RATES, RATES[::-1]] * 500)
    times, rods = drawn(Light(Waveform(rows * Hz, "0.3 s"), rods=np.arange(1000)[::-1] + 5), 1005, 2)
    assert rods.min() == 5
    for rates, own in ((RATES, times[rods % 2 == 0]), (RATES[::-1], times[rods % 2 == 1])):
        total = expected_by(2, rates, 0)
        assert_poisson(len(own), 500 * total)
        assert stats.kstest(expected_by(own, rates, 0) / total, "uniform").pvalue > CHANCE


def test_a_million_samples_give_their_area():
    flux = np.random.default_rng(2).uniform(0, 4, 10**6)
    times, _ = drawn(Light(Waveform(flux * Hz, "1 ms")), 25, 999.999)
    assert_poisson(len(times), 25 * np.trapezoid(flux, dx=0.001))


def test_start_and_stop_cut_a_light_and_leave_the_settling_dark():
    times, _ = drawn(Light("2 Hz", start="1 s", stop="3 s"), 2000, 5, lead=2)
    assert_poisson(len(times), 8000)
    assert stats.kstest(times, "uniform", (1, 2)).pvalue > CHANCE
    times, _ = drawn(Light(COURSE, start="0.1 s", stop="0.4 s"), 2000, 5, lead=2)
    assert times.min() >= 0.1 and times.max() < 0.4
    assert_poisson(len(times), 2000 * expected_by(0.4, RATES, 0.1))
    with pytest.warns(ModelWarning, match="Run longer"):
        assert not len(drawn(Light(COURSE, start="6 s"), 2, 5, lead=2)[0])


def test_each_rod_gets_its_own_flux_or_strength():
    assert_poisson(np.bincount(drawn(Light([1, 0, 3] * Hz), 3, 2000)[1]), [2000, 0, 6000])
    assert_poisson(np.bincount(drawn(Light([1, 3] * Hz, rods=[2, 0]), 3, 2000)[1]), [6000, 0, 2000])
    assert_poisson(np.bincount(drawn(Flashes(strength=[1, 0, 3]), 3, 4000)[1]), [2000, 0, 6000])
    assert not len(drawn(Flashes(strength=[0, 0]), 2, 10)[0])


@pytest.mark.parametrize("engine", ["compiled", pytest.param("brian2", marks=pytest.mark.slow)], indirect=True)
def test_a_waveform_is_on_while_the_circuit_settles_and_a_steady_light_is_not(engine):
    circuit = Circuit(400).with_noise(rod=False)
    light = Light(Waveform([10] * Hz, "1 s"), rods=range(200)) + Light("10 Hz", rods=range(200, 400))
    first = simulate(circuit, light, "2 ms", record="rod", settle="1 s", engine=engine, seed=1)["rod"][:, 0] / mV
    mean = -10 * circuit.rod.integration_time(circuit)[0]  # Campbell's theorem, for photons of 1 mV
    assert abs(first[:200].mean() - mean) < Z * stats.sem(first[:200])
    assert not first[200:].any()


def test_a_waveform_is_on_while_trials_settle():
    circuit = Circuit(25).with_values({"readout": "rod", "rod.noise": "0 mV"})
    light = Light(Waveform([10] * Hz, "1 s"))
    job = Trials(setup_of(circuit).seeded(1), light, 16, lambda trials: {"first": trials[:, 0].sum()})
    sums = job.perform(0, threading.Event())
    assert sums["trials"].tolist() == [1] * 16
    mean = -10e-3 * circuit.rod.integration_time(circuit)[0]
    assert abs(sums["first"].mean() - mean) < stats.t.isf(CHANCE / 2, 15) * stats.sem(sums["first"])


def test_released_lights_draw_the_same_numbers_as_they_did():
    rng = np.random.default_rng(1)
    steady = rng.uniform(0, 5, rng.poisson(np.array([0, 10.0, 10.0])).sum())
    flashed = np.repeat([0.5, 2.5, 4.5], rng.poisson(4.5, 3))
    rods = rng.choice(np.arange(3), len(flashed))
    times, owners = drawn(Light("2 Hz", rods=[2, 1, 1]) + Flashes(strength=1.5), 3, 5, lead=2)
    assert times.tolist() == sorted([*steady, *flashed])
    assert owners[np.isin(times, flashed)].tolist() == rods.tolist()
    assert vars(Light("2 Hz")) == {"_flux": 2.0, "_rods": None}  # by which a folder knows its work


def test_a_users_stimulus_needs_only_its_arrivals():
    class Mine(Stimulus):
        def arrivals(self, rods, duration, rng):
            return np.array([0.25]), np.array([1])

    trace = simulate(Circuit(2), Mine() + Photons("0.5 s"), "1 s", seed=1)
    assert (trace.photon_times / second).tolist() == [0.25, 0.5]


def test_positions_are_in_rod_spacings_and_cells_lie_amid_their_rods():
    patch = Circuit(2000).with_values({"patch": "on"})
    rods = patch.rod_positions
    inside = np.flatnonzero(np.hypot(*rods.T) < 10)
    assert abs(len(inside) - np.pi * 10**2) <= 1
    assert inside.tolist() == spot(patch, len(inside)).tolist()
    np.testing.assert_allclose(patch.cell_positions, [rods[each].mean(axis=0) for each in patch.patch.wiring(2000)])
    assert Circuit(9).cell_positions.shape == (1, 2)


@pytest.mark.parametrize(
    ("light", "message"),
    [
        (lambda: Light([1, 2] * Hz), "2 values for 3 lit rods"),
        (lambda: Light([1, 2] * Hz, rods=[1, 1]), "twice"),
        (lambda: Light([1, -2, 3] * Hz), "from 0 Hz to 1000 Hz"),
        (lambda: Light(np.ones((3, 5)) * Hz), "is a Waveform"),
        (lambda: Light(Waveform(np.ones((5, 3)) * Hz, "1 ms")), "5 rows for 3 lit rods"),
        (lambda: Light(Waveform([1, 2], "1 ms")), "in Hz"),
        (lambda: Light(Waveform([1, -2] * Hz, "1 ms")), "negative"),
        (lambda: Light(Waveform([1e30] * Hz, "1 ms")), "dim the light"),
        (lambda: Light("1 Hz", start="2 s", stop="2 s"), "later stop"),
        (lambda: Flashes(strength=[1, 2]), "2 values for 3 lit rods"),
    ],
)
def test_bad_light_is_refused(light, message):
    with pytest.raises(InputError, match=message):
        drawn(light(), 3, 1)
