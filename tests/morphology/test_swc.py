import math
import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.morphology import points
from rodcircuit.morphology.shape import Branch
from rodcircuit.morphology.swc import parse_swc, read_swc

EXAMPLE = Path(__file__).parents[2] / "networks" / "synthetic_cell.swc"

pytestmark = pytest.mark.filterwarnings("ignore:the SWC text")  # these small cells are unlike bipolar cells

FORK = """\
1 1 0 0 0 2.5 -1
2 3 0 2.5 0 0.5 1
3 3 0 8 0 0.25 2
4 3 -3 12 0 0.1 3
5 3 3 12 0 0.1 3
6 2 0 -52.5 0 0.4 1
"""


def edited(**rows):
    """Return FORK with line N replaced, or added, by lineN="..."."""
    lines = {f"line{number}": line for number, line in enumerate(FORK.splitlines(), 1)}
    return "\n".join((lines | rows).values())


def area(cell):
    """Return the membrane area of a cell's branches, in µm²."""
    return sum(
        math.pi * (a[3] + b[3]) / 2 * math.hypot(math.dist(a[:3], b[:3]), (a[3] - b[3]) / 2)
        for branch in cell.branches
        for a, b in pairwise(branch.points)
    )


def test_a_small_cell_point_by_point():
    cell = parse_swc(FORK)
    assert (cell.soma_centre, cell.soma_diameter) == ((0, 0, 0), 5)
    assert cell.branches == (
        Branch(-1, "axon", ((0, -2.5, 0, 0.8), (0, -52.5, 0, 0.8))),
        Branch(-1, "dendrite", ((0, 2.5, 0, 1), (0, 8, 0, 0.5))),
        Branch(1, "dendrite", ((0, 8, 0, 0.5), (-3, 12, 0, 0.2))),
        Branch(1, "dendrite", ((0, 8, 0, 0.5), (3, 12, 0, 0.2))),
    )
    assert cell.tips(2) == (2, 3)


SAME_CELL = {
    "comments": "# traced\n\n" + FORK.replace("\n", " # note\n\n"),
    "three-point soma": FORK + "7 1 0 -2.51 0 2.5 1\n8 1 0 2.5 0 2.5 1",
    "three-point soma, ends without radius": FORK + "7 1 0 -2.5 0 0 1\n8 1 0 2.5 0 0 1",
    "three-point soma, no radius": edited(line1="1 1 0 0 0 0 -1\n7 1 0 -2.5 0 0 1\n8 1 0 2.5 0 0 1"),
    "three-point chain": edited(line1="7 1 0 -2.5 0 2.5 -1\n1 1 0 0 0 2.5 7\n8 1 0 2.5 0 2.5 1"),
    "fork and end types": edited(line3="3 5 0 8 0 0.25 2", line4="4 6 -3 12 0 0.1 3"),
    "custom types": edited(line2="2 7 0 2.5 0 0.5 1", line4="4 0 -3 12 0 0.1 3", line5="5 12 3 12 0 0.1 3"),
    "apical dendrite": edited(line3="3 4 0 8 0 0.25 2"),
    "fork type before an axon": edited(line6="6 2 0 -52.5 0 0.4 7", line7="7 5 0 -2.5 0 0.4 1"),
    "end type after an axon": edited(line6="6 6 0 -52.5 0 0.4 7", line7="7 2 0 -2.5 0 0.4 1"),
    "root in the axon": edited(line1="1 1 0 0 0 2.5 6", line6="6 2 0 -52.5 0 0.4 -1"),
    "root with parent 0": edited(line1="1 1 0 0 0 2.5 0"),
    "root as its own parent": edited(line1="1 1 0 0 0 2.5 1"),
    "id 0": FORK.replace("1 1 0", "0 1 0").replace(" 1\n", " 0\n"),
    "64-bit ids": edited(
        line3=f"{2**60} 3 0 8 0 0.25 2",
        line4=f"{2**60 + 1} 3 -3 12 0 0.1 {2**60}",
        line5=f"5 3 3 12 0 0.1 {2**60}",
    ),
    "repeated fork": edited(line5="5 3 3 12 0 0.1 7", line7="7 3 0 8 0 0.25 3"),
    "repeated tip": FORK + "7 3 3 12 0 0.1 5\n8 3 3 12 0 0.1 5",
    "neurite from the soma's centre": edited(line6="6 2 0 -52.5 0 0.4 7", line7="7 2 0 0 0 2.5 1"),
    "stub inside the soma": FORK + "7 3 1 0 0 0.1 1",
    "extra columns": FORK.replace("\n", " 0 1.5 label\n"),
    "all floats": "\n".join(" ".join(f"{float(v):.6e}" for v in row.split()) for row in FORK.splitlines()),
    "tabs and CRLF": FORK.replace(" ", "\t").replace("\n", "\r\n"),
    "commas and a header": "n, type, x, y, z, r, parent\n" + FORK.replace(" ", " , ") + ",,,,,,",
    "decimal commas": FORK.replace(".", ","),
    "semicolons": FORK.replace(".", ",").replace(" ", ";"),
}


@pytest.mark.parametrize("text", SAME_CELL.values(), ids=SAME_CELL)
def test_ways_to_write_the_same_cell(text):
    cell = parse_swc(text)
    expected = parse_swc(FORK)
    assert (cell.soma_centre, cell.soma_diameter) == (expected.soma_centre, expected.soma_diameter)
    for branch, same in zip(cell.branches, expected.branches, strict=True):
        assert (branch.parent, branch.kind) == (same.parent, same.kind)
        np.testing.assert_allclose(branch.points, same.points, atol=1e-12)
    assert parse_swc(cell.swc) == cell


def test_a_cylindrical_soma_keeps_its_area_and_its_neurites_their_lengths():
    cell = parse_swc("1 1 0 0 0 2 -1\n2 1 0 5 0 2 1\n3 1 0 10 0 2 2\n4 3 0 20 0 0.1 3\n5 2 32 5 0 0.4 1")
    assert math.pi * cell.soma_diameter**2 == pytest.approx(2 * math.pi * 2 * 10)
    assert cell.soma_centre == pytest.approx((0, 5, 0))
    assert {branch.kind: branch.length for branch in cell.branches} == pytest.approx({"dendrite": 10, "axon": 30})


def soma_chain(points):
    """Return the cell whose soma is a chain of these (x, y, radius), with one dendrite."""
    rows = [f"{n} 1 {x} {y} 0 {radius} {n - 1 or -1}" for n, (x, y, radius) in enumerate(points, 1)]
    return parse_swc("\n".join([*rows, "999 3 0 20 0 0.1 1"]))


def test_a_sphere_traced_as_a_stack_of_sections():
    cell = soma_chain((0, 4 * math.cos(a), 4 * math.sin(a)) for a in np.linspace(0, math.pi, 41))
    assert cell.soma_diameter == pytest.approx(8, rel=1e-3)
    assert cell.branches[0].length == pytest.approx(16)


@pytest.mark.parametrize("radius", [0, 0.2])
@pytest.mark.parametrize("centre", [False, True])
def test_a_sphere_traced_as_an_outline(radius, centre):
    rim = [(4 * math.cos(a), 4 * math.sin(a), radius) for a in np.arange(12) * math.pi / 6]
    cell = soma_chain([(0, 0, radius), *rim] if centre else rim)
    assert cell.soma_diameter == pytest.approx(8)
    assert cell.branches[0].length == pytest.approx(16)


def test_a_neurite_is_cut_where_it_leaves_the_soma():
    (branch,) = parse_swc("1 1 0 0 0 5 -1\n2 3 0 3 0 1 1\n3 3 8 3 0 0.5 2").branches
    np.testing.assert_allclose(branch.points, [(4, 3, 0, 1.5), (8, 3, 0, 1)])


def test_a_repeated_point_with_a_new_radius_is_a_step():
    cell = parse_swc("1 1 0 0 0 2 -1\n2 3 0 12 0 1 1\n3 3 0 12 0 0.1 2\n4 3 0 22 0 0.1 3")
    assert area(cell) == pytest.approx(2 * math.pi * (1 + 0.1) * 10)
    assert cell.tips(1) == (1,)


def test_a_cell_without_neurite_types_gives_a_warning():
    with pytest.warns(UserWarning, match="Give the axon type 2"):
        assert parse_swc("1 1 0 0 0 2 -1\n2 6 0 9 0 1 1\n3 0 0 -50 0 1 1").dendritic_tips == (0, 1)


def test_a_deep_tree():
    rows = [f"{n} 3 0 {2 + n / 100} 0 0.1 {n - 1}" for n in range(5000, 1, -1)]
    (branch,) = parse_swc("\n".join([*rows, "1 1 0 0 0 2 -1"])).branches
    assert branch.length == pytest.approx(50)


def test_the_example_agrees_with_brian2():
    from brian2 import Morphology, um

    cell = read_swc(EXAMPLE)
    rows = [(int(n), int(t), x, y, z, 2 * r, int(p)) for n, t, x, y, z, r, p in np.loadtxt(EXAMPLE)]
    stems = {row[0]: row for row in rows if row[1] != 1 and row[6] == 1}
    # Brian2 has its own rule for the step from the soma, so it gets each neurite as a tree of its own.
    length = membrane = 0.0
    for stem, row in stems.items():
        neurite = {stem: (stem, None, *row[2:6], -1)}
        for n, _, *rest in rows:
            if rest[-1] in neurite:
                neurite[n] = (n, None, *rest)
        waiting = [Morphology.from_points(list(neurite.values()))]
        while waiting:
            section = waiting.pop()
            length += section.length.sum() / um
            membrane += section.area.sum() / um**2
            waiting.extend(section.children)
    gaps = [(math.hypot(*row[2:5]) - 3.2, row[5]) for row in stems.values()]
    assert sum(branch.length for branch in cell.branches) == pytest.approx(length + sum(g for g, _ in gaps))
    assert area(cell) == pytest.approx(membrane + sum(math.pi * g * diameter for g, diameter in gaps))
    assert (cell.name, len(cell.dendritic_tips)) == ("synthetic_cell.swc", 36)


BROKEN = {
    "line 3: point 3 is its own ancestor": edited(line3="3 3 0 8 0 0.25 4"),
    "line 1: point 1 is its own ancestor": edited(line1="1 1 0 0 0 2.5 6"),
    "line 4: parent 9 is not in the file": edited(line4="4 3 -3 12 0 0.1 9"),
    "line 5: id 4 is on line 4 too": edited(line5="4 3 3 12 0 0.1 3"),
    "line 2: y is 'nan'": edited(line2="2 3 0 nan 0 0.5 1"),
    "line 2: z is '1e999'": edited(line2="2 3 0 2.5 1e999 0.5 1"),
    "line 2: parent is 0.5": edited(line2="2 3 0 2.5 0 1 0.5"),
    "line 6: a point needs 7 values": FORK[:-8],
    "line 4: the radius is 150 µm": edited(line4="4 3 -3 12 0 150 3"),
    "line 1: the soma is 0 µm wide": edited(line1="1 1 0 0 0 0 -1"),
    "line 1: the soma is 5000 µm wide": edited(line1="1 1 0 0 0 2500 -1"),
    "line 1: the soma is 0.005 µm wide": edited(line1="1 1 0 0 0 0.0025 -1"),
    "line 6: the point is 52500 µm from the soma": edited(line6="6 2 0 -52500 0 0.4 1"),
    "line 4: a second soma": edited(line4="4 1 -3 12 0 2 3"),
    "has no points": "# nothing\n",
}


@pytest.mark.parametrize(("message", "text"), BROKEN.items(), ids=BROKEN)
def test_a_broken_file_gets_its_name_the_line_and_the_cause(message, text):
    with pytest.raises(InputError, match=rf"^cell\.swc,? {message}"):
        parse_swc(text, "cell.swc")


def test_too_many_points(monkeypatch):
    monkeypatch.setattr(points, "MAX_POINTS", 5)
    with pytest.raises(InputError, match="line 6: there are more than 5 points"):
        parse_swc(FORK)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_in_other_encodings(tmp_path, encoding):
    (tmp_path / "cell.swc").write_text("# in µm\n" + FORK, encoding)
    assert read_swc(tmp_path / "cell.swc") == parse_swc(FORK)


@st.composite
def tracings(draw):
    """Draw rows on a coarse grid, so that repeated points, twins and points inside the soma are common."""
    coordinate = st.sampled_from([-6, 0, 1, 6])
    radius = st.sampled_from([0.5, 1, 2])
    somas = draw(st.integers(1, 5))
    rows = []
    for n in range(1, somas + draw(st.integers(1, 14))):
        kind = 1 if n <= somas else draw(st.sampled_from([0, 2, 3, 5, 6]))
        parent = draw(st.integers(1, n - 1)) if n > 1 else -1
        rows.append((n, kind, draw(coordinate), draw(coordinate), 0, draw(radius), parent))
    return rows


def written(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows)


@settings(max_examples=200)
@given(tracings(), st.integers())
def test_any_tree_is_a_sound_cell_whatever_its_ids_and_order(rows, seed):
    cell = parse_swc(written(rows))
    for index, branch in enumerate(cell.branches):
        assert -1 <= branch.parent < index
        assert branch.kind in ("dendrite", "axon")
        assert min(math.dist(a[:3], b[:3]) for a, b in pairwise(branch.points)) > 0
        assert min(point[3] for point in branch.points) > 0
        assert branch.parent == -1 or branch.points[0][:3] == cell.branches[branch.parent].points[-1][:3]
    assert parse_swc(cell.swc) == cell

    rng = random.Random(seed)
    ids = dict(enumerate(rng.sample(range(1000), len(rows)), 1)) | {-1: -1}
    other = parse_swc(written((ids[n], *rest, ids[p]) for n, *rest, p in rng.sample(rows, len(rows))))
    assert (other, other.swc) == (cell, cell.swc)


@given(st.integers(0, len(FORK)), st.integers(0, 8), st.text("0123456789 .,;-e#\nx", max_size=6))
def test_damage_gives_a_cell_or_a_message(start, cut, insert):
    try:
        cell = parse_swc(FORK[:start] + insert + FORK[start + cut :])
    except InputError as error:
        assert "SWC text" in str(error)
    else:
        assert parse_swc(cell.swc) == cell
