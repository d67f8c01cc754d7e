"""The saturating rod against Chen et al.'s (2024) equations in their own units, solved by SciPy."""

import numpy as np
import pytest
from brian2 import mV
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.circuit.rules import why_idle

TABLE_1 = {"mouse": (7.66, 1.62, 0.4, 8.0), "primate": (7.07, 2.53, 0.5, 4.2)}  # σ = φ, η, K_GC and γ
TIMES = np.arange(3000) / 1000
DARK_CURRENT = 20.0  # pA
LARGEST = 30.0  # mV
MEMBRANE = 0.006  # seconds


def plain(species, opsin, steady=0.0):
    """Return the hyperpolarization in mV, after a jump of active opsin and under a steady inflow of it."""
    sigma, eta, affinity, _ = TABLE_1[species]
    dark = (DARK_CURRENT / 0.01) ** (1 / 3)
    most = dark * eta / sigma * (1 + affinity**-4)

    def slopes(_, state):
        r, p, g, calcium, v = state
        current = 0.01 * g**3
        return [
            steady - sigma * r,
            r - sigma * p + eta,
            most / (1 + (calcium / affinity) ** 4) - p * g,
            25 * (current / DARK_CURRENT - calcium),
            (LARGEST * (1 - current / DARK_CURRENT) - v) / MEMBRANE,
        ]

    rest = solve_ivp(slopes, (0, 5), [0, eta / sigma, dark, 1, 0], "LSODA", rtol=1e-8, atol=1e-10).y[:, -1]
    return solve_ivp(slopes, (0, 3), rest + opsin * np.eye(5)[0], "LSODA", TIMES, rtol=1e-8, atol=1e-10).y[-1]


def gain(species, amplitude):
    """Return the jump of active opsin whose response peaks at this many mV."""
    return brentq(lambda opsin: plain(species, opsin).max() - amplitude, 0.1, 30, xtol=1e-6)


def flashes(values, counts, seconds=3, **options):
    """Return each rod's hyperpolarization in mV, after it absorbs its count of photons at time 0."""
    circuit = Circuit(len(counts)).with_values({"saturating": "on", "rod.noise": "0 mV"} | values)
    photons = Photons("0 s", np.repeat(np.arange(len(counts)), counts))
    return -(simulate(circuit, photons, f"{seconds} s", record="rod", seed=1, **options)["rod"] / mV)


@pytest.mark.parametrize(("species", "amplitude"), [("mouse", 3.5), ("primate", 1.0)])
def test_flashes_of_any_strength_follow_the_papers_equations(species, amplitude):
    counts = [1, 10, 100, 1000]
    opsin = gain(species, amplitude)
    ours = flashes({"saturating.species": species, "rod.amplitude": f"{amplitude} mV"}, counts)
    assert ours[0].max() == pytest.approx(amplitude, rel=0.001)
    for count, course in zip(counts, ours, strict=True):
        theirs = plain(species, count * opsin)
        assert (abs(course - theirs) < 0.003 * theirs.max() + abs(np.gradient(theirs)) / 2).all()  # or half a step


def test_no_flash_is_too_bright_for_the_step():
    (course,) = flashes({"rod.amplitude": "10 mV"}, [100_000], 12, sample="4 ms")
    assert LARGEST * 0.999 < course.max() <= LARGEST
    assert abs(course[-1]) < 0.01


def test_steady_light_adapts_it():
    """Against 20 photons a second, one more gives less than compression alone would leave."""
    circuit = Circuit(2).with_values({"saturating": "on", "rod.noise": "0 mV"})
    times = np.arange(0, 8, 0.05)
    photons = Photons([f"{t} s" for t in (*times, *times, 5)], [0] * 160 + [1] * 161)
    steady, tested = -(simulate(circuit, photons, "8 s", record="rod", seed=1)["rod"] / mV)
    level = steady[4000:].mean()
    assert level == pytest.approx(plain("mouse", 0, 20 * gain("mouse", 1.0))[-1], rel=0.002)
    expected = np.ptp(plain("mouse", gain("mouse", 1.0), 20 * gain("mouse", 1.0))[:500])
    assert (tested - steady).max() == pytest.approx(expected, rel=0.01)
    assert expected < 1 - level / LARGEST


@pytest.mark.parametrize(("amplitude", "half"), [(3.5, 9.0), (1.0, 35.0)])
def test_the_half_saturating_flashes_that_the_manual_gives(amplitude, half):
    counts = np.arange(1, 49)
    peaks = flashes({"rod.amplitude": f"{amplitude} mV"}, counts, 1).max(axis=1)
    assert np.interp(LARGEST / 2, peaks, counts) == pytest.approx(half, rel=0.02)


def test_the_noise_has_its_sd():
    circuit = Circuit(16).with_values({"saturating": "on", "rod.noise": "0.4 mV"})
    variances = np.mean((simulate(circuit, None, "300 s", record="rod", sample="20 ms", seed=1)["rod"] / mV) ** 2, 1)
    assert abs(variances.mean() - 0.16) < 4 * stats.sem(variances) < 0.016


def test_a_value_takes_the_place_of_the_species():
    values = {"saturating.decay": "7.07 Hz", "saturating.dark_activation": "2.53 Hz", "saturating.affinity": 0.5}
    np.testing.assert_allclose(flashes(values, [1, 9]), flashes({"saturating.species": "primate"}, [1, 9]), atol=1e-4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"saturating.species": "cat"}, "mouse"),
        ({"saturating": "on", "rod.amplitude": "20 mV"}, "half saturate"),
        ({"saturating": "on", "measured": "on"}, "does not go with"),
    ],
)
def test_what_makes_no_sense_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Circuit().with_values(values)


def test_the_linear_rods_time_constants_are_idle():
    assert why_idle(Circuit().with_values({"saturating": "on"}), "rod.tau3")
