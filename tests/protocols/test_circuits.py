"""The protocols on circuits whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.fitting import Measurement, Target
from rodcircuit.measurements.flash_family import of_circuit as circuit_flashes
from rodcircuit.measurements.flash_family.single_photon import single_photon
from rodcircuit.measurements.seeing import observer
from rodcircuit.protocols import fit_flashes, flash_family, flashes, seeing

# With no noise and so small a conductance, photons in different rods add, and the cell counts them perfectly.
COUNTER = Circuit(rods=16).with_noise(rod=False, vesicles=False).with_values({"cascade.conductance": "0.1 pS"})
HALF_DEAD = COUNTER.with_values({"rod.amplitude": ["1 mV", "0 mV"] * 8})
QUICK = {"trials": 32, "dark": "50 s", "single_photons": False}


def agrees(found, value, within):
    """Return whether an estimate is within three standard errors, which are themselves `within` a fraction of it."""
    return abs(found - value) < 3 * found.error < within * value


def one_photon(circuit):
    """Return the soma's response to one photon in mV, sampled every 4 ms."""
    soma = simulate(circuit, Photons("0 s"), "2 s", seed=0, sample="4 ms")["soma"]
    return 1e3 * np.asarray(soma - soma[0])


def test_a_perfect_counter_sees_at_ln_2():
    found = seeing(COUNTER, seed=1)
    assert agrees(found.threshold_photons, np.log(2), 0.1)
    assert found.blanks_seen == 0 and found.dark_rate_hz == 0
    expected = 1 - np.exp(-found.photons)
    assert (np.abs(np.array(found.seen) - expected) < 4 * np.sqrt(0.25 / found.trials)).all()


def test_what_is_left_of_earlier_flashes_does_not_help_the_counter():
    """A linear synapse passes a slow rod's tail, which is all that a trial with no photon holds."""
    slow = COUNTER.with_values({"rods": 2, "synapse": "linear", "rod.tau4": "2 s"})
    assert agrees(seeing(slow, trials=2000, seed=2).threshold_photons, np.log(2), 0.25)


def test_light_falls_on_the_given_rods_and_lost_photons_count():
    assert agrees(seeing(HALF_DEAD, trials=2000, seed=3).threshold_photons, 2 * np.log(2), 0.2)
    assert agrees(seeing(HALF_DEAD, rods=range(0, 16, 2), trials=2000, seed=3).threshold_photons, np.log(2), 0.2)
    with pytest.warns(UserWarning, match="only a bound"):
        blind = seeing(HALF_DEAD, rods=[1], trials=100, seed=3).threshold_photons
    assert np.isnan(blind) and blind.low >= 32 and blind.high == np.inf


@pytest.mark.slow
def test_a_threshold_of_hundreds_of_photons_is_found():
    one_in_300 = COUNTER.with_values({"rods": 300, "rod.amplitude": ["1 mV"] + ["0 mV"] * 299})
    assert agrees(seeing(one_in_300, trials=800, seed=4).threshold_photons, 300 * np.log(2), 0.45)


def test_the_dark_rate_is_that_of_the_thermal_events_that_pass():
    warm = HALF_DEAD.with_values({"rods": 40, "rod.amplitude": ["1 mV", "0 mV"] * 20, "rod.thermal_rate": "0.02 Hz"})
    found = seeing(warm, trials=6000, seed=5)
    assert agrees(found.dark_rate_hz, 20 * 0.02, 0.4)
    assert agrees(found.dark_light_hz, 4 * 20 * 0.02, 0.3)  # an event is twice the mean photon
    assert found.thermal_events == pytest.approx(40 * 0.02 * 0.2)
    assert found.blanks_seen <= 0.01 and found.threshold_photons > found.counter_thermal_photons > np.log(2)


def test_the_best_value_is_reported_on_other_noise_and_any_run_gives_the_same(tmp_path):
    noisy = Circuit(rods=4)
    options = {"trials": 400, "seed": 6}
    best = seeing(noisy, best_of={"rod.noise": ["0.6 mV", "0.1 mV", "0.8 mV"]}, out=tmp_path, jobs=2, **options)
    plain = seeing(noisy.with_values({"rod.noise": "0.1 mV"}), jobs=1, **options)
    assert best.best == {"rod.noise": "0.1 mV"} and best.candidates[1][1] != best.threshold_photons
    assert best.threshold_photons == plain.threshold_photons
    assert f"threshold_photons,{plain.threshold_photons:.12g}" in (tmp_path / "summary.csv").read_text()
    with pytest.raises(InputError, match="other settings"):
        seeing(noisy, out=tmp_path, **options)


def test_a_given_window_is_kept():
    found = seeing(COUNTER, window="50 ms", latency="333 ms", trials=100, seed=7)
    assert (found.latency_s, found.window_s) == pytest.approx((0.333, 0.05))


@pytest.mark.slow
def test_the_thresholds_interval_covers():
    found = [seeing(COUNTER.with_values({"rods": 1}), trials=400, seed=k).threshold_photons for k in range(40)]
    assert sum(x.low <= np.log(2) <= x.high for x in found) >= binom.ppf(0.002, 40, 0.95)


@pytest.mark.filterwarnings("ignore:the amplitudes follow no Hill curve")
def test_a_family_gives_the_photon_the_loss_and_the_variance_of_thermal_events():
    photon = one_photon(COUNTER)
    found = flashes(HALF_DEAD.with_values({"rod.thermal_rate": "0.005 Hz"}), dark="8000 s", seed=8)
    assert agrees(found.photon_size, photon.max(), 0.1) and agrees(found.photons_lost, 0.5, 0.1)
    assert agrees(found.dark_variance, 8 * 0.005 * 0.004 * photon @ photon, 0.25)  # Campbell's theorem
    assert found.unit == "mV" and found.time_to_peak_s == pytest.approx(0.004 * photon.argmax(), abs=0.01)


@pytest.mark.filterwarnings("ignore:the amplitudes follow no Hill curve")
def test_a_family_finds_the_counters_threshold_below_its_own_flashes():
    found = flashes(COUNTER, dark="1 s", seed=9)
    assert agrees(found.threshold_flash, np.log(2) / 16, 0.3) and found.strengths[0] == 0.25


def test_the_share_lost_needs_no_gaussian_noise():
    rng = np.random.default_rng(10)
    shape = np.sin(np.linspace(0, np.pi, 50))
    trials = -9 * np.outer(rng.random(4000) < 0.3, shape) + rng.exponential(1, (4000, 1))
    found, _ = single_photon(trials, rng.exponential(1, (200, 500)))
    assert agrees(found["photons_lost"], 0.7, 0.1) and agrees(found["photon_size"], 9, 0.15)


@pytest.mark.filterwarnings("ignore:the amplitudes follow no Hill curve")
def test_a_background_is_on_from_before_the_start():
    photon = one_photon(COUNTER)
    found = flashes(COUNTER, background="0.01 Hz", cutoff="50 Hz", seed=11, **QUICK | {"dark": "3000 s"})
    assert agrees(found.dark_variance, 16 * 0.01 * 0.004 * photon @ photon, 0.2)


def test_trials_grow_until_a_bright_flash_is_over(monkeypatch, recwarn):
    slow = COUNTER.with_values({"rods": 2, "rod.tau4": "400 ms"})
    strengths = [0.5, 2, 1000]
    ample = flashes(slow, strengths, seed=12, **QUICK)
    monkeypatch.setattr(circuit_flashes, "response_length", lambda *_: 1.5)
    grown = flashes(slow, strengths, seed=12, **QUICK)
    assert ample.times[-1] > ample.fall_times_s[-1] > 2 and grown.times[-1] > 3
    assert grown.amplitudes == pytest.approx(ample.amplitudes, rel=0.01)


@pytest.mark.slow
def test_a_fit_finds_the_circuit_behind_a_recorded_family(tmp_path, recwarn):
    start = Circuit(rods=8).with_noise(vesicles=False)
    each = np.tile([0.25, 1, 4], 60)
    hidden = start.with_values({"cascade.conductance": "30 pS", "cascade.filter3_tau": "25 ms"})
    rng = np.random.default_rng(13)
    rods = [np.repeat(np.arange(8), rng.poisson(strength, 8)) for strength in each]
    times = np.concatenate([np.full(len(lit), 3 * k + 1.0) for k, lit in enumerate(rods)])
    light = Photons([f"{time} s" for time in times], np.concatenate(rods))
    soma = simulate(hidden, light, "540 s", seed=13, sample="4 ms")["soma"].reshape(180, -1)
    recorded = flash_family(soma, each, flash="1 s", dt="4 ms")
    free = {"cascade.conductance": ("10 pS", "300 pS"), "cascade.filter3_tau": ("15 ms", "80 ms")}
    found = fit_flashes(start, recorded, free, trials=16, generations=4, repeats=3, seed=13, out=tmp_path)
    table = found.fit.parameters
    assert found.fit.met and (np.abs(table["value"] - [30, 25]) < 0.75 * (table["high"] - table["low"])).all()
    assert (table["high"] / table["low"] < 1.6).all()
    assert len(found.plot().lines) == 7 and (tmp_path / "flashes.png").exists()
    with pytest.raises(InputError, match="clamp the circuit"):
        fit_flashes(start, replace(recorded, unit="pA"), free)


def test_the_protocols_give_targets_their_numbers():
    target = Target(Measurement(seeing, trials=100), "threshold_photons", 3, "10%")
    assert target.reading.of(target.measurement(COUNTER, 14)) == seeing(COUNTER, trials=100, seed=14).threshold_photons


def test_sparse_spikes_give_the_threshold_of_their_counts(monkeypatch):
    """Each photon gives 0.2 spikes in the best window, so a flash is missed with the chance exp(-I (1 - e^-0.2))."""
    rng = np.random.default_rng(15)
    means = observer.window_means
    photon = np.convolve(1e-3 * one_photon(COUNTER.with_values({"rods": 64})), np.ones(50) / 50).max()

    def spikes(taps, step, trials):
        return 5.0 * rng.poisson(0.2 * np.maximum(means(taps, step, trials - trials.min()), 0) / photon)

    monkeypatch.setattr(observer, "window_means", spikes)
    found = seeing(COUNTER.with_values({"rods": 64}), trials=1000, seed=15, jobs=1).threshold_photons
    assert agrees(found, np.log(2) / (1 - np.exp(-0.2)), 0.25)


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        (seeing, {"rods": [16]}, "0 to 15"),
        (seeing, {"rods": [1, 1]}, "each once"),
        (seeing, {"window": 0.1}, "no unit"),
        (seeing, {"best_of": {"cascade.gain": 3}}, "lists of values"),
        (seeing, {"best_of": {"gian": [1, 2]}}, "unknown"),
        (flashes, {"strengths": [0]}, "no flash"),
        (flashes, {"strengths": [1, 1]}, "twice"),
        (flashes, {"background": "-1 Hz"}, "background"),
        (flashes, {"trials": 1}, "trials"),
    ],
)
def test_bad_input(call, options, message):
    with pytest.raises(InputError, match=message):
        call(COUNTER, **options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_interval_of_a_dark_rate_reaches_below_0_however_few_the_events():
    rare = COUNTER.with_values({"rods": 2, "rod.thermal_rate": "0.005 Hz"})
    found = [seeing(rare, trials=100, seed=seed) for seed in range(6)]
    assert any(each.dark_rate_hz > 0 for each in found)
    assert min(min(each.dark_rate_hz.low, each.dark_light_hz.low) for each in found) >= 0
