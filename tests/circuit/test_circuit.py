"""Circuits as values, their files, and their stimuli."""

import dataclasses
import pickle

import numpy as np
import pytest
from brian2 import Hz, mV, second
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rodcircuit import Cascade, Circuit, Flashes, InputError, Light, Photons, Release, Ribbon, preset
from rodcircuit.circuit.names import PARAMETERS
from rodcircuit.circuit.stimuli import Isomerizations
from rodcircuit.presets import PRESETS
from rodcircuit.units import to_si


def test_parts_names_and_typed_values_give_equal_circuits():
    built = Circuit(4, release=Release(rate=80 * Hz), cascade=Cascade(gain=1), ribbon=Ribbon(sites=30))
    named = Circuit().with_values({"rods": "4", "release.rate": "80/s", "synapse": "linear", "ribbon.sites": 30})
    assert built == named == pickle.loads(pickle.dumps(named))
    assert hash(built) == hash(named)
    assert named["release.rate"] == named.release.rate == 80 * Hz
    assert named.with_values({"ribbon": "off"}).with_parts(Ribbon(sites=30)) == named != Circuit(4)


def test_a_circuit_cannot_be_changed():
    given_values = [0.1, 0.2] * mV
    circuit = Circuit(2).with_values({"rod.noise": given_values})
    given_values[0] = 5 * mV
    assert circuit.each("rod.noise").tolist() == [1e-4, 2e-4]
    with pytest.raises(ValueError, match="read-only"):
        circuit.rod.noise[0] = 1 * mV
    with pytest.raises(dataclasses.FrozenInstanceError):
        circuit.release.rate = 1 * Hz


def test_noises_switch_off_and_on():
    quiet = Circuit().with_noise(rod=False, vesicles=False, channels=True)
    assert quiet.changes == {"rod.noise": "0 mV", "release.order": "inf", "cascade.channel_noise": "on"}
    assert quiet.with_noise(rod=True, vesicles=True, channels=False) == Circuit()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"release.rat": "1 Hz"}, "Did you mean release.rate"),
        ({"k1": 1}, "Did you mean cascade.k1"),
        ({"release.rate": 80}, "no unit"),
        ({"release.rate": 80 * mV}, "wrong unit"),
        ({"release.rate": "-80 Hz"}, "from 0.01 Hz to"),
        ({"release.rate": "inf Hz"}, "from 0.01 Hz to"),
        ({"release.order": float("nan")}, "NaN"),
        ({"release.order": True}, "not a number"),
        ({"release.order": "2*2"}, "plain number"),
        ({"rods": 0}, "from 1 to"),
        ({"rods": 2.5}, "whole number"),
        ({"rod.noise": [1, 2] * mV}, "2 values for 25 rods"),
        ({"bipolar.axon_length": ["1 um"] * 25}, "takes one value"),
        ({"synapse": "treshold"}, "Did you mean threshold"),
        ({"horizontal.offset": "10 mV"}, "would average more than"),
        ({"refractory.period": "10 ms"}, "fills the mean interval"),
        ({"ribbon.sites": 5}, "less than 50 vesicles"),
        ({"ribbon": "on", "release.order": 4}, "own timing"),
        ({"multivesicular.size": 2.5}, "whole number"),
    ],
)
def test_bad_values_name_their_cause(values, message):
    with pytest.raises(InputError, match=message):
        Circuit().with_values(values)


def test_a_misspelt_field_of_a_part_is_named():
    with pytest.raises(InputError, match="Did you mean rate"):
        Release(rates="1 Hz")


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *[(text, "Hz", 80) for text in ("80Hz", "80/s", " 80 / s", "0.08kHz", "8e1 s^-1", "4800/min", "80\u00a0Hz")],
        *[(text, "s", 3600) for text in ("1h", "60 min", "3.6e6ms", "3600 s")],
        *[(text, "mV", -25e-5) for text in ("-0.25 mV", "−250 µV", "-250μV", "-.25mV")],
        ("14 kΩ·cm²", "kohm cm2", 1.4),
        ("5%", "", 0.05),
    ],
)
def test_units_as_people_type_them(text, unit, expected):
    assert to_si(text, unit, "x") == pytest.approx(expected, rel=1e-15)


@given(st.text(max_size=30) | st.from_regex(r"-?\d{1,3}(\.\d*)?(e-?\d{1,4})? ?[a-zA-Z/%]{0,3}", fullmatch=True))
def test_any_text_is_a_number_or_a_clear_refusal(text):
    try:
        assert isinstance(to_si(text, "mV", "name"), float)
    except InputError as error:
        assert str(error).startswith("name")


NUMBERS = [name for name, about in PARAMETERS.items() if about.kind == "number"]


@given(st.dictionaries(st.sampled_from(NUMBERS), st.lists(st.floats(0.9, 1.1), min_size=3, max_size=3), max_size=5))
def test_any_circuit_survives_its_file(factors):
    circuit = Circuit(3)
    for name, scale in factors.items():
        about = PARAMETERS[name]
        values = about.check(about.default or f"1 {about.unit}", name) * np.array(scale)
        try:
            circuit = circuit.with_values({name: values if about.each_rod else values[0]})
        except InputError:
            continue  # parts that do not go together
    assert Circuit.from_toml(circuit.to_toml()) == circuit


TOML_PIECES = ["[rod]", "[[rod]]", "noise", "=", "[1]", "{}", "\n", "rods", '"1 mV"', "1979-05-27", "true", "."]
TOML_PIECES += ["synapse", "equations"]


@given(st.text(max_size=40) | st.lists(st.sampled_from(TOML_PIECES)).map("".join))
def test_any_file_is_a_circuit_or_a_clear_refusal(text):
    try:
        assert isinstance(Circuit.from_toml(text), Circuit)
    except InputError as error:
        assert len(str(error)) < 400


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, newline, tmp_path):
    text = '# 5 µm\nrods =\u00a02\n\n[rod]\nnoise = "250 µV"\n[ribbon]\n'
    (tmp_path / "c.toml").write_text(text, encoding=encoding, newline=newline)
    assert Circuit.load(tmp_path / "c.toml") == Circuit(2).with_values({"rod.noise": "0.25 mV", "ribbon": "on"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rods = 2\n[release]\nrate = 80Hz", "line 3 is not valid TOML.*quotes"),
        ('rods = 2\n[release]\nrate = "80 mV"', "line 3: release.rate.*wrong unit"),
        ("[cascade]\nk1 = 0,03", "line 2.*decimal point"),
        ("[rod]\nnoise = “1 mV”", "straight quotes"),
        ('rods = 2\n[relase]\nrate = "80 Hz"', "line 3.*Did you mean release.rate"),
        ("format_version = 3", "Upgrade"),
        ("", "empty"),
    ],
)
def test_bad_files_give_the_line(text, message):
    with pytest.raises(InputError, match=message):
        Circuit.from_toml(text)


def test_a_file_is_not_overwritten(tmp_path):
    Circuit().save(tmp_path / "c.toml")
    with pytest.raises(InputError, match="exists already"):
        Circuit().save(tmp_path / "c.toml")


@pytest.mark.parametrize("name", PRESETS)
def test_presets_survive_their_files(name):
    assert Circuit.from_toml(preset(name).to_toml()) == preset(name)


def absorbed(stimulus, seconds, values=None):
    return Isomerizations.draw(Circuit(3).with_values(values or {}), stimulus, 0, seconds, np.random.default_rng(1))


def test_flashes_go_to_each_rod_in_turn_and_stimuli_add():
    with pytest.warns(UserWarning, match="1 of 2 photons, from 99 s on"):
        light = absorbed(Flashes("2 s") + Photons([1, 99] * second, 2), 8)
    assert (light.seconds.tolist(), light.rods.tolist()) == ([0.5, 1, 2.5, 4.5, 6.5], [0, 2, 1, 2, 0])


def test_real_flashes_give_each_rod_a_poisson_number():
    light = absorbed(Flashes("1 s", start="0 s", strength=0.7), 5000)
    counts = np.bincount(3 * light.seconds.astype(int) + light.rods, minlength=15_000)
    expected = np.append(stats.poisson.pmf(range(4), 0.7), stats.poisson.sf(3, 0.7)) * 15_000
    assert stats.chisquare(np.bincount(np.minimum(counts, 4)), expected).pvalue > 1e-4


def test_light_and_thermal_events_are_poisson_and_sizes_gamma():
    light = absorbed(Light("2 Hz"), 5000, {"rod.thermal_rate": [0, 1, 0] * Hz, "rod.amplitude_cv": 0.5})
    for chosen, rate in ((~light.thermal & (light.rods == 0), 2), (light.thermal, 1)):
        assert stats.kstest(np.diff(light.seconds[chosen]), stats.expon(scale=1 / rate).cdf).pvalue > 1e-4
    assert set(light.rods[light.thermal]) == {1}
    assert stats.kstest(light.sizes, stats.gamma(4, scale=0.25).cdf).pvalue > 1e-4
