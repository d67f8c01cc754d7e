"""All the circuits that fit, on formulas whose posterior is known."""

import numpy as np
import pytest
from scipy import stats

from analysis.coverage import cheap_problem, coverage, simulated_problem
from rodcircuit import Circuit, InputError, Posterior, ReuseWarning, Target, error_rates, fit, load
from rodcircuit.fitting import Measurement

ONE = Circuit(1)
BOTH = {"cascade.k1": (0.01, 1), "cascade.k2": (0.01, 1)}
QUICK = {"seed": 1, "repeats": 3, "generations": 4, "jobs": 1, "progress": False}
# The 2000 draws are resampled from one another, so they count as fewer.
INDEPENDENT_DRAWS = 400


def formulas(circuit):
    a, b = np.log([circuit.si("cascade.k1"), circuit.si("cascade.k2")])
    return {"a": a, "b": b, "product": a + b, "folded": abs(a + 2.3), "ring": np.hypot(a + 2.3, b + 2.3)}


def log_draws(found):
    """Return the logarithms of a fit's posterior draws, as [parameter, draw]."""
    return np.log(found.posterior().draws.to_numpy()).T


@pytest.fixture(scope="module")
def linear():
    return fit(ONE, BOTH, [Target(formulas, "a", -2, 0.1), Target(formulas, "product", -5, 0.2)], **QUICK)


def test_a_linear_problem_gives_the_gaussian_of_least_squares(linear):
    a, b = log_draws(linear)
    for values, mean, sd in (a, -2, 0.1), (b, -3, np.hypot(0.1, 0.2)):
        assert values.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(INDEPENDENT_DRAWS))
        assert values.std() == pytest.approx(sd, rel=4 / np.sqrt(2 * INDEPENDENT_DRAWS))


def test_a_prediction_includes_the_fits_uncertainty(linear):
    prediction = linear.predict(formulas, circuits=1000)["product"]
    quantile_error = 2.7 * 0.2 / np.sqrt(INDEPENDENT_DRAWS)
    assert (prediction.low, prediction.high) == pytest.approx((-5 - 0.392, -5 + 0.392), abs=4 * quantile_error)


def test_a_product_gives_draws_all_along_its_ridge():
    a, b = log_draws(fit(ONE, BOTH, [Target(formulas, "product", np.log(0.01), 0.05)], **QUICK))
    assert np.std(a + b) == pytest.approx(0.05, rel=0.25)
    evenly = stats.uniform(np.log(0.01), np.log(100))
    assert stats.kstest(a, evenly.cdf).statistic < 1.95 / np.sqrt(INDEPENDENT_DRAWS)


def test_two_modes_both_get_their_share():
    a, _ = log_draws(fit(ONE, BOTH, [Target(formulas, "folded", 1.5, 0.1), Target(formulas, "b", -2, 0.1)], **QUICK))
    assert np.mean(a > -2.3) == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(INDEPENDENT_DRAWS))
    assert np.abs(a + 2.3).min() > 0.9


def test_a_curved_ridge_is_followed_all_the_way_round():
    a, b = log_draws(fit(ONE, BOTH, [Target(formulas, "ring", 1.5, 0.1)], **QUICK)) + 2.3
    counts, _ = np.histogram(np.arctan2(a, b), 4, (-np.pi, np.pi))
    assert counts / counts.sum() == pytest.approx([0.25] * 4, abs=4 * 0.43 / np.sqrt(INDEPENDENT_DRAWS))


def test_circuits_have_the_draws_values_and_know_their_source(linear):
    circuits = linear.circuits(3)
    assert [each.si("cascade.k1") for each in circuits] == pytest.approx(
        linear.posterior().draws["cascade.k1"][:3], rel=1e-4
    )
    assert circuits[0].methods().parameters.loc["cascade.k1", "kind"] == "fit"


def test_a_fit_does_not_pay_for_its_posterior_until_it_is_asked_for():
    calls = []

    def counted(circuit):
        calls.append(circuit)
        return formulas(circuit)

    found = fit(ONE, BOTH, [Target(counted, "a", -2, 0.1)], **QUICK)
    assert len(calls) <= found.measurements + 2


def test_a_saved_posterior_is_opened_and_not_worked_out_again(tmp_path):
    targets = [Target(formulas, "a", -2, 0.1), Target(formulas, "b", -3, 0.1)]
    first = fit(ONE, BOTH, targets, out=tmp_path, **QUICK).posterior()
    loaded = load(tmp_path / "posterior")
    assert isinstance(loaded, Posterior)
    assert loaded.circuits(2) == first.circuits(2)
    with pytest.warns(ReuseWarning):
        again = fit(ONE, BOTH, targets, out=tmp_path, **QUICK).posterior()
    assert again.draws.equals(first.draws)


def test_a_loaded_fit_of_ones_own_function_says_how_to_get_its_posterior(linear, tmp_path):
    linear.save(tmp_path / "fit")
    with pytest.raises(InputError, match="Repeat the call of fit"):
        load(tmp_path / "fit").circuits(2)


def test_a_loaded_fit_of_the_packages_measurement_still_predicts(tmp_path):
    rates = Measurement(error_rates, duration="16 s", photons=32)
    free = {"cascade.conductance": ("20 pS", "400 pS")}
    fit(ONE, free, Target(rates, "response_mv", 8, "10%"), out=tmp_path, **QUICK)
    response = load(tmp_path).predict(rates, circuits=39, jobs=1, progress=False)["response_mv"]
    assert response.low < 8 < response.high < 2 * response.low


def test_a_joint_fit_finds_the_one_parameter_that_differs():
    targets = {
        "wild type": [Target(formulas, "a", -2, 0.1), Target(formulas, "product", -5, 0.1)],
        "knock-out": [Target(formulas, "a", -2, 0.1), Target(formulas, "product", -3.5, 0.1)],
    }
    found = fit(ONE, BOTH, targets, separate=list(BOTH), **QUICK | {"generations": 12})
    changes = found.posterior().changes
    assert changes["differs"].to_dict() == {"cascade.k1 [knock-out]": False, "cascade.k2 [knock-out]": True}
    assert changes["low"].iloc[1] < np.exp(1.5) < changes["high"].iloc[1]
    assert found.conditions["knock-out"].si("cascade.k2") == pytest.approx(np.exp(-1.5), rel=0.1)


def test_a_joint_fit_that_shares_what_differs_is_not_met():
    targets = {"wild type": Target(formulas, "b", -3, 0.1), "knock-out": Target(formulas, "b", -1.5, 0.1)}
    assert not fit(ONE, BOTH, targets, separate=["cascade.k1"], **QUICK).met


@pytest.mark.parametrize(
    ("targets", "separate", "message"),
    [
        ([Target(formulas, "a", -2, 0.1)], ["cascade.k1"], "separate"),
        ({"a": Target(formulas, "a", -2, 0.1), "b": Target(formulas, "a", -2, 0.1)}, ["rod.noise"], "rod.noise"),
        ({"": Target(formulas, "a", -2, 0.1)}, [], "a name for each condition"),
    ],
)
def test_a_joint_fit_that_makes_no_sense_is_refused(targets, separate, message):
    with pytest.raises(InputError, match=message):
        fit(ONE, BOTH, targets, separate=separate, **QUICK)


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "count"), [(cheap_problem, 20), (simulated_problem, 2)], ids=["cheap", "real"])
def test_the_intervals_hold_the_hidden_values(problem, count):
    held = coverage(problem, count)
    assert held.sum() >= stats.binom.ppf(0.001, len(held) * count, 0.95)
