"""Every result plots itself, and draws what it holds."""

import inspect
import typing
from math import comb

import numpy as np
import pytest
from brian2 import ms
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

import rodcircuit
from rodcircuit import InputError, Vesicles, quantal
from rodcircuit.measurements.frequency_of_seeing.table import SeeingTable
from rodcircuit.recordings import Amplitudes, Trains
from rodcircuit.theory.rao_1994 import Miniature
from rodcircuit.theory.van_rossum_smith_1998 import IdealDiscriminator

SCALARS = {"Estimate", "Moments", "NoiseBudget", "RefractoryEquivalent"}
ARGUMENTS = {"Measurement", "Quantum", "Sites", "Target", "Train"}  # of functions that give results
CIRCUITS = ("circuit", "engines", "equations", "model", "morphology", "parts")  # layers that describe what is simulated


def public(module):
    """Yield all that a module makes public, and all that its public modules do."""
    for name in module.__all__:
        each = getattr(module, name)
        if inspect.ismodule(each):
            yield from public(each)
        else:
            yield each


def returned(function, known):
    """Return the types that a function's signature says it returns. A type in quotes is looked up in `known`."""
    hint = inspect.get_annotations(function).get("return")
    return [known.get(each, each) if isinstance(each, str) else each for each in (hint, *typing.get_args(hint))]


def result_types():
    """Return the types that public functions and methods return, and the classes of the subpackages."""
    inner = [each for name in rodcircuit._SUBPACKAGES for each in public(getattr(rodcircuit, name))]
    everything = [*public(rodcircuit), *inner]
    known = {each.__name__: each for each in everything if inspect.isclass(each)}
    members = [each for kind in known.values() for name, each in inspect.getmembers(kind) if name[0] != "_"]
    functions = [getattr(each, "fget", getattr(each, "__func__", each)) for each in (*everything, *members)]
    found = [kind for each in functions if inspect.isfunction(each) for kind in returned(each, known)]
    ours = [each for each in (*found, *inner) if inspect.isclass(each) and each.__module__.startswith("rodcircuit.")]
    return {each for each in ours if each.__module__.split(".")[1] not in CIRCUITS and not issubclass(each, Exception)}


def test_every_result_has_a_plot_unless_it_is_a_few_scalars():
    kinds = result_types()
    assert {rodcircuit.ErrorRates, rodcircuit.Trace, Vesicles, Miniature} <= kinds
    assert {each.__name__ for each in kinds if not hasattr(each, "plot")} == SCALARS | ARGUMENTS


def drawn(result):
    return result.plot(Figure().subplots())


def test_an_equilibrium_is_drawn_in_order_of_frequency():
    ax = drawn(quantal.equilibrium(quantal.Sites(output=1, count=10, refill="2 Hz"), ["8 Hz", "1 Hz"]))
    p = 1 - np.exp(-2 / np.array([1, 8]))
    np.testing.assert_allclose(ax.lines[0].get_data(), [[1, 8], 10 * p])
    np.testing.assert_allclose(ax.lines[1].get_data(), [[1, 8], 10 * p * (1 - p)])


def test_sites_that_are_alike_draw_the_binomial():
    line = drawn(quantal.CompoundBinomial(0.5, count=4)).lines[0]
    np.testing.assert_allclose(line.get_data(), [range(5), [comb(4, k) / 16 for k in range(5)]])


def test_quanta_of_one_time_course_draw_the_area_product_on_the_scaled_mean():
    expected = quantal.expected_sweeps(
        quantal.CompoundBinomial(0.5), quantal.Quantum(decay="10 ms"), duration="30 ms", dt="1 ms"
    )
    for line in drawn(expected).lines[:2]:
        np.testing.assert_allclose(line.get_data(), [range(30), 0.25 * 10 * np.exp(-np.arange(30) / 10)])


def test_one_site_draws_its_recovery_and_a_silent_one_is_refused():
    lags, rates = drawn(quantal.SpontaneousRelease(quantal.Sites(release="1 Hz", refill="4 Hz"))).lines[0].get_data()
    np.testing.assert_allclose(rates, 0.8 * (1 - np.exp(-5 * lags)), atol=1e-12)
    assert rates[-1] > 0.99 * 0.8
    with pytest.raises(InputError, match="release no miniatures"):
        drawn(quantal.SpontaneousRelease(quantal.Sites(output=0.5, refill="4 Hz")))


def test_each_ideal_curve_has_the_name_of_its_case():
    ax = drawn(IdealDiscriminator(rods=[1, 4], signal_to_noise=3, window="50 ms"))
    for line, rods in zip(ax.lines, (1, 4), strict=True):
        rates, detected = line.get_data()
        np.testing.assert_allclose(detected, ndtr(ndtri(np.minimum(0.05 * rates, 1)) + 3 / np.sqrt(rods)))
        assert line.get_label() == f"ideal linear, rods = {rods}"
    with pytest.raises(InputError, match="25 curves"):
        drawn(IdealDiscriminator(rods=range(1, 26)))


def test_a_miniature_dips_at_its_time_to_peak_and_comes_back():
    times, voltages = drawn(Miniature(time_to_peak="8 ms")).lines[0].get_data()
    assert (times[voltages.argmin()], voltages.min()) == pytest.approx((8, -1), abs=np.diff(times)[0])
    assert voltages[-1] > 0


def test_each_vesicle_is_on_its_rods_row():
    ax = drawn(Vesicles.from_times([[10, 25] * ms, [], [-5, 5] * ms, []]))
    np.testing.assert_allclose(ax.lines[0].get_data(), [[0.01, 0.025, 0.005], [0, 0, 2]])
    assert ax.get_ylim() == (-0.5, 3.5) and drawn(Vesicles.from_times([[]])).get_ylim() == (-0.5, 0.5)


def test_a_table_of_seeing_pools_the_rows_of_one_flash():
    ax = drawn(SeeingTable(np.array([40, 0, 20, 40]), np.array([10, 1, 0, 8]), np.array([10, 20, 10, 30])))
    np.testing.assert_allclose(ax.lines[0].get_data(), [[20, 40], [0, 18 / 40]])
    assert ax.collections[0].get_segments()[0][1, 1] == pytest.approx(1 - 0.025 ** (1 / 10))  # none seen of 10
    assert (ax.lines[1].get_label(), ax.lines[1].get_ydata()[0]) == ("Blanks", 0.05)


def test_trains_are_drawn_with_their_mean():
    ax = drawn(Trains(np.array([[4.0, 2], [2, 0]]), np.array([0, 0.02]), "pA", ""))
    np.testing.assert_allclose(ax.lines[-1].get_data(), [[0, 20], [3, 1]])


@pytest.mark.parametrize("values", [[0.0], [-3e-12] * 4, [1.0, 2.0], np.random.default_rng(1).normal(size=999)])
def test_a_histogram_holds_every_trial(values):
    assert sum(bar.get_height() for bar in drawn(Amplitudes(np.array(values), None, "", "")).patches) == len(values)


def test_amplitudes_on_a_grid_show_no_false_peaks_and_a_files_bins_are_kept():
    even = drawn(Amplitudes(np.repeat(0.1 * np.arange(100), 4), None, "", ""))
    assert len({bar.get_height() for bar in even.patches[:-1]}) == 1
    bars = drawn(Amplitudes(np.array([6.0, 2, 0]), np.array([1.0, 5, 9]), "", "")).patches
    assert [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in bars] == [(5, 2, 1), (1, 2, 5), (-1, 2, 9)]
