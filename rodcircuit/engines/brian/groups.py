"""A model as Brian2 objects."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...model import Model
from ...model.description import VESICLES
from ...model.graph import Graph
from ...units import brian2
from ..run import Run
from .cable import Forest
from .commands import add_commands
from .events import EVENT_VARIABLES, add_events
from .layout import GroupDesign, Layout, SynapseEnds
from .midpoint import Midpoint
from .step import has_own_loop

_METHODS = {"terminals": "exponential_euler", "bipolar": "exponential_euler", "cleft": "exact"}  # in place of Euler's


class StageLocation(NamedTuple):
    """Where a stage that can be recorded is, among the Brian2 objects."""

    role: str
    variable: str
    elements: np.ndarray | Literal[True]  # the compartments that have it, or True for all of the group


class NetworkDesign:
    """All that one stretch of a run needs, as texts and numbers."""

    def __init__(self, model: Model, run: Run, light: Isomerizations, dt: float) -> None:
        self.model = model
        self.dt = dt
        self.layout = Layout(model, run)
        self.forest = Forest.of(model)
        add_events(self.layout, run, light, dt)
        add_commands(self.layout, run)
        self.clamp_current = self.forest.add_to(self.layout)  # the name of that variable
        self.layout.add_sums(self.forest.somata)
        self.groups = self.layout.groups

    @property
    def shape(self) -> tuple[object, ...]:
        """Return what two designs share if one program serves both."""
        tree = tuple((cable.parent, len(cable.area)) for cable in self.forest.cell.cables)
        groups = [(role, group.shape) for role, group in self.groups.items()]
        return (self.dt, tree, *self.layout.literals.items(), *groups)

    def locate(self, stage: str) -> StageLocation:
        """Return where a stage is."""
        about = self.model.stages[stage]
        variable = self.clamp_current if about.variable == "_current" else about.variable
        compartments = {"tips": self.forest.tips, "somata": self.forest.somata}
        if about.where in compartments:
            return StageLocation(about.population, variable, compartments[about.where])
        return StageLocation(about.population, variable, True)


class Objects:
    """The Brian2 objects of a design, in `by_role`. With `prefix`, their names are fixed and start with it."""

    def __init__(self, design: NetworkDesign, prefix: str | None = None) -> None:
        self.design = design
        self.prefix = prefix
        self.namespace = design.layout.namespace()
        self.clock = brian2.Clock(design.dt * brian2.second, name=self.name("clock"))
        self.by_role: dict[str, Any] = {}
        for role, group in design.groups.items():
            if group.ends is None:
                self.by_role[role] = self._neurons(role, group)
        self._link_all()
        for role, group in design.groups.items():
            if group.ends is not None:
                self.by_role[role] = self._synapses(role, group, group.ends)
        if prefix is not None:  # Brian2 numbers this one name whatever its group is called
            self.by_role["bipolar"].diffusion_state_updater._name = self.name("bipolar_diffusion")
        for role, group in design.groups.items():
            made = self.by_role[role]
            for k, (code, when) in enumerate(group.regularly):
                made.run_regularly(code, when=when, name=self.name(f"{role}_update{k}"))
            for name, values in group.numbers.items():
                setattr(made, f"{name}_", values[0] if len(values) == 1 else values)

    def name(self, role: str) -> str:
        """Return the name for an object. Brian2 makes one that ends in * unique."""
        return f"{role}*" if self.prefix is None else f"{self.prefix}_{role}"

    def monitor(self, stage: str, clock: brian2.Clock, name: str) -> brian2.StateMonitor | brian2.SpikeMonitor:
        """Return a monitor of one stage."""
        if stage == VESICLES:
            return brian2.SpikeMonitor(self.by_role["terminals"], EVENT_VARIABLES, when="after_resets", name=name)
        role, variable, elements = self.design.locate(stage)
        return brian2.StateMonitor(self.by_role[role], variable, elements, clock=clock, name=name)

    def _neurons(self, role: str, group: GroupDesign) -> brian2.NeuronGroup:
        """Return a group's NeuronGroup, which for the bipolar cells is a SpatialNeuron."""
        is_cable = role == "bipolar"
        kind = brian2.SpatialNeuron if is_cable else brian2.NeuronGroup
        return kind(
            self.design.forest.morphology() if is_cable else group.size,
            brian2.Equations("\n".join(group.lines.values())),
            method=self._method(role, group),
            clock=self.clock,
            namespace=self.namespace,
            order=len(self.by_role),  # in the signal's order, so each stage reads this step's value
            name=self.name(role),
            **group.options,
        )

    def _method(self, role: str, group: GroupDesign) -> str | Midpoint | tuple[str | Midpoint, ...]:
        """Return a group's method, or those of which Brian2 takes the first that suits a user's equations."""
        model = self.design.model
        own = [each for where, each in model.unchecked() if where == role]
        if group.draws:
            return Midpoint(tuple(group.draws.items()))
        if not own:
            return _METHODS.get(role, "euler")
        has_dynamics = any(each.kind == "differential" for each in own)
        general = (Midpoint(),) if has_dynamics else ("euler", "heun")
        if role not in _METHODS or (role == "terminals" and has_own_loop(Graph.of(model), role)):
            return general
        return (_METHODS[role], *general)

    def _link_all(self) -> None:
        """Connect each linked variable to the one that it stands for."""
        for role, made in self.by_role.items():
            for name, (source, variable, index) in self.design.groups[role].links.items():
                if name not in made.variables:
                    elements = np.array(index) if isinstance(index, tuple) else index
                    setattr(made, name, brian2.linked_var(self.by_role[source], variable, index=elements))
                    if source == "ring":  # or Brian2 cannot write through the index on the NumPy target
                        made.variables[index].unique = True

    def _synapses(self, role: str, group: GroupDesign, ends: SynapseEnds) -> brian2.Synapses:
        """Return a group's Synapses, connected."""
        synapses = brian2.Synapses(
            self.by_role[ends.source],
            self.by_role[ends.target],
            "\n".join(group.lines.values()),
            clock=self.clock,
            namespace=self.namespace,
            name=self.name(role),
        )
        synapses.connect(i=np.array(ends.sources), j=np.array(ends.targets))
        return synapses
