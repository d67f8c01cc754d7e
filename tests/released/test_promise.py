"""A program that was written against a release keeps working. Each JSON file here is `surface.py` run in one."""

import dataclasses
import importlib
import json
import runpy
from pathlib import Path

import pytest
from brian2 import Hz

from rodcircuit import Circuit, Release, Ribbon
from rodcircuit.circuit.names import BUILT_IN

HERE = Path(__file__).parent
surface = runpy.run_path(str(HERE / "surface.py"))
SLOTS = BUILT_IN.keys()
# These defaults are None, which means the released value for every input that the release takes.
SAME_MEANING = {("rodcircuit:simulate", "record"), ("rodcircuit.quantal:area_product", "dt")}


@pytest.fixture(params=sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def broken_calls(owner, then, now):
    """Yield each way in which a call with the arguments of `then` would break. Each is [name, kind, default]."""
    by_name = {each[0]: each for each in now}
    takes_any = any(kind == "VAR_KEYWORD" for _, kind, _ in now)
    for position, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR") or (name not in by_name and takes_any and kind == "KEYWORD_ONLY"):
            continue
        if name not in by_name or (kind != "KEYWORD_ONLY" and now[position][:2] != [name, kind]):
            yield f"{owner}: {name} is gone or has moved"
        elif default not in ("required", "given", by_name[name][2]) and (owner, name) not in SAME_MEANING:
            yield f"{owner}: the default of {name} has changed"
    old = {name for name, *_ in then}
    for name, kind, default in now:
        if default == "required" and name not in old and "VAR" not in kind:
            yield f"{owner}: {name} is required"


def test_every_name_member_and_argument_is_still_there(released):
    faults = []
    for owner, then in released["names"].items():
        module, name = owner.split(":")
        value = getattr(importlib.import_module(module), name)
        now = surface["described"](value)
        if name not in ("Trace", "Vesicles", "ErrorRates"):  # results, which only the package makes
            faults += broken_calls(owner, then.get("arguments", []), now.get("arguments", []))
        for member, arguments in then.get("members", {}).items():
            if member in now["members"]:
                faults += broken_calls(f"{owner}.{member}", arguments, now["members"][member])
            elif not (value is Circuit and member in SLOTS and hasattr(Circuit(), member)):
                faults.append(f"{owner}.{member} is gone")
    assert faults == []


def test_every_flag_is_still_there_with_its_default(released):
    now = surface["flags"]()
    for command, flags in released["flags"].items():
        assert flags.keys() <= now[command].keys()
        assert {flag: now[command][flag] for flag, default in flags.items() if default != "None"} == {
            flag: default for flag, default in flags.items() if default != "None"
        }


def test_defaults_and_presets_keep_their_values(released):
    names = released["circuits"]
    assert surface["circuits"](names.keys() - SLOTS, names.keys() & SLOTS) == names


@pytest.mark.filterwarnings("ignore")
def test_every_file_column_and_json_key_is_still_there():
    now = surface["outputs"]()
    for record in HERE.glob("*.json"):
        then = json.loads(record.read_text(encoding="utf-8"))["outputs"]
        gone = {name: set(keys) - set(now[name]) for name, keys in then.items()}
        assert gone == {name: set() for name in then}


def test_circuits_and_parts_are_still_dataclasses():
    circuit = dataclasses.replace(
        Circuit(ribbon=Ribbon()), rods=3, release=dataclasses.replace(Release(), rate=80 * Hz)
    )
    assert circuit == Circuit(3).with_values({"ribbon": "on", "release.rate": "80 Hz"})
    assert dataclasses.replace(circuit, ribbon=None).ribbon is None
