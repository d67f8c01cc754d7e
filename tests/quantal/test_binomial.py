import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.quantal import CompoundBinomial, Moments

MIXED = CompoundBinomial([0.8, 0.3, 0.05], count=[2, 3, 10])


@pytest.fixture
def has_moments(averages_to):
    def check(samples, moments):
        deviation = samples - moments.mean
        powers = np.column_stack([deviation, deviation**2, deviation**3])
        averages_to(powers, [0, moments.variance, moments.third_moment])

    return check


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_distribution_and_moments_match_every_outcome_listed(p):
    listed = np.zeros(len(p) + 1)
    for outcome in itertools.product([0, 1], repeat=len(p)):
        listed[sum(outcome)] += np.where(outcome, p, 1 - np.array(p)).prod()
    model = CompoundBinomial(p)
    quanta = np.arange(len(p) + 1)
    assert model.distribution() == pytest.approx(listed, abs=1e-12)
    central = [listed @ (quanta - model.mean) ** power for power in (1, 2, 3)]
    assert central == pytest.approx([0, model.variance, model.third_moment], abs=1e-12)


def test_distribution_and_moments_match_the_simulator(averages_to, has_moments):
    quanta = MIXED.simulate(100_000, seed=1)
    averages_to(quanta[:, None] == np.arange(8), MIXED.distribution()[:8])
    has_moments(quanta, MIXED)


def test_apparent_values_follow_eq_1_and_ignore_silent_sites():
    p = np.append(np.repeat(MIXED.p, MIXED.count), np.zeros(7))
    spread = 1 + p.var() / p.mean() ** 2
    assert (MIXED.apparent_p, MIXED.apparent_n) == pytest.approx((p.mean() * spread, len(p) / spread))
    assert np.isnan(CompoundBinomial(0).apparent_n)


def test_fig_3_apparent_n():
    assert CompoundBinomial([0.8, 0.08], count=[1, 4]).apparent_n == pytest.approx(1.885, abs=5e-4)


@pytest.mark.parametrize(
    "quanta",
    [{"size": [1, 2, 3]}, {"size": -2, "size_cv": 0.5}, {"size": [1, 2, 3], "size_cv": [0.6, 0, 0.3]}],
    ids=["between", "within", "both"],
)
def test_quanta_of_varying_size_match_the_simulator(has_moments, quanta):
    has_moments(MIXED.simulate(200_000, seed=2, **quanta), MIXED.response(**quanta))


def test_the_third_moment_of_eq_4_is_corrected(has_moments):
    site = CompoundBinomial(0.4)
    moments = site.response(size_cv=0.5)
    assert moments.third_moment == pytest.approx(0.278)  # the printed form gives 0.170
    has_moments(site.simulate(200_000, size_cv=0.5, seed=3), moments)


def test_skewness_can_be_that_of_a_gaussian(has_moments):
    random = np.random.default_rng(4)
    responses = (random.random(200_000) < 0.4) * random.normal(1, 0.5, 200_000)
    has_moments(responses, CompoundBinomial(0.4).response(size_cv=0.5, size_skew=0))


def test_channel_noise_in_heights_and_areas_matches_single_openings(has_moments):
    random = np.random.default_rng(5)
    channels = 3 * MIXED.simulate(200_000, seed=random).astype(int)
    heights = MIXED.response(size=3 * -1.5)
    has_moments(-1.5 * random.gamma(channels, 0.004), heights.area(channel=-1.5, open_time="4ms"))
    has_moments(-1.5 * random.binomial(channels, 0.3), heights.height(channel=-1.5, open_fraction=0.3))


def test_areas_of_a_poisson_number_of_channels():
    assert Moments(7, 7, 7).area(channel=1, open_time="1s") == Moments(7, 14, 42)  # Appendix 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CompoundBinomial(1.2), "from 0 to 1"),
        (lambda: CompoundBinomial([]), "p is empty"),
        (lambda: CompoundBinomial([0.1, 0.2], count=[1, 2, 3]), "each kind of site"),
        (lambda: CompoundBinomial(0.1, count=2.5), "whole number"),
        (lambda: MIXED.response(size=[1, 2]), "each kind of site"),
        (lambda: MIXED.simulate(5, seed=-1), "seed"),
        (lambda: MIXED.response().area(channel=-1, open_time="1ms"), "same sign"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
