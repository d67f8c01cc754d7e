import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.signal import lfilter
from scipy.stats import kstat

from rodcircuit.errors import InputError
from rodcircuit.quantal import Sites, Train, area_product, equilibrium, evoked_release

SHAPE = np.append(np.zeros(20), 0.5 ** np.arange(1, 21))  # a baseline, then a response of area 1


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=3, max_side=12), elements=st.floats(-9, 9)))
def test_the_products_sum_to_the_moments_of_the_area(sweeps):
    result = area_product(sweeps)
    areas = sweeps.sum(axis=1)
    assert np.sum(result) == pytest.approx(areas.var(ddof=1), abs=1e-10)
    assert result.third.sum() == pytest.approx(kstat(areas, 3), abs=1e-7)
    assert result.product == pytest.approx(np.cov(sweeps.T, areas)[-1, :-1], abs=1e-10)
    assert result.point_variance == pytest.approx(sweeps.var(axis=0, ddof=1), abs=1e-10)


@pytest.mark.parametrize("drift", [None, "pairs", "triples"])
@pytest.mark.parametrize("dtype", [np.int16, np.float32, float])
def test_the_identity_holds_to_rounding_error_on_a_large_offset(drift, dtype):
    sweeps = np.random.default_rng(1).normal(30_000, 20, (300, 2000)).astype(dtype)
    result = area_product(sweeps, baseline=(0, 400), window=slice(500, 1900), dt=0.05, drift=drift)
    assert result.product[result.window].sum() * 0.05 == pytest.approx(result.var_area, rel=1e-12)
    areas = (sweeps[:, 500:1900] - sweeps[:, :400].mean(axis=1, keepdims=True, dtype=float)).sum(axis=1)
    assert result.areas == pytest.approx(areas * 0.05, abs=1e-7)


@pytest.mark.parametrize(("memory", "baseline"), [(0, (12, 20)), (0.8, (0, 20))], ids=["white", "filtered"])
def test_the_correction_removes_noise_and_offsets_and_its_error_is_right(averages_to, memory, baseline):
    random = np.random.default_rng(2)
    results = []
    for _ in range(200):
        noise = lfilter([1 - memory], [1, -memory], random.normal(0, 0.5, (200, 80)))[:, 40:]
        sweeps = random.poisson(3, (200, 1)) * SHAPE + noise + random.normal(7, 0.1, (200, 1))
        results.append(area_product(sweeps, baseline=baseline))
    corrected = [each.corrected_var_area for each in results]
    averages_to(corrected, 3)
    averages_to([each.third_moment for each in results], 3)
    if memory == 0:  # filtered noise leaves the ends of the record low
        averages_to([each.corrected[12:] for each in results], 3 * SHAPE[12:])
    averages_to([each.point_variance for each in results], 3 * SHAPE**2)
    assert np.mean([each.var_area for each in results]) > 8
    errors = [each.corrected_var_area_se for each in results]
    assert np.mean(errors) == pytest.approx(np.std(corrected), rel=4 / np.sqrt(2 * len(results)))


@pytest.mark.parametrize(("drift", "trend"), [(None, 0), ("pairs", 0.01), ("triples", 1)])
def test_drift_proof_forms_follow_eq_7(averages_to, drift, trend):
    sites = Sites(output=0.6, refill="6Hz", count=8)
    exact = [equilibrium(sites, "10Hz").covariance(lag)[0] for lag in range(7)]
    series = evoked_release(sites, Train(1, pause="100ms")).simulate(200_000, seed=3).reshape(200, -1)
    sweeps = (series + trend * np.arange(1000))[..., None] * SHAPE[19:30] / SHAPE[:30].sum()
    results = [area_product(each, drift=drift, lag=3) for each in sweeps]

    variance, covariance = {
        None: (exact[0], exact[1]),
        "pairs": (exact[0] - exact[3] + (3 * trend) ** 2 / 2, exact[1] - exact[3] + 4 * trend**2),
        "triples": (
            exact[0] - (4 * exact[3] - exact[6]) / 3,
            exact[1] - exact[3] - (exact[2] - exact[6]) / 4,
        ),
    }[drift]
    values = [each.var_area for each in results]
    averages_to(values, variance)
    averages_to([each.cov_area for each in results], covariance)
    errors = [each.corrected_var_area_se for each in results]
    assert np.mean(errors) == pytest.approx(np.std(values), rel=4 / np.sqrt(2 * len(results)))


def test_triples_keep_the_third_moment_under_drift(averages_to):
    series = np.random.default_rng(4).poisson(2, (100, 1000, 1)) + np.arange(1000)[:, None]
    averages_to([area_product(each, drift="triples").third_moment for each in series], 2)
    assert np.isnan(area_product(series[0], drift="pairs").third_moment)


def test_the_sweeps_are_neither_copied_nor_changed():
    sweeps = np.ones((4000, 2000), np.float32)
    sweeps.flags.writeable = False
    tracemalloc.start()
    area_product(sweeps, baseline=(0, 500))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sweeps.nbytes / 2


def test_the_public_recording(shared_data):
    recording = pytest.importorskip("pyabf").ABF(shared_data / "f1_saved.abf")
    sweeps = recording.data[0].reshape(recording.sweepCount, -1)
    result = area_product(sweeps, baseline=(2800, 3200), window=(3340, 3660), dt=0.05)
    assert result.sweeps == 10
    assert result.mean_area == pytest.approx(-1029.19, abs=0.005)
    assert result.var_area == pytest.approx(35303.8, abs=0.05)


@pytest.mark.parametrize(
    ("sweeps", "options", "message"),
    [
        (np.ones(5), {}, "sweeps by samples"),
        ([[1, 2], [3]], {}, "differ in length"),
        ([["a"], ["b"]], {}, "real numbers"),
        (np.ones((1, 5)), {}, "at least 2 sweeps"),
        ([[1, 2], [3, np.nan]], {}, "sweep 2 holds NaN"),
        (np.ones((4, 5)), {"drift": "triples"}, "at least 5 sweeps"),
        (np.ones((4, 5)), {"drift": "pair"}, "Did you mean pairs"),
        (np.ones((4, 5)), {"window": (2, 9)}, "from 0 to 5"),
        (np.ones((4, 5)), {"window": (2, 2)}, "empty"),
        (np.ones((4, 5)), {"window": (2, 5), "baseline": (0, 3)}, "overlap"),
        (np.ones((4, 5)), {"baseline": 3}, "start, stop"),
        (np.ones((4, 5)), {"dt": 0}, "dt is 0"),
        (np.ones((4, 5)), {"dt": "0.05ms"}, "plain number"),
    ],
)
def test_bad_input_is_explained(sweeps, options, message):
    with pytest.raises(InputError, match=message):
        area_product(sweeps, **options)
