"""Release times, recorded or given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..circuit.stimuli import MAX_TIME
from ..engines.run import VESICLE
from ..errors import InputError
from ..shared_arguments import with_shared_arguments
from ..units import Value, brian2, to_si, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Vesicles:
    """The release events of a run, as `trace.vesicles` or `Vesicles.from_times` gives them.

    Give them to `simulate` as `vesicles` to repeat the same release, on either engine.
    """

    _rows: np.ndarray  # those before time 0 too, which a repeat needs
    _rods: int

    @classmethod
    def from_times(cls, times: Sequence[Value]) -> "Vesicles":
        """Make vesicles that are released at given times.

        Nothing else is released, so give times before 0 too if the circuit is to settle under release.

        Parameters
        ----------
        times : list of arrays of times
            The times of each rod's vesicles, as in `[[10, 25] * ms, []]` for two rods.

        Returns
        -------
        Vesicles
            One vesicle at each time.

        Examples
        --------
        >>> Vesicles.from_times([["10 ms", "25 ms"], []])
        Vesicles(2 from 2 rods)
        """
        if not isinstance(times, list | tuple) or not times:
            raise InputError("times must be a list with the times of each rod, as in [[10, 25] * ms] for one rod.")
        seconds = [np.ravel(to_si(each, "s", "times")) if np.size(each) else np.empty(0) for each in times]
        rows = np.zeros(sum(map(len, seconds)), VESICLE)
        rows["seconds"] = np.concatenate(seconds)
        rows["count"] = 1
        rows["rod"] = np.repeat(np.arange(len(times)), [len(each) for each in seconds])
        if not (np.abs(rows["seconds"]) <= MAX_TIME).all():
            raise InputError(f"a vesicle's time is too far from 0. Give times within {MAX_TIME:g} s.")
        return cls(rows, len(times))

    def of(self, rod: int) -> brian2.Quantity:
        """Return the times of one rod's vesicles, from time 0 on.

        Parameters
        ----------
        rod : int
            The rod, counted from 0.

        Returns
        -------
        Brian2 quantity
            The times in rising order. A multivesicular event gives its time once for each vesicle.
        """
        return self._trains[whole(rod, "rod", 0, self._rods - 1)] * brian2.second

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw a tick for each vesicle, on a row for each rod.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plots import draw_vesicles  # late, since Matplotlib is slow to load

        return draw_vesicles(self._trains, ax, look)

    @cached_property
    def _trains(self) -> list[np.ndarray]:
        """The sorted times of each rod's vesicles in s, from time 0 on."""
        rows = self._rows[self._rows["seconds"] >= 0]
        rows = np.repeat(rows, rows["count"])
        rows = rows[np.lexsort((rows["seconds"], rows["rod"]))]
        return np.split(rows["seconds"], np.searchsorted(rows["rod"], np.arange(1, self._rods)))

    def __repr__(self) -> str:
        in_trace = self._rows[self._rows["seconds"] >= 0]
        return f"Vesicles({in_trace['count'].sum()} from {self._rods} rods)"
