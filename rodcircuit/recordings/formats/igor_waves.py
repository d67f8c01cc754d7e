"""What Igor's binary and text files share: the meaning of a wave's axes, and its place among the data folders."""

from typing import Any

import numpy as np

from ..contents import Array, Scaling, Unreadable, warn
from ..names import seconds_in

UNSCALED = Scaling(0, 1, "")  # a wave's scaling until one is set, which only counts its points


def wave(values: np.ndarray, unit: str, scalings: list[Scaling]) -> Array:
    """Return a wave whose axes have these scalings. Time runs down its rows, unless only another axis is timed."""
    kept = [axis for axis, length in enumerate(values.shape) if length != 1]
    scalings = [scalings[axis] for axis in kept]
    values = values.squeeze()
    timed = [axis for axis, scaling in enumerate(scalings) if seconds_in(f"time ({scaling.unit})")]
    if timed and timed[0] > 0:
        return Array(np.moveaxis(values, timed[0], -1), unit, scalings[timed[0]], in_rows=True)
    if scalings and scalings[0] != UNSCALED:
        return Array(values.T, unit, scalings[0], in_rows=True)
    return Array(values, unit, in_columns=True)


class Folders:
    """A file's waves within their data folders, none of which may hide another."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.tree: dict[str, Any] = {}
        self._uses: dict[tuple[str, ...], int] = {}

    def add(self, folders: tuple[str, ...], name: str, content: Array | Unreadable) -> None:
        """Put a wave in its folder. The second wave of one name goes in a folder `repeat2` there, and so on."""
        uses = self._uses.get((*folders, name), 0) + 1
        self._uses[*folders, name] = uses
        if uses == 2:
            warn(self.path, f"several waves are named {name[:60]!r}. The second is listed as 'repeat2.{name[:60]}'.")
        if uses > 1:
            folders = (*folders, f"repeat{uses}")
        folder = self._folder(folders)
        while name in folder:  # Igor lets a folder and a wave share a name
            name += "_wave"
        folder[name] = content

    def _folder(self, names: tuple[str, ...]) -> dict[str, Any]:
        folder = self.tree
        for name in names:
            while not isinstance(folder.setdefault(name, {}), dict):
                name += "_folder"
            folder = folder[name]
        return folder
