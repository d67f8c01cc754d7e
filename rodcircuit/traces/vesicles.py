"""Release times, recorded or given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..circuit.stimuli import MAX_TIME
from ..engines.run import VESICLE
from ..errors import InputError
from ..units import Value, brian2, to_si, whole


@dataclass(frozen=True, eq=False, repr=False)
class Vesicles:
    """The release events of a run. Give it to `simulate` to repeat them, on either engine."""

    _rows: np.ndarray  # those before time 0 too, which a repeat needs
    _rods: int

    @classmethod
    def from_times(cls, times: Sequence[Value]) -> "Vesicles":
        """Vesicles at given times: a list with an array of times for each rod, as in `[[10, 25] * ms, []]`.

        Nothing else is released, so give times before 0 too if the circuit is to settle under release.
        """
        if not isinstance(times, list | tuple) or not times:
            raise InputError("times must be a list with the times of each rod, as in [[10, 25] * ms] for one rod.")
        seconds = [np.ravel(to_si(each, "s", "times")) if np.size(each) else np.empty(0) for each in times]
        rows = np.zeros(sum(map(len, seconds)), VESICLE)
        rows["seconds"], rows["count"] = np.concatenate(seconds), 1
        rows["rod"] = np.repeat(np.arange(len(times)), [len(each) for each in seconds])
        if not (np.abs(rows["seconds"]) <= MAX_TIME).all():
            raise InputError(f"a vesicle's time is too far from 0. Give times within {MAX_TIME:g} s.")
        return cls(rows, len(times))

    def of(self, rod: int) -> Any:
        """The time of each of this rod's vesicles. A multivesicular event gives its time several times."""
        return self._trains[whole(rod, "rod", 0, self._rods - 1)] * brian2.second

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw a tick for each vesicle, on a row for each rod, and return the axes."""
        from .plots import draw_vesicles  # late, since Matplotlib is slow to load

        return draw_vesicles(self._trains, ax, look)

    @cached_property
    def _trains(self) -> list[np.ndarray]:
        rows = self._rows[self._rows["seconds"] >= 0]
        rows = np.repeat(rows, rows["count"])
        rows = rows[np.lexsort((rows["seconds"], rows["rod"]))]
        return np.split(rows["seconds"], np.searchsorted(rows["rod"], np.arange(1, self._rods)))

    def __repr__(self) -> str:
        return f"Vesicles({self._rows['count'][self._rows['seconds'] >= 0].sum()} from {self._rods} rods)"
