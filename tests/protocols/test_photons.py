"""The analysis of dim flashes, on a synthetic rod whose photon is known."""

import numpy as np
import pytest
from scipy.stats import binom

from rodcircuit import InputError
from rodcircuit.protocols import dim_flashes
from rodcircuit.recordings.formats import read_table

TRUE = {"quanta": 0.6, "size": 1.2, "size_sd": 0.25}
TIMES = {"flash": "1 s", "dt": "10 ms"}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_drifting_rod_gives_its_photon(synthetic, sign):
    sweeps, sizes = synthetic.rod(np.random.default_rng(1), 1000, drift=sign)
    found = dim_flashes(sign * sweeps, **TIMES)
    for name, value in (TRUE | {"size": 1.2 * sign}).items():
        assert abs(getattr(found, name) - value) < 3 * getattr(found, name).error < 0.3 * abs(value), name
    failures = found.amplitudes[sizes == 0]
    assert abs(failures.mean()) < 3 * failures.std() / np.sqrt(len(failures))  # their peaks would average 0.5
    allowed = 4 * np.hypot(found.photon_error, found.size.error * synthetic.pulse(found.times, 0.2))
    assert (np.abs(found.photon - sign * 1.2 * synthetic.pulse(found.times, 0.2)) < allowed).all()
    assert found.time_to_peak_s == pytest.approx(0.2, abs=0.021)


def test_a_sweep_does_not_match_its_own_noise(synthetic, recwarn):
    """With few sweeps and much white noise, a template that held the sweep itself would lift failures by 0.3."""
    rng = np.random.default_rng(2)
    failures = []
    for _ in range(4):
        counts = rng.poisson(1, 40)
        sweeps = np.outer(counts, synthetic.pulse(0.001 * np.arange(2000) - 1, 0.2)) + rng.normal(0, 2, (40, 2000))
        failures += list(dim_flashes(sweeps, flash="1s", dt="1ms").amplitudes[counts == 0])
    assert abs(np.mean(failures)) < 3 * np.std(failures) / np.sqrt(len(failures)) < 0.1


def test_the_spectrum_is_that_of_the_noise_alone_and_the_tables_read_back(synthetic, tmp_path):
    found = dim_flashes(synthetic.rod(np.random.default_rng(3), 600)[0] * 1e-3, **TIMES)
    times = 0.01 * np.arange(160)
    kernel = synthetic.pulse(times, 0.2) / np.linalg.norm(synthetic.pulse(times, 0.2))
    gain = np.abs(np.exp(-2j * np.pi * np.outer(found.noise.frequencies, times)) @ kernel) ** 2
    ratios = found.noise.density / (2 * 0.01 * (0.15**2 * gain + 0.2**2) * 1e-6)
    assert np.abs(ratios - 1).max() < 0.1 + 3.5 / np.sqrt(330)  # the taper blurs the lowest bands by a tenth
    assert ratios[-10:].mean() == pytest.approx(1, abs=3 * 1.4 / np.sqrt(330 * 80))

    found.save_spectrum(tmp_path / "noise.csv")
    assert read_table(tmp_path / "noise.csv").values[:, 1] == pytest.approx(found.noise.density, rel=1e-5)
    with pytest.raises(InputError, match="exists already"):
        found.save_photon(tmp_path / "noise.csv")


@pytest.mark.slow
def test_the_intervals_cover(synthetic):
    rng = np.random.default_rng(4)
    results = [dim_flashes(synthetic.rod(rng, 200)[0], **TIMES) for _ in range(40)]
    for name, value in TRUE.items():
        found = [getattr(result, name) for result in results]
        assert sum(x.low <= value <= x.high for x in found) >= binom.ppf(0.002, 40, 0.95), name
        assert abs(np.mean(found) - value) < 3 * np.std(found) / np.sqrt(40), name


def test_noise_alone_and_too_few_sweeps_are_refused(synthetic):
    sweeps, _ = synthetic.rod(np.random.default_rng(5), 100, quanta=0)
    with pytest.raises(InputError, match="no response stands out"):
        dim_flashes(sweeps, **TIMES)
    with pytest.raises(InputError, match="there are 5 sweeps"):
        dim_flashes(sweeps[:5], **TIMES)
