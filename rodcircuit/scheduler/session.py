"""The scheduler's one entry: workers, a folder and a seed, for as long as a measurement lasts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engines.run import checked_seed
from ..errors import InputError
from ..files import PathLike
from ..folders import claimed
from ..shared_arguments import Cluster
from ..units import whole
from . import workers
from .checkpoint import Checkpoint, FolderCheckpoint
from .cluster import ClusterWorkers
from .dispatch import Dispatcher
from .earlier import EarlierWork, refuse_other, warn_of_reuse
from .job import Procedure, T, Together
from .processes import Copies, DataDigest, Numbered, suits_processes
from .progress import Progress

MAX_JOBS = 1024


@dataclass
class Session:
    """Runs procedures, in as many calls as it takes. A resumed measurement must make the same calls.

    A procedure's result that is a dict of plain JSON data is stored in place of its jobs, and the procedure is
    not run again. Any other result is made again from its stored jobs.
    """

    seed: int  # the one that was given, or else the folder's, or else a fresh one
    folder: Path | None  # where to write the result, if anywhere
    finished: bool  # whether the folder holds the result already
    _workers: workers.Workers
    _checkpoint: Checkpoint
    _progress: Progress
    is_new: bool = True  # whether the folder, if any, held no earlier work
    _started: int = 0  # procedures so far

    def run(self, procedures: Iterable[Procedure[T]], work: Sequence[float] = (), label: str = "") -> list[T]:
        """Return each procedure's result, or raise the first error.

        For the progress bar, `work` is what each procedure should take, and `label` names them.
        """
        return self._dispatch(procedures, work, label, keeps_going=False)

    def attempt(
        self,
        procedures: Iterable[Procedure[T]],
        work: Sequence[float] = (),
        label: str = "",
        data_digest: DataDigest | None = None,
    ) -> list[T | Exception]:
        """Return each procedure's result, or its error if it fails. A failure costs no other procedure.

        Given a `data_digest`, by which to see whether a user's code changes its data, many small procedures may run in
        copies of this process.
        """
        return self._dispatch(procedures, work, label, keeps_going=True, data_digest=data_digest)

    def expect(self, work: float) -> None:
        """Tell the progress bar about how much work all the runs to come will take."""
        self._progress.expect(work)

    def in_stages(self, stages: Callable[[Together], Procedure[T]], work: float, label: str = "") -> T:
        """Run a procedure that asks for all of its work through the `Together` that it is given.

        Each stage is then a run of its own, whose procedures open only as workers need them.
        """

        def together(procedures: Iterable[Procedure[Any]]) -> Procedure[list[Any]]:
            yield from ()  # this makes it a procedure, though one that asks for no job itself
            return self.run(procedures, label=label)

        self.expect(work)
        try:
            next(stages(together))
        except StopIteration as finished:
            return finished.value
        raise AssertionError("a procedure in stages has asked for a job itself")

    def clear(self) -> None:
        """Remove the checkpoint, once the result is saved."""
        self._checkpoint.clear()

    def _dispatch(
        self,
        procedures: Iterable[Procedure[T]],
        work: Sequence[float],
        label: str,
        keeps_going: bool,
        data_digest: DataDigest | None = None,
    ) -> Any:
        """Run the procedures, in copies of this process where that suits them, and return their outcomes in order."""
        self._progress.begin_run(self._started, work, label)
        numbered: Iterator[Numbered] = enumerate(procedures, self._started)
        outcomes: dict[int, Any] = {}
        count = self._workers.count if isinstance(self._workers, workers.Threads) else 1
        if data_digest and suits_processes(work, count):
            copies = Copies(count, self._checkpoint, self._progress, data_digest)
            outcomes, numbered = copies.run(numbered, range(self._started, self._started + len(work)))
        outcomes |= Dispatcher(self._workers, self._checkpoint, self._progress, keeps_going).run(numbered)
        self._started += len(outcomes)
        return [outcomes[index] for index in sorted(outcomes)]


@contextmanager
def scheduled(
    what: str,
    settings: Mapping[str, Any],
    seed: int | None,
    *,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
    files: Sequence[str] = (),
    result_in: Callable[[Path], EarlierWork | None] | None = None,
    own_code: Sequence[str] = (),
) -> Iterator[Session]:
    """Open a session on `jobs` cores, by default all, or on the Dask `client` or scheduler address.

    `what` names the measurement in messages. `settings` is plain data with all that decides its numbers but the
    seed: the folder `out` is resumed if it has the same, and refused if not. `files` are those that the caller
    will write there. A folder that has one and no checkpoint is refused, unless `result_in` finds a whole result
    there with the same settings, and then the session is `finished`. `own_code` names the user's code in the call.
    """
    count = workers.cores() if jobs is None else whole(jobs, "jobs", 1, MAX_JOBS)
    wanted = {**settings, "seed": checked_seed(seed)}
    with ExitStack() as stack:
        pool = stack.enter_context(closing(_workers(count, client)))
        bar = stack.enter_context(closing(Progress(shown=progress and not workers.within_a_chunk())))
        if out is None:
            yield Session(wanted["seed"], None, False, pool, Checkpoint(), bar)
            return

        folder = stack.enter_context(claimed(out, what))
        checkpoint = FolderCheckpoint(folder)
        written = any((folder / name).exists() for name in files)
        earlier = _earlier_work(checkpoint, result_in if written else None)
        if earlier is None and written:
            raise InputError(f"{out} holds an earlier result already. Give another folder.")
        if earlier is None:
            checkpoint.begin(wanted)
        else:
            if seed is None:
                wanted["seed"] = earlier.settings["seed"]
            refuse_other(wanted, earlier.settings, out, what, written)
            warn_of_reuse(earlier, checkpoint, out, what, own_code)
        try:
            finished = earlier is not None and earlier.finished
            yield Session(wanted["seed"], folder, finished, pool, checkpoint, bar, is_new=earlier is None)
        except (KeyboardInterrupt, OSError) as error:
            error.add_note(f"Finished work is kept: repeat the {what} with the folder {out} to go on.")
            raise
        except Exception:
            if earlier is None and not any(checkpoint.contents()):  # so that the mended call is not refused
                checkpoint.clear()
            raise


def _earlier_work(
    checkpoint: FolderCheckpoint, result_in: Callable[[Path], EarlierWork | None] | None
) -> EarlierWork | None:
    """Return the folder's whole result if it has one that can be read, or else its unfinished work."""
    with suppress(InputError):
        if result_in and (finished := result_in(checkpoint.folder.parent)):
            return finished
    settings = checkpoint.settings()
    return None if settings is None else EarlierWork(settings, checkpoint.release(), finished=False)


def _workers(count: int, client: Cluster) -> workers.Workers:
    """Return what runs the chunks: the calling thread, `count` threads, or the cluster."""
    if workers.within_a_chunk() or (count == 1 and client is None):
        return workers.SameThread()
    return workers.Threads(count) if client is None else ClusterWorkers(client)
