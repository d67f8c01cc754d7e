"""Tracings as they come: each fault is put into a known cell, which must come back."""

import json
import math
import re
import warnings
from itertools import pairwise

import numpy as np
import pytest
from brian2 import um
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit import Circuit, InputError
from rodcircuit.cli import main
from rodcircuit.morphology import parse_swc, read_tracing

ROWS = np.array(
    [
        (1, 1, 0, 0, 0, 3, -1),
        (2, 3, 0, 9, 0, 0.25, 1),
        (3, 3, 0, 11, 0, 0.25, 2),
        (4, 3, -4, 15, 0, 0.125, 3),
        (5, 3, 4, 15, 1, 0.125, 3),
        (6, 2, 0, -40, 0, 0.5, 1),
        (7, 2, -3, -46, 0, 1, 6),
        (8, 2, 3, -46, 0, 1, 6),
    ]
)
# The columns that the tests change.
TYPE = 1
RADIUS = 5
PARENT = 6


def text(*changes, factor=1, rows=ROWS):
    """Return the cell as SWC, with x, y, z and radius times `factor`, and each (ids, column, value) set."""
    rows = rows * np.array([1, 1, *np.broadcast_to(factor, 4), 1])
    for ids, column, value in changes:
        rows[np.subtract(ids, 1), column] = value
    return "".join(" ".join(f"{value:.12g}" for value in row) + "\n" for row in rows)


CELL = parse_swc(text())
ALL = range(1, 9)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "a.swc").write_text(content, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cell = read_tracing(tmp_path / "a.swc", **options)
        assert len(caught) == len(cell.mended + cell.doubts)
        return cell

    return read


MENDED = {
    "zero radius": (text((3, RADIUS, 0)), "line 3: a point with no radius"),
    "next to the soma": (text((2, RADIUS, -1)), "line 2: a point with no radius"),
    "NA": (text((3, RADIUS, np.nan)).replace("nan", "NA"), "no radius"),
    "no soma": (text((1, TYPE, 3)), "the root, point 1, is taken as the soma"),
    "no soma, from a tip": (
        text((1, TYPE, 0), (1, PARENT, 6), (6, PARENT, 7), (7, PARENT, -1), (7, RADIUS, 1)).replace(
            " 3 6\n", " 3.0000001 6\n"
        ),
        "the thickest",
    ),
    "stray": ("9 3 30 30 0 1 -1\n10 3 31 30 0 1 9\n" + text(), "2 of 10 points"),
    "saved path by path": (text((5, PARENT, 9)) + "9 3 0 11 0 0.25 -1\n", "is joined"),
    "a varicosity as soma": (text((7, TYPE, 1)), "line 7: a point of type 1 away from the soma"),
    "a line twice": (text() + text().splitlines()[3], "listed twice"),
    "navis": ('# Meta: {"id": "7", "units": "8 nanometer"}\n' + text(factor=125), "0.008 µm"),
    "a note": ("# Units: mm\n" + text(factor=1e-3), "1000 µm"),
    "a sentence": ("# All positions and radii in nm\n" + text(factor=1e3), "0.001 µm"),
    "a stale unit": ("# units = nm\n" + text(), "fits no neuron"),
    "pixels": ("# units: pixels\n" + text(), "taken as µm"),
    "SCALE": ("# SCALE 1.0 1.0 2.5\n" + text(), "--scale 1.0,1.0,2.5"),
    "diameters": ("# id type x y z diameter parent\n" + text(factor=(1, 1, 1, 2)), "halved"),
}


@pytest.mark.parametrize(("content", "remark"), MENDED.values(), ids=MENDED)
def test_a_fault_with_one_sensible_mending_is_mended_and_told(read, content, remark):
    cell = read(content)
    assert (len(cell.mended), cell.doubts) == (1, ()) and remark in cell.mended[0]
    assert cell.soma_diameter == pytest.approx(6)
    for branch, known in zip(cell.branches, CELL.branches, strict=True):
        assert (branch.parent, branch.kind) == (known.parent, known.kind)
        np.testing.assert_allclose(branch.points, known.points, atol=1e-6)
    assert parse_swc(cell.swc) == cell and not parse_swc(cell.swc).mended


@pytest.mark.parametrize(
    "head", ["", "# Units: um\n# SCALE 1.0 1.0 1.0\n", "Cell 3 of mouse 2\n", "# thickness in mm: 0.2\n"]
)
def test_a_sound_cell_gives_no_remark(read, head):
    cell = read(head + text())
    assert (cell, cell.mended, cell.doubts) == (CELL, (), ())


@pytest.mark.parametrize(
    ("content", "doubt", "options"),
    [
        (text(([6, 7, 8], TYPE, 3)), "marks no axon.*--axon 6", {"axon": 6}),
        (text((range(2, 9), TYPE, 6)), "fork and end .* unspecified neurite", {"axon": "longest"}),
        (text((ALL, TYPE, 1)), "marks no axon", {"axon": "longest"}),
        (text(([7, 8], TYPE, 3)), "2 of its 4 dendritic tips", {"axon": [6]}),
        (text((range(2, 9), TYPE, 2)), "no dendritic tip", {"axon": "6"}),
        (text(factor=8), "48 µm wide, and no bipolar cell's is that large", {"scale": 0.125}),
        (text(factor=(8, 8, 2, 8)), "that large", {"scale": "125nm,0.125um,0.5"}),
        (text(factor=(10, 10, 10, 1)), "reaches 461 µm", None),
        (text(factor=0.25), "that small", {"scale": 4 * um}),
    ],
)
def test_an_implausible_cell_is_doubted_and_an_option_sets_it_right(read, content, doubt, options):
    (found,) = read(content).doubts
    assert re.search(doubt, found)
    if options:
        assert read(content, **options) == CELL and not read(content, **options).doubts


def test_a_cell_with_no_radii_takes_the_users_diameters(read, tmp_path):
    with pytest.raises(InputError, match=r"no radii.*--diameter"):
        read(text((ALL, RADIUS, 0)))
    cell = read(text((ALL, RADIUS, 0)), diameter="0.5um", soma_diameter=7 * um)
    assert (cell.soma_diameter, {point[3] for each in cell.branches for point in each.points}) == (7, {0.5})
    assert "for want of radii" in read(text((ALL, RADIUS, 1))).mended[0]
    assert read(text((ALL, RADIUS, 1)), diameter="0.5um", soma_diameter="7um") == cell
    Circuit(rods=2).with_values({"bipolar.morphology": cell}).save(tmp_path / "a.toml")
    assert Circuit.load(tmp_path / "a.toml").bipolar.morphology == cell


def test_of_two_cells_the_user_chooses(read):
    both = text() + text((1, PARENT, -1), rows=ROWS + np.array([10, 0, 50, 0, 0, 0, 10]))
    with pytest.raises(InputError, match="--root 1 or --root 11"):
        read(both)
    assert read(both, root=1) == CELL
    assert read(both, root=11).soma_centre == (50, 0, 0)


@pytest.mark.parametrize(
    "options",
    [{"root": 99}, {"root": 1.5}, {"axon": 1}, {"axon": "long"}, {"scale": 0}, {"scale": "1,2"}, {"diameter": 0.5}],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(text(), **options)


@pytest.mark.parametrize("header", ["", "# node parent dia xbio ybio zbio region dendr\n"])
def test_neuronc_keeps_each_cables_diameter_and_each_spheres_area(read, header):
    rows = ["0 0 6 0 0 0 SOMA", "1 0 1 0 13 0 DEND", "1 1 2 0 13 0 DEND", "2 1 0.2 0 18 0 DEND_DIST"]
    cell = read(header + " 0\n".join([*rows, "3 1 0.4 3 17 0 DEND", "4 0 0.8 0 -43 0 AXON", ""]))
    cones = [pair for branch in cell.branches for pair in pairwise(branch.points)]
    area = sum(math.pi * (a[3] + b[3]) / 2 * math.dist(a[:3], b[:3]) for a, b in cones)
    assert area == pytest.approx(math.pi * (1 * 10 + 2**2 + 0.2 * 5 + 0.4 * 5 + 0.8 * 40))
    assert (cell.soma_diameter, len(cell.dendritic_tips), cell.doubts) == (6, 2, ())
    assert parse_swc(cell.swc) == cell


@pytest.mark.filterwarnings("ignore:the SWC text")
@given(st.lists(st.tuples(st.integers(1, 8), st.sampled_from([TYPE, RADIUS, PARENT]), st.integers(-1, 3)), max_size=6))
def test_any_mended_cell_reads_back_as_itself(changes):
    try:
        cell = parse_swc(text(*changes))
    except InputError as error:
        assert "line" in str(error)
    else:
        assert parse_swc(cell.swc) == cell
        assert all(point[3] > 0 for branch in cell.branches for point in branch.points)


def test_the_command_draws_lists_and_writes_the_mended_cell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    original = text((ALL, TYPE, 0), factor=8)
    (tmp_path / "a.swc").write_text(original)
    assert main(["cell", "a.swc", "--scale", "0.125um", "--axon", "6", "--swc", "b.swc"]) == 0
    assert "Mended: no point has the soma's type" in capsys.readouterr().out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG") and read_tracing("b.swc") == CELL
    assert main(["cell", "b.swc", "--json", "--rods", "1"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["dendritic_tips"], found["rods"], found["mended"]) == (2, 1, [])
    assert main(["cell", "a.swc", "--swc", "a.swc", "--overwrite"]) == 2
    assert (tmp_path / "a.swc").read_text() == original
    (tmp_path / "c.swc").write_text("1 1 0 0 0 3 -1\n")
    assert main(["cell", "c.swc"]) == 0
