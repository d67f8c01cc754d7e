"""The dark rates of `seeing`, in a cell that one photon nearly saturates."""

import numpy as np
import pytest
from scipy.stats import binom

from rodcircuit import Circuit, seeing

RATE = 10 * 0.02  # thermal events a second, every one of which gets through
WARM = Circuit(10).with_noise(rod=False).with_values({"rod.thermal_rate": "0.02 Hz", "release.order": 20})


def test_the_dark_rate_of_a_saturating_cell_is_that_of_its_thermal_events():
    """A photon's size that is taken from flashes, which saturate, gives 0.28."""
    found = seeing(WARM, trials=4000, seed=1)
    for rate in (found.dark_rate_hz, found.dark_light_hz):
        assert abs(rate - RATE) < 3 * rate.error < 0.3 * RATE


@pytest.mark.slow
def test_the_interval_covers():
    found = [seeing(WARM, trials=1000, seed=seed, jobs=1).dark_rate_hz for seed in range(30)]
    assert sum(rate.low <= RATE <= rate.high for rate in found) >= binom.ppf(0.002, 30, 0.95)
    assert np.median([rate.error for rate in found]) < 2 * np.std(found)


def test_events_that_often_overlap_get_a_note():
    with pytest.warns(UserWarning, match="events overlap"):
        seeing(WARM.with_values({"rod.thermal_rate": "0.4 Hz"}), trials=1000, seed=2)
