import numpy as np
import pytest
from brian2 import ms

from rodcircuit.circuit import Circuit
from rodcircuit.errors import InputError
from rodcircuit.theory.rao_1994 import Miniature, false_probability, least_rate, signal_to_noise_for


def test_least_rate_against_extent():
    assert np.asarray(least_rate(extent=[25, 50, 75] * ms)) == pytest.approx([73.6, 36.8, 24.5], abs=0.05)


def test_rate_grows_as_signal_to_noise_and_the_root_of_convergence():
    assert float(least_rate(species="rabbit")) == pytest.approx(82, abs=0.5)
    assert least_rate(signal_to_noise=10, rods=180) / least_rate() == pytest.approx(2 * 3)


def test_ten_times_fewer_false_positives():
    # 47.5 /s comes from scaling the rounded 36.8 /s. From 36.82 /s it is 47.56 /s.
    rate = float(least_rate(false_probability=false_probability(5) / 10))
    assert 36.8 * rate / float(least_rate()) == pytest.approx(47.5, abs=0.05)
    assert rate == pytest.approx(47.56, abs=0.005)


def test_false_probability():
    ours = false_probability([2, 2.5, 5, 10])
    rounded = [float(f"{p:.{digits}g}") for p, digits in zip(ours, [3, 3, 2, 2], strict=True)]
    assert rounded == [0.159, 0.106, 0.0062, 2.9e-7]
    assert signal_to_noise_for(false_probability([2, 70])) == pytest.approx([2, 70])


def test_half_width_and_decay_are_those_of_the_curve():
    miniature = Miniature.from_extent("50 ms")
    time = np.arange(0, 70, 1e-3)
    shape = miniature.shape(time * ms)
    above = time[shape >= 0.5]
    end = time[shape > 0][-1]
    assert shape.max() == pytest.approx(1)
    assert miniature.half_width / ms == pytest.approx(above[-1] - above[0], abs=2e-3)
    assert miniature.decay / ms == pytest.approx(end - above[-1], abs=2e-3)
    assert miniature.half_width / miniature.decay == pytest.approx(1.025, abs=5e-4)
    assert np.abs(np.diff(shape, 2)).max() < 1e-7  # the tangent joins eq. 1 without a kink
    assert Miniature.from_decay(miniature.decay).extent / ms == pytest.approx(50)


def test_circuit_gives_rods_and_signal_to_noise():
    circuit = Circuit(rods=80).with_values({"rod.noise": "0.1 mV"})
    assert least_rate(circuit) / least_rate() == pytest.approx(4)
    assert least_rate(circuit, species="cat", signal_to_noise=5) / least_rate() == pytest.approx(1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"species": "dog"}, "Choose from: cat"),
        ({"species": "cat", "rods": 3}, "only one"),
        ({"signal_to_noise": 5, "false_probability": 0.1}, "only one"),
        ({"false_probability": 0.5}, "below 0.5"),
        ({"extent": 50}, "no unit"),
    ],
)
def test_bad_input(values, message):
    with pytest.raises(InputError, match=message):
        least_rate(**values)
