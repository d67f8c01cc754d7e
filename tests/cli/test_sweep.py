"""The sweep, trace and params commands."""

import csv
import subprocess
import sys

import pytest

from rodcircuit import Circuit, SweepResult, preset
from rodcircuit.circuit.names import PARAMETERS
from rodcircuit.cli import main

QUICK = ["--duration", "100s", "--photons", "64", "--seed", "1"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def swept(*arguments, out="out"):
    assert main(["sweep", *QUICK, "--out", out, *arguments]) == 0
    with open(f"{out}/rates.csv") as file:
        return list(csv.DictReader(file))


def test_the_default_sweep_gives_the_papers_result_in_a_new_folder_each_time(tmp_path, capsys):
    assert main(["sweep", "--seed", "1"]) == main(["sweep", *QUICK]) == 0
    assert "Saved in sweep-2" in capsys.readouterr().out
    assert (tmp_path / "sweep" / "convergence.png").read_bytes().startswith(b"\x89PNG")
    result = SweepResult.load("sweep")
    assert result["rods"].values.tolist() == [1, 4, 9, 16, 25]
    assert (result["dark_s"].min(), result["photons"].min()) >= (3600, 1000)
    linear, threshold = (result.sel(synapse=name, rods=slice(4, 25)) for name in ("linear", "threshold"))
    assert (linear["fp_low"] > 5 * threshold["fp_high"]).all()


def test_vary_set_and_false_rate():
    flags = ["--rods", "2", "--vary", "release.rate=80/s,0.1kHz", "--set", "rod.noise=0.25 mV", "--false-rate", "0.1Hz"]
    rows = swept(*flags)
    expected = [(synapse, rate) for synapse in ("linear", "threshold") for rate in ("80", "100")]
    assert [(row["synapse"], row["release.rate"]) for row in rows] == expected
    assert [float(row["fp_per_s"]) for row in rows] == pytest.approx([0.2] * 4)
    assert SweepResult.load("out").circuit.si("rod.noise") == 0.00025


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--set", "rods=2", "--set", "cascade.gain=2"], [("2", "custom")]),
        (["--set", "rods=2", "--set", "synapse=linear,threshold"], [("2", "mixed")]),
        (["--rods", "2", "--vary", "cascade.gain=1,2"], [("2", "custom")] * 2),
        (["--rods", "1", "--preset", "schein-ahmad-2005-counter"], [("1", "counter")]),
        (["unlike.toml"], [("2", "linear"), ("2", "threshold")]),
    ],
)
def test_default_axes_never_override_what_the_user_set(arguments, expected):
    Circuit(2).with_values({"rod.noise": ["0.1 mV", "0.3 mV"]}).save("unlike.toml")
    assert [(row["rods"], row["synapse"]) for row in swept(*arguments)] == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "release.rte=80Hz"], "Did you mean release.rate"),
        (["--set", "release.rate=80"], "no unit"),
        (["--set", "release.rate=80mV"], "wrong unit"),
        (["--vary", "release.rate=80Hz,-1Hz"], "-1 Hz"),
        (["--set", "cascade.k1=nan"], "NaN"),
        (["--set", "cascade.k1=0,5"], "decimal point"),
        (["--set", "cascade.k1=open('x','w')"], "not a number"),
        (["--set", "cascade.k1"], "NAME=VALUE"),
        (["--set", "cascade.gain=2", "--synapse", "linear"], "set and swept"),
        (["--vary", "release.rate=40:160:4Hz"], "LOW:HIGH:COUNT"),
        (["--solve", "release.rate", "--target", "0.01Hz", "--false-rate", "0.01Hz"], "Give miss and target"),
        (["--solve", "release.rate", "--solve", "rod.noise", "--target", "0.01Hz"], "Solve for one"),
        (["sweep/result.nc"], "rodcircuit show"),
        (["--rods", "4,0"], "rods is 0"),
        (["--rods", "1000000"], "to 10000"),
        (["--rods", ""], "not a number"),
        (["--duration", "3600"], "no unit"),
        (["--duration", "1e30s"], "duration"),
        (["--photons", "0"], "photons"),
        (["--jobs", "0"], "jobs"),
        (["--miss", "50"], "miss"),
        (["--miss", "0.5", "--false-rate", "0.01Hz"], "one of the two"),
        (["--false-rate", "1Hz"], "every window"),
        (["--precision", "10"], "precision"),
        (["--engine", "brian2", "--dt", "4ms"], "dt is too long"),
        (["--preset", "schein-ahmad"], "Did you mean schein-ahmad-200"),
        (["--measure", "seing"], "Did you mean seeing"),
        (["--measure", "seeing", "--option", "trails=4"], "trails"),
        (["--measure", "seeing", "--miss", "0.2"], "discriminator"),
        (["--measure", "seeing", "--tune", "cascade.k1"], "minimize"),
        (["--measure", "missing.py:f"], "there is no file"),
        (["--preset", "mouse,mouse"], "given twice"),
        (["missing.toml"], "cannot read"),
        (["broken.toml"], "line 2"),
        (["--out", "broken.toml/out"], "cannot write"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(arguments, message, tmp_path, capsys):
    (tmp_path / "broken.toml").write_text("rods = 4\n[rod\n")
    assert main(["sweep", *arguments]) == 2
    said = capsys.readouterr().err
    assert message in said
    assert said.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["broken.toml"]


def test_a_circuits_own_rods_are_named_when_the_default_replaces_them(capsys):
    Circuit(12).save("twelve.toml")
    assert [row["rods"] for row in swept("twelve.toml", "--synapse", "linear")] == ["1", "4", "9", "16", "25"]
    assert "add --rods 12" in capsys.readouterr().err
    swept("twelve.toml", "--rods", "12", out="own")
    assert not capsys.readouterr().err


def test_solve_gives_the_value_and_its_interval():
    (row,) = swept("--rods", "1", "--synapse", "linear", "--solve", "rod.noise=0.1mV:1mV", "--target", "1Hz")
    assert float(row["rod.noise_low"]) < float(row["rod.noise"]) < float(row["rod.noise_high"])
    assert row["rod.noise_unit"] == "mV"


def test_show_and_rerun_need_only_the_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    rows = swept("--rods", "1:2", "--synapse", "linear", "--vary", "release.rate=50Hz:200Hz:3:log")
    assert [row["release.rate"] for row in rows] == ["50", "100", "200"] * 2
    table = capsys.readouterr().out.splitlines()[:7]
    (tmp_path / "out" / "result.nc").rename("kept.nc")
    assert main(["show", "kept.nc", "--y", "rods"]) == 0
    assert capsys.readouterr().out.splitlines()[:7] == table
    assert (tmp_path / "result.png").read_bytes().startswith(b"\x89PNG")
    assert main(["rerun", "kept.nc", "--out=~/again"]) == 0
    assert (tmp_path / "home" / "again" / "rates.csv").read_text() == (tmp_path / "out" / "rates.csv").read_text()
    assert not capsys.readouterr().err


def test_trace_draws_to_a_new_file_each_time(tmp_path, capsys):
    assert main(["trace", "--seed", "1"]) == main(["trace", "--preset", "schein-ahmad-2005-counter"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"trace.png", "trace-2.png"}
    assert main(["trace", "--plot", "trace.png"]) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_params_lists_every_parameter_and_writes_circuit_files(capsys):
    main(["params"])
    listed = {line.split()[0]: line.split()[1:3] for line in capsys.readouterr().out.splitlines() if line}
    assert listed.keys() >= PARAMETERS.keys()
    assert listed["rod.noise"] == ["0.19", "mV"]
    main(["params", "--toml", "mouse"])
    assert Circuit.from_toml(capsys.readouterr().out) == preset("mouse")


def test_help_loads_nothing_heavy_and_says_nothing_else():
    command = [sys.executable, "-X", "importtime", "-m", "rodcircuit", "sweep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--false-rate" in done.stdout
    assert all(line.startswith("import time") for line in done.stderr.splitlines())
    assert not any(name in done.stderr for name in ("numpy", "brian2"))


def test_several_files_and_presets_are_named_circuits(capsys):
    Circuit(2).save("normal.toml")
    Circuit(3).with_values({"cascade.gain": 6}).save("mutant.toml")
    options = ["--option", "trials=8", "--option", "strengths=0.5,2,8", "--option", "single_photons=off"]
    flags = ["--measure", "flashes", *options, "--option", "dark=1s", "--out", "out", "--seed", "1"]
    assert main(["sweep", "normal.toml", "mutant.toml", *flags]) == 0
    assert "half_flash (R*/rod)  95% interval" in capsys.readouterr().out
    table = SweepResult.load("out").table()
    assert table[["circuit", "rods", "synapse"]].values.tolist() == [
        ["normal", 2, "threshold"],
        ["mutant", 3, "custom"],
    ]
    assert main(["show", "out", "--number", "amplitude"]) == main(["rerun", "out"]) == 0
    assert SweepResult.load("rerun").table().equals(table)
    rows = swept("normal.toml", "--preset", "mouse,rabbit", "--rods", "1", "--synapse", "linear", out="rates")
    assert [row["circuit"] for row in rows] == ["normal", "mouse", "rabbit"]


def test_a_users_function_is_tuned_and_repeated_from_its_file(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def bowl(circuit, at):\n    return (circuit.si('cascade.k1') - at) ** 2\n")
    own = ["--measure", "mine.py:bowl", "--option", "at=0.5"]
    assert main(["sweep", *own, "--tune", "cascade.k1", "--minimize", "bowl", "--out", "out"]) == 0
    assert SweepResult.load("out")["cascade.k1"].item() == pytest.approx(0.5, 1e-4)
    assert main(["rerun", "out"]) == 2 and "--measure FILE.py:FUNCTION" in capsys.readouterr().err
    assert main(["rerun", "out", *own]) == 0
    assert (tmp_path / "rerun" / "table.csv").read_text() == (tmp_path / "out" / "table.csv").read_text()
