"""A measured rod: the simulated voltage against the curves that it was given."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brian2 import Hz, ms, mV, pA, second
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, signal, stats

from rodcircuit import Circuit, InputError, Photons, ReadingWarning, simulate
from rodcircuit.circuit.rules import why_idle
from rodcircuit.cli import main
from rodcircuit.parts.measured.measured import Measured
from rodcircuit.protocols import dim_flashes

TIMES = np.arange(400) * 0.005
FREQUENCIES = np.arange(1, 300) * 0.1
MEMBRANE = 0.006  # seconds
pytestmark = pytest.mark.filterwarnings("error:measured")


def waveform(t):
    """Return a response with an undershoot, which no row of low-pass stages has."""
    return (t / 0.06) ** 3 * np.exp(-t / 0.06) - 0.4 * (t / 0.15) ** 3 * np.exp(-t / 0.15)


def spectrum(f):
    """Return a band-pass power density."""
    return (0.2 + (f / 1.5) ** 2) / (1 + (f / 1.5) ** 2) ** 2 / (1 + (f / 5) ** 2)


PHOTON = {"measured.photon": (TIMES, waveform(TIMES))}
SPECTRUM = {"measured.spectrum": (FREQUENCIES, spectrum(FREQUENCIES))}


def photon(values, rods=1, **options):
    """Return each quiet rod's hyperpolarization by one photon in mV, at each ms."""
    circuit = Circuit(rods).with_values({"rod.noise": "0 mV"} | values)
    return -(simulate(circuit, Photons("0 s", range(rods)), "1.8 s", record="rod", seed=1, **options)["rod"] / mV)


def through_membrane(current):
    """Return the voltage, over its peak, that a current with a sample at each ms gives."""
    voltage = signal.lsim(([1], [MEMBRANE, 1]), current, np.arange(len(current)) / 1000)[1]
    return voltage / voltage.max()


def assert_noise(values, expected):
    """Check the variance against `rod.noise`, and the power in each band to 4 standard errors and the fit's 3%."""
    trace = simulate(Circuit(16).with_values(values), None, "200 s", record="rod", sample="8 ms", seed=1)
    voltage = trace["rod"] / mV
    fine = np.arange(0.005, 60, 0.01)
    variances = np.mean(voltage**2, axis=1)
    assert abs(variances.mean() - 0.19**2) < 4 * stats.sem(variances)
    frequencies, power = signal.welch(voltage, 125, nperseg=2500, detrend=False)
    for low in (0.3, 0.9, 2.7):
        band = (low < frequencies) & (frequencies < 3 * low)
        expected_density = expected(frequencies[band]).mean() * 0.19**2 / expected(fine).sum() / 0.01
        ratios = power[:, band].mean(axis=1) / expected_density
        assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios) + 0.03


def low_pass(f, *taus):
    return np.prod([1 / (1 + (2 * np.pi * f * tau) ** 2) for tau in taus], axis=0)


def test_the_photon_has_the_waveform_at_each_rods_size_and_time_scale():
    sizes = [1, 3, 2]
    scales = [1, 0.4, 1.5]
    times = np.arange(1800) / 1000
    ours = photon(PHOTON | {"rod.amplitude": sizes * mV, "measured.time_scale": scales}, 3)
    for course, size, scale in zip(ours, sizes, scales, strict=True):
        assert course.max() == pytest.approx(size, rel=0.001)
        np.testing.assert_allclose(course / size, through_membrane(waveform(times / scale)), atol=0.005)


def test_a_measured_voltage_does_not_pass_the_membrane_again():
    (course,) = photon({"measured.photon": (TIMES * second, -waveform(TIMES) * mV), "rod.resistance": "30 kohm cm2"})
    expected = waveform(np.arange(1800) / 1000)
    np.testing.assert_allclose(course, expected / expected.max(), atol=0.005)


@pytest.mark.parametrize("scale", [1, 0.5])
def test_the_noise_has_the_spectrum_and_its_sd(scale):
    values = PHOTON | SPECTRUM | {"measured.time_scale": scale}
    assert_noise(values, lambda f: spectrum(f * scale) * low_pass(f, MEMBRANE))
    with pytest.raises(AssertionError):
        assert_noise(values, lambda f: spectrum(1.25 * f * scale) * low_pass(f, MEMBRANE))


def test_each_curve_leaves_the_other_as_it_was():
    np.testing.assert_allclose(photon(SPECTRUM), photon({}), atol=2e-4)
    assert_noise(PHOTON, lambda f: low_pass(f, 0.04, 0.04, 0.1, 0.1, MEMBRANE))


def test_a_rod_with_no_photon_keeps_its_noise():
    assert_noise(PHOTON | SPECTRUM | {"rod.amplitude": "0 mV"}, lambda f: spectrum(f) * low_pass(f, MEMBRANE))


@pytest.mark.slow
def test_brian2_gives_the_same_photon():
    quick = PHOTON | {"measured.time_scale": 0.7}
    np.testing.assert_allclose(photon(quick, engine="brian2", settle="1 ms"), photon(quick), atol=0.005)


def test_other_data_make_the_same_kernels():
    other = {
        "measured.photon": (TIMES, TIMES * np.exp(-TIMES / 0.2)),
        "measured.spectrum": (FREQUENCIES, low_pass(FREQUENCIES, 0.1, 0.1)),
    }
    assert Circuit().with_values(other).generated_code() == Circuit().with_values(PHOTON | SPECTRUM).generated_code()


@pytest.mark.parametrize(("cell", "peak"), list(enumerate([189, 260, 265, 214, 227, 234], 1)))
def test_six_primate_rods(shared_data, cell, peak):
    path = shared_data / "IndividualCell.mat"
    values = {"measured.photon": f"{path}; variable=IndividualCell({cell}).AverageResponse; dt=1ms"}
    current = io.loadmat(path)["IndividualCell"]["AverageResponse"].ravel()[cell - 1].ravel()
    (course,) = photon(values)
    expected = through_membrane(current / current[np.abs(current).argmax()])
    followed = Circuit().with_values(values).measured.followed["photon"]
    assert followed.error == pytest.approx(np.linalg.norm(course - expected) / np.linalg.norm(expected), abs=0.003)
    assert followed.error < 0.031
    assert followed.features["peak_ms"] == pytest.approx((peak, peak), abs=7)
    assert (course > 0.5).sum() == pytest.approx((expected > 0.5).sum(), abs=8)


def test_the_result_of_dim_flashes_and_its_saved_tables(tmp_path):
    rng = np.random.default_rng(1)
    times = np.arange(-500, 500) * 0.004
    noise = signal.lfilter([1], np.poly([0.9, 0.9]), rng.normal(0, 0.008, (600, 1200)))[:, 200:]
    sweeps = np.outer(rng.poisson(0.7, 600), waveform(np.maximum(times, 0))) + noise
    result = dim_flashes(sweeps * pA, flash="2 s", dt="4 ms")
    result.save_photon(tmp_path / "photon.csv")
    result.save_spectrum(tmp_path / "noise.csv")
    (tmp_path / "rod.toml").write_text('[measured]\nphoton = "photon.csv"\nspectrum = "noise.csv"')
    direct = {"measured.photon": result, "measured.spectrum": result}
    saved = Circuit.load(tmp_path / "rod.toml").measured
    for kind, each in Circuit().with_values(direct).measured.followed.items():
        np.testing.assert_allclose(saved.followed[kind].model, each.model, atol=1e-3)
    np.testing.assert_allclose(photon(direct)[0], through_membrane(waveform(np.arange(1800) / 1000)), atol=0.06)


def test_every_way_to_give_a_waveform(tmp_path):
    values = waveform(TIMES)
    table = pd.DataFrame({"time (ms)": 1000 * TIMES, "current (pA)": -values})
    table.to_csv(tmp_path / "a.csv", index=False)
    table.assign(sd=1.0).to_csv(tmp_path / "b.csv", index=False)
    io.savemat(tmp_path / "c.mat", {"rod": {"mean": values, "other": np.ones((3, 3))}})
    ways = [table, (1000 * TIMES * ms, values * pA), np.column_stack([TIMES, values]), tmp_path / "a.csv"]
    ways += [f"{tmp_path}/b.csv; columns=time,current", f"{tmp_path}/b.csv; columns=1,2".split(",")]
    ways += [f"{tmp_path}/c.mat; variable=rod.mean; dt=5ms", np.column_stack([TIMES, values]).tolist()]
    ways += [(np.append([-0.2, -0.1], TIMES), np.append([0, 0], values) + 7)]
    for way in ways:
        curve = Measured(photon=way).photon
        np.testing.assert_allclose([curve.x, curve.y], [TIMES, values / values.max()], atol=1e-6)


def test_a_title_says_that_a_curve_is_of_voltage():
    for title, voltage in (("power density (mV^2/Hz)", True), ("power density (pA^2/Hz)", False)):
        table = pd.DataFrame({"frequency (kHz)": FREQUENCIES / 1000, title: spectrum(FREQUENCIES)})
        curve = Measured(spectrum=table).spectrum
        assert (curve.voltage, curve.x[0]) == (voltage, 0.1)
    assert Measured(photon=pd.DataFrame({"time (s)": TIMES, "response (mV)": waveform(TIMES)})).photon.voltage


def test_the_command_line_sets_it(tmp_path, capsys):
    np.savetxt(tmp_path / "photon.txt", waveform(TIMES))
    assert main(["trace", "--set", f"measured.photon={tmp_path}/photon.txt"]) == 2
    assert "dt=1ms" in capsys.readouterr().err


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(40, 3000), st.floats(0.02, 0.15), st.booleans())
def test_a_circuit_file_holds_the_curves_whole(points, tau, voltage):
    times = np.linspace(0, 15 * tau, points)
    frequencies = np.linspace(0, 3 / tau, points)
    response = times**2 * np.exp(-times / tau) * (mV if voltage else pA)
    circuit = Circuit(
        measured=Measured(photon=(times, response), spectrum=(frequencies * Hz, low_pass(frequencies, tau, tau)))
    )
    again = Circuit.from_toml(circuit.to_toml())
    assert (again, again.digest, again.measured.photon.voltage) == (circuit, circuit.digest, voltage)


def test_a_saved_circuit_opens():
    circuit = Circuit.load(Path(__file__).parents[1] / "fixtures" / "circuit-v2-measured.toml")
    assert circuit.measured.followed["photon"].features["peak_ms"] == (200, 200)
    assert circuit.measured.followed["spectrum"].error < 0.02


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"measured.photon": (TIMES, np.where(abs(TIMES - 1) < 0.03, 1.0, 0.0))}, "photon is followed poorly"),
        ({"measured.photon": (TIMES[:60], waveform(TIMES[:60]))}, "the rest is a guess"),
        ({"measured.spectrum": (FREQUENCIES, 1e-4 + (abs(FREQUENCIES - 8) < 0.2) + (FREQUENCIES < 0.4))}, "poorly"),
        ({"measured.spectrum": (10 * FREQUENCIES, spectrum(10 * FREQUENCIES) + 0.005)}, "above 20 Hz"),
    ],
)
def test_a_doubt_is_told_when_the_curve_is_set_and_not_again(values, message):
    with pytest.warns(ReadingWarning, match=message) as heard:
        circuit = Circuit().with_values(values)
    assert len(heard) == 1
    assert circuit.with_values({"measured.time_scale": 0.5, "rods": 3}).model


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("photon", waveform(TIMES), "times, response"),
        ("photon", 3, "times, response"),
        ("photon", (1000 * TIMES, waveform(TIMES)), "peaks at 165 s"),
        ("photon", (waveform(TIMES), TIMES), "does not rise"),
        ("photon", (TIMES, waveform(TIMES)[1:]), "same length"),
        ("photon", (TIMES, 0 * TIMES), "zero throughout"),
        ("photon", (TIMES, np.nan * TIMES), "not finite"),
        ("photon", (TIMES * mV, waveform(TIMES)), "unit"),
        ("photon", (-1 - TIMES[::-1], waveform(TIMES)), "0 points"),
        ("photon", {"times": [1]}, "time_s and response"),
        ("photon", "rod.csv; step=1ms", "dt"),
        ("photon", "absent.csv", "absent.csv"),
        ("photon", pd.DataFrame({"frequency (Hz)": TIMES, "density": TIMES}), "swapped"),
        ("spectrum", (FREQUENCIES, np.log(spectrum(FREQUENCIES))), "logarithm"),
        ("spectrum", (FREQUENCIES + 30, spectrum(FREQUENCIES)), "fewer than 5 bands"),
    ],
)
def test_bad_curves_are_refused(name, value, message):
    with pytest.raises(InputError, match=message):
        Circuit().with_values({f"measured.{name}": value})


def test_what_is_idle():
    assert why_idle(Circuit().with_values({"measured": "on"}), "measured.time_scale")
    assert why_idle(Circuit().with_values(PHOTON | SPECTRUM), "rod.tau1")
    assert not why_idle(Circuit().with_values(PHOTON), "rod.tau1")


def test_the_plot_draws_the_model_over_the_data():
    from matplotlib.figure import Figure

    for followed in Circuit().with_values(PHOTON | SPECTRUM).measured.followed.values():
        data, model = followed.plot(Figure().subplots(), color="red").lines
        np.testing.assert_allclose(model.get_ydata(), data.get_ydata(), atol=0.02)
        assert (data.get_label(), model.get_color()) == ("measured", "red")
