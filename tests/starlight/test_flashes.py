"""Mean responses to flashes, and to one and two photons."""

import numpy as np
import pytest
from scipy.stats import poisson

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.plots import plot_flash_curve, plot_photon_responses
from rodcircuit.starlight import flash_responses, photon_responses

NOISELESS = Circuit(rods=1).with_noise(rod=False, vesicles=False)


def test_a_flash_is_a_poisson_mixture_of_simulated_photons():
    flashes = flash_responses(NOISELESS, [0.3, 1.5], trials=1024, seed=1)
    numbers = np.arange(9)
    sample = round(1000 * float(flashes["peak_s"]))
    traces = [simulate(NOISELESS, Photons(["0 s"] * k) if k else None, "1 s", seed=k) for k in numbers]
    sizes = 1e3 * np.array([float(trace["soma"][sample]) for trace in traces])
    for strength, measured in zip(flashes["strength"].values, flashes["amplitude_mv"].values, strict=True):
        weights = poisson.pmf(numbers, strength)
        mean = weights @ (sizes - sizes[0])
        error = np.sqrt(weights @ (sizes - sizes[0] - mean) ** 2 / 1024)
        assert measured == pytest.approx(mean, abs=4 * error)
    assert "ms (mV)" in plot_flash_curve(flashes).get_ylabel()


def test_the_threshold_is_supralinear_early_and_sublinear_at_the_peak():
    responses = photon_responses(NOISELESS, trials=64, seed=1)
    assert responses["supralinearity_low"] > 2
    assert responses["ratio_high"].isel(time=int(responses["response_mv"].sel(photons=1).argmax("time"))) < 0.7
    assert len(plot_photon_responses(responses).lines) == 3


def test_photons_in_two_rods_add_where_the_soma_does_not_saturate():
    weak = NOISELESS.with_values({"rods": 2, "cascade.conductance": "0.1 pS"})
    responses = photon_responses(weak, same_rod=False, trials=64, seed=1)
    peak = responses.isel(time=int(responses["response_mv"].sel(photons=1).argmax("time")))
    assert float(peak["ratio"]) == pytest.approx(1, abs=float(peak["ratio_high"] - peak["ratio_low"]) + 0.002)


def test_no_response_has_no_supralinearity():
    blind = Circuit(rods=1).with_values({"synapse": "linear", "rod.amplitude": "0 mV"})
    responses = photon_responses(blind, trials=64, seed=1)
    assert np.isnan(responses["supralinearity"])
    assert responses["ratio"].isnull().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: flash_responses(NOISELESS, "1 Hz"), "wrong unit"),
        (lambda: flash_responses(NOISELESS, 1e4), "from 0 to 1000"),
        (lambda: flash_responses(NOISELESS, 1, trials=0), "trials"),
        (lambda: photon_responses(NOISELESS, same_rod=False), "one rod"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
