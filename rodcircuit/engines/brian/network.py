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
from .groups import Design, Objects
from .step import STEP, checked_step, step_for_holds


class _Guard(brian2.BrianObject):  # type: ignore[name-defined]
    """Refuses a run that what was laid out in advance cannot serve, whichever Network holds the circuit."""

    def __init__(self, objects: Objects, horizon: float, step_for_commands: float) -> None:
        super().__init__(clock=objects.clock, name=objects.name("guard"))
        self._design, self._horizon = objects.design, horizon
        self._step_for_commands = step_for_commands

    def before_run(self, run_namespace: Any) -> None:
        model, built, dt = self._design.model, self._design.dt, self.clock.dt_
        _check_precision()
        if self.clock._i_end * dt > self._horizon + dt:
            raise InputError(f"the stimulus ends at {self._horizon:g} s. Give to_brian2 a longer duration.")
        if dt != built and (model.window is not None or min(checked_step(model, dt), self._step_for_commands) < dt):
            raise InputError(f"the circuit was laid out for a step of {1e3 * built:g} ms. Give to_brian2 the new dt.")


class RodNetwork(brian2.Network):  # type: ignore[name-defined]
    """The circuit on the user's current Brian2 device, with a clock of its own.

    `rods`, `horizontal`, `terminals`, `cleft`, `cascade` and any later cells are NeuronGroups. `bipolar` is a
    SpatialNeuron, whose compartments `somata` are the somata (0 for one cell) and `tips` carry the synapses. A
    terminal spikes in each step that has a release event. The stimulus is laid out in advance for `duration`, from
    `seed`; the network's own noise follows `brian2.seed`. It starts unsettled, so leave out the first second.
    With `name`, its objects have the same names each time, which `restore` from a file needs.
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
        seed, horizon, model = checked_seed(seed), scalar(duration, "s", "duration", 0, MAX_TIME), assemble(circuit)
        light = Isomerizations.draw(circuit, stimulus, 0, horizon, np.random.default_rng(seed))
        step = min(checked_step(model, checked_dt(dt)), step_for_time(model, horizon, checked_dt(dt)))
        holds = holds_of(circuit, stimulus)
        run = Run(circuit, (seed,), sample=checked_dt(dt) or STEP, samples=0, lead=0, holds=holds)
        if holds:
            model = run.model
        design = Design(model, run, light, run.step_within(min(step, step_for_holds(run))))
        objects = Objects(design, None if name is None else checked_name(name))
        objects.by_role["terminals"].contained_objects.append(_Guard(objects, horizon, step_for_holds(run)))
        super().__init__(*objects.by_role.values(), name=objects.name("rod_network"))

        self._objects, self._horizon, self.circuit, self.clock = objects, horizon, circuit, objects.clock
        self.tips, self.somata = objects.design.forest.tips, objects.design.forest.somata
        self.photon_times = light.seconds[~light.thermal] * brian2.second
        for population in model.populations:
            if not hasattr(self, population):
                setattr(self, population, objects.by_role[population])

    def record(self, stage: str, sample: Value = "1 ms") -> Any:
        """Add a Brian2 monitor of one stage, such as "glutamate" or "soma", and return it."""
        check_stage(self._objects.design.model, stage)
        name = self._objects.name(
            f"{stage.replace('.', '_')}_monitor{len(self.objects) if self._objects.prefix else ''}"
        )
        if stage == "spikes":
            added = brian2.SpikeMonitor(self._objects.by_role[self._objects.design.signal(stage)[0]], name=name)
        else:
            interval = scalar(sample, "ms", "sample", 1e-7, MAX_TIME) * brian2.second
            added = self._objects.monitor(stage, brian2.Clock(interval, name=f"clock_of_{name}"), name)
        self.add(added)
        return added

    def run(self, duration: Value, *arguments: Any, level: int = 0, **options: Any) -> None:
        """Brian2's `Network.run`, within the time for which the stimulus was laid out."""
        seconds = scalar(duration, "s", "duration", 0, MAX_TIME)
        if self.t_ + seconds > self._horizon * (1 + 1e-9):
            raise InputError(f"the stimulus ends at {self._horizon:g} s. Give to_brian2 a longer duration.")
        try:
            super().run(seconds * brian2.second, *arguments, level=level + 1, **options)
        except brian2.BrianObjectException as error:
            raise (error.__cause__ if isinstance(error.__cause__, InputError) else error) from error.__cause__


def _check_precision() -> None:
    if brian2.prefs["core.default_float_dtype"] != np.float64:
        raise InputError("the cable needs double precision. Set brian2.prefs.core.default_float_dtype to float64.")
