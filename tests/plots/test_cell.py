from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from rodcircuit.circuit import Circuit
from rodcircuit.errors import ReadingWarning
from rodcircuit.morphology.swc import parse_swc
from rodcircuit.plots.cell import plot_cell

EXAMPLE = Path(__file__).parents[2] / "networks" / "synthetic_cell.swc"


def drawn(rods, morphology=None):
    ax = Figure().subplots()
    assert plot_cell(Circuit(rods=rods).with_values({"bipolar.morphology": morphology}), ax) is ax
    return ax


def part(ax, name):
    (artist,) = [child for child in ax.get_children() if child.get_gid() == name]
    return artist


def corners(ax, name):
    return np.array([path.vertices[:4] for path in part(ax, name).get_paths()])


@pytest.mark.parametrize(("rods", "morphology"), [(1, None), (100, None), (25, EXAMPLE)])
def test_each_rod_is_drawn_and_reaches_a_dendritic_tip(rods, morphology):
    ax = drawn(rods, morphology)
    synapses = part(ax, "synapses").get_xydata()
    assert len(synapses) == len(corners(ax, "rods")) == rods
    np.testing.assert_allclose([fibre[0] for fibre in part(ax, "fibres").get_segments()], synapses)
    far_ends = corners(ax, "dendrite")[:, 1:3].mean(axis=1)
    assert np.linalg.norm(synapses[:, None] - far_ends, axis=2).min(axis=1).max() < 1e-9
    assert corners(ax, "rods")[..., 1].min() > synapses[:, 1].max()
    assert "horizontal cell" in ax.get_legend_handles_labels()[1]


def test_the_default_cell_is_to_scale():
    ax = drawn(1)
    assert np.ptp(corners(ax, "axon")[0], axis=0) == pytest.approx([0.8, 50])
    assert part(ax, "synapses").get_xydata()[0] == pytest.approx([0, 12.5])
    assert "µm" in ax.get_xlabel() and "µm" in ax.get_ylabel()


def test_a_cell_stands_upright_however_it_lay_in_the_stack():
    rows = np.loadtxt(EXAMPLE)
    rows[:, 2:5] = Rotation.from_rotvec([2, -1, 0.5]).apply(rows[:, 2:5]) + 300
    turned = parse_swc("\n".join(" ".join(map(str, row)) for row in rows))
    heights = [np.sort(part(drawn(36, cell), "synapses").get_ydata()) for cell in (EXAMPLE, turned)]
    np.testing.assert_allclose(*heights)
    assert heights[0].min() > 10


def test_a_star_with_no_axon_and_a_name_that_looks_like_mathematics():
    with pytest.warns(ReadingWarning):
        star = parse_swc("1 1 0 0 0 2 -1\n2 3 9 0 0 0.1 1\n3 3 -9 0 0 0.1 1", name=r"$\cell$.swc")
    ax = plot_cell(Circuit(rods=2).with_values({"bipolar.morphology": star}))
    ax.figure.canvas.draw()
    plt.close(ax.figure)
    assert sorted(part(ax, "synapses").get_xdata()) == pytest.approx([-9, 9])
    assert "axon" not in ax.get_legend_handles_labels()[1]
