"""The scheduler, on jobs that simulate nothing."""

import time
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rodcircuit import InputError
from rodcircuit.scheduler import Job, result_of, scheduled, together

performed = []


@dataclass(frozen=True)
class Sum(Job):
    """Adds its terms. With a pause, the first ones finish last."""

    terms: tuple
    pause: float = 0.0
    work = 1.0

    @property
    def chunks(self):
        return range(len(self.terms))

    def perform(self, chunk, stop):
        time.sleep(self.pause * (len(self.terms) - chunk))
        performed.append(self.terms[chunk])
        return {"sum": np.array(float(self.terms[chunk]))}

    def result(self, total):
        return float(total["sum"])


def doubling(start, rounds):
    """Double a number in each round, by a job of one chunk and a job of two. It also asks for no jobs at all."""
    for _ in range(rounds):
        start = sum((yield [Sum((start,)), Sum((start / 2, start / 2))]))
        assert (yield []) == []
    return start


def test_chunks_add_in_their_own_order_and_not_as_they_finish():
    terms = (1.0, 1e16, -1e16, 0.5)
    assert reduce(add, terms) != reduce(add, terms[::-1])
    with scheduled("sum", {}, 0, jobs=4) as session:
        assert session.run([result_of(Sum(terms, pause=0.03))]) == [reduce(add, terms)]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 4), max_size=5))
def test_procedures_give_together_what_they_give_alone(rounds):
    with scheduled("sum", {}, 0, jobs=2) as session:
        apart = session.run(doubling(k + 1, n) for k, n in enumerate(rounds))
        (joined,) = session.run([together(doubling(k + 1, n) for k, n in enumerate(rounds))])
    assert apart == joined == [(k + 1) * 2**n for k, n in enumerate(rounds)]


def test_a_failure_ends_a_run_but_costs_an_attempt_only_its_own_procedure():
    with scheduled("sum", {}, 0) as session:
        good, bad = session.attempt([doubling(1, 1), result_of(Sum(("one",)))])
        assert (good, type(bad)) == (2, ValueError)
        with pytest.raises(ValueError, match="one"):
            session.run([doubling(1, 1), result_of(Sum(("one",)))])


def test_a_folder_replays_rows_and_jobs_over_several_runs(tmp_path):
    def row():
        return {"value": (yield from doubling(3, 2))}

    def measured(seed, **chosen):
        with scheduled("sum", {"shape": (1, 2), **chosen}, seed, out=tmp_path) as session:
            return session.seed, session.run([row()]), session.run([doubling(5, 2)])

    first = measured(7)
    performed.clear()
    assert measured(None) == first == (7, [{"value": 12}], [20])
    assert not performed
    with pytest.raises(InputError, match=r"other settings \(size\)"):
        measured(7, size=2)


def test_a_folder_with_another_result_is_refused(tmp_path):
    (tmp_path / "table.csv").write_text("mine")
    with pytest.raises(InputError, match="earlier result"), scheduled("sum", {}, 0, out=tmp_path, files=["table.csv"]):
        pass
