"""Flicker, against the closed form of the rod's filter."""

import numpy as np
import pytest
from brian2 import Hz, mV
from scipy import signal, stats
from scipy.optimize import brentq

from rodcircuit import Circuit, InputError, Light, Measurement, Target, Waveform, fit, flicker, simulate, sweep
from rodcircuit.measurements.flicker.analysis import Response, corner_of

CHANCE = 1e-4
ROD = Circuit(8).with_values({"readout": "rod"})
TAUS = np.array([0.04, 0.04, 0.1, 0.1, 0.006])  # four stages and the membrane
AREA = 1 / signal.impulse(([1], np.prod(TAUS) * np.poly(-1 / TAUS)), T=np.arange(0, 1, 1e-4))[1].max()  # mV s
RUN = {"seed": 1, "jobs": 1, "progress": False}


def gain(frequency):
    return AREA / np.prod(np.hypot(1, 2 * np.pi * frequency * TAUS))


def phase(frequency):
    return 180 - np.degrees(np.arctan(2 * np.pi * frequency * TAUS).sum())


def corner(lowest):
    return brentq(lambda frequency: gain(frequency) - gain(lowest) / np.sqrt(2), lowest, 10)


def assert_near(estimate, wanted):
    """Within what chance allows for up to 20 numbers, each from at least 16 groups."""
    assert abs(estimate - wanted) < stats.t.isf(CHANCE / 40, 15) * estimate.error


def covers(estimate, wanted):
    return estimate.low <= wanted <= estimate.high


@pytest.mark.filterwarnings("ignore:this light hyperpolarizes")
def test_the_rod_has_the_gain_and_the_phase_of_its_filter():
    frequencies = [0.1, 0.5, 0.8, 1.1, 3, 7, 15]
    result = flicker(ROD, frequencies[::-1] * Hz, background="30 Hz", contrast=1, duration="1000 s", **RUN)
    assert result.frequency_hz.tolist() == frequencies
    for frequency, found_gain, found_phase in zip(frequencies, result.gain, result.phase_deg, strict=True):
        assert_near(found_gain, gain(frequency))
        assert_near(found_phase, phase(frequency))
    assert all(each.error < 0.01 * each for each in result.gain[:5])  # so that the comparison means something
    assert_near(result.corner_hz, corner(0.1))
    assert (result.low_frequency_gain, result.gain_unit, result.notes) == (result.gain[0], "mV s", ())


@pytest.mark.slow
def test_it_has_them_on_either_engine(engine):
    result = flicker(ROD, "2 Hz", background="20 Hz", contrast=1, duration="32 s", engine=engine, **RUN)
    assert_near(result.gain[0], gain(2))
    assert_near(result.phase_deg[0], phase(2))


def test_a_waveform_of_light_gives_the_rod_that_gain_and_phase_too():
    times = np.arange(0, 22.001, 0.001)
    light = Light(Waveform(20 * (1 + np.cos(4 * np.pi * times)) * Hz, "1 ms"))
    rods = simulate(Circuit(100), light, "22 s", record="rod", sample="10 ms", seed=1)["rod"][:, 200:] / mV
    found = Response.of(2 * np.mean(rods * np.exp(-4j * np.pi * 0.01 * np.arange(2000)), axis=1) / 20)
    assert_near(found.gain, gain(2))
    assert_near(found.phase(180), phase(2))


def assert_cover(hits, at_least=False):
    assert stats.binomtest(int(np.sum(hits)), len(hits), 0.95, "less" if at_least else "two-sided").pvalue > CHANCE


def noisy(mean, error, rng):
    """The response that 16 groups give, whose mean has this error in each direction."""
    return Response.of(mean + 4 * error * (rng.standard_normal(16) + 1j * rng.standard_normal(16)))


@pytest.mark.parametrize("size", [0, 1, 2, 3, 10])
def test_intervals_cover_however_small_the_response_is_beside_the_noise(size):
    rng = np.random.default_rng(1)
    responses = [noisy(size * 1j, 1, rng) for _ in range(400)]
    assert_cover([covers(each.gain, size) for each in responses], at_least=size < 10)
    if size >= 3:
        assert_cover([covers(each.phase(270), 90) for each in responses if each.is_detected])


@pytest.mark.parametrize("frequencies", [[0.1, 0.7, 1, 1.4], [0.1, 0.7, 1.4], [0.1, 0.7, 1.4, 9], [0.1, 0.5, 2, 8]])
def test_the_corners_interval_covers_even_between_distant_frequencies(frequencies):
    rng = np.random.default_rng(1)
    hits = []
    for _ in range(25):
        responses = [noisy(gain(each), 0.01 * gain(each), rng) for each in frequencies]
        hits.append(covers(corner_of(np.array(frequencies), responses, rng), corner(0.1)))
    assert_cover(hits, at_least=True)


@pytest.mark.slow
def test_intervals_cover_in_whole_simulations():
    frequencies = [0.1, 0.7, 1, 1.4, 4]
    results = [flicker(ROD, frequencies * Hz, background="4 Hz", duration="300 s", seed=k, jobs=1) for k in range(100)]
    pairs = [(result, index, frequency) for result in results for index, frequency in enumerate(frequencies)]
    assert_cover([covers(result.gain[index], gain(frequency)) for result, index, frequency in pairs])
    assert_cover([covers(result.phase_deg[index], phase(frequency)) for result, index, frequency in pairs])
    assert_cover([covers(result.corner_hz, corner(0.1)) for result in results], at_least=True)


def test_a_readout_that_ignores_light_has_only_bounds_and_says_so():
    blind = ROD.with_values({"rod.amplitude": "0 mV"})
    for circuit in (blind, blind.with_noise(rod=False)):
        result = flicker(circuit, [1, 2] * Hz, duration="100 s", **RUN)
        assert np.isnan([*result.gain, *result.phase_deg, result.corner_hz]).all()
        assert result.gain[0].low == 0 and "lost in the noise" in result.notes[0]
        assert result.plot().has_data()


def test_a_lowest_frequency_near_the_corner_gets_a_note():
    result = flicker(ROD, [0.5, 1, 2] * Hz, background="10 Hz", duration="200 s", **RUN)
    assert "Add a lower one" in result.notes[0]


def test_it_is_swept_and_fitted():
    brief = Measurement(flicker, [0.1, 1, 2] * Hz, background="10 Hz", duration="160 s")
    table = sweep(ROD, vary={"rod.amplitude": [1, 2] * mV}, measurement=brief, **RUN).table()
    errors = (table["low_frequency_gain_high"] - table["low_frequency_gain_low"]) / 4
    assert (abs(table["low_frequency_gain"] - gain(0.1) * np.array([1, 2])) < 6 * errors).all()
    target = Target(brief, "low_frequency_gain", 0.5, "5%")
    assert fit(ROD, {"rod.amplitude": (0.5 * mV, 3 * mV)}, [target], generations=1, repeats=3, **RUN).circuit != ROD


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies": [1, 2]}, "no unit"),
        ({"frequencies": []}, "from 1 to 200"),
        ({"frequencies": "0 Hz"}, "from 0.01 to 100 Hz"),
        ({"frequencies": [1, 1] * Hz}, "twice"),
        ({"background": "0 Hz"}, "nothing flickers"),
        ({"background": [1, 2] * Hz}, "one value"),
        ({"contrast": 50}, "contrast is 50"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        flicker(ROD, **options)
