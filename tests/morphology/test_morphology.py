import math
from itertools import combinations

import pytest

from rodcircuit.errors import InputError
from rodcircuit.morphology.shape import Branch, Morphology, ball_and_sticks


def comb(tips):
    """Return a cell with dendritic tips at x = 0, 1, 2, ..., and an axon."""
    teeth = [Branch(0, "dendrite", ((0, 9, 0, 1), (x, 12, 0, 0.2))) for x in range(tips)]
    trunk = Branch(-1, "dendrite", ((0, 2, 0, 1), (0, 9, 0, 1)))
    axon = Branch(-1, "axon", ((0, -2, 0, 1), (0, -40, 0, 1)))
    return Morphology((0, 0, 0), 4, (trunk, *teeth, axon), name="comb.swc")


@pytest.mark.parametrize("rods", [1, 2, 25, 100])
def test_sticks_have_the_sizes_given_and_start_on_the_soma(rods):
    cell = ball_and_sticks(rods, 5, 10, 0.2, 50, 0.8)
    assert [branch.kind for branch in cell.branches] == ["dendrite"] * rods + ["axon"]
    assert [branch.length for branch in cell.branches] == pytest.approx([10] * rods + [50])
    assert [point[3] for branch in cell.branches for point in branch.points] == [0.2] * 2 * rods + [0.8] * 2
    for branch in cell.branches:
        assert branch.parent == -1
        assert math.dist(branch.points[0][:3], cell.soma_centre) == pytest.approx(2.5)
    assert cell.tips(rods) == tuple(range(rods))


def test_sticks_do_not_touch_at_their_tips():
    ends = [branch.points[-1][:3] for branch in ball_and_sticks(100, 5, 10, 0.2, 50, 0.8).branches]
    assert min(math.dist(a, b) for a, b in combinations(ends, 2)) > 1


def test_an_axon_of_no_length_is_left_out():
    assert [branch.kind for branch in ball_and_sticks(1, 5, 10, 0.2, 0, 0.8).branches] == ["dendrite"]


@pytest.mark.parametrize(("rods", "tip_x"), [(1, [4]), (3, [0, 4, 8]), (5, [0, 2, 4, 6, 8])])
def test_rods_spread_evenly(rods, tip_x):
    cell = comb(9)
    assert [cell.branches[tip].points[-1][0] for tip in cell.tips(rods)] == tip_x


def test_more_rods_keep_the_tips_of_fewer():
    cell = comb(20)
    for rods in range(1, 20):
        assert len(cell.tips(rods)) == rods
        assert set(cell.tips(rods)) < set(cell.tips(rods + 1))


def test_tips_in_one_place_get_a_rod_each():
    twin = Branch(-1, "dendrite", ((0, 2, 0, 1), (0, 9, 0, 1)))
    assert Morphology((0, 0, 0), 4, (twin,) * 4).tips(3) == (0, 1, 2)


def test_a_dendrite_that_turns_into_an_axon_is_no_tip():
    dendrite = Branch(-1, "dendrite", ((0, 2, 0, 1), (0, 9, 0, 1)))
    cell = Morphology((0, 0, 0), 4, (dendrite, Branch(0, "axon", ((0, 9, 0, 1), (0, 30, 0, 1)))))
    with pytest.raises(InputError, match=r"0 dendritic tips, too few for 1 rod .*type 3"):
        cell.tips(1)


def test_too_few_tips_names_the_cell_and_both_counts():
    with pytest.raises(InputError, match=r"comb\.swc has 9 dendritic tips, too few for 25 rods.*9 or fewer"):
        comb(9).tips(25)


def test_the_name_and_the_text_are_no_part_of_the_value():
    cell = comb(3)
    other = Morphology(cell.soma_centre, cell.soma_diameter, cell.branches, swc="#", name="other")
    assert (cell, hash(cell), repr(cell)) == (other, hash(other), repr(other))
    assert cell != comb(4)
