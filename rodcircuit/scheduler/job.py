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
        """What the procedure is sent, from the sum of all chunks."""
        return total

    @cached_property
    def remnant(self) -> Arrays:
        """A procedure that has used a large result may put here all that a resume needs of it.

        The checkpoint keeps that in place of the sum, so `result` must take either.
        """
        return {}


Procedure = Generator[Sequence[Job], list[Any], T]
Together = Callable[[Iterable[Procedure[Any]]], Procedure[list[Any]]]  # runs several procedures side by side


def merged(total: Arrays, chunk: Arrays) -> Arrays:
    """A job's arrays so far, with one more chunk's."""
    return total | {name: total[name] + values if name in total else values for name, values in chunk.items()}


def result_of(job: Job) -> Procedure[Any]:
    """The procedure that asks for one job."""
    return (yield [job])[0]


def together(procedures: Iterable[Procedure[T]]) -> Procedure[list[T]]:
    """Several procedures as one, whose jobs run side by side."""
    going = dict(enumerate(procedures))
    answers: dict[int, Any] = dict.fromkeys(going)
    returned: dict[int, T] = {}
    while True:
        asked: dict[int, Sequence[Job]] = {}
        for index, answer in answers.items():
            try:
                asked[index] = going[index].send(answer)
            except StopIteration as finished:
                returned[index] = finished.value
        if not asked:
            return [returned[index] for index in going]
        results = iter((yield [job for jobs in asked.values() for job in jobs]))
        answers = {index: list(islice(results, len(jobs))) for index, jobs in asked.items()}
