"""What every plot promises."""

import re
from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from rodcircuit import InputError, plots
from rodcircuit.drawing.looks import curve_keywords
from rodcircuit.drawing.style import COLORS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PALETTE = ["#110000", "#220000", "#330000", "#440000"]
THEIRS = {"axes.prop_cycle": plt.cycler(color=PALETTE), "font.size": 12, "legend.frameon": True}


def colors(ax):
    fills = [each.get_facecolor() for each in ax.patches]
    fills += [color for each in ax.collections for color in each.get_facecolor()]
    return {to_hex(each) for each in (*fills, *(line.get_color() for line in ax.lines))}


def alike(ax):
    """Return each colour, dashes and marker that lines with different names share."""
    named = {
        (line.get_label(), to_hex(line.get_color()), line.get_linestyle(), str(line.get_marker()).replace("None", ""))
        for line in ax.lines
        if not line.get_label().startswith("_")
    }
    return [look for look, count in Counter(each[1:] for each in named).items() if count > 1]


def assert_legend_is_clear(ax):
    """Assert that any legend is on the page, and over no axes."""
    if legend := ax.get_legend():
        box = legend.get_window_extent()
        assert not any(box.padded(-1).overlaps(each.bbox) for each in ax.figure.axes)
        assert ax.figure.bbox.padded(1).count_contains(box.corners()) == 4


def test_every_plot_function_is_tested(every_plot):
    source = "".join(path.read_text(encoding="utf-8") for path in Path(plots.__file__).parents[1].rglob("*.py"))
    functions = set(re.findall(r"^def ((?:plot|draw)_\w+)", source, re.MULTILINE))
    parts_of_others = {"plot_shape", "draw_maps", "draw_number", "draw_levels", "draw_chance_on_bar"}
    tested_apart = {"plot_trace", "plot_pairs", "plot_band"}
    assert {name.split()[0] for name in every_plot} == functions - parts_of_others - tested_apart
    assert all(getattr(plots, name).__name__ in functions for name in plots.__all__)


def test_one_call_draws_a_figure_and_leaves_the_settings_alone(plot, request):
    plt.get_backend()
    before = dict(plt.rcParams)
    ax = plot()
    ax.figure.draw_without_rendering()
    assert dict(plt.rcParams) == before
    assert ax.has_data() and ax.get_xlabel() and alike(ax) == []
    assert_legend_is_clear(ax)
    words = " ".join(text.get_text() for text in ax.figure.findobj(Text)).lower()
    assert ("measured" in words) == ("plot_followed" in request.node.name)


def test_a_users_axes_follow_their_settings_and_the_legend_spares_their_neighbour(plot):
    drawn = []
    for scale in (1, 2):
        with plt.rc_context(THEIRS | {"lines.linewidth": scale, "lines.markersize": 4 * scale}):
            ax = Figure((16, 7)).subplots(1, 2)[0]
            assert plot(ax=ax) is ax
        drawn.append([(line.get_linewidth(), line.get_markersize()) for line in ax.lines])
    assert drawn[1] == [pytest.approx((2 * width, 2 * size)) for width, size in drawn[0]]
    assert plt.get_fignums() == [] and ax.xaxis.label.get_fontsize() == 12
    assert not colors(ax) & {each.lower() for each in COLORS[:-1]} and alike(ax) == []
    if legend := ax.get_legend():
        assert legend.get_frame_on() and legend.get_texts()[0].get_fontsize() == 12
    assert_legend_is_clear(ax)


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
@pytest.mark.parametrize(("size", "grid"), [((6.4, 4.8), (1, 1)), ((3.4, 2.6), (1, 1)), ((9, 6), (2, 2))])
def test_long_legends_fit_any_figure_and_spare_each_other(every_plot, size, grid, layout):
    figure = Figure(size, layout=layout)
    names = ("plot_sweep many", "plot_seeing", "plot_flash_family", "draw_roc_curves many")
    for ax, name in zip(figure.subplots(*grid, squeeze=False).flat, names, strict=False):
        every_plot[name](ax=ax)
    figure.draw_without_rendering()
    assert len(figure.axes[0].get_legend().get_texts()) > 16
    for ax in figure.axes:
        assert_legend_is_clear(ax)
        others = [each for each in figure.axes if each is not ax]
        beside = [each.get_legend().get_window_extent() for each in others]
        beside += [each.yaxis.get_tightbbox() for each in others]
        assert not ax.get_legend().get_window_extent().count_overlaps(beside)
        assert ax.bbox.width > 0.2 * figure.bbox.width / grid[1]


def test_a_legend_still_fits_at_the_resolution_of_print(every_plot):
    ax = Figure((3.4, 2.6)).subplots()
    every_plot["draw_ideal_roc several"](ax=ax)
    every_plot["draw_ideal_roc several"](ax=ax, label="again")
    ax.figure.set_dpi(600)
    assert_legend_is_clear(ax)


def test_a_legend_too_small_to_read_is_told(every_plot):
    with pytest.warns(UserWarning, match="the legend fits only in type of .* Give larger axes"):
        assert_legend_is_clear(every_plot["plot_sweep many"](ax=Figure((2, 1.5)).subplots()))


def test_a_legend_fits_beside_axes_that_were_placed_by_hand(every_plot):
    ax = every_plot["plot_sweep many"](ax=Figure(layout="constrained").add_axes((0.1, 0.1, 0.88, 0.88)))
    ax.figure.draw_without_rendering()
    assert_legend_is_clear(ax)


@pytest.mark.parametrize("name", ["plot_cell", "plot_patch"])
def test_a_legend_fits_beside_a_drawing_to_scale(every_plot, name):
    with plt.rc_context({"font.size": 13}):
        ax = every_plot[name](ax=Figure(layout="constrained").subplots())
        ax.figure.draw_without_rendering()
    assert_legend_is_clear(ax)


@pytest.mark.parametrize("name", ["plot_flash_family", "plot_sweep many"])
def test_no_curve_is_lost_in_a_dark_ground(every_plot, name):
    with plt.style.context("dark_background"):
        ax = every_plot[name]()
    assert min(np.mean(to_rgb(line.get_color())) for line in ax.lines) > 0.3


def test_keywords_are_passed_on_and_curves_of_one_colour_still_differ(plot):
    ax = plot(ax=Figure().subplots(), color="#abcdef", lw=7, alpha=0.9, label="mine")
    named = [label for label in ax.get_legend_handles_labels()[1] if label.startswith("mine")]
    assert named and len(set(named)) == len(named)
    assert "#abcdef" in colors(ax) and alike(ax) == []
    artists = (*ax.lines, *ax.patches, *ax.collections)
    assert any(np.all(np.equal(each.get_linewidth(), 7)) and each.get_alpha() == 0.9 for each in artists)


def test_two_results_on_one_axes_differ(plot, request):
    if any(name in request.node.name for name in ("cell", "patch", "flash_fit")):
        pytest.skip("it fills its axes alone")
    ax = Figure().subplots()
    plot(ax=ax, label="first")
    plot(ax=ax, label="second")
    assert alike(ax) == []


def test_what_is_no_axes_is_refused(plot):
    with pytest.raises(InputError, match="Give one Matplotlib Axes"):
        plot(ax=Figure())


def test_a_heat_map_follows_the_settings_and_its_key_stays_off_it(heat_map):
    with plt.rc_context({"image.cmap": "magma"}):
        ax = heat_map(ax=Figure().subplots(), alpha=0.9)
    assert (ax.collections[0].get_cmap().name, ax.collections[0].get_alpha()) == ("magma", 0.9) and ax.get_legend()
    assert_legend_is_clear(ax)


def test_a_key_above_fits_under_the_top_of_the_figure_and_under_other_axes(heat_map):
    for ax in Figure((3, 5)).subplots(2, gridspec_kw={"top": 0.99, "hspace": 0.4}):
        assert_legend_is_clear(heat_map(ax=ax))


def test_a_hundred_curves_differ():
    ax = Figure().subplots()
    for k in range(100):
        ax.plot([0, 1], [k, k], **curve_keywords(ax, {}, str(k)))
    assert alike(ax) == []


def test_a_cycle_of_dashes_is_followed(every_plot):
    with plt.rc_context({"axes.prop_cycle": plt.cycler(color="kk", linestyle=[":", "-."])}):
        ax = every_plot["plot_expected_train"](ax=Figure().subplots())
    assert [(line.get_color(), line.get_linestyle()) for line in ax.lines] == [("k", ":"), ("k", "-.")]
