"""Sweeps against a separate implementation of the same model, which they should match within 20%."""

import numpy as np
import pytest
from scipy import stats

from rodcircuit import Circuit, Discriminator, preset, simulate, sweep

LINEAR = Circuit(1).with_values({"synapse": "linear"})
CLOCKWORK = {"release.efold": "5 mV", "release.order": 66.5}


def test_false_positives_against_convergence():
    result = sweep(rods=[1, 4, 9, 16, 25], synapse=["linear", "threshold"], precision=0.08, seed=1)
    window = [[0.0076, 0.0076], [2.1, 0.033], [3.1, 0.087], [3.7, 0.18], [3.9, 0.33]]
    event = [[0.012, 0.012], [3.3, 0.051], [5.6, 0.13], [7.0, 0.27], [7.7, 0.50]]
    np.testing.assert_allclose(result["fp_per_s"], window, rtol=0.2)
    np.testing.assert_allclose(result["event_fp_per_s"], event, rtol=0.2)
    assert result["note"].values.tolist() == [["", ""], *[["saturated in darkness", ""]] * 4]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"release.rate": "80 Hz"}, 0.012),
        ({"release.rate": "40 Hz"}, 0.056),
        ({"release.rate": "40 Hz", "release.order": 4}, 0.0044),
        ({"rods": 4, "rod.noise": "0 mV"}, 0.58),
        ({"rods": 25, "rod.noise": "0 mV"}, 2.9),
        ({"rods": 4, "release.order": np.inf}, 1.2),
        ({"release.efold": "5 mV"}, 2.5),
    ],
)
def test_the_linear_synapse_under_each_noise(values, expected):
    result = sweep(LINEAR.with_values(values), precision=0.05, seed=1)
    assert result["fp_per_s"].item() == pytest.approx(expected, rel=0.2)


def test_resting_voltages_and_photon_responses_with_nine_rods():
    """The linear response scatters by 7% between seeds, which a mean of six brings to 3%."""
    options = {"rods": 9, "synapse": ["linear", "threshold"], "duration": "100 s", "photons": 8192}
    responses = [sweep(**options, seed=seed)["response_mv"][0] for seed in range(6)]
    np.testing.assert_allclose(np.mean(responses, axis=0), [0.24, 26], rtol=0.2)
    for synapse, rest in (("linear", -9.5e-3), ("threshold", -67e-3)):
        soma = simulate(Circuit(9).with_values({"synapse": synapse}), None, "500 s", sample="4 ms", seed=1)["soma"]
        assert float(soma.mean()) == pytest.approx(rest, rel=0.05)


def test_clockwork_release_matches_linear_noise_theory():
    """With binding and conductance made linear, the score is nearly Gaussian, and its cumulants have a closed form."""
    dt = 1e-3
    times = np.arange(4096) * dt
    frequencies = np.fft.rfftfreq(4096, dt)

    def low_pass(*taus):
        return np.prod([1 / (1 + 2j * np.pi * frequencies * tau) for tau in taus], axis=0)

    photon = np.fft.irfft(low_pass(0.04, 0.04, 0.1, 0.1, 0.006))
    photon /= photon.max()
    synapse = low_pass(0.002, 0.002, 0.05, 0.05, 0.05, 0.014) * np.fft.rfft(times < 0.1) / 100
    efold = 50
    order = 6650  # a tenth of the clockwork circuit's signal and noise, so that release is linear too
    response = np.fft.irfft(np.fft.rfft(1 - np.exp(-photon / efold)) * synapse).max()
    rod = (0.19 / efold) ** 2 * np.sum(np.fft.irfft(np.fft.rfft(photon) * synapse) ** 2) / np.sum(photon**2)
    vesicles = np.sum(np.fft.irfft(synapse) ** 2) / (100 * order * dt)
    # Eq. 2 squares the rod's noise. That skews the score by only -0.006, but thins so far a tail by 6% (Edgeworth).
    with_score = np.fft.irfft(np.abs(np.fft.rfft(photon)) ** 2 * synapse) * (0.19 / efold) ** 2 / np.sum(photon**2)
    skew = -3 * np.sum(np.fft.irfft(synapse) * with_score**2) / (rod + vesicles) ** 1.5
    z = response / np.sqrt(rod + vesicles)
    expected = (stats.norm.sf(z) + stats.norm.pdf(z) * skew * (z**2 - 1) / 6) / 0.1

    values = {"release.efold": f"{efold} mV", "release.order": order, "cascade.k1": 20, "cascade.k2": 10}
    result = sweep(LINEAR.with_values(values), precision=0.1, discriminator=Discriminator(template="flat"), seed=1)
    assert result["fp_per_s"].item() == pytest.approx(expected, rel=0.2)  # four standard errors


def test_the_tuned_threshold_beats_the_linear_synapse_fiftyfold_under_clockwork_release():
    circuit = Circuit(25).with_values(CLOCKWORK)
    linear = sweep(circuit, synapse="linear", seed=1)
    tuned = sweep(circuit, tune="cascade.k1", duration="2000 s", photons=500, seed=1)
    k1 = tuned["cascade.k1"].item()
    assert linear["fp_per_s"].item() > 50 * tuned["fp_per_s"].item()
    assert k1 == pytest.approx(preset("schein-ahmad-2005").cascade.k1, rel=0.07)
    beside = sweep(circuit, vary={"cascade.k1": [0.85 * k1, 1.15 * k1]}, duration="500 s", seed=1).table()
    assert "no response" in beside["note"][0]
    assert beside["fp_per_s"][1] > 10 * tuned["fp_per_s"].item()


@pytest.mark.parametrize(
    ("circuit", "long", "options"),
    [
        (Circuit(1), {"duration": "3e6 s", "photons": 500_000}, {}),
        (
            LINEAR.with_values({"rods": 25}),
            {"duration": "2e4 s", "photons": 40_000},
            {"duration": "600 s", "photons": 512},
        ),
        (Circuit(1), {"duration": "3e6 s", "photons": 500_000}, {"precision": 0.25}),
    ],
    ids=["one rod", "25 linear rods", "stopping at a precision"],
)
def test_the_interval_holds_the_long_run_rate_95_times_in_100(circuit, long, options):
    rate = sweep(circuit, seed=1000, **long)["fp_per_s"].item()
    results = [sweep(circuit, seed=seed, **options) for seed in range(100)]
    held = sum(each["fp_low"].item() < rate < each["fp_high"].item() for each in results)
    assert held >= stats.binom.ppf(0.001, 100, 0.95)
    # A count cannot show that intervals are too wide, but the scatter can. Its SD is known to 7%.
    scatter = np.std([np.log(each["fp_per_s"].item()) for each in results], ddof=1)
    claimed = np.mean([np.log(each["fp_high"] / each["fp_low"]).item() / (2 * 1.96) for each in results])
    assert claimed / scatter == pytest.approx(1, abs=0.25)
