"""Every measurement's folder loads, shows and repeats."""

import functools
import inspect
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from brian2 import Quantity, get_dimensions

import rodcircuit
from rodcircuit import (
    Circuit,
    InputError,
    Measurement,
    Part,
    Photons,
    Result,
    Target,
    fit,
    load,
    rerun,
    sensitivity,
    simulate,
    sweep,
)
from rodcircuit.cli import main
from rodcircuit.fitting import error_rates
from rodcircuit.measuring.plan import measurements
from rodcircuit.parts.part import KINDS
from rodcircuit.results.catalogue import everything
from rodcircuit.results.encoding import encoded
from rodcircuit.results.stored import checksum
from rodcircuit.saved.opening import opened

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STORED = Path(__file__).parents[1] / "fixtures" / "result-json-v1"
K1 = {"cascade.k1": (0.01, 1)}
QUICK = {"repeats": 3, "seed": 5, "jobs": 1}


def gain(circuit):
    return circuit.si("cascade.k1")


def fields(value):
    """Return a value's attributes, without the record of its call and what is cached once it is read."""
    left_out = ("_kept_origin", "_fit", "_where", "_posteriors", "_space", "p_value")
    return sorted((name, each) for name, each in vars(value).items() if name not in left_out)


def assert_same(found, wanted):
    """Compare two values without the encoder, so that what it leaves out is seen."""
    assert isinstance(found, type(wanted)) or isinstance(wanted, np.generic)
    if isinstance(wanted, pd.DataFrame):
        pd.testing.assert_frame_equal(found, wanted, check_exact=True)
        assert found.attrs == wanted.attrs
    elif isinstance(wanted, xr.Dataset):
        xr.testing.assert_identical(found, wanted)
    elif isinstance(wanted, dict):
        assert_same(list(found.items()), list(wanted.items()))
    elif isinstance(wanted, list | tuple):
        for pair in zip(found, wanted, strict=True):
            assert_same(*pair)
    elif isinstance(wanted, Quantity):
        assert (get_dimensions(found), float(found)) == (wanted.dim, float(wanted))
    elif hasattr(wanted, "__dict__") and not isinstance(wanted, Circuit):
        assert_same(fields(found), fields(wanted))
        assert repr(found) == repr(wanted)
    else:
        np.testing.assert_equal(found, wanted)


def assert_holds(found, stored):
    """Check that `found` has all that was stored. A later format may have more fields."""
    if isinstance(stored, dict):
        for name, each in stored.items():
            assert_holds(found[name], each)
    else:
        assert found == stored


def rewritten(name, folder, change):
    """Write a stored file to the folder as another release or program might have, and return the folder."""
    content = json.loads((STORED / f"{name}.json").read_text())
    del content["sha256"]
    change(content)
    (folder / "result.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    return folder


def assert_is_a_result(result, folder):
    """Check that a result saves, loads equal, plots, and gives its numbers and its notes."""
    result.save(folder)
    assert {each.name for each in folder.glob("[!.]*")} == set(result.FILES)
    for copy in (load(folder), pickle.loads(pickle.dumps(result))):
        assert_same(copy, result)
        pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
        assert copy.notes == result.notes and all(isinstance(note, str) for note in copy.notes)
    assert type(result.to_frame()) is pd.DataFrame and result.to_frame().select_dtypes("number").size
    assert load(folder).plot().has_data()
    assert main(["show", str(folder), "--plot", str(folder / "again.png")]) == 0
    with pytest.raises(InputError, match="earlier result"):
        result.save(folder)


def test_a_result_loads_whole_and_repeats_from_the_file_alone(name, calls, tmp_path):
    first = calls[name](seed=7, jobs=1, out=tmp_path / "first")
    assert not list((tmp_path / "first").rglob(".checkpoint"))
    assert_is_a_result(first, tmp_path / "copy")
    assert_same(load(tmp_path / "first"), first)
    alone = shutil.move(tmp_path / "copy" / "result.json", tmp_path / "kept")
    assert_same(rerun(alone, jobs=1), first)
    assert opened(alone).origin["function"] == name


def test_an_analysis_of_a_recording_is_a_result_too(analyses, tmp_path):
    for number, result in enumerate(analyses):
        assert_is_a_result(result, tmp_path / str(number))
    with pytest.raises(InputError, match="no simulation to repeat"):
        rerun(tmp_path / "0")


def test_no_measurement_and_no_kind_of_result_is_left_out(calls, analyses):
    known = everything()
    functions = {name for name, thing in known.items() if inspect.isfunction(thing)}
    assert functions == {*calls, "sweep"} and functions <= set(rodcircuit.__all__)
    returned = {inspect.signature(known[name]).return_annotation for name in functions} | set(map(type, analyses))
    kinds = {each for each in known.values() if inspect.isclass(each) and issubclass(each, Result)}
    assert returned == {each for each in kinds if not each.__subclasses__()}


@pytest.mark.parametrize("name", measurements())
def test_every_measurement_can_be_swept(name, calls, tmp_path):
    call = calls[name]
    circuit, *arguments = call.args
    measurement = Measurement(call.func, *arguments, **call.keywords)
    result = sweep(
        {"a": circuit, "b": circuit.with_values({"rod.amplitude": "1.2 mV"})}, measurement=measurement, seed=1
    )
    result.save(tmp_path)
    xr.testing.assert_identical(load(tmp_path).data, result.data)
    xr.testing.assert_identical(rerun(tmp_path).data, result.data)
    assert all(ax.has_data() for ax in np.ravel(result.plot())) and "failed" not in repr(result)


def test_a_trace_and_a_circuit_load_too(tmp_path):
    trace = simulate(Circuit(2), Photons("0 s"), "0.5 s", seed=1)
    trace.save(tmp_path / "trace.nc")
    trace.circuit.save(tmp_path / "circuit.toml")
    xr.testing.assert_allclose(load(tmp_path / "trace.nc").to_xarray(), trace.to_xarray())
    assert load(tmp_path / "circuit.toml") == Circuit(2)
    assert main(["show", str(tmp_path / "trace.nc"), "--plot", str(tmp_path / "trace.png")]) == 0


@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.json")))
def test_a_file_of_format_1_opens_whole_and_is_shown(name, tmp_path, capsys):
    path = STORED / f"{name}.json"
    stored = json.loads(path.read_text())
    function, circuit, arguments = opened(path).call()
    assert_holds(encoded(arguments), stored["arguments"])
    assert_holds(encoded(load(path)) | {"type": stored["result"]["type"]}, stored["result"])
    assert (function.__name__, circuit) == (name, Circuit(2).with_values({"rod.thermal_rate": "0.02 Hz"}))
    assert main(["show", str(path), "--plot", str(tmp_path / "again.png")]) == 0
    printed = capsys.readouterr().out
    assert f"{name}, seed 1" in printed and "Visual Neuroscience" in printed and "..." not in printed
    assert (tmp_path / "again.png").stat().st_size > 5000


def test_the_stored_numbers_are_those_that_were_written():
    assert load(STORED / "count_events.json")["real_per_s"].tolist() == [0.4821153343782655, 1.4645283562375293]
    found = load(STORED / "fit.json")
    assert found.circuit.si("rod.amplitude") == 1.053118358e-3
    assert found.targets.loc["response_mv", "wanted"] == "30 ± 7%"


def test_a_sweep_loads_and_repeats_through_the_same_functions(tmp_path):
    first = sweep(Circuit(1), duration="16 s", photons=32, seed=1, jobs=1, out=tmp_path)
    kept = shutil.copy(tmp_path / "result.nc", tmp_path / "kept")
    for again in (load(tmp_path), load(kept), rerun(tmp_path), rerun(first)):
        xr.testing.assert_identical(again.data, first.data)


def test_the_commands_repeat_a_fresh_seed_or_take_another(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["seeing", "--set", "rods=3", "--trials", "100", "--lit", "0-1", "--out", "first"]) == 0
    first = capsys.readouterr().out.partition("\n")[2]
    assert main(["rerun", "first"]) == 0 and first in capsys.readouterr().out
    assert Path("rerun/result.json").read_text() == Path("first/result.json").read_text()
    assert main(["rerun", "first", "--seed", "0", "--out", "other"]) == 0 and load("other").seed == 0
    assert main(["show", "first"]) == 0 and first in capsys.readouterr().out and Path("result.png").exists()
    assert main(["show", "first", "--x", "rods"]) == 2 and "--x is for a sweep" in capsys.readouterr().err


def test_another_release_is_named_and_a_copy_keeps_the_first_ones_record(tmp_path):
    old = rewritten("sensitivity", tmp_path, lambda content: content["versions"].update(rodcircuit="0.1.9"))
    with pytest.warns(UserWarning, match=r"another release \(rodcircuit 0.1.9"):
        rerun(old, jobs=1)
    load(old).save(tmp_path / "copy")
    assert opened(tmp_path / "copy").origin == opened(old).origin


@functools.wraps(error_rates)
def disguised(circuit, **options):
    return {"fp_per_s": gain(circuit)}


class OwnTarget(Target):
    pass


@pytest.mark.parametrize(
    ("target", "named"),
    [
        (Target(gain, None, 0.2, 0.01), "the function gain"),
        (Target(disguised, "fp_per_s", 0.2, 0.01), "the function error_rates"),
        (Target(Measurement(lambda circuit, anything: gain(circuit), np.ones(10**5)), None, 0.2, 0.01), "<lambda>"),
        (OwnTarget(gain, None, 0.2, 0.01), r"Target\(result"),
    ],
)
def test_a_call_with_a_users_own_code_loads_and_says_why_it_cannot_be_repeated(target, named, tmp_path):
    found = fit(Circuit(1), K1, target, **QUICK)
    found.save(tmp_path)
    assert_same(load(tmp_path), found)
    assert (tmp_path / "result.json").stat().st_size < 10_000
    with pytest.raises(InputError, match=f"{named}.* cannot hold, so run your own script again, with seed=5"):
        rerun(tmp_path, out=tmp_path / "again")
    assert not (tmp_path / "again").exists()


def test_a_fit_of_a_part_with_code_is_shown_where_that_part_is_unknown(tmp_path, capsys):
    class Coded(Part):
        slot = "coded"

        needed_rods = property(lambda self: None)

    try:
        fit(Circuit(1).with_parts(Coded()), K1, Target(gain, None, 0.2, 0.01), out=tmp_path, **QUICK)
    finally:
        del KINDS["coded"]
    assert main(["show", str(tmp_path), "--plot", str(tmp_path / "again.png")]) == 0
    assert "cannot be built here" in capsys.readouterr().out
    with pytest.raises(InputError, match="Define its class"):
        load(tmp_path)


def test_a_folder_that_has_only_the_file_is_not_written_over(tmp_path):
    shutil.copy(STORED / "seeing.json", tmp_path / "result.json")
    with pytest.raises(InputError, match="earlier result"):
        rerun(STORED / "count_events.json", out=tmp_path)
    with pytest.raises(InputError, match="earlier result"):
        sensitivity(Circuit(1), "cascade.k1", measurement=gain, result=None, **QUICK).save(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-300], "is damaged"),
        (lambda text: text.replace("0.4821", "0.4921"), "is damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "format 3, from a later"),
        (lambda text: '{"rods": 2}', "is not a saved result"),
        (lambda text: '["rodcircuit result"]', "is damaged"),
        (lambda text: "", "is not a saved result"),
    ],
)
def test_a_bad_file_gets_a_short_message(change, message, tmp_path):
    (tmp_path / "result.json").write_text(change((STORED / "count_events.json").read_text()))
    for function in (load, rerun):
        with pytest.raises(InputError, match=message):
            function(tmp_path)


def test_spacing_and_encoding_do_not_matter(tmp_path):
    text = json.dumps(json.loads((STORED / "fit.json").read_text()), indent=4, ensure_ascii=False)
    (tmp_path / "result.json").write_text(text, encoding="utf-16", newline="\r\n")
    assert_same(load(tmp_path), load(STORED / "fit.json"))


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content.update(function="preset"),
        lambda content: content["arguments"].update(out="elsewhere"),
        lambda content: content["arguments"].update(result={"type": "Path", "name": "x"}),
        lambda content: content["arguments"].update(result={"type": "function", "name": "print"}),
        lambda content: content["arguments"]["measurement"]["options"].update(out="elsewhere"),
    ],
)
def test_a_file_can_name_only_what_is_on_the_lists(change, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"result\.json"):
        rerun(rewritten("sensitivity", tmp_path, change))


def test_a_path_that_is_no_result_says_what_to_give(tmp_path):
    def refused(path, message):
        with pytest.raises(InputError, match=message):
            load(path)

    refused(tmp_path / "typo", "there is no")
    refused(tmp_path, "holds no saved result")
    refused(load(STORED / "fit.json"), "FitResult is a result, not the path")
    inner = tmp_path / "inner"
    inner.mkdir()
    (inner / ".checkpoint").mkdir()
    refused(inner, "no finished result")
    for name in ("result.json", "result.nc", "responses.nc", "figure.png"):
        (inner / name).write_bytes(b"\x89PNG\r\n\x1a\n")
    refused(tmp_path, "such as .*inner")
    refused(inner, "two results")
    refused(inner / "responses.nc", "Give its folder")
    refused(inner / "figure.png", "Give its folder")
