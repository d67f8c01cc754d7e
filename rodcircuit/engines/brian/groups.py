"""A model as Brian2 objects."""

from typing import Any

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
from .layout import Group, Layout
from .midpoint import Midpoint
from .step import has_own_loop

_METHODS = {"terminals": "exponential_euler", "bipolar": "exponential_euler", "cleft": "exact"}  # in place of Euler's


class Design:
    """All that one stretch of a run needs, as texts and numbers."""

    def __init__(self, model: Model, run: Run, light: Isomerizations, dt: float) -> None:
        self.model, self.dt = model, dt
        self.layout, self.forest = Layout(model, run), Forest.of(model)
        add_events(self.layout, run, light, dt)
        add_commands(self.layout, run)
        self.current = self.forest.add_to(self.layout)
        self.layout.add_sums(self.forest.somata)
        self.groups = self.layout.groups

    @property
    def shape(self) -> tuple[Any, ...]:
        """What two designs share if one program serves both."""
        tree = tuple((cable.parent, len(cable.area)) for cable in self.forest.cell.cables)
        return (self.dt, tree, *self.layout.literals.items(), *((role, g.shape) for role, g in self.groups.items()))

    def signal(self, stage: str) -> tuple[str, str, Any]:
        """Where a stage is: its role, its variable, and the elements that have it."""
        about = self.model.stages[stage]
        places = {"tips": self.forest.tips, "somata": self.forest.somata}
        return (
            about.population,
            self.current if about.variable == "_current" else about.variable,
            places.get(about.where, True),
        )


class Objects:
    """`by_role` has the Brian2 objects of a design. With `prefix`, their names are fixed and start with it."""

    def __init__(self, design: Design, prefix: str | None = None) -> None:
        self.design, self.prefix, self.namespace = design, prefix, design.layout.namespace()
        self.clock = brian2.Clock(design.dt * brian2.second, name=self.name("clock"))
        self.by_role: dict[str, Any] = {}
        for role, group in sorted(design.groups.items(), key=lambda each: each[1].ends is not None):
            if group.ends:
                self._link_all()
            self.by_role[role] = self._synapses(role, group) if group.ends else self._neurons(role, group)
        if prefix is not None:  # Brian2 numbers this one name whatever its group is called
            self.by_role["bipolar"].diffusion_state_updater._name = self.name("bipolar_diffusion")
        for role, group in design.groups.items():
            made = self.by_role[role]
            for k, (code, when) in enumerate(group.regularly):
                made.run_regularly(code, when=when, name=self.name(f"{role}_update{k}"))
            for name, values in group.numbers.items():
                setattr(made, f"{name}_", values[0] if len(values) == 1 else values)

    def name(self, role: str) -> str:
        """The name for an object. Brian2 makes one that ends in * unique."""
        return f"{role}*" if self.prefix is None else f"{self.prefix}_{role}"

    def monitor(self, stage: str, clock: Any, name: str) -> Any:
        """A monitor of one stage."""
        if stage == VESICLES:
            return brian2.SpikeMonitor(self.by_role["terminals"], EVENT_VARIABLES, when="after_resets", name=name)
        role, variable, elements = self.design.signal(stage)
        return brian2.StateMonitor(self.by_role[role], variable, elements, clock=clock, name=name)

    def _neurons(self, role: str, group: Group) -> Any:
        kind, size = (
            (brian2.SpatialNeuron, self.design.forest.morphology())
            if role == "bipolar"
            else (brian2.NeuronGroup, group.size)
        )
        return kind(
            size,
            brian2.Equations("\n".join(group.lines.values())),
            method=self._method(role, group),
            clock=self.clock,
            namespace=self.namespace,
            order=len(self.by_role),  # in the signal's order, so each stage reads this step's value
            name=self.name(role),
            **group.options,
        )

    def _method(self, role: str, group: Group) -> Any:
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
        for role, made in self.by_role.items():
            for name, (source, variable, index) in self.design.groups[role].links.items():
                if name not in made.variables:
                    elements = np.array(index) if isinstance(index, tuple) else index
                    setattr(made, name, brian2.linked_var(self.by_role[source], variable, index=elements))
                    if source == "ring":  # or Brian2 cannot write through the index on the NumPy target
                        made.variables[index].unique = True

    def _synapses(self, role: str, group: Group) -> Any:
        source, target, sources, targets = group.ends  # type: ignore[misc]
        ends, text = (self.by_role[source], self.by_role[target]), "\n".join(group.lines.values())
        synapses = brian2.Synapses(*ends, text, clock=self.clock, namespace=self.namespace, name=self.name(role))
        synapses.connect(i=np.array(sources), j=np.array(targets))
        return synapses
