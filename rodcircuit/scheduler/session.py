"""The scheduler's one entry: workers, a folder and a seed, for as long as a measurement lasts."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engines.run import checked_seed
from ..errors import InputError
from ..files import PathLike
from ..units import whole
from . import workers
from .checkpoint import Checkpoint, FolderCheckpoint, claimed
from .cluster import Cluster
from .dispatch import Dispatcher
from .job import Procedure, T
from .progress import Progress

MAX_JOBS = 1024

Settings = dict[str, Any]


@dataclass
class Session:
    """Runs procedures, in as many calls as it takes. A resumed measurement must make the same calls.

    A procedure's result that is a dict of plain JSON data is stored in place of its jobs, and the procedure is
    not run again. Any other result is made again from its stored jobs.
    """

    seed: int  # the one that was given, or else the folder's, or else a fresh one
    folder: Path | None  # where to write the result, if anywhere
    finished: bool  # whether the folder holds the result already, as `settings_of` found
    _workers: workers.Workers
    _checkpoint: Checkpoint
    _progress: bool
    _started: int = 0  # procedures so far

    def run(self, procedures: Iterable[Procedure[T]], work: Sequence[float] = (), label: str = "") -> list[T]:
        """Each procedure's result. For the progress bar, `work` is what each should take, and `label` names them."""
        return self._dispatch(procedures, work, label, patient=False)

    def attempt(
        self, procedures: Iterable[Procedure[T]], work: Sequence[float] = (), label: str = ""
    ) -> list[T | Exception]:
        """As `run`, but a procedure that fails gives its error, and costs no other."""
        return self._dispatch(procedures, work, label, patient=True)

    def clear(self) -> None:
        """Remove the checkpoint, once the result is saved. While it stays, a repeated call replays it."""
        self._checkpoint.clear()

    def _dispatch(self, procedures: Iterable[Procedure[T]], work: Sequence[float], label: str, patient: bool) -> Any:
        with closing(Progress(self._progress, self._started, work, label)) as progress:
            dispatcher = Dispatcher(self._workers, self._checkpoint, progress, patient)
            outcomes = dispatcher.run(enumerate(procedures, self._started))
        self._started += len(outcomes)
        return outcomes


@contextmanager
def scheduled(
    what: str,
    settings: Mapping[str, Any],
    seed: int | None,
    *,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
    files: Sequence[str] = (),
    settings_of: Callable[[Path], Settings] | None = None,
) -> Iterator[Session]:
    """Open a session on `jobs` cores, by default all, or on the Dask `client` or scheduler address.

    `what` names the measurement in messages. `settings` is plain data with all that decides its numbers but the
    seed: the folder `out` is resumed if it has the same, and refused if not. `files` are those that the caller
    will write there. A folder that has one and no checkpoint is refused, unless `settings_of` reads the same
    settings from it, and then the session is `finished`.
    """
    count = workers.cores() if jobs is None else whole(jobs, "jobs", 1, MAX_JOBS)
    wanted = json.loads(json.dumps({**settings, "seed": checked_seed(seed)}))
    with ExitStack() as stack:
        pool = stack.enter_context(closing(_workers(count, client)))
        progress = progress and not workers.within_a_chunk()
        if out is None:
            yield Session(wanted["seed"], None, False, pool, Checkpoint(), progress)
            return

        folder = stack.enter_context(claimed(out, what))
        checkpoint = FolderCheckpoint(folder)
        earlier, written = checkpoint.settings(), any((folder / name).exists() for name in files)
        finished = earlier is None and written
        earlier = _finished_settings(folder, out, settings_of) if finished else earlier
        if earlier is None:
            checkpoint.begin(wanted)
        else:
            wanted |= {"seed": earlier["seed"]} if seed is None else {}
            refuse_other(wanted, earlier, out, what, written)
        try:
            yield Session(wanted["seed"], folder, finished, pool, checkpoint, progress)
        except (KeyboardInterrupt, OSError) as error:
            error.add_note(f"Finished work is kept: repeat the {what} with the folder {out} to go on.")
            raise
        except Exception:
            if earlier is None and checkpoint.is_empty():  # so that the mended call is not refused for its settings
                checkpoint.clear()
            raise


def refuse_other(wanted: Settings, earlier: Settings, out: PathLike, what: str, written: bool = False) -> None:
    """Refuse a folder whose `earlier` settings are not the `wanted` ones. If it is `written`, it holds a result."""
    if other := [name for name, value in json.loads(json.dumps(wanted)).items() if earlier.get(name) != value]:
        raise InputError(
            f"{out} holds {'an earlier result' if written else f'an unfinished {what}'} with other settings "
            f"({', '.join(other)}). Give another folder, or repeat that {what}'s settings."
        )


def _workers(count: int, client: Any) -> workers.Workers:
    if workers.within_a_chunk() or (count == 1 and client is None):
        return workers.SameThread()
    return workers.Threads(count) if client is None else Cluster(client)


def _finished_settings(folder: Path, shown: PathLike, settings_of: Callable[[Path], Settings] | None) -> Settings:
    refusal = InputError(f"{shown} holds an earlier result already. Give another folder.")
    if settings_of is None:
        raise refusal
    try:
        return settings_of(folder)
    except InputError:
        raise refusal from None
