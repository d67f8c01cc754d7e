"""The progress bar moves only forward, and knows about how much is left."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rodcircuit import Circuit, Target, count_events, fit, flashes, seeing, sweep
from rodcircuit.scheduler import progress
from rodcircuit.scheduler.progress import Progress

WORK = st.floats(0, 1e6)
pytestmark = pytest.mark.filterwarnings("ignore::rodcircuit.EstimateWarning")


@settings(derandomize=True, deadline=None)
@given(WORK, st.lists(st.lists(st.tuples(WORK, st.lists(WORK, max_size=4)), max_size=5), max_size=4))
def test_the_share_never_falls_however_wrong_the_expectations(foreseen, runs):
    bar = Progress(shown=False)
    bar.expect(foreseen)
    shares = [bar.share]
    for procedures in runs:
        bar.begin_run(0, [expected for expected, _ in procedures], "")
        for index, (_, jobs) in enumerate(procedures):
            for work in jobs:
                bar.asked(index, work, kept=work / 2)
                bar.worked(index, work / 2)
                shares.append(bar.share)
            bar.ended(index)
            shares.append(bar.share)
    assert shares == sorted(shares) and shares[-1] <= 1


def test_the_time_left_learns_that_points_take_longer_than_expected(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    bar = Progress(shown=False)
    bar.begin_run(0, [1.0] * 100, "")
    clock[0] += 30  # for compiling
    for index in range(10):
        bar.asked(index, 5.0)
        clock[0] += 2
        bar.worked(index, 5.0)
        bar.ended(index)
    assert bar.seconds_left() == pytest.approx(90 * 2)


TARGET = Target(lambda circuit: {"k": float(circuit["cascade.k1"])}, "k", 0.3, "1%")
CALLS = {
    "seeing": lambda: seeing(Circuit(8), seed=1),
    "seeing at the best": lambda: seeing(Circuit(8), trials=2000, best_of={"cascade.gain": [2, 3, 4]}, seed=1),
    "flashes": lambda: flashes(Circuit(8), seed=1),
    "count_events": lambda: count_events(Circuit(8), "0.01 Hz", seed=1),
    "sweep": lambda: sweep(rods=[1, 2, 4, 8], seed=1),
    "fit": lambda: fit(Circuit(), {"cascade.k1": (0.1, 1)}, TARGET, seed=1, jobs=1),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_one_bar_follows_the_work_of_a_whole_call(call, monkeypatch):
    steps = []
    worked = Progress.worked

    def watched(bar, index, work):
        worked(bar, index, work)
        steps.append((id(bar), work, bar.share))

    monkeypatch.setattr(Progress, "worked", watched)
    call()
    bars, work, shown = zip(*steps, strict=True)
    assert len(set(bars)) == 1
    assert list(shown) == sorted(shown)
    np.testing.assert_allclose(shown, np.cumsum(work) / sum(work), atol=0.25)
