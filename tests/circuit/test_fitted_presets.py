"""The fitted presets are what their fits found, and do on fresh noise what they were fitted to do."""

from analysis.mouse.fits import CLOCKWORK
from rodcircuit import preset
from rodcircuit.protocols import flashes


def test_a_preset_is_its_fits_stored_result():
    assert preset(CLOCKWORK.name) == CLOCKWORK.circuit()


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
