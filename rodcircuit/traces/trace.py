"""What a simulation recorded."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..circuit import Circuit
from ..circuit.stimuli import Isomerizations
from ..display import html_table
from ..engines.run import check_stage
from ..errors import InputError
from ..files import PathLike
from ..model.description import VESICLES
from ..units import brian2, si_unit, whole
from .vesicles import Vesicles

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The signals that `simulate` recorded.

    Index it by a stage's name to get that signal with its unit: `trace["soma"]` is by time, and `trace["glutamate"]`
    is by rod and time. With `trials`, the trial is the first axis, and vesicles, photons and thermal events come as a
    tuple with one item for each trial.

    Attributes
    ----------
    circuit : Circuit
        The circuit that was run.
    engine : str
        The engine that ran it.
    seed : int
        The seed that gives this trace again.
    trials : int or None
        The number of independent runs, or None for a single run with no axis of trials.

    Examples
    --------
    >>> trace = simulate(Circuit(rods=4), None, "0.5 s", record=["rod", "soma"], trials=3, seed=1)
    >>> trace.stages
    ('rod', 'soma')
    >>> trace["rod"].shape
    (3, 4, 500)
    >>> trace.trial(0)["rod"].shape
    (4, 500)
    """

    circuit: Circuit
    engine: str
    seed: int
    trials: int | None
    _sample: float
    _samples: int
    _signals: Mapping[str, np.ndarray]  # in SI, with the trial first. The `stretch` of a vesicle is its trial.
    _light: tuple[Isomerizations, ...]
    _held_rods: tuple[int, ...] = ()  # those with a stage that a command held

    def __getitem__(self, stage: str) -> Any:
        if stage not in self:
            check_stage(self.circuit.model, stage)
            raise InputError(f"{stage} was not recorded. Give simulate record=['{stage}'], or record='all'.")
        if stage == VESICLES:
            return self._vesicles if self.trials else self._vesicles[0]
        unit = self.circuit.model.stages[stage].unit
        values = self._signals[stage][...] if self.trials else self._signals[stage][0]
        return brian2.Quantity(values, dim=si_unit(unit).dim) if unit else values

    def __contains__(self, stage: object) -> bool:
        return isinstance(stage, str) and stage in self._signals

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def trial(self, index: int) -> "Trace":
        """Return one trial as a trace of its own.

        Parameters
        ----------
        index : int
            The trial, counted from 0.

        Returns
        -------
        Trace
            Its signals have no axis of trials.
        """
        index = whole(index, "trial", 0, len(self._light) - 1)
        only = slice(index, index + 1)
        signals = {
            name: self._vesicles[index]._rows if name == VESICLES else values[only]
            for name, values in self._signals.items()
        }
        return replace(self, trials=None, _signals=signals, _light=self._light[only])

    @cached_property
    def _vesicles(self) -> tuple[Vesicles, ...]:
        """The release events of each trial."""
        recorded = self._signals[VESICLES]
        rows = recorded[np.argsort(recorded["stretch"], kind="stable")]
        trial_starts = np.searchsorted(rows["stretch"], np.arange(1, len(self._light)))
        rows["stretch"] = 0  # each trial's events are now those of a run of their own
        return tuple(Vesicles(each, self.circuit.rods) for each in np.split(rows, trial_starts))

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages that were recorded."""
        return tuple(self._signals)

    @property
    def sample(self) -> brian2.Quantity:
        """The interval between samples."""
        return self._sample * brian2.second

    @property
    def t(self) -> brian2.Quantity:
        """The time of each sample, from 0 at the end of settling."""
        return np.arange(self._samples) * self.sample

    @property
    def vesicles(self) -> Vesicles | tuple[Vesicles, ...]:
        """The release events, if "vesicles" was among the recorded stages."""
        return self[VESICLES]

    @property
    def photon_times(self) -> brian2.Quantity | tuple[brian2.Quantity, ...]:
        """The times at which the stimulus's photons were absorbed, from time 0 on."""
        return self._by_trial(lambda light: light.seconds[~light.thermal & (light.seconds >= 0)] * brian2.second)

    @property
    def photon_rods(self) -> np.ndarray | tuple[np.ndarray, ...]:
        """The rod that absorbed each photon of `photon_times`."""
        return self._by_trial(lambda light: light.rods[~light.thermal & (light.seconds >= 0)])

    @property
    def thermal_times(self) -> brian2.Quantity | tuple[brian2.Quantity, ...]:
        """The times at which rhodopsin isomerized by itself, from time 0 on."""
        return self._by_trial(lambda light: light.seconds[light.thermal & (light.seconds >= 0)] * brian2.second)

    @property
    def thermal_rods(self) -> np.ndarray | tuple[np.ndarray, ...]:
        """The rod of each isomerization in `thermal_times`."""
        return self._by_trial(lambda light: light.rods[light.thermal & (light.seconds >= 0)])

    def _by_trial(self, chosen: Callable[[Isomerizations], Found]) -> Found | tuple[Found, ...]:
        """Return what `chosen` takes from the isomerizations: once for a single run, and otherwise for each trial."""
        if self.trials:
            return tuple(chosen(light) for light in self._light)
        return chosen(self._light[0])

    def plot(
        self, rod: int | None = None, axes: "Axes | Sequence[Axes] | np.ndarray | None" = None, **style: Any
    ) -> np.ndarray:
        """Draw each recorded stage of one rod above the next. With trials, it draws their mean and SD.

        Parameters
        ----------
        rod : int, optional
            The rod to draw. By default it is the first whose photon was passed on, or else one with another event.
        axes : sequence of matplotlib.axes.Axes, optional
            One axes for each recorded stage. By default they are those of a new figure.
        **style
            Matplotlib's keywords for the curves, such as `color` or `linewidth`.

        Returns
        -------
        numpy.ndarray of matplotlib.axes.Axes
            The axes of each stage.
        """
        from .plots import plot_trace  # late, since Matplotlib is slow to load

        return plot_trace(self, rod, axes, **style)

    def to_xarray(self) -> "xr.Dataset":
        """Return the trace as an xarray Dataset.

        Returns
        -------
        xarray.Dataset
            Each stage by `trial`, `rod` or another cell, and `time`, in the unit of its `units` attribute. The rod's
            own voltage is named `rod_voltage`. Photons and vesicles are lists of events.
        """
        from .stored import dataset_of

        return dataset_of(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the trace and its circuit to a netCDF file.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool, default False
            Whether to replace a file that exists.
        """
        from .stored import save

        save(self, path, overwrite)

    @classmethod
    def load(cls, path: PathLike) -> "Trace":
        """Read a trace from a file that `save` wrote.

        Parameters
        ----------
        path : str or path
            The file to read.

        Returns
        -------
        Trace
            The trace with its circuit, engine and seed.
        """
        from .stored import load

        return load(cls, path)

    def _summary(self) -> str:
        """Return words that say how long a run this was, and of which circuit."""
        one_run = f"{self._samples * self._sample:g} s of {self.circuit!r}"
        return f"{self.trials} trials of {one_run}" if self.trials else one_run

    def __repr__(self) -> str:
        return f"Trace({self._summary()}: {', '.join(self.stages)})"

    def _repr_html_(self) -> str:
        about = self.circuit.model.stages
        rows = [(name, about[name].label, self[name].shape) if name in about else (name, "events", "") for name in self]
        return html_table(
            f"{self._summary()}, {self.engine} engine, seed {self.seed}", ("stage", "signal", "shape"), rows
        )
