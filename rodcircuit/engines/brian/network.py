"""A circuit as a Brian2 network that a user can extend and run."""

from typing import Any

import numpy as np

from ...circuit import Circuit
from ...circuit.assembly import assemble
from ...circuit.stimuli import MAX_TIME, Isomerizations, Stimulus
from ...equations.grammar import checked_name
from ...errors import InputError
from ...model.time_terms import step_for_time
from ...units import Value, brian2, scalar
from .. import checked_dt
from ..holds import holds_of
from ..run import Run, check_stage, checked_seed
from .groups import NetworkDesign, Objects
from .step import STEP, checked_step, step_for_holds


class _Guard(brian2.BrianObject):  # type: ignore[name-defined]
    """A Brian2 object that refuses a run which the layout cannot serve, whichever Network holds the circuit."""

    def __init__(self, objects: Objects, horizon: float, step_for_commands: float) -> None:
        super().__init__(clock=objects.clock, name=objects.name("guard"))
        self._design = objects.design
        self._horizon = horizon
        self._step_for_commands = step_for_commands

    def before_run(self, run_namespace: object) -> None:
        """Refuse a run that goes beyond the stimulus, or whose step has been changed to one that does not fit."""
        _check_precision()
        dt = self.clock.dt_
        if self.clock._i_end * dt > self._horizon + dt:
            raise InputError(f"the stimulus ends at {self._horizon:g} s. Give to_brian2 a longer duration.")
        model = self._design.model
        built = self._design.dt
        if dt == built:
            return
        has_counter = model.window is not None  # whose window is a number of steps
        if has_counter or min(checked_step(model, dt), self._step_for_commands) < dt:
            raise InputError(f"the circuit was laid out for a step of {1e3 * built:g} ms. Give to_brian2 the new dt.")


class RodNetwork(brian2.Network):  # type: ignore[name-defined]
    """The circuit on the user's current Brian2 device, with a clock of its own.

    The network's noise follows `brian2.seed`. It starts unsettled, so leave out the first second.

    Parameters
    ----------
    circuit : Circuit
        The circuit to build.
    stimulus : Stimulus, optional
        The light and any commands. By default it is darkness.
    duration : time, default "1 h"
        How long the network can run. The stimulus is laid out in advance for this time.
    dt : time, optional
        The longest step. By default it is 0.1 ms, or less if the circuit's time constants need that.
    seed : int, optional
        The seed of the stimulus and of the starting values. By default it is a fresh one.
    name : str, optional
        With this, the objects have the same names each time, which `restore` from a file needs.

    Attributes
    ----------
    rods, horizontal, terminals, cleft, cascade : brian2.NeuronGroup
        The populations. Any later cells have a group too. A terminal spikes in each step that has a release event.
    bipolar : brian2.SpatialNeuron
        The bipolar cell, or all those of a patch.
    somata, tips : numpy.ndarray
        The compartments of `bipolar` that are the somata (0 for one cell), and those that carry the synapses.
    photon_times : brian2.Quantity
        The times at which the stimulus's photons are absorbed. Thermal events are left out.
    clock : brian2.Clock
        The network's clock, which added groups can share.
    circuit : Circuit
        The circuit that was built.
    """

    def __init__(
        self,
        circuit: Circuit,
        stimulus: Stimulus | None = None,
        *,
        duration: Value = "1 h",
        dt: Value = None,
        seed: int | None = None,
        name: str | None = None,
    ) -> None:
        _check_precision()
        seed = checked_seed(seed)
        horizon = scalar(duration, "s", "duration", 0, MAX_TIME)
        model = assemble(circuit)
        light = Isomerizations.draw(circuit, stimulus, 0, horizon, np.random.default_rng(seed))
        longest = checked_dt(dt)
        step = min(checked_step(model, longest), step_for_time(model, horizon, longest))
        holds = holds_of(circuit, stimulus)
        run = Run(circuit, (seed,), sample=longest or STEP, samples=0, lead=0, holds=holds)
        if holds:
            model = run.model
        design = NetworkDesign(model, run, light, run.step_within(min(step, step_for_holds(run))))
        objects = Objects(design, None if name is None else checked_name(name))
        objects.by_role["terminals"].contained_objects.append(_Guard(objects, horizon, step_for_holds(run)))
        super().__init__(*objects.by_role.values(), name=objects.name("rod_network"))

        self._objects = objects
        self._horizon = horizon
        self.circuit = circuit
        self.clock = objects.clock
        self.tips = objects.design.forest.tips
        self.somata = objects.design.forest.somata
        self.photon_times = light.seconds[~light.thermal] * brian2.second
        for population in model.populations:
            if not hasattr(self, population):
                setattr(self, population, objects.by_role[population])

    def record(self, stage: str, sample: Value = "1 ms") -> brian2.StateMonitor | brian2.SpikeMonitor:
        """Add a Brian2 monitor of one stage.

        Parameters
        ----------
        stage : str
            A stage of the circuit, such as "glutamate" or "soma".
        sample : time, default "1 ms"
            The interval between samples. It does not apply to "vesicles" and "spikes".

        Returns
        -------
        brian2.StateMonitor or brian2.SpikeMonitor
            The monitor, which is a SpikeMonitor for "vesicles" and "spikes".
        """
        objects = self._objects
        check_stage(objects.design.model, stage)
        number = len(self.objects) if objects.prefix else ""  # Brian2 does not make fixed names unique
        name = objects.name(f"{stage.replace('.', '_')}_monitor{number}")
        if stage == "spikes":
            monitor = brian2.SpikeMonitor(objects.by_role[objects.design.locate(stage).role], name=name)
        else:
            interval = scalar(sample, "ms", "sample", 1e-7, MAX_TIME) * brian2.second
            monitor = objects.monitor(stage, brian2.Clock(interval, name=f"clock_of_{name}"), name)
        self.add(monitor)
        return monitor

    def run(self, duration: Value, *arguments: object, level: int = 0, **options: Any) -> None:
        """Run the network as Brian2's `Network.run` does, within the time for which the stimulus was laid out.

        Parameters
        ----------
        duration : time
            How long to run, as a quantity or as text such as "2 s".
        *arguments, **options
            Those of `brian2.Network.run`, such as `report="text"`.
        level : int, default 0
            How many calls further up Brian2 looks for the names that equations read.
        """
        seconds = scalar(duration, "s", "duration", 0, MAX_TIME)
        if self.t_ + seconds > self._horizon * (1 + 1e-9):
            raise InputError(f"the stimulus ends at {self._horizon:g} s. Give to_brian2 a longer duration.")
        try:
            super().run(seconds * brian2.second, *arguments, level=level + 1, **options)
        except brian2.BrianObjectException as error:
            cause = error.__cause__
            raise (cause if isinstance(cause, InputError) else error) from cause


def _check_precision() -> None:
    """Refuse to work while Brian2 is set to single precision."""
    if brian2.prefs["core.default_float_dtype"] != np.float64:
        raise InputError("the cable needs double precision. Set brian2.prefs.core.default_float_dtype to float64.")
