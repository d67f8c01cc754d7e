"""The folders that the second release left, each with its checkpoint, open and finish."""

import runpy
import tarfile
from pathlib import Path

import numpy as np
import pytest

from rodcircuit import ReuseWarning, load
from rodcircuit.scheduler import workers

HERE = Path(__file__).parent
CALLS = runpy.run_path(str(HERE / "surface.py"))["measurements"]()
del CALLS["sweep"]  # which left no checkpoint, and whose unfinished ones have tests of their own

CORRECTED = {"dark_rate_hz", "dark_light_hz", "plateau"}  # that release had them wrong, or not at all
# That release's flash trials waited for each other. Of a fit, only the last family is run again, which it never kept.
RUN_AGAIN = {"flashes": True, "seeing": True, "fit_flashes": False}  # whether their numbers come from the new trials

pytestmark = pytest.mark.filterwarnings("ignore::rodcircuit.RodcircuitWarning")


@pytest.fixture(params=CALLS)
def folder(request, tmp_path):
    with tarfile.open(HERE.parent / "fixtures" / "finished-checkpoint-v2.tar.xz") as archive:
        archive.extractall(tmp_path, [each for each in archive if each.name.startswith(request.param)], filter="data")
    return tmp_path / request.param


def assert_same_numbers(found, stored):
    for name, number in stored._numbers().items():
        if name not in CORRECTED and np.asarray(number.value).dtype.kind == "f":
            np.testing.assert_allclose(found._numbers()[name].value, number.value, rtol=1e-6, atol=1e-12, err_msg=name)


def test_a_finished_folder_gives_its_result_and_says_so(folder, monkeypatch):
    monkeypatch.setattr(workers, "perform", None)
    stored = (folder / "result.json").read_bytes()
    with pytest.warns(ReuseWarning, match=r"already.*from rodcircuit 0\.2\.0"):
        found = CALLS[folder.name](out=folder)
    assert_same_numbers(found, load(folder))
    assert (folder / "result.json").read_bytes() == stored


def test_a_checkpoint_finishes_on_its_stored_work_with_the_released_numbers(folder, monkeypatch):
    stored = load(folder)
    (folder / "result.json").unlink()
    jobs = []
    perform = workers.perform

    def recorded(job, *rest):
        jobs.append(job)
        return perform(job, *rest)

    monkeypatch.setattr(workers, "perform", recorded)
    with pytest.warns(ReuseWarning, match=r"from rodcircuit 0\.2\.0") as warned:
        found = CALLS[folder.name](out=folder)
    assert not (folder / ".checkpoint").exists()
    assert bool(jobs) == (folder.name in RUN_AGAIN)
    assert all(job.edition for job in jobs)
    if RUN_AGAIN.get(folder.name):
        assert sum("simulated again" in str(each.message) for each in warned) == 1
        name = "threshold_photons" if folder.name == "seeing" else "largest"
        new = getattr(found, name)
        old = getattr(stored, name)
        assert abs(new - old) < 3 * np.hypot(new.error, old.error)
    else:
        assert_same_numbers(found, stored)


@pytest.mark.parametrize("folder", ["seeing"], indirect=True)
def test_dark_rates_from_before_their_correction_open_with_a_warning(folder):
    with pytest.warns(ReuseWarning, match="dark rates that are too high"):
        assert load(folder).threshold_photons > 0
