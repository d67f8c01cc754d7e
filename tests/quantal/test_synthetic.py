import numpy as np
import pytest

from rodcircuit.errors import InputError
from rodcircuit.quantal import (
    CompoundBinomial,
    Quantum,
    area_product,
    channel_scatter,
    expected_sweeps,
    synthetic_sweeps,
)

RELEASE = CompoundBinomial([0.5, 0.15], count=[2, 10])


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"rise": "10ms", "size_cv": 0.4, "latency": ["2ms", "5ms"]},
        {"channels": 3},
        {"channels": 2, "rise": "3ms", "latency": "4ms"},
        {"channels": 2, "rise": "10ms"},
        {"channels": 8, "rise": "14ms", "size_cv": 0.3},
    ],
    ids=str,
)
def test_expected_traces_match_synthetic_sweeps(averages_to, shape):
    quantum = Quantum(size=-2, decay="10ms", **shape)
    timing = {"duration": "140ms", "dt": "0.25ms"}
    sweeps = synthetic_sweeps(RELEASE.simulate(10_000, seed=1), quantum, **timing, seed=2)
    exact = expected_sweeps(RELEASE, quantum, **timing)
    picked = [10, 30, 60, 120]
    deviation = sweeps[:, picked] - exact.mean[picked]
    area = np.trapezoid(sweeps, dx=0.00025)
    averages_to(deviation, 0)
    averages_to(deviation**2, exact.point_variance[picked])
    averages_to(deviation * (area - area.mean())[:, None], exact.product[picked])


def test_eqs_6b_and_6c():
    site = CompoundBinomial(0.3)
    timing = {"duration": "50ms", "dt": "1ms"}
    smooth = expected_sweeps(site, Quantum(size=2, decay="10ms", latency="3ms"), **timing)
    assert smooth.product == pytest.approx(smooth.mean * 2 * 0.01 * 0.7)
    single = expected_sweeps(site, Quantum(size=2, decay="10ms", channels=1), **timing)
    assert single.product / single.mean == pytest.approx(2 * 0.01 * 0.7 + 2 * single.time)


def test_the_third_moment_form_grows_with_the_square_of_time(averages_to):
    quantum = Quantum(size=2, decay="50ms", channels=1)
    sweeps = synthetic_sweeps(RELEASE.simulate(20_000, seed=3), quantum, duration="500ms", dt="1ms", seed=4)
    results = [area_product(each) for each in np.split(sweeps, 50)]
    time = np.array([0, 25, 50, 100])
    tau = 1 / (1 - np.exp(-1 / 50))
    fano = RELEASE.variance / RELEASE.mean
    first = 4 * tau**2 * (fano * np.exp(-1 / 50) + RELEASE.third_moment / RELEASE.mean)
    ratio = first + 2 * (2 * tau * fano) * 2 * time + (2 * time) ** 2  # B/⟨y⟩ = B₀ + 2 a h t + (h t)²
    averages_to([each.third[time] for each in results], ratio * RELEASE.mean * 2 * np.exp(-time / 50))


def test_the_parts_of_a_quantum_are_released_together():
    first = Quantum(decay="5ms", latency="9ms")
    second = Quantum(size=2, decay="5ms")
    timing = {"duration": "50ms", "dt": "1ms", "stimulus": "3ms", "seed": 5}
    alone = synthetic_sweeps([0, 1, 4], first, **timing)
    assert synthetic_sweeps([0, 1, 4], [first, second], **timing) == pytest.approx(3 * alone)
    assert not alone[0].any() and not alone[:, :3].any() and alone[2].any()


@pytest.mark.parametrize("channels", [None, 4])
def test_miniatures_and_noise_are_stationary_and_follow_campbells_theorem(averages_to, channels):
    quantum = Quantum(decay="10ms", channels=channels)
    options = {"duration": "20ms", "dt": "5ms", "miniatures": "50Hz", "noise_sd": 0.3, "seed": 6}
    sweeps = synthetic_sweeps(np.zeros(10_000), quantum, **options)
    averages_to(sweeps, 0.5)
    averages_to((sweeps - 0.5) ** 2, 0.25 + 0.09 + (0.25 / channels if channels else 0))


@pytest.mark.parametrize(("channels", "noise"), [(2, 0), (10, 0), (50, 0), (10, 4)])
def test_channel_amplitude_is_recovered_within_the_scatter_of_appendix_5(averages_to, channels, noise):
    random = np.random.default_rng(7)
    quantum = Quantum(size=-1.5 * channels, decay="40ms", channels=channels)
    fits = []
    timing = {"duration": "340ms", "dt": "1ms", "stimulus": "80ms"}
    for _ in range(60):
        quanta = RELEASE.simulate(400, seed=random)
        sweeps = synthetic_sweeps(quanta, quantum, **timing, noise_sd=1.5 * noise, seed=random)
        fits.append(area_product(sweeps, baseline=(0, 80), dt=0.001).channel())
    ratios = np.array([fit.amplitude for fit in fits]) / -1.5
    bias, scatter = channel_scatter(
        sweeps=400,
        channels=channels,
        decay_samples=40,
        quanta=2.5,
        apparent_p=RELEASE.apparent_p,
        noise=noise,
    )
    averages_to(ratios, bias)
    sampling = 3 / np.sqrt(2 * len(fits))
    assert ratios.std(ddof=1) == pytest.approx(scatter, rel=np.hypot(0.2, sampling))  # the formula's own 20%
    assert np.mean([fit.amplitude_se for fit in fits]) / 1.5 == pytest.approx(ratios.std(ddof=1), rel=sampling)


@pytest.mark.parametrize("method", ["product", "variance", "height"])
def test_each_method_finds_the_channel(method):
    quantum = Quantum(size=8, decay="60ms", channels=4)
    timing = {"duration": "600ms", "dt": "1ms", "stimulus": "100ms"}
    sweeps = synthetic_sweeps(RELEASE.simulate(5000, seed=8), quantum, **timing, noise_sd=1, seed=9)
    fit = area_product(sweeps, baseline=(0, 100), window=(110, 600), dt=0.05).channel(method)
    assert fit.amplitude == pytest.approx(2, abs=4 * fit.amplitude_se)
    assert fit.amplitude_se < 0.15
    assert fit.decay == pytest.approx(60 * 0.05, rel=0.05)


def test_the_worked_examples_of_appendix_5():
    fig_7 = {"sweeps": 400, "decay_samples": 40, "quanta": 2.5, "apparent_p": 0.33}
    assert [channel_scatter(channels=n, **fig_7)[1] for n in (10, 50)] == pytest.approx([0.2, 0.4], abs=0.01)
    noisy = {"channels": 10, "decay_samples": 80, "quanta": 1, "apparent_p": 0.33, "noise": 10}
    assert [channel_scatter(sweeps=k, **noisy)[0] for k in (100, 400)] == pytest.approx([0.57, 0.87], abs=0.005)


def test_dispersed_opening_halves_the_estimate_when_it_is_as_slow_as_closing():
    quantum = Quantum(size=5, decay="40ms", rise="40ms", channels=5)
    fit = expected_sweeps(RELEASE, quantum, duration="1s", dt="1ms").channel()
    assert fit.amplitude == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(
    ("trace", "method", "message"),
    [
        (np.zeros(50), "product", "flat"),
        (0.95 ** np.arange(60), "product", "Lengthen the window"),
        (np.eye(50)[5], "product", "artefact"),
        (np.append(0, 0.9 ** np.arange(60)), "height", "Start the window in the decay"),
        (0.9 ** np.arange(60), "varience", "Did you mean variance"),
    ],
)
def test_a_fit_that_would_mislead_is_refused(trace, method, message):
    with pytest.raises(InputError, match=message):
        area_product(np.outer([1, 2, 3], trace)).channel(method)
