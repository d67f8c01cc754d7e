import numpy as np
import pytest
from scipy import stats

from rodcircuit.errors import InputError
from rodcircuit.theory.schein_ahmad_2005 import fit_intact_rods, signal_probability

FLASH = 0.25
methods = pytest.mark.parametrize("method", ["likelihood", "least-squares"])


def simulated(rng, rods, efficiency, flashes):
    return np.bincount(rng.binomial(rods, FLASH * efficiency, flashes))


def test_equation_5():
    ours = signal_probability([0, 2, 9], rods=8, efficiency=0.36, flash=FLASH)
    assert ours == pytest.approx([0.91**8, 28 * 0.09**2 * 0.91**6, 0])


@methods
@pytest.mark.parametrize(("rods", "efficiency"), [(8, 0.35), (11, 0.39), (3, 1.0)])
def test_recovers_the_cells_of_figure_12(method, rods, efficiency):
    flashes = 10**8
    p = FLASH * efficiency
    trials = np.random.default_rng(1).multinomial(flashes, stats.binom.pmf(np.arange(rods + 1), rods, p))
    fit = fit_intact_rods(trials, flash=FLASH, method=method)
    assert (fit.rods, fit.rods_interval) == (rods, (rods, rods))
    assert fit.efficiency == pytest.approx(efficiency, abs=5 * np.sqrt(p * (1 - p) / rods / flashes) / FLASH)


def test_fits_and_intervals_match_a_search_of_the_grid():
    trials = simulated(np.random.default_rng(2), 8, 0.35, 5000)
    rods, efficiency = np.meshgrid(np.arange(1, 101), np.arange(1, 1001) / 1000)
    signals = np.arange(len(trials))
    pmf = stats.binom.pmf(signals, rods[..., None], FLASH * efficiency[..., None])
    likelihood = np.log(pmf + 1e-300) @ trials
    inside = likelihood > likelihood.max() - 1.9207
    fit = fit_intact_rods(trials, flash=FLASH)
    assert fit.rods == rods.flat[likelihood.argmax()]
    assert fit.rods_interval == (rods[inside].min(), rods[inside].max())
    assert fit.efficiency_interval == pytest.approx((efficiency[inside].min(), efficiency[inside].max()), abs=1e-3)
    fit = fit_intact_rods(trials, flash=FLASH, method="least-squares")
    fitted = stats.binom.pmf(signals, fit.rods, FLASH * fit.efficiency)
    assert ((fitted - trials / 5000) ** 2).sum() <= ((pmf - trials / 5000) ** 2).sum(axis=-1).min()


@pytest.mark.filterwarnings("ignore:the fit ends at max_rods")
def test_intervals_cover_the_truth():
    rng = np.random.default_rng(3)
    cells = 60
    fits = [fit_intact_rods(simulated(rng, 8, 0.35, 300), flash=FLASH) for _ in range(cells)]
    fewest = stats.binom.ppf(1e-3, cells, 0.95)
    assert sum(low <= 8 <= high for low, high in (fit.rods_interval for fit in fits)) >= fewest
    assert sum(low <= 0.35 <= high for low, high in (fit.efficiency_interval for fit in fits)) >= fewest


@methods
def test_counts_wider_than_poisson_fix_no_number_of_rods(method):
    with pytest.warns(UserWarning, match="fix only rods × efficiency"):
        assert fit_intact_rods([60, 20, 10, 10], flash=FLASH, method=method).rods_interval[1] == 100


@pytest.mark.parametrize(
    ("trials", "options", "message"),
    [
        ([50, 0], {}, "no signal"),
        (50, {}, "no signal"),
        ([0.5, 0.5], {}, "whole number"),
        ([5, 3, 1], {"max_rods": 1}, "Raise max_rods"),
        ([5, 3, 1], {"flash": 1e-3}, "Check flash"),
        ([5, 3, 1], {"flash": 2}, "flash is 2"),
        ([5, 3, 1], {"method": "least squares"}, "Did you mean least-squares"),
    ],
)
def test_bad_input(trials, options, message):
    with pytest.raises(InputError, match=message):
        fit_intact_rods(trials, **{"flash": FLASH} | options)
