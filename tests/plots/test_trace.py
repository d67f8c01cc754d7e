"""A trace's plot tells its story."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex

from rodcircuit import Circuit, Flashes, Photons, simulate

CIRCUIT = Circuit(rods=9).with_values({"release.rate": "80 Hz", "release.order": 4})
QUIET = Circuit(rods=2).with_noise(rod=False, vesicles=False)


def marks(ax):
    """Return the times of the events that are marked on the axes."""
    return [line.get_xdata()[0] for line in ax.lines[1:]]


def legend_texts(axes):
    return [text.get_text() for text in axes[0].get_legend().get_texts()]


@pytest.mark.parametrize("seed", range(1, 6))
def test_every_bump_at_the_soma_follows_a_mark(seed):
    trace = simulate(CIRCUIT, Flashes(), "4 s", record=["conductance", "soma"], seed=seed)
    time = np.asarray(trace.t)
    soma = np.asarray(trace["soma"])
    marked = np.array(marks(trace.plot()[-1]))
    bumps = time[1:][np.diff((soma > soma.min() + 0.005).astype(int)) > 0]
    assert len(bumps) and set(np.asarray(trace.photon_times)) <= set(marked)
    assert all(((marked <= bump) & (bump < marked + 0.9)).any() for bump in bumps)


def test_the_rod_whose_photon_was_passed_on_is_shown_and_the_lost_one_is_named():
    circuit = QUIET.with_values({"rod.amplitude": ["0.01 mV", "1 mV"]})
    axes = simulate(circuit, Photons(["0.5 s", "1.5 s"], [0, 1]), "3 s", record=["conductance", "soma"], seed=1).plot()
    assert axes[0].get_title().startswith("Rod 1 of 2") and legend_texts(axes) == ["photon, lost", "photon, passed on"]
    assert (marks(axes[0]), marks(axes[1])) == ([1.5], [0.5, 1.5])
    assert [text.get_text() for text in axes[1].texts] == ["rod 0", "rod 1"]


def test_no_fate_is_told_at_a_linear_synapse_or_over_trials():
    options = {"duration": "2 s", "record": ["conductance", "soma"], "seed": 1}
    assert legend_texts(simulate(QUIET.with_values({"synapse": "linear"}), Photons("0.5 s"), **options).plot()) == [
        "photon"
    ]
    assert legend_texts(simulate(QUIET, Photons("0.5 s"), trials=3, **options).plot()) == ["photon"]


def test_in_a_patch_the_soma_is_that_of_the_rods_own_cells():
    circuit = QUIET.with_values({"rods": 120, "patch": "on"})
    cells = [k for k, rods in enumerate(circuit.patch.wiring(120)) if 3 in rods]
    far = min(set(range(120)).difference(*(circuit.patch.wiring(120)[k] for k in cells)))
    trace = simulate(circuit, Photons(["0.5 s", "1 s"], [3, far]), "2 s", record="soma", seed=1)
    (ax,) = trace.plot()
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 1e3 * np.asarray(trace["soma"])[cells].mean(axis=0), rtol=1e-5)
    assert marks(ax) == [0.5]


def test_a_users_axes_follow_their_settings_and_keywords():
    trace = simulate(CIRCUIT, Flashes(), "1 s", record=["vesicles", "soma"], seed=1)
    with plt.rc_context({"lines.linewidth": 5}):
        raster, soma = trace.plot(axes=plt.subplots(2)[1], c="#abcdef")
    assert (soma.lines[0].get_linewidth(), soma.lines[0].get_color()) == (5, "#abcdef")
    assert to_hex(raster.collections[0].get_color()) == "#abcdef"
    assert not raster.get_legend().get_window_extent().padded(-1).overlaps(raster.bbox)


def test_the_labels_stay_on_a_figure_that_does_not_lay_itself_out():
    trace = simulate(CIRCUIT, Flashes(), "1 s", record=["messenger", "conductance", "soma"], seed=1)
    figure, axes = plt.subplots(3, figsize=(5, 3))
    trace.plot(axes=axes)
    assert all(figure.bbox.count_contains(ax.get_tightbbox().corners()) == 4 for ax in axes[:-1])
