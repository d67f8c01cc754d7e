"""Every value knows its source."""

import pytest

from rodcircuit import Circuit, preset
from rodcircuit.cli import main


def source(circuit, name):
    return tuple(circuit.methods().parameters.loc[name, ["kind", "source"]])


def test_a_default_is_the_papers_or_our_choice():
    assert source(Circuit(), "rod.noise")[0] == "paper"
    assert source(Circuit(), "cascade.k1")[0] == "chosen"


def test_a_presets_value_is_not_credited_to_the_defaults_paper():
    mouse = preset("mouse-fitted")
    kind, text = source(mouse, "cascade.conductance")
    assert (kind, "fitted" in text) == ("preset", True)
    assert {name: about.source for name, about, _ in mouse.items()}["cascade.conductance"] == text
    assert any("Sarria" in each for each in mouse.methods().references)


def test_a_changed_value_is_the_users_and_the_others_keep_their_sources():
    changed = preset("mouse-fitted").with_values({"cascade.k1": 0.5})
    assert source(changed, "cascade.k1") == ("user", "user")
    assert source(changed, "cascade.k2")[0] == "preset"


def test_sources_make_no_other_circuit():
    mouse = preset("mouse-fitted")
    plain = Circuit(mouse.rods).with_values(mouse.changes)
    assert (plain, plain.digest) == (mouse, mouse.digest)


@pytest.mark.parametrize(("edited", "kind"), [("0.774", "preset"), ("0.6", "user")])
def test_a_file_keeps_a_source_until_its_value_is_edited(edited, kind, tmp_path):
    text = preset("mouse-fitted").to_toml()
    assert "k1 = 0.774" in text
    path = tmp_path / "circuit.toml"
    path.write_text(text.replace("k1 = 0.774", f"k1 = {edited}"), encoding="utf-8")
    assert source(Circuit.load(path), "cascade.k1")[0] == kind


def test_the_command_prints_the_table_and_the_papers(tmp_path, capsys):
    preset("mouse-slice").save(tmp_path / "mine.toml")
    assert not main(["params", str(tmp_path / "mine.toml"), "--csv", str(tmp_path / "table.csv")])
    assert "The circuit rests on:" in capsys.readouterr().out
    assert "preset mouse-slice: fitted" in (tmp_path / "table.csv").read_text(encoding="utf-8")
