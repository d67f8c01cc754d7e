"""Hecht's model of the frequency of seeing, against a plain maximum likelihood."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import binom, poisson

from rodcircuit import InputError
from rodcircuit.protocols import fit_seeing, read_seeing

FLASHES = np.array([47, 73, 114, 177, 276, 422.0])
SEEN = np.array([1, 5, 17, 37, 48, 50])


def test_hechts_observer_needs_six(shared_data):
    with pytest.warns(UserWarning, match="as the flashes"):
        fit = fit_seeing(*read_seeing(shared_data / "HSP_FOS_SH.csv"))
    assert (fit.criterion, round(fit.efficiency, 3), fit.dark_light) == (6, 0.041, None)
    assert {5, 7} <= {curve.criterion for curve in fit.curves}


@settings(max_examples=15)
@given(st.integers(1, 30), st.floats(1e-3, 0.9))
def test_exact_fractions_give_their_values(criterion, efficiency):
    flashes = criterion / efficiency * np.geomspace(0.3, 2.5, 8)
    fit = fit_seeing(flashes, poisson.sf(criterion - 1, efficiency * flashes))
    assert (fit.criterion, fit.efficiency) == (criterion, pytest.approx(efficiency, rel=1e-4))


def test_the_criteria_that_fit_as_well_are_those_of_a_plain_likelihood():
    def cost(criterion):
        def minus_log(efficiency):
            return -binom.logpmf(SEEN, 50, poisson.sf(criterion - 1, efficiency * FLASHES)).sum()

        return minimize_scalar(minus_log, bounds=(criterion / 250, criterion / 100), options={"xatol": 1e-9}).fun

    costs = np.array([cost(criterion) for criterion in range(1, 13)])
    expected = [k + 1 for k in np.argsort(costs) if costs[k] < costs.min() + 3.841 / 2]
    assert [curve.criterion for curve in fit_seeing(FLASHES, SEEN, 50).curves] == expected and len(expected) > 1


@pytest.mark.parametrize("counted", [True, False])
def test_the_intervals_cover(counted, recwarn):
    tables = np.random.default_rng(1).binomial(50, poisson.sf(5, 0.041 * FLASHES), (100, 6))
    fits = [fit_seeing(FLASHES, seen, 50) if counted else fit_seeing(FLASHES, seen / 50) for seen in tables]
    for name, value in {"criterion": 6, "efficiency": 0.041}.items():
        found = [getattr(fit, name) for fit in fits]
        assert sum(x.low <= value <= x.high for x in found) >= binom.ppf(0.002, 100, 0.95), name


def test_blanks_give_the_dark_light():
    flashes = np.array([0, 10, 20, 40, 80, 160, 320])
    fit = fit_seeing(flashes, np.random.default_rng(2).binomial(20_000, poisson.sf(2, 0.03 * flashes + 0.8)), 20_000)
    assert (fit.criterion, len(fit.curves)) == (3, 1)
    assert abs(fit.dark_light - 0.8 / 0.03) < 3 * fit.dark_light.error < 3
    assert abs(fit.efficiency - 0.03) < 3 * fit.efficiency.error < 0.002


def test_a_step_sets_no_limit():
    with pytest.warns(UserWarning, match="no upper limit"):
        assert fit_seeing([1000, 2000, 4000, 8000], [0, 0, 20, 20], 20).criterion.high == np.inf


TABLES = {
    "photons,seen,trials": lambda flash, seen: [(flash, seen, 50)],
    "n_trials,n_seen,Flash intensity": lambda flash, seen: [(50, seen, flash)],
    "flash,N,Seen (%)": lambda flash, seen: [(flash, 50, 2 * seen)],
    "photons,flashes shown,flashes seen,fraction": lambda flash, seen: [(flash, 50, seen, seen / 50)],
    "flash,yes,no": lambda flash, seen: [(flash, seen, 50 - seen)],
    "stimulus,response": lambda flash, seen: [(flash, int(k < seen)) for k in range(50)],
}


@pytest.mark.parametrize("header", TABLES)
def test_tables_are_read_by_their_names(header, tmp_path):
    rows = [row for pair in zip(FLASHES, SEEN, strict=True) for row in TABLES[header](*pair)]
    np.savetxt(tmp_path / "t.csv", rows, "%g", ",", header=header, comments="")
    fit = fit_seeing(*read_seeing(tmp_path / "t.csv"))
    assert np.array_equal([fit.flashes, fit.fractions, fit.trials], [FLASHES, SEEN / 50, [50] * 6])


def test_a_guess_is_told_and_counts_need_their_trials(tmp_path):
    np.savetxt(tmp_path / "t.csv", np.column_stack([FLASHES, SEEN]))
    with pytest.warns(UserWarning, match="column 1 as the flashes, 2 as what was seen"):
        assert list(read_seeing(tmp_path / "t.csv", trials=50).trials) == [50] * 6
    with pytest.raises(InputError, match="give --trials"):
        read_seeing(tmp_path / "t.csv", columns=[1, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [0, 1]), "2 flash strengths"),
        (([-1, 1, 2], [0, 0.5, 1]), "linear scale"),
        (([1, 2, 3], [0, 5, 9]), "together with the trials"),
        (([1, 2, 3], [0, 0.5, 1], 10), "whole numbers"),
        (([1, 2, 3], [0, 5, 11], 10), "from 0 to the trials"),
        (([1, 2, 3], [1, 0.5, 0]), "which column"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_seeing(*arguments)


def likeliest(flashes, seen, trials=1, chance=0.0):
    """Return the criterion, the efficiency and minus the log likelihood of each plain fit, from the best."""

    def best(criterion):
        def minus_log(efficiency):
            yes = chance + (1 - chance) * poisson.sf(criterion - 1, efficiency * flashes)
            return -binom.logpmf(seen, trials, yes.clip(1e-15, 1 - 1e-15)).sum()

        found = minimize_scalar(minus_log, bounds=(criterion / 300, criterion / 50), options={"xatol": 1e-9})
        return criterion, found.x, found.fun

    return sorted(map(best, range(1, 25)), key=lambda each: each[2])


def staircase(trials, seed, chance=0.0):
    rng = np.random.default_rng(seed)
    flashes = rng.uniform(40, 300, trials)
    return flashes, rng.random(trials) < chance + (1 - chance) * poisson.sf(5, 0.05 * flashes)


@pytest.mark.filterwarnings("ignore:.*lapse")
@pytest.mark.parametrize("trials", [150, 600])
def test_single_trials_are_fitted_by_likelihood_even_if_the_dimmest_was_seen(trials):
    flashes, seen = staircase(trials, 1)
    seen[flashes.argmin()] = True
    fit = fit_seeing(flashes, seen)
    plain = likeliest(flashes, seen)
    assert (fit.criterion, fit.efficiency) == pytest.approx(plain[0][:2], rel=1e-4)
    assert [each.criterion for each in fit.curves] == [k for k, _, cost in plain if cost < plain[0][2] + 3.841 / 2]
    (points,) = [line for line in fit.plot().lines if line.get_label() == "Data"]
    assert (fit.trials.sum(), len(points.get_xdata())) == (trials, 10)


def test_the_intervals_of_single_trials_cover_and_their_test_is_fair(recwarn):
    fits = [fit_seeing(*staircase(40, seed)) for seed in range(40)]
    fewest = binom.ppf(0.002, 40, 0.95)
    assert sum(fit.criterion.low <= 6 <= fit.criterion.high for fit in fits) >= fewest
    assert sum(fit.efficiency.low <= 0.05 <= fit.efficiency.high for fit in fits) >= fewest
    assert sum(fit.p_value > 0.05 for fit in fits) >= fewest
    assert sum("lapse" in str(each.message) for each in recwarn) <= binom.ppf(0.998, 40, 0.01)


CORRECT = np.random.default_rng(3).binomial(400, 0.5 + 0.5 * poisson.sf(5, 0.041 * FLASHES))


def test_two_choice_data_are_fitted_with_chance_at_one_half(tmp_path):
    np.savetxt(tmp_path / "t.csv", np.c_[FLASHES, CORRECT], "%g", ",", header="flash,correct", comments="")
    with pytest.warns(UserWarning, match="chance at one half"):
        flashes, seen, trials = read_seeing(tmp_path / "t.csv", trials=400)
    for fit in (fit_seeing(flashes, seen, trials), fit_seeing(FLASHES, CORRECT, 400, task="two-choice")):
        assert (fit.criterion, fit.efficiency) == pytest.approx(likeliest(FLASHES, CORRECT, 400, 0.5)[0][:2], rel=1e-4)
        assert (fit.task, fit.curves[0].seen(0), fit.plot().get_ylabel()) == ("two-choice", 0.5, "Share correct")


def test_blanks_of_two_choices_give_no_dark_light():
    fit = fit_seeing([0, *FLASHES], [205, *CORRECT], 400, task="two-choice")
    assert (fit.dark_light, fit.criterion) == (None, likeliest(FLASHES, CORRECT, 400, 0.5)[0][0])


def test_data_that_look_like_the_other_task_are_not_fitted_in_silence():
    with pytest.warns(UserWarning) as caught:
        fit_seeing(FLASHES, CORRECT, 400)
    assert any("--task two-choice" in str(each.message) for each in caught)
    with pytest.raises(InputError, match="--task yes-no"):
        fit_seeing(FLASHES, SEEN, 50, task="two-choice")


@pytest.mark.parametrize(("flash", "seen"), [(900, 49), (8, 1)])
def test_a_lapse_is_named(flash, seen):
    with pytest.warns(UserWarning) as caught:
        fit_seeing([*FLASHES, flash], [*SEEN, seen], 50)
    assert any(f"row 7 of the data, with {seen} of 50 at a flash of {flash}" in str(each.message) for each in caught)
