import json

import numpy as np
import pytest
from brian2 import mV
from scipy import optimize, stats

from rodcircuit import load
from rodcircuit.circuit import Circuit
from rodcircuit.errors import InputError
from rodcircuit.quantal import fit_amplitudes
from rodcircuit.quantal.analysis.amplitudes.likelihood import ObservedAmplitudes

NAMES = ("quanta", "size", "noise_sd", "size_sd")
ROD = (1.1, 1.5, 0.3, 0.4)


def draw(seed, trials, quanta, size, noise_sd, size_sd):
    """Return amplitudes that are built up unit by unit."""
    rng = np.random.default_rng(seed)
    trial_of_unit = np.repeat(np.arange(trials), rng.poisson(quanta, trials))
    return np.bincount(trial_of_unit, rng.normal(size, size_sd, len(trial_of_unit)), trials) + rng.normal(
        0, noise_sd, trials
    )


def mixture(function, x, quanta, size, noise_sd, size_sd):
    k = np.arange(40)
    return function(x[:, None], k * size, np.sqrt(noise_sd**2 + k * size_sd**2)) @ stats.poisson.pmf(k, quanta)


def plain_log_likelihood(x, values):
    return np.log(mixture(stats.norm.pdf, x, *values)).sum()


def estimates(fit):
    return np.array([getattr(fit, name) for name in NAMES])


@pytest.fixture(scope="module")
def rod():
    amplitudes = draw(1, 200, *ROD)
    return amplitudes, fit_amplitudes(amplitudes)


def test_the_likelihood_and_its_gradient_match_a_plain_sum():
    x = draw(2, 60, *ROD)
    counts, edges = np.histogram(x, [-2, -0.3, 0, 0.5, 1, 2, 4, 12])
    binned = ObservedAmplitudes(edges[:-1] + np.diff(edges) / 2, counts, np.diff(edges))
    for trials, plain in [
        (ObservedAmplitudes(x, np.ones(60)), lambda values: plain_log_likelihood(x, values)),
        (binned, lambda values: counts @ np.log(np.diff(mixture(stats.norm.cdf, edges, *values)))),
    ]:
        height, gradient = trials.log_likelihood(*ROD)
        assert height == pytest.approx(plain(ROD))
        assert gradient == pytest.approx(optimize.approx_fprime(ROD, plain), abs=1e-3)


@pytest.mark.filterwarnings("ignore:the fit expects no failures", "ignore:the size rests on fewer than 5 responses")
@pytest.mark.parametrize(
    "truth",
    [(0.05, 1, 0.15, 0.1), (0.4, -1, 0.25, 0.6), (2, 1, 0.4, 0), (4, -1, 0.05, 0.02), (9, 1, 0.08, 0.02)],
    ids=["rare", "broad", "noisy", "sharp", "comb"],
)
def test_no_start_finds_a_higher_peak(truth):
    x = draw(3, 150, *truth)
    fit = fit_amplitudes(x)
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(x, estimates(fit)))
    trials = ObservedAmplitudes(x, np.ones(len(x)))
    bounds = [(0.01, 30), sorted(truth[1] * np.array([0.1, 5])), (0.02, 3), (0.001, 3)]
    for factor in (0.5, 0.8, 1, 1.25, 2):
        start = np.multiply(truth, [1 / factor, factor, 1, 1])
        found = optimize.minimize(lambda values: -trials.log_likelihood(*values)[0], start, bounds=bounds)
        assert -found.fun < fit.log_likelihood + 1e-3


def test_an_interval_ends_where_the_profile_has_fallen_by_half_of_chi_squared(rod):
    x, fit = rod
    trials = ObservedAmplitudes(x, np.ones(len(x)))
    for at, ends in enumerate(fit.intervals(0.9).values()):
        for end in ends:
            found = optimize.minimize(
                lambda rest, at=at, end=end: -trials.log_likelihood(*np.insert(np.abs(rest), at, end))[0],
                np.delete(estimates(fit), at),
                method="Nelder-Mead",
            )
            excess = 2 * (fit.log_likelihood + found.fun) - stats.chi2.ppf(0.9, 1)
            assert excess < 0 if end == 0 else abs(excess) < 0.02


def test_intervals_cover_the_truth_as_often_as_they_claim():
    # At a level of 2/3, intervals that are too wide show as well as those too narrow.
    runs = 30
    level = 2 / 3
    covered = np.zeros(4)
    for seed in range(runs):
        counts, edges = np.histogram(draw([4, seed], 230, *ROD), np.arange(-2, 14, 0.3))
        intervals = fit_amplitudes(edges, counts).intervals(level).values()
        covered += [low <= true <= high for true, (low, high) in zip(ROD, intervals, strict=True)]
    error = np.sqrt(level * (1 - level) / runs)
    assert covered / runs == pytest.approx([level] * 4, abs=3 * error)


def test_many_trials_give_the_truth_even_in_bins_wider_than_the_noise():
    x = draw(5, 50_000, *ROD)
    counts, edges = np.histogram(x, np.arange(-2.1, 20, 0.6))

    def probabilities(values):
        return np.diff(mixture(stats.norm.cdf, edges[:20], *values))

    slopes = optimize.approx_fprime(ROD, probabilities)
    information = len(x) * slopes.T @ (slopes / probabilities(ROD)[:, None])
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    for fit in (fit_amplitudes(edges, counts), fit_amplitudes(x)):
        assert (np.abs(estimates(fit) - ROD) < 4 * errors).all()
        assert fit.trials == fit.counts.sum() == len(x)


def test_the_fit_follows_the_unit_and_the_sign(rod):
    x, fit = rod
    other = fit_amplitudes(-1e-12 * x)
    assert estimates(other) / [1, -1e-12, 1e-12, 1e-12] == pytest.approx(estimates(fit), rel=1e-4)
    assert np.divide(other.intervals()["size"], -1e-12)[::-1] == pytest.approx(fit.intervals()["size"], rel=1e-3)


def test_edges_centres_sparse_bins_and_rounded_amplitudes_are_one_histogram(rod):
    x, _ = rod
    centres = np.arange(-8, 60) / 4
    counts, edges = np.histogram(x, np.append(centres, 15) - 1 / 8)
    expected = estimates(fit_amplitudes(edges, counts))
    seen = counts > 0
    for arguments in [(centres[::-1], counts[::-1]), (centres[seen], counts[seen]), (np.round(4 * x) / 4,)]:
        assert estimates(fit_amplitudes(*arguments)) == pytest.approx(expected, rel=1e-4)


def test_a_spread_that_may_be_zero_has_an_interval_from_zero():
    assert fit_amplitudes(draw(6, 100, 1, 1, 0.3, 0)).intervals(0.999)["size_sd"][0] == 0


def test_a_fit_that_should_not_be_trusted_says_so():
    rng = np.random.default_rng(7)
    with pytest.warns(UserWarning, match="does not describe"):
        fit_amplitudes(rng.binomial(2, 0.6, 300) + rng.normal(0, 0.15, 300))
    with pytest.warns(UserWarning, match="expects no failures"):
        fit_amplitudes(rng.normal(10, 2.5, 40))
    with pytest.warns(UserWarning, match="may be outliers"):
        fit_amplitudes(np.append(draw(7, 50, *ROD), 500))


def test_a_saved_fit_keeps_the_stored_name_of_its_amplitudes(rod, tmp_path):
    _, fit = rod
    fit.save(tmp_path / "fit")
    stored = json.loads((tmp_path / "fit" / "result.json").read_text(encoding="utf-8"))
    assert '"type": "Trials"' in json.dumps(stored)
    assert load(tmp_path / "fit").intervals() == fit.intervals()


def test_the_circuit_has_the_ratios_of_the_fit(rod):
    _, fit = rod
    circuit = fit.to_circuit()
    assert circuit.si("rod.noise") == pytest.approx(1e-3 * fit.noise_sd / fit.size)
    assert circuit.si("rod.amplitude_cv") == pytest.approx(fit.size_sd / fit.size)
    assert set(circuit.changes) == {"rod.noise", "rod.amplitude_cv"}
    larger = fit.to_circuit(Circuit(rods=4), amplitude=2 * mV)
    assert (larger.rods, larger.si("rod.noise")) == (4, pytest.approx(2 * circuit.si("rod.noise")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((draw(8, 10, *ROD),), "10 trials"),
        ((draw(8, 100, 0, 1, 1, 0),), "noise alone"),
        ((np.maximum(draw(8, 100, *ROD), 0),), "exactly 0"),
        (([1.0] * 30,), "1 different"),
        (([1.0, np.nan] * 30,), "value 2 of amplitudes is nan"),
        ((np.ones((5, 6)),), "1-D"),
        ((["a"] * 30,), "real numbers"),
        ((range(6), [0.5] * 6), "whole numbers"),
        ((range(9), [9] * 6), "9 amplitudes for 6 counts"),
        (([0, 1, 3, 2, 4, 5], [9] * 6), "out of order"),
        (([0, 1, 2, 3.5, 4.5, 5.5], [9] * 6), "equal bins"),
        (([0, 1, 2, 4, 5, 6], [0, 9, 9, 9, 9, 9]), "none missing"),
    ],
)
def test_unusable_amplitudes_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_amplitudes(*arguments)
