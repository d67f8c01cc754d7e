"""Sensitivities: on formulas whose slopes are known, and against the appendix of the 1998 paper."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

from rodcircuit import Circuit, InputError
from rodcircuit.cli import main
from rodcircuit.fitting import Measurement, error_rates, sensitivity
from rodcircuit.studies.readings import seeds


def power_law(circuit, seed):
    noise = np.random.default_rng(seed).uniform(0.1, 10)
    return noise * circuit.each("rod.noise").sum() ** 3 / np.sqrt(circuit.si("release.rate"))


def test_slopes_are_exact_under_shared_noise_and_ranked():
    circuit = Circuit(2).with_values({"rod.noise": ["0.1 mV", "0.3 mV"]})
    found = sensitivity(circuit, measurement=power_law, result=None, repeats=3, seed=1)
    assert found.table.index[:2].tolist() == ["rod.noise", "release.rate"]
    for column in ("slope", "low", "high"):
        np.testing.assert_allclose(found.table[column][:3], [3, -0.5, 0], atol=1e-9)
    assert "horizontal.offset" in found.notes[0]
    assert "cascade.channel_cutoff" not in found.table.index
    assert found.plot().get_yticklabels()[0].get_text() == "rod.noise"


def test_noise_that_the_sides_do_not_share_is_not_ranked_in_silence():
    def noise_alone(circuit, seed):
        return np.random.default_rng([seed, circuit.digest]).uniform(1, 2)

    found = sensitivity(Circuit(1), measurement=noise_alone, result=None, seed=1)
    covered = (found.table["low"] < 0) & (found.table["high"] > 0)
    assert covered.sum() >= binom.ppf(0.001, len(covered), 0.95)
    assert "Noise hides" in found.notes[-1]


def test_a_parameter_at_its_limit_has_a_slope_on_one_side():
    circuit = Circuit(1).with_values({"rod.noise": "50 mV", "release.efold": "100 mV"})
    row = sensitivity(circuit, "rod.noise", measurement=power_law, result=None, seed=1).table.iloc[0]
    assert (row["slope"], row["note"]) == (pytest.approx(3), "one-sided: no result above")


def test_a_nearly_linear_circuit_follows_the_appendix():
    """Eq. A7: false positives are Q(z), where z is in proportion to the photon over the noise."""
    values = {"synapse": "linear", "release.efold": "10 mV", "release.order": np.inf, "release.rate": "1000 Hz"}
    circuit = Circuit(1).with_values(values | {"rod.noise": "0.5 mV", "cascade.k1": 1, "cascade.k2": 10})
    rates = Measurement(error_rates, duration="2000 s", photons=512)
    found = sensitivity(circuit, ["rod.noise", "rod.amplitude"], measurement=rates, seed=1)
    z = norm.isf(0.1 * found.value)
    exact = z * norm.pdf(z) / norm.sf(z)
    for name, sign in (("rod.noise", 1), ("rod.amplitude", -1)):
        row = found.table.loc[name]
        assert row["slope"] == pytest.approx(sign * exact, abs=row["high"] - row["low"])
        assert row["high"] - row["low"] < exact / 5


def test_the_command_prints_saves_and_repeats_from_its_folder(tmp_path, capsys):
    command = ["sensitivity", "--set", "rods=1", "--parameters", "cascade.conductance,rod.noise", "--repeats", "3"]
    command += ["--result", "response_mv", "--duration", "32s", "--photons", "64", "--out", str(tmp_path)]
    assert main([*command, "--seed", "2"]) == 0
    first = capsys.readouterr().out
    assert (main(command), capsys.readouterr().out) == (0, first)
    table = pd.read_csv(tmp_path / "sensitivity.csv", index_col="parameter")
    assert 0 < table.loc["cascade.conductance", "slope"] < 1  # the soma saturates
    assert (tmp_path / "sensitivity.png").exists()


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ("horizontal.offset", {}, "cannot be scaled"),
        ("cascade.pool", {}, "not continuous"),
        ("cascade.channel_cutoff", {}, "no effect"),
        ("rod.nose", {}, "Did you mean rod.noise"),
        ("rod.noise", {"measurement": lambda circuit: 0, "result": None}, "no logarithm"),
    ],
)
def test_bad_input_is_refused(names, options, message):
    with pytest.raises(InputError, match=message):
        sensitivity(Circuit(1), names, **options)


def test_a_slope_that_rests_on_one_seed_says_that_it_has_no_interval():
    def rare(circuit, seed):
        return circuit.si("cascade.k1") * (seed == seeds(1, 3)[0])

    found = sensitivity(Circuit(1), "cascade.k1", measurement=rare, result=None, repeats=3, seed=1, jobs=1)
    assert found.table["slope"].item() == pytest.approx(1)
    assert "no interval" in found.table["note"].item() and "nan" not in repr(found)
