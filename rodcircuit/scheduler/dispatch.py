"""Running many procedures at once: hand out their chunks, add up the results, and keep what is finished."""

import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from typing import Any

from .checkpoint import Checkpoint
from .job import Arrays, Job, Procedure, merged
from .progress import Progress
from .workers import Workers

KEEP_EVERY = 0.5  # seconds between checkpoints: the most that a kill can lose, besides the chunks under way


class _OpenJob:
    """A job and its sum so far. A procedure's jobs are numbered in the order that it yields them."""

    def __init__(self, job: Job, number: int, done: set[int], total: Arrays) -> None:
        self.job = job
        self.number = number
        self.done = done
        self.total = total
        self.kept = len(done)  # chunks in the checkpoint
        self.wanted = [chunk for chunk in job.chunks if chunk not in done]
        self._early: dict[int, Arrays] = {}  # chunks that wait for one before them

    @property
    def finished(self) -> bool:
        return len(self.done) == len(self.job.chunks)

    def add(self, chunk: int, arrays: Arrays) -> None:
        """Add chunks in their own order and not as they arrive, since rounding depends on the order."""
        self._early[chunk] = arrays
        while not self.finished and (due := self.wanted[len(self.done) - len(self.job.chunks)]) in self._early:
            # One store, so that a Ctrl-C cannot leave a chunk in the sum but not among the finished ones.
            vars(self).update(total=merged(self.total, self._early.pop(due)), done=self.done | {due})


@dataclass
class _OpenProcedure:
    index: int
    procedure: Procedure[Any]
    jobs: list[_OpenJob] | None = None  # those that it waits for, once it has started
    asked: int = 0  # jobs so far
    unfinished: int = 0
    unkept: list[_OpenJob] = field(default_factory=list)  # finished since the last checkpoint
    waiting: Iterator[tuple[_OpenJob, int]] = field(default_factory=lambda: iter(()))
    context: Context = field(default_factory=copy_context)  # its own, in which it and its chunks run


class Dispatcher:
    """Runs numbered procedures. A `patient` one goes on with the others when one fails."""

    def __init__(self, workers: Workers, checkpoint: Checkpoint, progress: Progress, patient: bool) -> None:
        self.workers = workers
        self.checkpoint = checkpoint
        self.progress = progress
        self.patient = patient
        self._outcomes: dict[int, Any] = {}
        self._open: dict[int, _OpenProcedure] = {}
        self._running: dict[Future[Arrays], tuple[_OpenProcedure, _OpenJob, int]] = {}

    def run(self, fresh: Iterator[tuple[int, Procedure[Any]]]) -> dict[int, Any]:
        """Return each one's result or error. They open only as workers need them, so memory stays flat."""
        kept_at = time.monotonic()
        capacity = self.workers.capacity()
        try:
            while True:
                if time.monotonic() - kept_at >= KEEP_EVERY:
                    self._keep()
                    kept_at = time.monotonic()
                    capacity = self.workers.capacity()
                while len(self._running) < capacity and self._submit(fresh):
                    if time.monotonic() - kept_at >= KEEP_EVERY and any(each.done() for each in self._running):
                        break
                if not self._running:
                    return self._outcomes
                done = [future for future in self._running if future.done()]
                for future in done or wait(self._running, KEEP_EVERY, FIRST_COMPLETED).done:
                    self._collect(future)
        finally:
            for future in self._running:
                future.cancel()
            with suppress(OSError):
                self._keep()

    def _submit(self, fresh: Iterator[tuple[int, Procedure[Any]]]) -> bool:
        """Start a chunk of the oldest procedure that has one, or open another. False if there is neither."""
        for owner in self._open.values():
            for each, chunk in owner.waiting:
                future = owner.context.run(self.workers.submit, each.job, chunk)
                self._running[future] = (owner, each, chunk)
                return True
        for index, procedure in fresh:
            if row := self.checkpoint.row(index):
                self._outcomes[index] = row
                self.progress.ended(index)
                continue
            self._open[index] = _OpenProcedure(index, procedure)
            self._advance(self._open[index])
            return True
        return False

    def _collect(self, future: "Future[Arrays]") -> None:
        owner, each, chunk = self._running.pop(future)
        if owner.index not in self._open:  # another of its chunks has failed
            return
        if error := self.workers.failure(future):
            return self._end(owner, error)
        each.add(chunk, owner.context.run(self.workers.arrays, future))
        owner.unfinished -= each.finished
        self.progress.worked(owner.index, each.job.work / len(each.job.chunks))
        self._advance(owner)

    def _advance(self, owner: _OpenProcedure) -> None:
        """While all of a procedure's jobs are finished, send it their results and take the next ones."""
        while not owner.unfinished:
            owner.unkept += (owner.jobs or []) if self.checkpoint.keeps else []
            try:
                results: Any = None if owner.jobs is None else [each.job.result(each.total) for each in owner.jobs]
                numbered = enumerate(owner.context.run(owner.procedure.send, results), owner.asked)
                owner.jobs = [
                    _OpenJob(job, k, *self.checkpoint.job(owner.index, k, job.edition)) for k, job in numbered
                ]
            except StopIteration as finished:
                return self._end(owner, finished.value)
            except Exception as error:
                return self._end(owner, error)
            owner.asked += len(owner.jobs)
            owner.unfinished = sum(not each.finished for each in owner.jobs)
            owner.waiting = ((each, chunk) for each in owner.jobs for chunk in each.wanted)
            for each in owner.jobs:
                self.progress.asked(owner.index, each.job.work, kept=each.job.work * each.kept / len(each.job.chunks))

    def _end(self, owner: _OpenProcedure, outcome: Any) -> None:
        if not self.checkpoint.keep_row(owner.index, outcome):
            self._keep_jobs(owner)
        if isinstance(outcome, Exception) and not self.patient:
            raise outcome
        self._outcomes[owner.index] = outcome
        del self._open[owner.index]
        self.progress.ended(owner.index)

    def _keep(self) -> None:
        for owner in self._open.values():
            self._keep_jobs(owner)

    def _keep_jobs(self, owner: _OpenProcedure) -> None:
        for each in owner.unkept + (owner.jobs or []):
            if len(each.done) > each.kept or each.job.remnant:
                arrays = each.job.remnant or each.total
                self.checkpoint.keep_job(owner.index, each.number, each.job.edition, each.done, arrays)
                each.kept = len(each.done)
        owner.unkept = []
