"""What the comparison with the mouse's recordings rests on."""

import pytest

from analysis.mouse import cell, rod, synapses
from analysis.mouse.fits import FITTED, PREDICTED, SYNAPSES
from analysis.refit import RECIPES


def test_no_fit_sees_what_is_called_a_prediction():
    for recipe in SYNAPSES.values():
        assert {target.name for target in recipe.targets} == FITTED.keys() - PREDICTED.keys()


@pytest.mark.parametrize("recipe", RECIPES.values(), ids=RECIPES)
def test_the_stored_values_are_those_of_the_free_parameters(recipe):
    assert [line.split(",")[0] for line in recipe.path.read_text("utf-8").splitlines()[1:]] == list(recipe.free)


def test_the_measured_rod_has_the_published_peak():
    size, time, _ = rod.photon(cell.CELL.with_values(cell.MEASURED_ROD))
    assert (size, time) == (pytest.approx(3.4, abs=0.01), pytest.approx(245, abs=1.5))


def test_behind_a_slow_cleft_the_threshold_is_where_binding_is_one_over_the_gain():
    """Glutamate is then the share of release. The shares that are tried lie 11% apart."""
    circuit = cell.CELL.with_values({"cascade.filter2_tau": "50 ms", "cascade.k1": 1.2, "cascade.gain": 4})
    assert synapses.threshold_of(circuit) == pytest.approx(1.2 / (4 - 1), rel=0.06)
