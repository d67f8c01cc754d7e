"""The commands `flashes`, `histogram` and `seeing`."""

import json

import numpy as np
import pytest

from rodcircuit.cli import main

CHOICES = {40: 26, 60: 27, 90: 32, 135: 42, 200: 48, 300: 50}  # correct of 50


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        out, err = capsys.readouterr()
        if status:
            return err
        return json.loads(out) if "--json" in command else out

    return run


def save(path, sweeps, dt):
    names = ["time (s)", *(f"sweep {k + 1} (pA)" for k in range(len(sweeps)))]
    np.savetxt(path, np.c_[dt * np.arange(sweeps.shape[1]), sweeps.T], "%.6g", ",", header=",".join(names), comments="")


def test_flashes_of_a_recording(run, synthetic, tmp_path):
    each = np.tile([0, 0.25, 0.5, 1, 2, 4, 8], 6)
    save("cell.csv", synthetic.family(np.random.default_rng(1), each, cv=0.05), 0.002)
    np.savetxt("strengths.txt", each)
    found = run("flashes cell.csv --flash 1s --strengths 0,0.25,0.5,1,2,4,8 --order cycles --json --plot a.svg")
    assert found["half_flash"] == pytest.approx(1.7, abs=np.ptp(found["intervals"]["half_flash"]))
    assert found["unit"] == "pA" and found["threshold_flash"] is None and "photon_size" not in found
    assert "Mean response (pA)" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert f"{found['largest']:.4g} pA" in run("flashes cell.csv --flash 1s --strengths strengths.txt")


def test_flashes_of_a_circuit_on_backgrounds(run, tmp_path):
    command = "flashes --set rods=4 --trials 16 --dark 50s --backgrounds 0,2Hz --seed 1"
    dark, lit = run(f"{command} --json --plot a.png --out results")["backgrounds"]
    assert (dark["background_hz"], lit["background_hz"], lit["seed"]) == (0, 2, 1)
    assert lit["flashes"][-1]["amplitude_high"] < dark["flashes"][-1]["amplitude_low"]
    assert (tmp_path / "results" / "background-2Hz" / "flashes.csv").exists()
    assert "background of 2 R*/rod/s" in run(f"{command} --out results")


def test_histogram_of_sweeps(run, synthetic, tmp_path):
    save("rod.csv", synthetic.rod(np.random.default_rng(2))[0], 0.01)
    found = run("histogram rod.csv --flash 1s --json --plot a.png --save-photon p.csv --save-spectrum n.csv")
    assert found["size"] == pytest.approx(1.2, abs=np.ptp(found["intervals"]["size"])) and found["trials"] == 300
    assert (tmp_path / "p.csv").read_text().startswith("time (s),response (pA)\n0,")
    assert (tmp_path / "n.csv").read_text().startswith("frequency (Hz),power density (pA^2/Hz)\n0.333333,")
    assert "--overwrite" in run("histogram rod.csv --flash 1s --save-photon p.csv", 2)
    assert "different files" in run("histogram rod.csv --flash 1s --save-photon rod.csv --overwrite", 2)


def test_seeing_of_a_table_and_of_a_circuit(run, tmp_path):
    (tmp_path / "t.csv").write_text("photons,seen\n0,2\n47,5\n73,12\n114,24\n177,41\n276,49\n")
    found = run("seeing t.csv --trials 50 --json --plot a.png")
    assert found["criterion"] in [each["criterion"] for each in found["fit_as_well"]] and found["dark_light"] > 0
    assert "300 trials, by maximum likelihood" in run("seeing t.csv --trials 50")
    command = "seeing --set rods=4 --set rod.thermal_rate=0.1Hz --lit 0-1,3 --trials 200 --seed 1"
    found = run(f"{command} --json --plot b.svg")
    low, high = found["intervals"]["threshold_photons"]
    assert low < found["threshold_photons"] < high and found["rods"] == 3
    assert "with thermal events" in (tmp_path / "b.svg").read_text(encoding="utf-8")
    assert ", window=200ms (seed 1)" in run(f"{command} --best window=200ms,5s")


def test_seeing_of_one_observers_two_choices(run, tmp_path):
    rows = [
        f"{name},{scale * flash},{hits}" for name, scale in (("A", 1), ("B", 10)) for flash, hits in CHOICES.items()
    ]
    (tmp_path / "t.csv").write_text("\n".join(["subject,flash,hits", *rows, ""]))
    command = "seeing t.csv --trials 50 --task two-choice --json --observer"
    first = run(f"{command} A")
    second = run(f"{command} B")
    assert (first["task"], first["criterion"]) == ("two-choice", second["criterion"])
    assert first["efficiency"] == pytest.approx(10 * second["efficiency"], rel=1e-4)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("flashes cell.abf --strengths 1,2,4", "Give --flash"),
        ("flashes cell.abf --preset mouse", "--preset is for a circuit"),
        ("flashes --flash 1s", "--flash is for a recording"),
        ("seeing t.csv --window 1s", "--window is for a circuit"),
        ("seeing --observer A", "--observer is for a table"),
        ("seeing --lit first", "as in 0-99"),
        ("histogram a.csv --save-photon p.csv", "--save-photon is for sweeps"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(run, command, message):
    assert message in run(command, 2)
