"""What a folder holds from an earlier call: refusing other work, and never reusing the same work in silence."""

import json
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..display import counted
from ..errors import InputError, ReuseWarning
from ..files import PathLike
from ..version import __version__
from .checkpoint import FolderCheckpoint

Settings = dict[str, Any]

CODE = "code"  # the setting that holds the digest of a user's code
_NEW_SETTINGS = (CODE, "spans")  # work from before release 0.3 has neither, and goes on whatever they are


class EarlierWork(NamedTuple):
    """The settings of the work in a folder, the release that did it, and whether it is a whole result."""

    settings: Settings
    release: str
    finished: bool


def refuse_other(wanted: Settings, earlier: Settings, out: PathLike, what: str, written: bool = False) -> None:
    """Refuse a folder whose `earlier` settings are not the `wanted` ones. If it is `written`, it holds a result."""
    as_stored = json.loads(json.dumps(wanted))
    compared = [name for name in as_stored if name in earlier or name not in _NEW_SETTINGS]
    other = [name for name in compared if earlier.get(name) != as_stored[name]]
    held = "an earlier result" if written else f"an unfinished {what}"
    if other_than_code := [name for name in other if name != CODE]:
        raise InputError(
            f"{out} holds {held} with other settings ({', '.join(other_than_code)}). "
            f"Give another folder, or repeat that {what}'s settings."
        )
    if CODE in other:
        raise InputError(
            f"{out} holds {held} with other settings: your code, or the data that it reads, has changed since. "
            "Give another folder, or undo the change."
        )


def warn_of_reuse(
    earlier: EarlierWork, checkpoint: FolderCheckpoint, out: PathLike, what: str, own_code: Sequence[str]
) -> None:
    """Say what is reused, unless this release merely goes on with its own unfinished work."""
    doubts = []
    if earlier.release != __version__:
        doubts.append(f"That work is from rodcircuit {earlier.release}, and this is {__version__}.")
    if own_code:
        doubts.append(
            f"That work used your code as it was then ({', '.join(own_code[:5])}), and not every change to code "
            "can be detected. If you have changed it, or what it reads, give another folder."
        )

    whole, begun = checkpoint.contents()
    if earlier.finished:
        reused = f"{out} holds this {what} already, so nothing was simulated or overwritten."
    elif doubts and whole + begun:
        reused = f"the {what} goes on from {counted(whole, 'finished part')} and {begun} begun in {out}."
    else:
        return
    warnings.warn(" ".join([reused, *doubts]), ReuseWarning, stacklevel=6)
