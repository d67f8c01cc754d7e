"""The two-alternative forced choice, on observers whose thresholds are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, mannwhitneyu, norm, poisson

from rodcircuit.responses.choices import counter_correct, counter_seen, counter_threshold, fraction_below, two_choices


def pooled(rng, flash, trials):
    """The ON parasol cell of Kilpeläinen et al. (2024), which needs 7.22 photons."""
    return rng.poisson(0.364 * np.maximum(rng.poisson(flash / 3 + 0.055, (trials, 3)) - 2, 0).sum(axis=1))


OBSERVERS = {
    "counter": (lambda rng, flash, trials: rng.poisson(flash, trials), np.log(2)),
    "gaussian": (lambda rng, flash, trials: rng.normal(flash, 1, trials), np.sqrt(2) * norm.ppf(0.75)),
    "pooled": (pooled, 7.22),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OBSERVERS)
def test_the_threshold_is_found_and_its_interval_covers(name):
    rng = np.random.default_rng(1)
    (scores, true) = OBSERVERS[name]
    found = []
    for _ in range(50):
        flashes = true * rng.uniform(0.8, 1.25) * np.array([0.25, 0.5, 0.7, 1, 1.4, 2, 3])
        found.append(two_choices(flashes, [scores(rng, x, 400) for x in flashes], scores(rng, 0, 1200)).threshold)
    assert sum(x.low <= true <= x.high for x in found) >= binom.ppf(0.002, 50, 0.95)
    assert np.median([x.error for x in found]) < 1.5 * np.std(found)
    assert abs(np.mean(found) - true) < 3.5 * np.std(found) / np.sqrt(50)


@given(st.lists(st.integers(0, 4), min_size=1), st.lists(st.integers(0, 4), min_size=1))
def test_ties_count_half_despite_rounding(flashes, blanks):
    share = fraction_below(np.array(flashes) * 0.1 * 3, np.array(blanks) * 0.3, 1e-9).mean()
    assert share == pytest.approx(mannwhitneyu(flashes, blanks).statistic / len(flashes) / len(blanks))


def test_the_perfect_counter():
    assert counter_threshold() == pytest.approx(np.log(2))
    counts = np.arange(100)
    chances = np.outer(poisson.pmf(counts, 5.5), poisson.pmf(counts, 1.5))
    assert counter_correct(4, 1.5) == pytest.approx(np.tril(chances, -1).sum() + np.trace(chances) / 2)
    assert counter_seen(np.array([0, 2]), 0, 0.01) == pytest.approx([0.01, 1 - 0.99 * np.exp(-2)])
    assert counter_seen(np.zeros(1), 1.5, 0.01) == pytest.approx(0.01)
    assert counter_threshold(1e4) == pytest.approx(np.sqrt(2e4) * norm.ppf(0.75), rel=0.01)
