"""Stored work is never reused in silence, and what is stored opens no other file."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5netcdf
import pytest

from rodcircuit import (
    Circuit,
    InputError,
    Part,
    Photons,
    ReuseWarning,
    RunWarning,
    Target,
    fit,
    load,
    rerun,
    seeing,
    sensitivity,
    simulate,
    sweep,
)
from rodcircuit.parts.part import KINDS
from rodcircuit.results.netcdf import load_dataset, save_dataset
from rodcircuit.results.stored import checksum
from rodcircuit.version import __version__

FIXTURES = Path(__file__).parents[1] / "fixtures"
HERE = {"seed": 1, "jobs": 1}
BRIEF = {"duration": "16 s", "photons": 16, **HERE}
SWC = "1 1 0 0 0 3 -1\n2 3 3 0 0 0.1 1\n3 3 13 0 0 0.1 2\n4 2 -9 0 0 0.4 1\n"
SCALE = 1.0


class Scaler:
    factor = 1.0

    def scaled(self, value):
        return self.factor * value


SCALER = Scaler()


def in_a_generator(circuit):
    return sum(SCALE * each for each in [circuit.si("cascade.k1")])


def through_an_object(circuit):
    return SCALER.scaled(circuit.si("cascade.k1"))


STUDIES = {
    "sweep": lambda circuit, function, out: sweep(circuit, measurement=function, out=out, **HERE),
    "sensitivity": lambda circuit, function, out: sensitivity(
        circuit, "cascade.k1", measurement=function, result=None, repeats=3, out=out, **HERE
    ),
    "fit": lambda circuit, function, out: fit(
        circuit, {"cascade.k1": (0.01, 1)}, Target(function, None, 0.2, 0.01), generations=1, out=out, **HERE
    ),
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    ("function", "owner", "name", "value"),
    [
        (in_a_generator, None, "SCALE", 2.0),
        (through_an_object, Scaler, "factor", 2.0),
        (through_an_object, Scaler, "scaled", lambda self, value: -value),
    ],
)
def test_changed_code_is_refused_and_unchanged_code_is_named(
    study, function, owner, name, value, tmp_path, monkeypatch
):
    STUDIES[study](Circuit(1), function, tmp_path)
    assert not (tmp_path / ".checkpoint").exists()
    with pytest.warns(ReuseWarning, match=f"already.*your code as it was then .*{function.__name__}"):
        STUDIES[study](Circuit(1), function, tmp_path)
    if owner:
        monkeypatch.setattr(owner, name, value)
    else:
        monkeypatch.setitem(globals(), name, value)
    with pytest.raises(InputError, match="other settings"):
        STUDIES[study](Circuit(1), function, tmp_path)


def test_an_edited_method_of_a_part_is_refused(tmp_path):
    class Boost(Part):
        slot = "boost"
        equations = "extra = factor : 1"
        scales = {"open_fraction": "extra"}

        def constants(self, circuit):
            return {"factor": 1.0}

    try:
        sweep(Circuit(1).with_parts(Boost()), out=tmp_path, **BRIEF)
        with pytest.warns(ReuseWarning, match=r"Boost\.constants"):
            sweep(Circuit(1).with_parts(Boost()), out=tmp_path, **BRIEF)
        Boost.constants = lambda self, circuit: {"factor": 0.1}
        with pytest.raises(InputError, match="your code, or the data that it reads, has changed"):
            sweep(Circuit(1).with_parts(Boost()), out=tmp_path, **BRIEF)
    finally:
        del KINDS["boost"]


def test_a_change_that_no_digest_can_see_is_warned_of_with_what_was_reused(tmp_path):
    def from_a_file(circuit):
        return 1 / (circuit.rods - int((tmp_path / "number").read_text()))

    (tmp_path / "number").write_text("2")
    with pytest.warns(RunWarning):
        sweep(rods=[1, 2, 3], measurement=from_a_file, out=tmp_path / "out")
    assert json.loads((tmp_path / "out/.checkpoint/settings.json").read_text())["rodcircuit"] == __version__
    (tmp_path / "number").write_text("0")
    with pytest.warns(ReuseWarning, match="goes on from 2 finished parts.*from_a_file"):
        again = sweep(rods=[1, 2, 3], measurement=from_a_file, out=tmp_path / "out")
    assert again.table()["from_a_file"].tolist() == [-1, 0.5, 1]


def test_the_digest_of_a_users_code_is_the_same_in_another_process(tmp_path):
    (tmp_path / "helpers.py").write_text("LIMITS = {'a', 'b', 'c'}\ndef size(): return len(LIMITS)\n")
    (tmp_path / "script.py").write_text(
        "import logging, threading, helpers\n"
        "from rodcircuit.measuring.fingerprint import OwnCode\n"
        "def make(log, lock, thing):\n"
        "    return lambda x: (log, lock, thing, helpers.size(), x in {'u', 'v', 'w'})\n"
        "print(OwnCode.within(make(logging.getLogger(), threading.Lock(), object())).digest)\n"
    )

    def digest():
        return subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, check=True).stdout

    first = digest()
    assert digest() == first
    (tmp_path / "helpers.py").write_text("LIMITS = {'a', 'b'}\ndef size(): return len(LIMITS)\n")
    assert digest() != first


@pytest.fixture
def private(tmp_path):
    """Give the path of a valid morphology, which only a refusal keeps from being read."""
    (tmp_path / "private.swc").write_text(SWC)
    return str(tmp_path / "private.swc")


def edited_json(name, folder, change):
    """Write a stored result to the folder, changed and with a matching checksum, and return the folder."""
    content = json.loads((FIXTURES / "result-json-v1" / f"{name}.json").read_text())
    del content["sha256"]
    change(content)
    (folder / "result.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    return folder


def test_a_stored_call_that_names_a_file_is_refused(private, tmp_path):
    toml = f"rods = 1\nbipolar.morphology = {json.dumps(private)}\n"
    as_a_tuple = {"bipolar.morphology": {"type": "tuple", "items": [private]}}
    as_a_mapping = {"type": "mapping", "items": [["bipolar.morphology", [private]]]}
    for name, change, opening in [
        ("photon_responses", lambda content: content.update(circuit=toml), rerun),
        ("fit", lambda content: content["result"]["circuit"].update(toml=toml), load),
        ("seeing", lambda content: content["arguments"].update(best_of=as_a_tuple), rerun),
        ("seeing", lambda content: content["arguments"].update(best_of=as_a_mapping), rerun),
        ("best_settings", lambda content: content["arguments"].update(vary={"gap.pairs": [private]}), rerun),
        ("fit", lambda content: content["arguments"]["targets"][0].update(variant={"measured.photon": private}), rerun),
    ]:
        with pytest.raises(InputError, match="opens no other file"):
            opening(edited_json(name, tmp_path, change))


@pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")
def test_a_file_that_a_call_was_given_is_stored_with_it(private, tmp_path):
    first = seeing(Circuit(1), best_of={"bipolar.morphology": [private]}, trials=100, out=tmp_path / "out", **HERE)
    Path(private).unlink()
    assert rerun(tmp_path / "out").threshold_photons == first.threshold_photons


def test_a_sweep_or_a_trace_that_names_or_links_a_file_is_refused(private, tmp_path):
    toml = f"rods = 1\nbipolar.morphology = {json.dumps(private)}\n"
    sweep(Circuit(1), vary={"bipolar.morphology": [private]}, **BRIEF).save(tmp_path / "sweep")
    simulate(Circuit(1), Photons("0 s"), "0.1 s", seed=1).save(tmp_path / "trace.nc")
    for file, attrs, opening in [
        ("sweep/result.nc", {"circuit": toml}, rerun),
        ("sweep/result.nc", {"values of bipolar.morphology": json.dumps([private])}, rerun),
        ("trace.nc", {"circuit": toml}, load),
    ]:
        save_dataset(load_dataset(tmp_path / file).assign_attrs(attrs), tmp_path / "edited.nc")
        with pytest.raises(InputError, match="opens no other file"):
            opening(tmp_path / "edited.nc")

        with h5netcdf.File(shutil.copy(tmp_path / file, tmp_path / "linked.nc"), "r+") as linked:
            linked.dimensions["extra"] = 1
            linked.create_variable("bytes", ("extra",), "<f8", external=[(private, 0, 8)])
        with pytest.raises(InputError, match="in another file"):
            load(tmp_path / "linked.nc")
