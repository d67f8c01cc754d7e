"""The compressed rod, against the linear rod and the saturating exponential."""

import numpy as np
import pytest
from brian2 import mV
from scipy import signal

from rodcircuit import Circuit, InputError, Photons, simulate

TIMES = np.arange(0, 1.5, 0.005)
MEASURED = {"measured.photon": (TIMES, TIMES**3 * np.exp(-TIMES / 0.07))}
LARGEST = 30  # mV


def response(circuit, photons, **options):
    """Return the hyperpolarization in mV, at each ms."""
    quiet = circuit.with_noise(rod=False)
    return -simulate(quiet, Photons("0 s", [0] * photons), "1.5 s", record="rod", seed=1, **options)["rod"][0] / mV


def compressed(circuit):
    return circuit.with_values({"compression": "on"})


@pytest.mark.parametrize(
    ("values", "amplitude"), [({}, 1), ({}, 3.5), pytest.param(MEASURED, 1, marks=pytest.mark.slow)]
)
def test_one_photon_keeps_its_size_and_its_course_as_nearly_as_the_curve_allows(values, amplitude):
    circuit = Circuit(1).with_values(values | {"rod.amplitude": amplitude * mV})
    linear = response(circuit, 1)
    ours = response(compressed(circuit), 1)
    assert ours.max() == pytest.approx(amplitude, rel=1e-3)
    assert abs(ours.argmax() - linear.argmax()) <= 1
    # The curve lies above its chord by at most an eighth of the fraction of channels that one photon shuts.
    shut = -np.log1p(-amplitude / LARGEST)
    assert np.abs(ours - linear).max() / amplitude == pytest.approx(shut / 8, rel=0.05)


def test_the_noise_keeps_its_size():
    """The same seed gives both the same noise, so they differ only by the curve's square term, sd² / 2 largest."""
    circuit = Circuit(4).with_values({"rod.amplitude": "3.5 mV", "rod.noise": "0.8 mV"})
    linear, ours = (
        simulate(each, None, "50 s", record="rod", seed=1)["rod"] / mV for each in (circuit, compressed(circuit))
    )
    np.testing.assert_allclose(ours, LARGEST * np.expm1(linear / LARGEST), atol=0.01 * 0.8)


@pytest.mark.parametrize(
    ("photons", "engine"),
    [(3, "compiled"), (30, "compiled"), (1000, "compiled"), pytest.param(30, "brian2", marks=pytest.mark.slow)],
    indirect=["engine"],
)
def test_a_flash_is_the_linear_photocurrent_through_the_saturating_exponential(photons, engine):
    times = np.arange(0, 1.5, 1e-4)
    stages = np.poly1d([0.04, 1]) ** 2 * np.poly1d([0.1, 1]) ** 2
    _, current = signal.impulse(([1], stages.coeffs), T=times)
    # The membrane, of 6 ms, takes 0.1% from the peak, which hardly changes the share that one photon shuts.
    _, one, _ = signal.lsim(([1], [0.006, 1]), current, times)
    drive = -np.log1p(-1 / LARGEST) * photons * current / one.max()
    _, wanted, _ = signal.lsim(([1], [0.006, 1]), -LARGEST * np.expm1(-drive), times)
    found = response(compressed(Circuit(1)), photons, engine=engine)
    np.testing.assert_allclose(found, wanted[::10], atol=0.005 * wanted.max())


def test_a_users_own_transduction_keeps_its_own_scale():
    text = "dstage1/dt = -stage1/tau3 : amp\ndphotocurrent/dt = (0.001*stage1 - photocurrent)/tau4 : amp"
    circuit = Circuit(1).with_equations("transduction", text)
    assert response(compressed(circuit), 1).max() == pytest.approx(response(circuit, 1).max(), rel=0.01)


def test_what_does_not_go_with_it_is_refused():
    circuit = compressed(Circuit(1))
    with pytest.raises(InputError, match="each makes the rod saturate"):
        circuit.with_values({"saturating": "on"})
    with pytest.raises(InputError, match="half saturate"):
        circuit.with_values({"rod.amplitude": "16 mV"})
    with pytest.raises(InputError, match="take the place of compression"):
        circuit.with_equations("rod", "v = -photocurrent/g_rod : volt")
