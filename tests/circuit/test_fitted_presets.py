"""The fitted presets are what their fits found, and do on fresh noise what they were fitted to do."""

import numpy as np
import pytest
from scipy import stats

from analysis.mouse.fits import CLOCKWORK
from analysis.mouse.slice import SLICE
from analysis.van_rossum_smith_1998_fitted.fits import OPEN_VALUES
from rodcircuit import preset, sweep
from rodcircuit.protocols import flashes


@pytest.mark.parametrize("recipe", [CLOCKWORK, SLICE, OPEN_VALUES], ids=lambda recipe: recipe.name)
def test_a_preset_is_its_fits_stored_result(recipe):
    assert preset(recipe.name) == recipe.circuit()


@pytest.mark.filterwarnings("ignore:the amplitudes follow no Hill curve", "ignore:this light hyperpolarizes")
def test_the_mouse_cell_has_the_recorded_flash_family():
    """With 400 trials, each range's nearer end is over 5 standard errors from the value."""
    cheap = {"trials": 400, "dark": "1000 s", "single_photons": False, "jobs": 1, "progress": False}
    family = flashes(preset("mouse-fitted"), cutoff="50 Hz", seed=2006, **cheap)
    assert (family.unit, family.sign) == ("pA", -1)
    assert 1.5 < family.half_flash < 2
    assert 1.45 < family.exponent < 1.75
    assert 290 < family.largest < 390
    assert family.time_to_peak_s < 0.16
    assert 0 < family.dark_variance < 2


def test_the_1998_circuit_meets_the_three_statements_that_come_first():
    """At this length each bound is at least 3 standard errors from the value."""
    effort = {"duration": "4 h", "photons": 6000, "jobs": 1, "progress": False}
    found = sweep(preset(OPEN_VALUES.name), rods=[1, 4, 16], synapse=["linear", "threshold"], seed=11, **effort)
    linear, threshold = (found.data["fp_per_s"].sel(synapse=name).values.ravel() for name in ("linear", "threshold"))
    law = 10 * stats.norm.sf(stats.norm.isf(0.001) / np.sqrt([4, 16]))
    assert np.abs(linear[1:] / law - 1).max() < 0.3
    assert np.abs(np.log(threshold[1:] / [0.04, 0.16])).max() < np.log(1.5)
    assert 0.005 < linear[0] < 0.015
