"""What a simulation recorded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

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


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """Recorded stages with their units, as `trace["soma"]` by time or `trace["glutamate"]` by rod and time.

    With `trials`, the trial is the first axis, and vesicles, photons and thermal events come as a tuple by trial.
    """

    circuit: Circuit
    engine: str
    seed: int
    trials: int | None
    _sample: float
    _samples: int
    _signals: Mapping[str, np.ndarray]  # in SI, with the trial first. The `stretch` of a vesicle is its trial.
    _light: tuple[Isomerizations, ...]

    def __getitem__(self, stage: str) -> Any:
        if stage not in self:
            check_stage(self.circuit.model, stage)
            raise InputError(f"{stage} was not recorded. Give simulate record=['{stage}'], or record='all'.")
        if stage == VESICLES:
            return self._vesicles if self.trials else self._vesicles[0]
        unit, values = self.circuit.model.stages[stage].unit, self._signals[stage][... if self.trials else 0]
        return brian2.Quantity(values, dim=si_unit(unit).dim) if unit else values

    def __contains__(self, stage: object) -> bool:
        return isinstance(stage, str) and stage in self._signals

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def trial(self, index: int) -> "Trace":
        """One trial, as a trace of its own."""
        k = whole(index, "trial", 0, len(self._light) - 1)
        signals = {
            name: x[k : k + 1] if name != VESICLES else self._vesicles[k]._rows for name, x in self._signals.items()
        }
        return replace(self, trials=None, _signals=signals, _light=self._light[k : k + 1])

    @cached_property
    def _vesicles(self) -> tuple[Vesicles, ...]:
        rows = self._signals[VESICLES][np.argsort(self._signals[VESICLES]["stretch"], kind="stable")]
        by_trial = np.split(rows, np.searchsorted(rows["stretch"], np.arange(1, len(self._light))))
        rows["stretch"] = 0
        return tuple(Vesicles(each, self.circuit.rods) for each in by_trial)

    @property
    def stages(self) -> tuple[str, ...]:
        """What was recorded."""
        return tuple(self._signals)

    @property
    def sample(self) -> Any:
        """The interval between samples."""
        return self._sample * brian2.second

    @property
    def t(self) -> Any:
        """The time of each sample."""
        return np.arange(self._samples) * self.sample

    @property
    def vesicles(self) -> Any:
        """The release events."""
        return self[VESICLES]

    @property
    def photon_times(self) -> Any:
        """When the stimulus's photons were absorbed, from time 0 on."""
        return self._by_trial(lambda light: light.seconds[~light.thermal & (light.seconds >= 0)] * brian2.second)

    @property
    def photon_rods(self) -> Any:
        """The rod that absorbed each of them."""
        return self._by_trial(lambda light: light.rods[~light.thermal & (light.seconds >= 0)])

    @property
    def thermal_times(self) -> Any:
        """When rhodopsin isomerized by itself, from time 0 on."""
        return self._by_trial(lambda light: light.seconds[light.thermal & (light.seconds >= 0)] * brian2.second)

    @property
    def thermal_rods(self) -> Any:
        """The rod of each thermal isomerization."""
        return self._by_trial(lambda light: light.rods[light.thermal & (light.seconds >= 0)])

    def _by_trial(self, chosen: Callable[[Isomerizations], Any]) -> Any:
        return tuple(map(chosen, self._light)) if self.trials else chosen(self._light[0])

    def plot(self, rod: int | None = None, axes: Any = None, **style: Any) -> Any:
        """Draw each recorded stage of one rod above the next, or its mean over trials, and return the axes."""
        from .plots import plot_trace  # late, since Matplotlib is slow to load

        return plot_trace(self, rod, axes, **style)

    def to_xarray(self) -> "xr.Dataset":
        """The stages by `trial`, `rod` or another cell, and `time`, each in the unit of its `units` attribute.

        The rod's own voltage is named `rod_voltage`. Photons and vesicles are lists of events.
        """
        from .stored import dataset_of

        return dataset_of(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write it as a netCDF file, with its circuit."""
        from .stored import save

        save(self, path, overwrite)

    @classmethod
    def load(cls, path: PathLike) -> "Trace":
        """Read a file that `save` wrote."""
        from .stored import load

        return load(cls, path)

    def _summary(self) -> str:
        return (
            f"{f'{self.trials} trials of ' * bool(self.trials)}{self._samples * self._sample:g} s of {self.circuit!r}"
        )

    def __repr__(self) -> str:
        return f"Trace({self._summary()}: {', '.join(self.stages)})"

    def _repr_html_(self) -> str:
        about = self.circuit.model.stages
        rows = [(name, about[name].label, self[name].shape) if name in about else (name, "events", "") for name in self]
        return html_table(
            f"{self._summary()}, {self.engine} engine, seed {self.seed}", ("stage", "signal", "shape"), rows
        )
