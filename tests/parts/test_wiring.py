"""Contacts, pairs and weights from files, the places of rods, spots, and the drawing of a patch."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from rodcircuit import Circuit, InputError, Patch, ReadingWarning
from rodcircuit.cli import main
from rodcircuit.parts.places import rod_positions, spot
from rodcircuit.plots.patch import plot_patch

ROWS = [[7, 40], [7, 41], [9, 41], [9, 45]]
PATCH = Circuit(600).with_values({"patch": "on"})


def written(folder, header, rows, name="table.csv"):
    """Write a table, with commas under a header or else with tabs, and return its path."""
    separator = "," if header else "\t"
    lines = [separator.join(map(str, row)) for row in rows]
    if header:
        lines.insert(0, header)
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def as_table(circuit):
    """Return the same wiring under labels that say nothing of a rod's position, and those labels."""
    labels = np.random.default_rng(1).permutation(circuit.rods)
    rows = [[cell, labels[rod]] for cell, rods in enumerate(circuit.patch.wiring(circuit.rods)) for rod in rods]
    return Circuit().with_values({"patch.contacts": rows}), labels


@pytest.mark.parametrize(
    ("header", "order", "chosen"),
    [
        ("", [0, 1], ""),
        ("rod,cell", [1, 0], ""),
        pytest.param("rod,partner", [1, 0], "", marks=pytest.mark.filterwarnings("ignore:.*it takes column 2")),
        ("bipolar_in_rod_area,rod_id,rod_bipolar_id", [2, 1, 0], ""),
        ("pre,inside,post", [1, 2, 0], ":post,pre"),
        ("pre,inside,post", [1, 2, 0], ":3,1"),
    ],
)
def test_contacts_are_read_by_the_names_of_their_columns(tmp_path, header, order, chosen):
    path = written(tmp_path, header, np.column_stack([ROWS, [1] * 4])[:, order])
    assert Patch(contacts=f"{path}{chosen}") == Patch(contacts=ROWS)


def test_tables_come_from_a_circuit_files_folder_and_are_saved_as_numbers(tmp_path):
    written(tmp_path, "a,b", ROWS)
    written(tmp_path, "rod_a,rod_b,area", [[0, 2, 0.5]], "gaps.csv")
    written(tmp_path, "", [[0.25, 0.75]], "weights.csv")
    (tmp_path / "c.toml").write_text('patch.contacts="table.csv:a,b"\ngap.pairs="gaps.csv"\naii.weights="weights.csv"')
    expected = Circuit().with_values({"patch.contacts": ROWS, "gap.pairs": [[0, 2]], "aii.weights": [[0.25, 0.75]]})
    assert Circuit.load(tmp_path / "c.toml") == expected == Circuit.from_toml(expected.to_toml())


@pytest.mark.parametrize(
    ("name", "header", "rows", "message"),
    [
        ("patch.contacts", "pre,post", ROWS, "Add :CELL,ROD"),
        ("patch.contacts", "cell,rod", [[1, 2], [1, "x"], [2, 2]], "line 3"),
        ("patch.contacts", "cell,rod", [[1, 2], [1, 2.5]], "whole numbers"),
        ("gap.pairs", "a,b,c", [[0, 1, 2], [1, 2, 3]], "Add :ROD,ROD"),
        ("aii.weights", "from,to,weight", [[0, 0, 1], [1, 0, 1]], "lists connections"),
    ],
)
def test_an_unclear_table_is_refused(tmp_path, name, header, rows, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        Circuit().with_values({name: written(tmp_path, header, rows)})


@pytest.mark.parametrize("form", ["{}", "{}:cell,rod", json.dumps(ROWS)])
def test_the_command_line_takes_a_table(tmp_path, capsys, form):
    value = form.format(written(tmp_path, "cell,rod", ROWS, "a,b.csv"))
    assert not main(["patch", "--set", f"patch.contacts={value}", "--spot", "2", "--plot", str(tmp_path / "p.png")])
    assert "Rods: 3. Bipolar cells: 2." in capsys.readouterr().out and (tmp_path / "p.png").exists()


def test_the_mouses_contacts(shared_data):
    with pytest.warns(ReadingWarning, match="'bipolar_in_rod_area'.* is not used"):
        circuit = Circuit().with_values({"patch.contacts": shared_data / "rod_to_rbc.csv"})
    wiring = circuit.patch.wiring(circuit.rods)
    assert (circuit.rods, len(wiring), sum(map(len, wiring))) == (1685, 77, 2616)


def test_a_spot_is_a_disc_with_a_unit_of_area_for_each_rod():
    places = rod_positions(PATCH)
    for centre, middle in ((None, 0), (100, places[100])):
        assert np.pi * np.abs(places[spot(PATCH, 80, centre)] - middle).max() ** 2 == pytest.approx(80, rel=0.1)
    with pytest.raises(InputError, match="spot"):
        spot(PATCH, 601)


def test_places_inferred_from_contacts_are_near_the_true_ones():
    table, labels = as_table(PATCH)
    true = rod_positions(PATCH)
    inferred = rod_positions(table)[labels]
    assert agreement(true, inferred) > 0.85  # 0 for places at random


def agreement(a, b):
    """Return the correlation between the distances of all pairs of rods in two sets of positions."""
    return np.corrcoef(np.abs(a[:, None] - a).ravel(), np.abs(b[:, None] - b).ravel())[0, 1]


@pytest.mark.parametrize("listed", [False, True])
def test_coupled_rods_are_neighbours(listed):
    circuit, labels = as_table(PATCH) if listed else (PATCH, np.arange(600))
    circuit = circuit.with_values({"gap.pool": 3})
    true = rod_positions(PATCH)[np.argsort(labels)]
    assert (np.bincount(circuit.gap.pools(circuit)) == 3).all()
    first, second = true[circuit.gap.joined(circuit).T]
    assert np.abs(first - second).mean() < (4 if listed else 1.1)  # any two rods are 12 apart


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 12)), min_size=1, max_size=25))
def test_any_table_has_places_and_a_spot(rows):
    circuit = Circuit().with_values({"patch.contacts": rows})
    assert np.isfinite(rod_positions(circuit)).all()
    assert spot(circuit, circuit.rods).tolist() == list(range(circuit.rods))


def test_the_drawing_has_every_rod_cell_and_dendrite():
    ax = plot_patch(PATCH.with_values({"gap": "on"}), spot(PATCH, 50), ax=Figure().subplots(), color="red")
    assert [len(line.get_xdata()) for line in ax.lines] == [600, 50, 40]
    assert [len(each.get_segments()) for each in ax.collections] == [1200, 300]
    assert ax.lines[-1].get_color() == "red"


def test_a_sweep_keeps_a_pathways_rods_and_synapse_and_points_to_seeing(tmp_path, capsys):
    small = ["--preset", "cat-pathway", "--set", "rods=120", "--seed", "1", "--jobs", "1"]
    main(["sweep", *small, "--duration", "16s", "--photons", "16", "--out", str(tmp_path / "sweep")])
    printed = capsys.readouterr()
    assert "1 point," in printed.out and "--measure seeing" in printed.err
