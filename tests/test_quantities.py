"""Masked arrays, Neo's objects and other libraries' quantities keep their meaning."""

import numpy as np
import pytest
from brian2 import mV, pA, second

from rodcircuit import Circuit, Discriminator, InputError, quantal
from rodcircuit.recordings import read_sweeps
from rodcircuit.units import to_si

neo, pq, pint = map(pytest.importorskip, ("neo", "quantities", "pint"))
UNITS = pint.UnitRegistry()

RNG = np.random.default_rng(7)
SWEEPS = RNG.normal(-10, 3, (6, 50))
LIGHT = (RNG.normal(size=(40, 500)) + 0.6 * np.exp(-(((np.arange(500) - 90) / 30) ** 2))).ravel()
DARK = RNG.normal(size=60_000)
TIMES = 2 * np.arange(40) * second


def signal(values, unit, step=4, start=0):
    """Return a Neo signal with a sample every `step` ms, from `start` s on."""
    return neo.AnalogSignal(values, units=unit, sampling_period=step * pq.ms, t_start=start * pq.s)


def measure(light=LIGHT, dark=DARK, times=TIMES, sample="4ms"):
    return Discriminator().measure(light, sample, times, dark=dark)


@pytest.mark.parametrize("make", [pq.Quantity, UNITS.Quantity], ids=["quantities", "pint"])
@pytest.mark.parametrize(
    ("given", "wanted", "size"),
    [
        ("ms", "s", 1e-3),
        ("kHz", "Hz", 1e3),
        ("uV", "mV", 1e-6),
        ("nS", "pS", 1e-9),
        ("ohm*cm", "ohm m", 0.01),
        ("percent", "", 0.01),
    ],
)
def test_a_quantity_of_another_library_is_converted(make, given, wanted, size):
    assert to_si(make([1.0, 3.0], given), wanted, "x") == pytest.approx([size, 3 * size])
    with pytest.raises(InputError, match="unit"):
        to_si(make(1.0, given), "pA", "x")


def test_parameters_and_event_times_take_them():
    assert Circuit().with_values({"rod.noise": 400 * pq.uV})["rod.noise"] / mV == pytest.approx(0.4)
    times = np.sort(np.random.default_rng(1).uniform(0, 10, 300))
    found = quantal.count_statistics(neo.SpikeTrain(times * 1e3, units="ms", t_stop=1e4), 0.5 * pq.s)
    assert found.fano == pytest.approx(quantal.count_statistics(times * second, "500ms").fano)
    with pytest.raises(InputError, match="masked"):
        to_si(np.ma.array([1, 2], mask=[0, 1]), "", "x")


def test_neo_sweeps_keep_their_axes_units_and_clock():
    columns = signal(SWEEPS.T, "pA")
    block = neo.Block()
    mixed = [signal(SWEEPS[0], "pA"), *(signal(each / 1e3, "nA", start=n) for n, each in enumerate(SWEEPS[1:]))]
    for each in mixed:
        segment = neo.Segment()
        block.segments.append(segment)
        segment.analogsignals.append(each)
    areas = SWEEPS.sum(axis=1) * 0.004
    for source in (columns, mixed, block, list(block.segments)):
        sweeps = read_sweeps(source)
        np.testing.assert_allclose(sweeps, SWEEPS)
        assert (sweeps.dt, sweeps.unit) == (0.004, "pA")
        assert quantal.area_product(source).areas == pytest.approx(areas)
    assert quantal.area_product(columns.T, dt=0.004).areas == pytest.approx(areas)


def test_a_quantal_size_is_converted_to_the_unit_of_the_responses():
    plain = quantal.train_statistics(SWEEPS, size=2).apparent_p
    for responses, size in [(SWEEPS * pq.pA, 0.002 * pq.nA), (SWEEPS * pA, 2 * pq.pA), (list(SWEEPS * pA), 2 * pA)]:
        assert quantal.train_statistics(responses, size=size).apparent_p == pytest.approx(plain)
    with pytest.raises(InputError, match="differ in units"):
        quantal.train_statistics(SWEEPS * pq.pA, size=2)


def test_measure_converts_units_or_refuses():
    plain = measure().fp_per_s
    assert plain > 0
    for light, dark in [(signal(LIGHT, "mV"), signal(DARK / 1e3, "V")), (LIGHT * mV, UNITS.Quantity(DARK, "mV"))]:
        assert measure(light, dark).fp_per_s == pytest.approx(plain, rel=1e-3)
    late = neo.Event((5 + 2 * np.arange(40)) * pq.s)
    assert measure(signal(LIGHT, "mV", start=5), DARK * mV, late).fp_per_s == pytest.approx(plain, rel=1e-3)
    for light, dark, message in [
        (LIGHT * mV, DARK, "differ in units"),
        (LIGHT * mV, DARK * pA, "differ in units"),
        (signal(LIGHT, "mV"), signal(DARK, "mV", step=2), "dark has a sample every 2 ms"),
    ]:
        with pytest.raises(InputError, match=message):
            measure(light, dark)


def test_measure_leaves_out_what_is_masked():
    spoilt = np.ma.masked_greater(np.append(DARK, np.full(2000, 50.0)), 40)
    assert (measure(dark=spoilt).fp_per_s, measure(dark=spoilt).dark_s) == (measure().fp_per_s, measure().dark_s)
    light = np.ma.masked_invalid(np.where(np.arange(len(LIGHT)) == 19_600, np.nan, LIGHT))
    rates = measure(light)
    assert rates.fp_per_s == measure(times=TIMES[:-1]).fp_per_s and "masked" in rates.note


def test_measure_says_what_coarse_samples_made_of_the_window():
    assert "the window is 80 ms, not 100" in measure(LIGHT[::10], DARK[::10], sample="40ms").note
    assert "window" not in measure().note
