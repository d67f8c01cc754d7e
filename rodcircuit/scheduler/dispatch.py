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
        self._chunks_at_start = len(done)
        self.kept = len(done)  # chunks in the checkpoint
        self.chunks_to_run = [chunk for chunk in job.chunks if chunk not in done]
        self._out_of_order: dict[int, Arrays] = {}  # chunks that wait for one before them

    @property
    def finished(self) -> bool:
        return len(self.done) == len(self.job.chunks)

    def add(self, chunk: int, arrays: Arrays) -> None:
        """Add chunks in their own order and not as they arrive, since rounding depends on the order."""
        self._out_of_order[chunk] = arrays
        while not self.finished:
            due = self.chunks_to_run[len(self.done) - self._chunks_at_start]
            if due not in self._out_of_order:
                break
            total = merged(self.total, self._out_of_order.pop(due))
            # One store, so that a Ctrl-C cannot leave a chunk in the sum but not among the finished ones.
            vars(self).update(total=total, done=self.done | {due})


@dataclass
class _OpenProcedure:
    """A procedure that has started and not yet returned."""

    index: int
    procedure: Procedure[Any]
    jobs: list[_OpenJob] | None = None  # those that it waits for, once it has started
    jobs_asked: int = 0
    unfinished: int = 0  # how many of `jobs`
    unkept: list[_OpenJob] = field(default_factory=list)  # finished since the last checkpoint
    waiting: Iterator[tuple[_OpenJob, int]] = field(default_factory=lambda: iter(()))  # chunks not yet started
    context: Context = field(default_factory=copy_context)  # its own, in which it and its chunks run


class Dispatcher:
    """Runs numbered procedures. One that `keeps_going` runs the others when one fails."""

    def __init__(self, workers: Workers, checkpoint: Checkpoint, progress: Progress, keeps_going: bool) -> None:
        self.workers = workers
        self.checkpoint = checkpoint
        self.progress = progress
        self.keeps_going = keeps_going
        self._outcomes: dict[int, Any] = {}
        self._open: dict[int, _OpenProcedure] = {}
        self._running: dict[Future[Arrays], tuple[_OpenProcedure, _OpenJob, int]] = {}

    def run(self, unopened: Iterator[tuple[int, Procedure[Any]]]) -> dict[int, Any]:
        """Return each procedure's result or error, by its number.

        Procedures open only as workers need them, so memory stays flat.
        """
        kept_at = time.monotonic()
        capacity = self.workers.capacity()
        try:
            while True:
                if time.monotonic() - kept_at >= KEEP_EVERY:
                    self._keep_all()
                    kept_at = time.monotonic()
                    capacity = self.workers.capacity()
                while len(self._running) < capacity and self._submit(unopened):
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
                self._keep_all()

    def _submit(self, unopened: Iterator[tuple[int, Procedure[Any]]]) -> bool:
        """Start a chunk, or else open another procedure. Return False if there is neither."""
        return self._start_chunk() or self._open_next(unopened)

    def _start_chunk(self) -> bool:
        """Start a chunk of the oldest procedure that has one waiting, and return whether any had."""
        for owner in self._open.values():
            waiting = next(owner.waiting, None)
            if waiting is not None:
                open_job, chunk = waiting
                future = owner.context.run(self.workers.submit, open_job.job, chunk)
                self._running[future] = (owner, open_job, chunk)
                return True
        return False

    def _open_next(self, unopened: Iterator[tuple[int, Procedure[Any]]]) -> bool:
        """Open the next procedure whose result the checkpoint lacks, and return whether there was one."""
        for index, procedure in unopened:
            row = self.checkpoint.row(index)
            if not row:
                self._open[index] = _OpenProcedure(index, procedure)
                self._advance(self._open[index])
                return True
            self._outcomes[index] = row
            self.progress.ended(index)
        return False

    def _collect(self, future: "Future[Arrays]") -> None:
        """Add a chunk that has ended to its job, and let its procedure go on if it can."""
        owner, open_job, chunk = self._running.pop(future)
        if owner.index not in self._open:  # another of its chunks has failed
            return
        if error := self.workers.failure(future):
            return self._end(owner, error)
        open_job.add(chunk, owner.context.run(self.workers.arrays, future))
        if open_job.finished:
            owner.unfinished -= 1
        self.progress.worked(owner.index, open_job.job.work / len(open_job.job.chunks))
        self._advance(owner)

    def _advance(self, owner: _OpenProcedure) -> None:
        """While all of a procedure's jobs are finished, send it their results and take the next ones."""
        while not owner.unfinished:
            if self.checkpoint.keeps and owner.jobs:
                owner.unkept += owner.jobs
            try:
                owner.jobs = self._next_jobs(owner)
            except StopIteration as finished:
                return self._end(owner, finished.value)
            except Exception as error:
                return self._end(owner, error)
            owner.jobs_asked += len(owner.jobs)
            owner.unfinished = sum(not each.finished for each in owner.jobs)
            owner.waiting = ((each, chunk) for each in owner.jobs for chunk in each.chunks_to_run)
            for each in owner.jobs:
                kept_work = each.job.work * each.kept / len(each.job.chunks)
                self.progress.asked(owner.index, each.job.work, kept=kept_work)

    def _next_jobs(self, owner: _OpenProcedure) -> list[_OpenJob]:
        """Send a procedure its results, and return the jobs that it asks for, with what the checkpoint has of each."""
        results: Any = None if owner.jobs is None else [each.job.result(each.total) for each in owner.jobs]
        jobs = owner.context.run(owner.procedure.send, results)
        opened = []
        for number, job in enumerate(jobs, owner.jobs_asked):
            done, total = self.checkpoint.job(owner.index, number, job.edition)
            opened.append(_OpenJob(job, number, done, total))
        return opened

    def _end(self, owner: _OpenProcedure, outcome: Any) -> None:
        """Keep a procedure's result or error, and close it. An error is raised unless the dispatcher keeps going."""
        if not self.checkpoint.keep_row(owner.index, outcome):
            self._keep_jobs(owner)
        if isinstance(outcome, Exception) and not self.keeps_going:
            raise outcome
        self._outcomes[owner.index] = outcome
        del self._open[owner.index]
        self.progress.ended(owner.index)

    def _keep_all(self) -> None:
        for owner in self._open.values():
            self._keep_jobs(owner)

    def _keep_jobs(self, owner: _OpenProcedure) -> None:
        """Write to the checkpoint each job of a procedure that has changed since it was last written."""
        for each in owner.unkept + (owner.jobs or []):
            if len(each.done) > each.kept or each.job.compact_result:
                arrays = each.job.compact_result or each.total
                self.checkpoint.keep_job(owner.index, each.number, each.job.edition, each.done, arrays)
                each.kept = len(each.done)
        owner.unkept = []
