import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

from rodcircuit.circuit import Circuit
from rodcircuit.errors import InputError
from rodcircuit.theory.van_rossum_smith_1998 import IdealDiscriminator, signal_to_noise_for

RODS = [4, 9, 16, 25, 100]
both_synapses = pytest.mark.parametrize("synapse", ["linear", "threshold"])


def test_noise_of_figure_13():
    assert signal_to_noise_for("0.01 Hz") == pytest.approx(3.0902, abs=5e-5)


@pytest.mark.parametrize(
    ("synapse", "rates"),
    [
        ("linear", [0.6116, 1.5149, 2.1989, 2.6827, 3.7865]),
        ("threshold", [0.0399, 0.0896, 0.1588, 0.2470, 0.9521]),
    ],
)
def test_false_positives_of_figure_13(synapse, rates):
    ours = IdealDiscriminator(rods=[1, *RODS], synapse=synapse).false_rate()
    assert np.asarray(ours) == pytest.approx([0.01, *rates], abs=5e-5)


@both_synapses
def test_errors_match_sampled_rods(synapse):
    trials = 100_000
    rods = 9
    signal = 2.5
    criterion = 0.9
    dark = np.random.default_rng(1).normal(size=(trials, rods))
    light = dark + signal * np.eye(rods)[0]
    pool = np.sum if synapse == "linear" else np.max
    model = IdealDiscriminator(rods=rods, synapse=synapse, signal_to_noise=signal)
    for seen, expected in [
        (pool(dark, axis=1) > criterion * signal, model.false_probability(criterion)),
        (pool(light, axis=1) < criterion * signal, model.missed(criterion)),
    ]:
        assert seen.mean() == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / trials))


def test_far_tail_is_rods_times_that_of_one():
    model = IdealDiscriminator(rods=25, synapse="threshold", signal_to_noise=30)
    assert model.false_probability() == pytest.approx(25 * erfc(30 / np.sqrt(2)) / 2, rel=1e-11, abs=0)


@both_synapses
@given(rods=st.integers(1, 1000), signal=st.floats(0.5, 10), missed=st.floats(1e-3, 0.999))
def test_criterion_and_roc_invert_the_errors(synapse, rods, signal, missed):
    model = IdealDiscriminator(rods=rods, synapse=synapse, signal_to_noise=signal)
    criterion = model.criterion_for(missed)
    assert model.missed(criterion) == pytest.approx(missed)
    assert model.roc(model.false_probability(criterion)) == pytest.approx(1 - missed)


@both_synapses
@pytest.mark.parametrize("rods", [1, 25])
def test_roc_joins_the_corners(synapse, rods):
    assert list(IdealDiscriminator(rods=rods, synapse=synapse).roc([0, 1])) == [0, 1]


@both_synapses
@pytest.mark.parametrize("rods", [1, 9, 100])
@pytest.mark.parametrize("flux", ["0.001 Hz", "0.05 Hz"])
def test_best_criterion_is_the_least_on_a_grid(synapse, rods, flux):
    model = IdealDiscriminator(rods=rods, synapse=synapse, signal_to_noise=6)
    criteria = np.arange(-1, 20, 1e-3)
    least = model.error_rate(flux, criteria).min()
    assert model.error_rate(flux, model.best_criterion(flux)) / least < 1 + 1e-12


def test_from_circuit():
    model = IdealDiscriminator.from_circuit(Circuit(rods=9))
    assert (model.rods, model.synapse, model.signal_to_noise) == (9, "threshold", pytest.approx(1 / 0.19))
    quiet = Circuit().with_values({"synapse": "linear", "rod.noise": "0 mV"})
    assert IdealDiscriminator.from_circuit(quiet, signal_to_noise=3).synapse == "linear"
    with pytest.raises(InputError, match="no rod noise"):
        IdealDiscriminator.from_circuit(quiet)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: IdealDiscriminator(rods=0), "rods is 0"),
        (lambda: IdealDiscriminator(rods=2.5), "whole number"),
        (lambda: IdealDiscriminator(synapse="lineal"), "Did you mean linear"),
        (lambda: IdealDiscriminator(window=0.1), "no unit"),
        (lambda: IdealDiscriminator(rods=[1, 2]).missed([1, 2, 3]), "shapes do not fit"),
        (lambda: IdealDiscriminator(rods=25).best_criterion("1 Hz"), "flux below 0.4 Hz"),
        (lambda: signal_to_noise_for("6 Hz"), "below 0.5"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
