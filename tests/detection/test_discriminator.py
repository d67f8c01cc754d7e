"""The discriminator on made-up voltages, whose error rates have a closed form."""

import numpy as np
import pytest
from brian2 import Hz, ms, mV, second
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats

from rodcircuit import Discriminator, InputError
from rodcircuit.detection.kernels import BINS
from rodcircuit.detection.tally import Tally
from rodcircuit.detection.template import _EDGES, bins_of

SAMPLE = 0.004  # seconds
TRIAL = 500  # samples
TAPS = 25  # samples in a window
BUMP = np.exp(-(((np.arange(TRIAL) - 92) / 30) ** 2) / 2)  # a 100 ms window is largest from sample 80
MEMORY = 0.95  # of the noise, from one sample to the next


def recording(rng, size, trials=2000, dark_seconds=4000, memory=MEMORY, shape=BUMP):
    """Return responses in first-order Gaussian noise of SD 1, the photon times, and darkness."""
    noise = signal.lfilter(
        [np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=trials * TRIAL + int(dark_seconds / SAMPLE))
    )
    responses = (np.reshape(size, (-1, 1)) * shape * np.ones((trials, 1))).ravel()
    return noise[: trials * TRIAL] + responses, 2 * np.arange(trials) * second, noise[trials * TRIAL :]


def measured(data, **options):
    voltage, times, dark = data
    return Discriminator(**options).measure(voltage, SAMPLE * second, times, dark=dark)


def separation(size, weights, memory=MEMORY, shape=BUMP):
    """Return d′, the distance between the mean scores of photons and of darkness, in SDs of the score."""
    lags = np.abs(np.subtract.outer(np.arange(TAPS), np.arange(TAPS)))
    return size * (weights @ shape[80:105]) / np.sqrt(weights @ memory**lags @ weights)


def assert_holds(rates, expected):
    """Assert that the expected rate is within twice the interval's reach, which is about four standard errors."""
    assert rates.fp_per_s * (rates.fp_low / rates.fp_per_s) ** 2 < expected
    assert rates.fp_per_s * (rates.fp_high / rates.fp_per_s) ** 2 > expected


@pytest.mark.parametrize(("size", "miss"), [(0.5, 0.5), (2, 0.5), (2.8, 0.5), (-2, 0.5), (2, 0.2), (1, 0.8)])
def test_the_window_rule_and_roc_match_the_closed_form(size, miss):
    rates = measured(recording(np.random.default_rng(1), size, 8000, 16_000), miss=miss)
    distance = separation(abs(size), BUMP[80:105])
    assert_holds(rates, stats.norm.sf(distance + stats.norm.ppf(miss)) / 0.1)
    assert rates.fn_fraction == pytest.approx(miss)
    assert rates.latency_s == pytest.approx(0.32, abs=0.04 / abs(size))
    assert rates.roc_fp_per_s[np.isclose(rates.roc_fn, miss)] == pytest.approx(rates.fp_per_s)
    assert (np.diff(rates.roc_fp_per_s[np.isfinite(rates.roc_fp_per_s)]) <= 0).all()


def test_a_matched_template_beats_a_flat_one_by_what_theory_says():
    sharp = np.exp(-(((np.arange(TRIAL) - 92) / 3) ** 2) / 2)
    data = recording(np.random.default_rng(2), 1.2, 8000, memory=0, shape=sharp)
    for template, weights in (("matched", sharp[80:105]), ("flat", np.ones(TAPS))):
        rates = measured(data, template=template, latency="320 ms")
        assert_holds(rates, stats.norm.sf(separation(1.2, weights, 0, sharp)) / 0.1)


def test_a_set_false_rate_gives_the_missed_fraction():
    voltage, times, dark = recording(np.random.default_rng(3), 2, 8000, 16_000)
    rates = Discriminator(false_rate=0.01 * Hz).measure(voltage, 4 * ms, times, dark=dark, rods=5)
    expected = stats.norm.cdf(stats.norm.isf(0.005) - separation(2, BUMP[80:105]))
    assert rates.fp_per_s == pytest.approx(0.05)
    assert rates.fn_fraction == pytest.approx(expected, abs=rates.fn_high - rates.fn_low)


def test_both_rules_match_a_plain_count():
    voltage, times, dark = recording(np.random.default_rng(4), 1.5, dark_seconds=2000)
    rates = measured((voltage, times, dark), template="flat", latency="320 ms")
    criterion = np.median(voltage.reshape(-1, TRIAL)[:, 80:105].mean(axis=1))
    above = sliding_window_view(dark, TAPS).mean(axis=1) > criterion
    events = 0
    ready = 0
    for index in np.flatnonzero(above):
        if index >= ready:
            events += 1
            ready = index + TAPS
    # The binned median differs from the exact one by about the gap between two trials.
    assert rates.fp_per_s == pytest.approx(above.mean() / 0.1, rel=0.01)
    assert rates.event_fp_per_s == pytest.approx(events / (len(above) * SAMPLE - 0.1 * events), rel=0.015)


def test_the_best_latency_avoids_a_large_but_unreliable_response():
    rng = np.random.default_rng(5)
    voltage, times, dark = recording(rng, 2)
    voltage += (10 * (rng.random((2000, 1)) < 0.3) * np.roll(BUMP, 200)).ravel()
    peak, best = (measured((voltage, times, dark), latency=latency) for latency in ("peak", "best"))
    assert (peak.latency_s, best.latency_s) == pytest.approx((1.12, 0.32), abs=0.03)
    assert best.fp_high < peak.fp_low


@pytest.mark.parametrize(("size", "options"), [(0.3, {}), (2.6, {}), (2, {"false_rate": "0.1 Hz"})])
def test_intervals_cover_95_times_in_100(size, options):
    distance = separation(size, BUMP[80:105])
    covered = 0
    for seed in range(200):
        rates = measured(recording(np.random.default_rng(seed), size, 300, 1000), latency="320 ms", **options)
        if options:
            covered += rates.fn_low < stats.norm.cdf(stats.norm.isf(0.01) - distance) < rates.fn_high
        else:
            covered += rates.fp_low < stats.norm.sf(distance) / 0.1 < rates.fp_high
    low, high = stats.binom.interval(0.999, 200, 0.95)
    assert low <= covered <= high


def test_silent_photons_give_the_reachable_fraction_and_no_rate():
    rng = np.random.default_rng(6)
    sizes = rng.random(1000) * (np.arange(1000) % 10 < 3)
    voltage = -0.07 + 0.02 * (sizes[:, None] * BUMP).ravel()
    rates = measured((voltage, 2 * np.arange(1000) * second, np.full(100_000, -0.07)))
    assert np.isnan([rates.fp_per_s, rates.event_fp_per_s, rates.fp_high]).all()
    assert rates.fn_fraction == rates.silent_fraction == pytest.approx(0.7)
    assert "70.0% of photons give no response" in rates.note
    assert np.isnan(rates.roc_fp_per_s).all()


def test_saturated_responses_are_not_split():
    voltage, times, dark = recording(np.random.default_rng(7), 2)
    rates = measured((np.minimum(voltage, 0.2), times, np.minimum(dark, 0.2)))
    assert np.isnan(rates.fp_per_s)
    assert "saturate" in rates.note and "false_rate" in rates.note


def test_saturated_responses_bound_the_rate_that_they_would_have_given():
    voltage, times, dark = recording(np.random.default_rng(7), 2)
    unsaturated = measured((voltage, times, dark))
    clipped = measured((np.minimum(voltage, 0.2), times, np.minimum(dark, 0.2)))
    assert unsaturated.fp_per_s < clipped.fp_high < 1 / 0.1


def test_a_response_that_is_lost_or_outlasts_its_trial_is_noted():
    assert "lost in noise" in measured(recording(np.random.default_rng(11), 0.001, 100, 400)).note
    ramp = np.arange(TRIAL) / TRIAL
    assert "outlasts" in measured(recording(np.random.default_rng(11), 2, 100, 400, shape=ramp)).note


def test_no_false_positive_gives_an_upper_bound():
    rates = measured(recording(np.random.default_rng(8), 8, dark_seconds=1000))
    assert np.isnan(rates.fp_per_s)
    assert rates.fp_low == 0
    assert 1 / 1000 < rates.fp_high < 20 / 1000
    assert "upper bound" in rates.note


def test_too_little_darkness_for_a_false_rate_says_how_much_is_needed():
    rates = measured(recording(np.random.default_rng(9), 2, dark_seconds=100), false_rate="0.001 Hz")
    assert np.isnan(rates.fn_fraction)
    assert "give 10000 s" in rates.note


def test_units_offsets_fine_sampling_and_darkness_within_the_trace_change_nothing():
    voltage, times, dark = recording(np.random.default_rng(10), 2, 200, 400)
    plain = measured((voltage, times, dark))
    joined = np.repeat(np.concatenate([np.zeros(TRIAL), dark, voltage]), 20) * mV - 60 * mV
    rates = Discriminator().measure(joined, "0.2 ms", times + 402 * second)
    assert rates.fp_per_s == pytest.approx(plain.fp_per_s, rel=0.05)  # its window may start between samples
    assert rates.criterion == pytest.approx(1e-3 * plain.criterion, rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sample": 0.004}, "no unit"),
        ({"voltage": np.full(10_000, np.nan)}, "not finite at sample 0"),
        ({"voltage": np.zeros((2, 10_000))}, "one trace"),
        ({"photon_times": [1, 100] * second}, "outside the trace"),
        ({"photon_times": [1, 1.01] * second}, "apart"),
        ({"photon_times": [1] * second}, "at least 8"),
        ({"dark": None}, "too little darkness"),
    ],
)
def test_bad_recordings_are_refused(change, message):
    good = {"voltage": np.zeros(10_000), "sample": "4 ms", "photon_times": 2 * np.arange(20) * second}
    with pytest.raises(InputError, match=message):
        Discriminator().measure(**good | {"dark": np.zeros(50_000)} | change)


@given(st.lists(st.floats(-1e6, 1e6, width=32), min_size=1, max_size=50))
def test_a_score_lies_between_the_edges_of_its_bin(scores):
    bins = bins_of(np.array(scores))
    slack = 1e-4 + 1e-6 * np.abs(scores)
    assert ((_EDGES[bins] - slack <= scores) & (scores <= _EDGES[bins + 1] + slack)).all()


@given(st.integers(0, 2**32), st.integers(1, 7), st.floats(0.01, 0.99))
def test_tallies_add_up_and_position_inverts_share(seed, cut, share):
    bins = np.random.default_rng(seed).integers(0, BINS, (150, 8), np.int32)
    whole = Tally.of([bins])
    parts = Tally.of([bins[:, :cut].copy()]) + Tally.of([bins[:, cut:].copy()])
    for name, values in vars(whole).items():
        np.testing.assert_array_equal(values, getattr(parts, name))
    assert whole.fraction_above(whole.position(share)) == pytest.approx(share)
