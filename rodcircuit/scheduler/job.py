"""Jobs, which workers run in chunks, and procedures, which ask for jobs.

A procedure is a generator: it yields a list of jobs, is sent the list of their results, and returns its own. It
knows nothing of workers or checkpoints. To resume, it is run again on the stored results, so it must yield the
same jobs whenever it is sent the same results.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar, TypeVar

import numpy as np

T = TypeVar("T")
Arrays = dict[str, np.ndarray]


class Job(ABC):
    """Work in chunks. How it is cut, and each chunk's noise, must follow from the job alone.

    Chunks' arrays of one name are added in the order of `chunks`, so a seed gives the same numbers on any
    number of workers and after any interruption. A cluster gets the job by pickling.
    """

    # A kind of job gets a new edition when its chunks change, so that what an earlier release kept is not taken for it.
    edition: ClassVar[str] = ""

    @property
    @abstractmethod
    def chunks(self) -> Sequence[int]:
        """A number for each chunk, which should take a few tenths of a second."""

    @property
    @abstractmethod
    def work(self) -> float:
        """The size of the whole job, for the progress bar. Simulations give rod-seconds."""

    @abstractmethod
    def perform(self, chunk: int, stop: threading.Event) -> Arrays:
        """Run one chunk. A long one raises InterruptedError once `stop` is set."""

    def result(self, total: Arrays) -> Any:
        """Return what the procedure is sent, given the sum of all chunks."""
        return total

    @cached_property
    def compact_result(self) -> Arrays:
        """All that a resume needs of a large result. It is empty until a procedure that has used the result fills it.

        The checkpoint then keeps it in place of the sum, so `result` must take either.
        """
        return {}


Procedure = Generator[Sequence[Job], list[Any], T]
Together = Callable[[Iterable[Procedure[Any]]], Procedure[list[Any]]]  # runs several procedures side by side


def merged(total: Arrays, chunk: Arrays) -> Arrays:
    """Return a job's arrays so far, with those of one more chunk added to them."""
    return total | {name: total[name] + values if name in total else values for name, values in chunk.items()}


def result_of(job: Job) -> Procedure[Any]:
    """Ask for one job, and return its result."""
    (result,) = yield [job]
    return result


def together(procedures: Iterable[Procedure[T]]) -> Procedure[list[T]]:
    """Run several procedures as one, with their jobs side by side, and return their results."""
    running = dict(enumerate(procedures))
    to_send: dict[int, Any] = dict.fromkeys(running)
    returned: dict[int, T] = {}
    while True:
        asked: dict[int, Sequence[Job]] = {}
        for index, job_results in to_send.items():
            try:
                asked[index] = running[index].send(job_results)
            except StopIteration as finished:
                returned[index] = finished.value
        if not asked:
            return [returned[index] for index in running]
        all_results = yield [job for jobs in asked.values() for job in jobs]
        results = iter(all_results)
        to_send = {index: list(islice(results, len(jobs))) for index, jobs in asked.items()}
