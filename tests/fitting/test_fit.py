"""Fits: to closed forms, where the answer is known exactly, and to simulations of hidden values."""

import os
import signal
import subprocess
import sys
import time
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from rodcircuit import Circuit, InputError, Photons, simulate
from rodcircuit.fitting import Measurement, Target, error_rates, fit
from rodcircuit.measuring.fingerprint import fingerprint
from rodcircuit.scheduler import workers
from rodcircuit.starlight import flash_responses
from rodcircuit.units import brian2

ONE = Circuit(1)
K1 = {"cascade.k1": (0.01, 1)}
K2 = {"cascade.k2": (0.01, 1)}
QUICK = {"seed": 1, "repeats": 3, "jobs": 1}


def formulas(circuit, noise=0.0, seed=None):
    """Return closed forms in place of a simulation. Their noise differs between circuits, whatever the seed."""
    a = circuit.si("cascade.k1")
    b = circuit.si("cascade.k2")
    rng = np.random.default_rng([seed or 0, int(1e12 * a), int(1e12 * b)])
    exact = {"a": a, "ratio": a / b, "root": np.sqrt(a / b), "log_a": np.log(a), "log_ab": np.log(a * b)}
    return {name: value + noise * rng.standard_normal() for name, value in exact.items()}


def test_a_linear_problem_gives_the_intervals_of_least_squares():
    found = fit(ONE, K1 | K2, [Target(formulas, "log_a", -2, 0.1), Target(formulas, "log_ab", -5, 0.2)], **QUICK)
    logs = np.log(found.parameters[["value", "low", "high"]].to_numpy())
    errors = np.array([0.1, np.hypot(0.1, 0.2)])
    assert (abs(logs[:, 0] - [-2, -3]) < errors / 2).all()
    np.testing.assert_allclose(logs[:, 2] - logs[:, 1], 2 * 1.96 * errors, rtol=0.03)
    assert (found.met, found.notes) == (True, ())
    assert found.circuit["cascade.k2"] == pytest.approx(found.parameters.loc["cascade.k2", "value"])


@pytest.mark.slow
def test_the_intervals_cover_when_targets_and_simulations_are_both_noisy():
    noisy = Measurement(formulas, noise=0.15)
    covered = np.zeros(2)
    for seed in range(40):
        errors = 0.1 * np.random.default_rng(seed).standard_normal(2)
        targets = [Target(noisy, "log_a", -2 + errors[0], 0.1), Target(noisy, "log_ab", -5 + errors[1], 0.1)]
        table = fit(ONE, K1 | K2, targets, seed=seed, generations=6, jobs=1).parameters
        covered += ((table["low"] < np.exp([-2, -3])) & (table["high"] > np.exp([-2, -3]))).to_numpy()
    assert covered.min() >= binom.ppf(0.001, 40, 0.95)


@pytest.mark.parametrize("noise", [0, 0.03])
def test_parameters_that_enter_as_a_ratio_are_named_and_not_pinned_down(noise):
    measurement = Measurement(formulas, noise=noise)
    targets = [Target(measurement, "ratio", 1.44, 0.05), Target(measurement, "root", 1.2, 0.05)]
    found = fit(ONE, K1 | K2 | {"rod.noise": ("0.1 mV", "1 mV")}, targets, seed=1)
    assert "cascade.k1 and cascade.k2 trade off: the targets fix only their ratio" in repr(found)
    assert "rod.noise is not pinned down" in repr(found)
    assert (found.parameters["high"] / found.parameters["low"] > 9).all()


def test_targets_that_conflict_are_named():
    targets = [Target(formulas, "a", 0.1, "5%"), Target(formulas, "a", 0.4, "5%"), Target(formulas, "ratio", 2, "5%")]
    found = fit(ONE, K1 | K2, targets, **QUICK)
    assert not found.met
    assert "cannot be met together" in found.notes[0]
    assert "misses a, a #2," in found.notes[0]
    assert found.targets["residual"].tolist() == pytest.approx(np.log([2, 0.5, 1]) / np.log(1.05), abs=1)


def test_a_bound_holds_on_one_side_only():
    pulled = [Target(formulas, "log_a", -2, 0.5)]
    slack, binding = (
        fit(ONE, K1, [*pulled, Target(formulas, "log_a", at_most=most, uncertainty=0.05)], **QUICK)
        for most in (-0.2, -2.5)
    )
    assert np.log(slack.parameters["high"].item()) == pytest.approx(-2 + 1.96 * 0.5, abs=0.1)
    value, low, high = np.log(binding.parameters[["value", "low", "high"]].to_numpy()[0])
    assert value == pytest.approx(-2.5, abs=0.06)
    assert value - low > 4 * (high - value)


def test_a_target_beyond_the_range_says_so():
    found = fit(ONE, K1, Target(formulas, "a", 3, 0.1), **QUICK)
    assert not found.met
    assert "cascade.k1 is at the top of its range" in found.notes[1]


def test_values_for_each_rod_move_as_a_whole_and_variants_share_them(monkeypatch):
    def total(circuit):
        return 1e3 * circuit.each("rod.noise").sum()

    def lowest(circuit):
        return circuit["horizontal.offset"].min()

    circuit = Circuit(2).with_values({"rod.noise": ["0.1 mV", "0.3 mV"], "horizontal.offset": ["-1 mV", "1 mV"]})
    targets = [
        Target(total, None, 0.8, 0.001),
        Target(lowest, None, -0.5 * brian2.mV, 0.001 * brian2.mV),
        Target(formulas, "ratio", 0.4, 0.001, variant={"cascade.k2": 0.5}),
    ]
    free = K1 | {"rod.noise": ("0.05 mV", "1 mV"), "horizontal.offset": ("-2 mV", "2 mV")}
    fitted = fit(circuit, free, targets, **QUICK).circuit
    np.testing.assert_allclose(1e3 * fitted.each("rod.noise"), [0.2, 0.6], atol=0.002)
    np.testing.assert_allclose(1e3 * fitted.each("horizontal.offset"), [-0.5, 1.5], atol=0.002)
    assert (fitted["cascade.k1"], fitted["cascade.k2"]) == (pytest.approx(0.2, abs=0.002), 0.1)


@pytest.fixture
def performed(monkeypatch):
    """Give a list to which the job of each chunk is added as it runs."""
    jobs = []
    perform = workers.perform

    def recorded(job, *rest):
        jobs.append(job)
        return perform(job, *rest)

    monkeypatch.setattr(workers, "perform", recorded)
    return jobs


def test_targets_share_a_measurement_and_the_result_prints_plots_and_saves(tmp_path, performed):
    targets = [Target(formulas, "a", 0.2, 0.01, name="=$a_<b>"), Target(formulas, "ratio", 2, 0.1)]
    found = fit(ONE, K1 | K2, targets, **QUICK)
    assert len(performed) == found.measurements
    assert repr(fit(ONE, K1 | K2, targets, **QUICK | {"jobs": 3})) == repr(found)
    assert "&lt;b&gt;" in found._repr_html_()
    assert len(found.plot().get_yticks()) == len(found.plot_parameters(color="k").get_yticks()) == 2
    found.save(tmp_path)
    assert Circuit.load(tmp_path / "circuit.toml") == found.circuit
    assert pd.read_csv(tmp_path / "targets.csv")["target"][0] == "'=$a_<b>"
    with pytest.raises(InputError, match="earlier result"):
        found.save(tmp_path)


@pytest.mark.slow
def test_simulated_targets_give_back_hidden_values():
    base = ONE.with_values({"synapse": "linear"})
    hidden = {"rod.noise": 0.27, "rod.tau3": 140, "cascade.conductance": 120}
    free = {"rod.noise": "0.1:0.5 mV", "rod.tau3": "50:300 ms", "cascade.conductance": "50:400 pS"}
    truth = base.with_values({name: f"{x} {free[name].split()[1]}" for name, x in hidden.items()})
    quiet = {"rod.noise": "0 mV", "release.order": np.inf}

    def time_to_peak(trace):
        rise = np.asarray(trace["soma"] - trace["soma"][0])
        return rise @ np.asarray(trace.t) / rise.sum()

    aims = [
        (Measurement(error_rates, duration="1024 s", photons=512), "fp_per_s", "15%", {}),
        (Measurement(flash_responses, 1, trials=16), "linear_mv", "3%", quiet),
        (Measurement(simulate, Photons("0 s"), "2 s", sample="4 ms"), time_to_peak, "1%", quiet),
    ]
    targets = []
    for measurement, pick, uncertainty, variant in aims:
        results = [measurement(truth.with_values(variant), seed) for seed in range(32)]
        value = np.mean([pick(each) if callable(pick) else np.asarray(each[pick]) for each in results])
        targets.append(Target(measurement, pick, value, uncertainty, variant=variant))
    # The response peaks near 260 pS, so the range's end is a second minimum, where a search cut short can stay.
    found = fit(base, free, targets, seed=1, repeats=4)
    table = found.parameters
    assert ((table["low"] < pd.Series(hidden)) & (pd.Series(hidden) < table["high"])).all(), found
    assert (table["high"] / table["low"] < 1.5).all(), found
    assert found.met


def resumable(**options):
    rates = Measurement(error_rates, duration="300 s", photons=64)
    target = Target(rates, "fp_per_s", 0.5, "20%", variant={"synapse": "linear"})
    return fit(ONE, {"rod.noise": "0.2:0.8 mV"}, target, generations=3, repeats=3, **options)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_killed_fit_goes_on_to_the_numbers_of_an_unbroken_one(tmp_path, performed):
    program = "import runpy, sys; runpy.run_path(sys.argv[1])['resumable'](seed=4, jobs=1, out=sys.argv[2])"
    with subprocess.Popen([sys.executable, "-c", program, Path(__file__), tmp_path]) as process:
        while process.poll() is None and not (tmp_path / ".checkpoint" / "12.json").exists():
            time.sleep(0.005)
        process.kill()
    assert (process.returncode, (tmp_path / "circuit.toml").exists()) == (-signal.SIGKILL, False)
    resumed = resumable(out=tmp_path)
    after_the_kill = len(performed)
    unbroken = resumable(seed=4)
    assert resumed.parameters.equals(unbroken.parameters)
    assert resumed.targets.equals(unbroken.targets)
    assert 0 < after_the_kill < len(performed) - after_the_kill


def test_a_folder_is_refused_to_other_targets_but_not_kept_by_a_mistake(tmp_path):
    with pytest.raises(InputError, match="Did you mean ratio"):
        fit(ONE, K1, Target(formulas, "ratios", 2, 0.1), out=tmp_path, **QUICK)
    fit(ONE, K1, Target(formulas, lambda found: found["ratio"], 2, 0.1), out=tmp_path, **QUICK)
    with pytest.raises(InputError, match=r"other settings \(targets\)"):
        fit(ONE, K1, Target(formulas, lambda found: found["root"], 2, 0.1), out=tmp_path, **QUICK)


def test_a_fingerprint_sees_what_a_function_encloses_and_all_of_an_array():
    def scaled(by):
        return lambda x: by * x

    long = np.zeros(5000)
    things = [scaled(1), scaled(2), long, np.where(np.arange(5000) == 2500, 1, long), Photons("1 s"), Photons("2 s")]
    things += [reduce(lambda inner, _: [inner], range(30), core) for core in (1, 2)]
    things.append(things)
    assert len({fingerprint(each) for each in things}) == len(things)
    assert fingerprint([scaled(1), Photons("1 s")]) == fingerprint([things[0], things[4]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Target(formulas, "a", 1), "no uncertainty"),
        (lambda: Target(formulas, "a", uncertainty=1), "needs a value"),
        (lambda: Target(formulas, "a", 0, "10%"), "no percentage"),
        (lambda: Target(formulas, "a", "3 mV", 1), "in the result's unit"),
        (lambda: Target(formulas, "a", 3 * brian2.mV, 1), "one unit"),
        (lambda: Target(formulas, "a", at_least=2, at_most=1, uncertainty=1), "Swap"),
        (lambda: Measurement(error_rates, seed=1), "takes no seed"),
        (lambda: Measurement(error_rates, duraton="1 s"), "duraton"),
        (lambda: fit(ONE, ["cascade.k1"], Target(formulas, "a", 1, 1)), "no range"),
        (lambda: fit(ONE, {"cascade.pool": (1, 4)}, Target(formulas, "a", 1, 1)), "whole number"),
        (lambda: fit(ONE, K1, []), "list of targets"),
        (lambda: fit(ONE, K1, Target(formulas, None, 1, 1)), "not one number"),
        (lambda: fit(ONE, K1, Target(formulas, "a", brian2.mV, "1%")), "same unit"),
        (lambda: fit(ONE, K1, Target(lambda circuit: np.nan, None, 1, 1)), "NaN for every circuit"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
