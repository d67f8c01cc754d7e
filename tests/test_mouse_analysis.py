"""What the stored fits and the comparisons with the mouse rest on."""

import numpy as np
import pytest

from analysis.mouse import rod
from analysis.mouse.fits import CLOCKWORK, PREDICTED
from analysis.mouse.rgs7 import HYPOTHESES
from analysis.mouse.slice import ANY_RELEASE, FREE, RELEASES, SLICE, START
from analysis.pathway import linear_sum
from analysis.pathway.tuning import bipolar_cells
from analysis.recipes import Recipe
from analysis.refit import RECIPES
from rodcircuit import preset, seeing

FITS = {name: each for name, each in RECIPES.items() if isinstance(each, Recipe)}


def test_no_fit_sees_what_is_called_a_prediction():
    for recipe in CLOCKWORK, SLICE, *RELEASES.values():
        aimed_at = {target.name for target in recipe.targets}
        assert aimed_at
        assert not aimed_at & PREDICTED.keys()


@pytest.mark.parametrize("recipe", FITS.values(), ids=FITS)
def test_the_stored_values_are_those_of_the_free_parameters(recipe):
    stored = [name.partition(" [")[0] for name in recipe.stored().index]
    assert list(dict.fromkeys(stored)) == list(recipe.free)


def test_the_stored_draws_lie_within_their_ranges():
    stored = ANY_RELEASE.stored()
    draws = ANY_RELEASE.draws()[stored.index]
    assert len(draws) >= 39
    assert (draws.min() >= stored["range_low"]).all()
    assert (draws.max() <= stored["range_high"]).all()


def test_every_hypothesis_on_rgs7_has_the_same_freedom():
    first, *others = HYPOTHESES.values()
    assert all((each.free, each.start, each.generations) == (first.free, first.start, 25) for each in others)


def test_no_rod_in_the_slices_range_peaks_sooner_than_a_living_mouses():
    fastest = START.with_values({"rod.tau3": FREE["rod.tau3"][0]})
    _, time_to_peak, _ = rod.photon(fastest)
    assert 88 < time_to_peak < 95


def test_the_closed_form_for_a_linear_sum_is_what_an_observer_of_the_rods_sees():
    rods = bipolar_cells(preset("cat-pathway"), 30).with_values({"readout": "rod"})
    found = seeing(rods, trials=6000, seed=4, progress=False).threshold_photons
    assert np.abs(linear_sum.threshold_photons(rods, 30) - found) < 4 * found.error
