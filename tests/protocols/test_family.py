"""The analysis of recorded flash families, on synthetic sweeps whose values are known."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import binom, norm

from rodcircuit import InputError
from rodcircuit.protocols import flash_family
from rodcircuit.responses.darkness import dark_variance, low_passed
from rodcircuit.units import brian2

STRENGTHS = np.array([0.25, 0.5, 1, 2, 4, 8])
TRUE = {"largest": 340, "half_flash": 1.7, "exponent": 1.6, "time_to_peak_s": 0.1, "dark_variance": 1.25}
TIMES = {"flash": "1 s", "dt": "2 ms"}

pytestmark = pytest.mark.filterwarnings("ignore:.*threshold_flash")


def test_a_drifting_family_gives_its_values(synthetic):
    strengths = np.tile(STRENGTHS, 40)
    family = flash_family(synthetic.family(np.random.default_rng(1), strengths, drift=30), strengths, **TIMES)
    for name, value in TRUE.items():
        found = getattr(family, name)
        assert abs(found - value) < 3 * found.error < 0.25 * value, name
    assert family.sign == -1
    assert family.drift == pytest.approx(30, abs=3 * 15 / np.sqrt(len(strengths)))
    # The pulse is at half of its height 0.4646 and 1.841 times its time to peak after the flash.
    assert (family.rise_times_s[3], family.fall_times_s[3]) == pytest.approx((0.04646, 0.1841), abs=0.001)
    assert pickle.loads(pickle.dumps(family)).half_flash.high == family.half_flash.high


@pytest.mark.slow
@pytest.mark.parametrize(("repeats", "cv"), [(10, 0.15), (1, 0.02)])
def test_the_intervals_cover(synthetic, repeats, cv, recwarn):
    rng = np.random.default_rng(2)
    strengths = np.tile(STRENGTHS, repeats)
    families = [flash_family(synthetic.family(rng, strengths, cv=cv), strengths, **TIMES) for _ in range(50)]
    for name in TRUE.keys() - ({"time_to_peak_s"} if repeats == 1 else set()):
        found = [getattr(family, name) for family in families]
        assert sum(x.low <= TRUE[name] <= x.high for x in found) >= binom.ppf(0.002, 50, 0.95), name
        assert np.median([x.error for x in found]) < 2 * np.std(found), name


def test_a_faint_response_is_not_the_peak_of_the_noise(synthetic):
    rng = np.random.default_rng(3)
    strengths = np.tile([*np.geomspace(1e-6, 1e-4, 40), *STRENGTHS], 3)
    family = flash_family(synthetic.family(rng, strengths), strengths, **TIMES)
    assert abs(np.mean(family.amplitudes[:40])) < 3.5 * 1.1 / np.sqrt(40 * 3)  # its peak would be about 1.2 pA
    assert np.isnan(family.peak_times_s[:40]).all()


@pytest.mark.parametrize("blanks", [0, 4])
def test_two_choices_match_the_matched_filter(synthetic, blanks, recwarn):
    """In white noise, 75% takes d' = √2 z(0.75). The zero, from 250 samples of baseline, adds its own noise."""
    rng = np.random.default_rng(4)
    shape = synthetic.pulse(0.002 * np.arange(800) - 1, 0.1)
    strengths = np.tile([*[0] * blanks, 0.125, 0.25, 0.5, 1, 2], 300)
    sweeps = (
        0.4 * np.outer(strengths, shape)
        + rng.normal(size=(len(strengths), 800))
        + rng.normal(0, 9, (len(strengths), 1))
    )
    spread = np.sqrt(shape @ shape + shape.sum() ** 2 / 250)
    found = flash_family(sweeps, strengths, **TIMES).threshold_flash
    assert abs(found - np.sqrt(2) * norm.ppf(0.75) * spread / (0.4 * shape @ shape)) < 3 * found.error < 0.3 * found


def test_a_threshold_below_the_flashes_is_only_a_bound(synthetic):
    strengths = np.tile(STRENGTHS, 8)
    with pytest.warns(UserWarning, match="Add dimmer"):
        found = flash_family(synthetic.family(np.random.default_rng(5), strengths), strengths, **TIMES).threshold_flash
    assert np.isnan(found) and (found.low, found.high) == (0, 0.25)


def test_the_variance_of_slow_noise_survives_the_removal_of_drift(synthetic):
    rng = np.random.default_rng(6)
    found, too_short = dark_variance(synthetic.noise(rng, (1500, 500), 0.002, 0.03, 1.0, 0.0, 50))
    assert abs(found - 1) < 3 * found.error < 0.04 and not too_short  # a plain detrending gives 0.85
    assert dark_variance(synthetic.noise(rng, (100, 200), 0.002, 0.2, 1.0, 0.0, 0))[1]


def test_the_filter_halves_the_power_at_its_cutoff():
    wave = np.sin(2 * np.pi * 50 * 1e-3 * np.arange(2016))[None]
    assert low_passed(wave, 1e-3, 50).var() == pytest.approx(0.25, rel=0.01)


@settings(max_examples=5)
@given(st.floats(-13, 3), st.sampled_from([-1, 1]), st.floats(-3, 4), st.integers(0, 99))
def test_units_sign_and_order_change_nothing(size, sign, strength, seed):
    rng = np.random.default_rng(seed)
    strengths = np.tile(STRENGTHS, 3)
    times = np.maximum(0.01 * np.arange(100) - 0.3, 0)
    sweeps = np.outer(strengths / (strengths + 1), times * np.exp(-times / 0.1)) + rng.normal(0, 2e-4, (18, 100))
    plain = flash_family(sweeps, strengths, flash="0.3s", dt="10ms")
    order = rng.permutation(18)
    other = flash_family(
        sign * 10**size * (sweeps[order] + 5), 10**strength * strengths[order], flash="0.3s", dt="10ms"
    )
    expected = (plain.largest * 10**size, plain.half_flash * 10**strength, plain.exponent, sign)
    assert (other.largest, other.half_flash, other.exponent, other.sign) == pytest.approx(expected, rel=1e-3, abs=0)


def test_short_lists_of_strengths_and_quantities(synthetic):
    strengths = np.repeat(STRENGTHS, 4)
    sweeps = synthetic.family(np.random.default_rng(7), strengths)
    blocks = flash_family(sweeps * brian2.pamp, STRENGTHS, order="blocks", **TIMES)
    assert blocks.unit == "pA" and blocks.largest == pytest.approx(flash_family(sweeps, strengths, **TIMES).largest)
    with pytest.warns(UserWarning) as caught:
        flash_family(sweeps, STRENGTHS, **TIMES)
    assert "repeat in cycles" in str(caught[0].message)


def test_doubts_are_told(synthetic):
    strengths = np.tile(STRENGTHS / 8, 4)
    with pytest.warns(UserWarning) as caught:
        flash_family(synthetic.family(np.random.default_rng(8), strengths, seconds=1.08), strengths, **TIMES)
    text = " ".join(str(warning.message) for warning in caught)
    assert "near saturation" in text and "still growing" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flash": "5 s"}, "Check the times"),
        ({"flash": "0 s"}, "Check the times"),
        ({"flash": 1}, "no unit"),
        ({"baseline": "0s:1.2s"}, "End the baseline"),
        ({"dt": None}, "sample interval"),
        ({"dark_window": "5 s"}, "For this darkness, give from"),
        ({"cutoff": "200 Hz"}, "at most 100 Hz"),
        ({"strengths": [1, 2, 3, 4, 5]}, "12 sweeps and 5 strengths"),
        ({"strengths": [-1, 0, 1]}, "linear scale"),
        ({}, "no response stands out"),
    ],
)
def test_bad_input(change, message):
    arguments = {"strengths": np.tile(STRENGTHS, 2), **TIMES} | change
    with pytest.raises(InputError, match=message):
        flash_family(np.random.default_rng(9).normal(size=(12, 1000)), **arguments)


def notes_of(family):
    return " ".join(family.notes)


@pytest.mark.parametrize("order", [np.repeat, np.tile])
def test_rundown_is_noted_and_a_steady_cell_is_not_accused(synthetic, order, recwarn):
    strengths = order(STRENGTHS, 20)
    steady = synthetic.family(np.random.default_rng(20), strengths, drift=0, cv=0.02)
    fading = steady * np.linspace(1.15, 0.85, len(strengths))[:, None]
    assert "the responses shrink" in notes_of(flash_family(fading, strengths, **TIMES))
    assert "the responses grow" in notes_of(flash_family(fading[::-1], strengths[::-1], **TIMES))
    assert "first sweep to the last" not in notes_of(flash_family(steady, strengths, **TIMES))


def test_a_curve_that_is_no_hill_curve_gets_a_note_and_its_plateau(synthetic, recwarn):
    rng = np.random.default_rng(21)
    strengths = np.tile([*STRENGTHS, 16, 32], 10)
    shape = synthetic.pulse(0.002 * np.arange(1000) - 1, 0.1)
    clipped = flash_family(
        np.outer(np.minimum(100 * strengths, 300), shape) + rng.normal(size=(80, 1000)), strengths, **TIMES
    )
    assert "no Hill curve" in notes_of(clipped)
    assert clipped.plateau == pytest.approx(300, abs=3 / np.sqrt(10)) and clipped.largest > 305
    assert "no Hill curve" not in notes_of(flash_family(synthetic.family(rng, strengths), strengths, **TIMES))


def test_a_curve_that_still_rises_has_no_plateau(synthetic):
    strengths = np.tile(STRENGTHS, 10)
    assert np.isnan(
        flash_family(synthetic.family(np.random.default_rng(22), strengths, cv=0.02), strengths, **TIMES).plateau
    )


def test_a_time_to_peak_is_given_with_a_note_where_noise_hides_the_dim_peaks(synthetic, recwarn):
    rng = np.random.default_rng(23)
    strengths = np.tile([0.03, 0.06, 2, 8], 10)
    family = flash_family(synthetic.family(rng, strengths) + rng.normal(0, 10, (40, 1000)), strengths, **TIMES)
    assert abs(family.time_to_peak_s - 0.1) < 3 * family.time_to_peak_s.error < 0.02
    assert "time_to_peak_s is that at 2" in notes_of(family)


def correlated(rng, sweeps, tau):
    """Noise of variance 1 whose correlation decays with the time constant `tau`, sampled every 2 ms for 2 s."""
    kept = np.exp(-0.002 / tau)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=(sweeps, 3000)))[:, -1000:]


@pytest.mark.parametrize(("tau", "too_slow"), [(0.01, False), (0.1, True)])
def test_noise_that_is_slow_beside_the_baseline_is_noted(synthetic, tau, too_slow, recwarn):
    rng = np.random.default_rng(24)
    strengths = np.tile(STRENGTHS, 10)
    family = flash_family(synthetic.family(rng, strengths) + 10 * correlated(rng, 60, tau), strengths, **TIMES)
    assert ("dark_variance is too low" in notes_of(family)) == too_slow


def test_the_variance_within_windows_is_the_total_less_that_of_a_windows_mean(synthetic, recwarn):
    rng = np.random.default_rng(25)
    strengths = np.tile(STRENGTHS, 100)
    responses = np.outer(strengths / (strengths + 1), synthetic.pulse(0.002 * np.arange(1000) - 1, 0.1))
    family = flash_family(100 * responses + correlated(rng, 600, 0.1), strengths, dark_window="0.2 s", **TIMES)
    lags = 0.002 * np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
    expected = 1 - np.exp(-lags / 0.1).mean()
    assert abs(family.dark_variance - expected) < 3 * family.dark_variance.error < 0.05 * expected
    assert "too low" not in notes_of(family)


def test_the_flat_top_of_a_bright_response_is_not_overshot(synthetic, recwarn):
    """Smoothing that suits the slow dim responses rings on it, by 4%."""
    rng = np.random.default_rng(26)
    strengths = np.tile([0.25, 0.5, 1, 2, 100], 10)
    clipped = np.minimum(np.outer(100 * strengths, synthetic.pulse(0.002 * np.arange(1500) - 1, 0.3)), 300)
    family = flash_family(clipped + rng.normal(0, 0.5, clipped.shape), strengths, **TIMES)
    assert family.amplitudes[-1] == pytest.approx(300, rel=0.005)
