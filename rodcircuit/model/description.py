"""What a model consists of. All numbers are in SI."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..equations import Equation, Statement, Table
from ..equations.dimensions import Meanings

OWN = "own"  # the author of what `with_equations` adds
COMMAND = "a command"  # the author of what holds a stage. No part's slot has a space.
TRACE_TIME = "trace_time"  # what equations call the time on a trace's own clock
TRACE_START = "trace_start"  # the mark of the time `t` at which that clock reads 0
VESICLES = "vesicles"
# What the statements of a release event can read besides the terminal's own names: the vesicles in it, how long ago
# it was, and the speed at which `wait` ran out.
EVENT_NAMES = {VESICLES: "1", "age": "second", "pace": "Hz"}
EVENTS_PER_STEP = 4  # on Brian2. Any more are taken in the next step, still with their exact times.


class Replaceable(NamedTuple):
    """A stage whose equations another part, or a user, can replace."""

    population: str
    output: str  # the variable that the next stage reads
    unit: str
    receiver: str = ""  # the variable that each photon or vesicle adds to


REPLACEABLE = {
    "transduction": Replaceable("rods", "photocurrent", "amp", "stage1"),
    "rod": Replaceable("rods", "v", "volt"),
    "filter1": Replaceable("terminals", "v_filtered", "volt"),
    "release": Replaceable("terminals", "drive", "1"),
    "filter2": Replaceable("cleft", "glutamate", "1", "glutamate1"),
    "binding": Replaceable("cascade", "binding", "1"),
    "filter3": Replaceable("cascade", "messenger", "1"),
    "cgmp": Replaceable("cascade", "cgmp", "1"),
    "conductance": Replaceable("cascade", "open_fraction", "1"),
    "membrane": Replaceable("bipolar", "Im", "amp/meter**2"),
}


class Constant(NamedTuple):
    """A constant in SI, with one value for the whole population, or one for each of its rods or cells."""

    values: np.ndarray
    unit: str
    author: str = ""
    mark: str = ""  # in place of the values, a time that each run gives: see `Run.marks`


class Connections(NamedTuple):
    """Weighted pairs of cells."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


class Link(NamedTuple):
    """A variable that is read from another population: from the same rod, or as a sum weighted by `connections`."""

    population: str
    variable: str
    unit: str
    connections: Connections | None = None
    delayed: bool = False  # it closes a loop, so it may be a step old
    author: str = ""


class Junctions(NamedTuple):
    """Gap junctions between rods. Nodes past the last rod are hubs, each of which joins its rods all to all."""

    pairs: Connections
    nodes: int

    def matrix(self) -> sparse.coo_array:
        """Return the symmetric matrix of the conductance between every two nodes."""
        sources, targets, conductances = self.pairs
        rows = np.append(sources, targets)
        columns = np.append(targets, sources)
        return sparse.coo_array((np.tile(conductances, 2), (rows, columns)), (self.nodes, self.nodes))


class Stage(NamedTuple):
    """A signal that can be recorded. `unit` is the one that it is shown in."""

    unit: str
    label: str
    population: str = ""
    variable: str = ""
    where: str = ""  # in the bipolar cell, "tips" or "somata"
    spiking: bool = False  # the variable is a rate, and what is recorded is Poisson spikes a second


class Times(NamedTuple):
    """What a part knows of its own time scales, in seconds, beyond what its equations show."""

    step: float = inf  # the longest step for the smooth stages
    fine_step: float = inf  # for vesicles and what follows each one
    brian_step: float = inf
    delay: float = 0.0  # that it adds to the response to a photon
    recovery: float = 0.0  # the least time between photons
    adaptation: float = 0.0  # that a measurement waits for first
    settling: float = 0.0  # to forget the start, which every run waits for


Start = np.ndarray | Callable[[np.random.Generator, tuple[int, ...]], np.ndarray]


@dataclass
class Population:
    """Cells that share equations. With `rods`, each belongs to that rod, and constants are given by rod."""

    size: int
    rods: np.ndarray | None = None
    equations: dict[str, Equation] = field(default_factory=dict)
    constants: dict[str, Constant] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    start: dict[str, Start] = field(default_factory=dict)

    def spread(self, values: Any) -> np.ndarray:
        """Return a constant's values by cell, where they are given by rod. A single value stands for all cells."""
        values = np.atleast_1d(values)
        return values if self.rods is None or len(values) == 1 else values[self.rods]

    def unused(self, name: str) -> str:
        """Return this name, with zeros after it if the population has it already."""
        return self.unused(f"{name}0") if name in self.meanings else name

    @property
    def meanings(self) -> Meanings:
        """What each name in the population's equations stands for."""
        found: dict[str, Table | tuple[str, float | None]] = {}
        for name, variable in (self.equations | self.links).items():
            found[name] = (variable.unit, None)
        for name, constant in self.constants.items():
            shared_value = constant.values[0] if len(constant.values) == 1 else None
            found[name] = (constant.unit, shared_value)
        return found | self.tables


@dataclass
class Cable:
    """The bipolar cells. `contacts` gives each one's synapses, in the order of its tips."""

    design: Any  # hashable, and its `shape(tips)` is a Morphology
    contacts: list[np.ndarray]
    axial_resistance: float
    capacitance: float
    clamp: tuple[float, float] | None = None  # the command voltage, and the series resistance


@dataclass(eq=False)
class Model:
    """A whole circuit. Every model has the populations rods, terminals, cleft, cascade and bipolar.

    A photon adds `photon_current` to `stage1` of the rods. `on_event` runs in the terminals whenever `wait` has run
    out, and each of its `vesicles` adds `vesicle_jump` to the cleft's `receiver`. The cascade's `g` is the
    conductance at a tip of the cable.
    """

    populations: dict[str, Population]
    on_event: tuple[Statement, ...]
    cable: Cable
    stages: dict[str, Stage]
    readout: str  # the stage whose mean over its cells is the output
    times: list[Times]
    declared: frozenset[tuple[str, str]]  # variables whose time scales are in `times`, by population and name
    checked: frozenset[str]  # authors whose equations the tests hold in single precision, and for their units
    vesicle_jump: np.ndarray
    has_own_events: bool = False  # a user wrote some of `on_event`
    junctions: Junctions | None = None
    window: float | None = None  # the cascade's `count` is the vesicles within this time
    channels: tuple[np.ndarray, np.ndarray] | None = None  # for channel noise: their number, and their rate
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)  # what has been worked out from the rest

    @property
    def rods(self) -> int:
        """The number of rods."""
        return self.populations["rods"].size

    @property
    def channel_step(self) -> float:
        """The longest step that follows channel noise. Holding it for a step adds (step · rate)² / 12 to its power."""
        return inf if self.channels is None else float(0.3 / self.channels[1].max())

    @cached_property
    def marks(self) -> list[str]:
        """The times of a run that its equations read."""
        return [each.mark for group in self.populations.values() for each in group.constants.values() if each.mark]

    @property
    def receiver(self) -> str:
        """The variable of the cleft that a vesicle adds to. A filter of one stage has only its output."""
        return "glutamate1" if "glutamate1" in self.populations["cleft"].equations else "glutamate"

    def cells(self, stage: str) -> int | None:
        """Return how many signals a stage has, or None for the output and for the soma of a lone cell."""
        about = self.stages[stage]
        if stage == "output" or (about.where == "somata" and len(self.cable.contacts) == 1):
            return None
        if about.where == "somata":
            return len(self.cable.contacts)
        return self.populations["cascade" if about.where else about.population].size

    def is_by_rod(self, stage: str) -> bool:
        """Return whether each of a stage's signals belongs to one rod."""
        about = self.stages[stage]
        if stage == "output":
            return False
        links = self.populations["terminals"].links.values()
        read_rod_by_rod = {link.population for link in links if link.connections is None}
        return about.where == "tips" or about.population in {"terminals", "cascade", *read_rod_by_rod}

    def unchecked(self) -> Iterator[tuple[str, Equation]]:
        """Yield the name of the population, and the equation, for each equation that a user wrote or changed."""
        for name, population in self.populations.items():
            yield from ((name, each) for each in population.equations.values() if each.author not in self.checked)
