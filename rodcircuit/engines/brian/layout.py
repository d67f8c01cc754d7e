"""A model as the texts and numbers of Brian2 groups and synapses.

Numbers are variables and not literals, so one compiled program serves circuits that differ only in them.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...equations import Table
from ...equations.dimensions import powers_of_units, unit_of
from ...equations.expressions import names, noise_names
from ...equations.grammar import unit_dimensions
from ...errors import InputError
from ...model import Connections, Junctions, Link, Model
from ...model.graph import Graph
from ...model.noise import BY_ROD, shared_noises
from ...model.sources import SOURCES, source_of, source_of_start
from ...units import brian2
from ..run import Run
from .functions import erf, gamma_interval, interpolation, seeded_draws


class LinkedVariable(NamedTuple):
    """The variable of another group that a linked variable stands for."""

    role: str
    variable: str
    elements: str | tuple[int, ...] | None  # which one each cell reads: by a variable's name, by a list, or its own


class SynapseEnds(NamedTuple):
    """The roles of the two groups that Synapses join, and each synapse's cell in either."""

    source: str
    target: str
    sources: tuple[int, ...]
    targets: tuple[int, ...]


@dataclass
class GroupDesign:
    """The texts and numbers of a NeuronGroup, or with `ends`, of Synapses. Numbers are in SI."""

    size: int = 0
    lines: dict[str, str] = field(default_factory=dict)  # equations by name
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)  # its threshold and reset
    links: dict[str, LinkedVariable] = field(default_factory=dict)
    regularly: list[tuple[str, str]] = field(default_factory=list)  # statements, and when in a step they run
    draws: dict[str, str] = field(default_factory=dict)  # for each noise that groups share, its normal number
    ends: SynapseEnds | None = None

    def add(self, name: str, rest: str, numbers: ArrayLike | None = None) -> str:
        """Declare `name` followed by `rest`, and return the name. It is another one if a user has taken that."""
        while name in self.lines:
            name += "0"
        self.lines[name] = f"{name}{rest}"
        if numbers is not None:
            self.numbers[name] = np.atleast_1d(numbers)
        return name

    def constant(self, name: str, unit: str, numbers: ArrayLike) -> str:
        """Declare and set a constant, and return its name. A shared one lets Brian2 move work out of its loops."""
        flags = "constant, shared" if np.size(numbers) == 1 else "constant"
        return self.add(name, f" : {unit} ({flags})", numbers)

    def link(
        self, name: str, unit: str, role: str, variable: str, elements: str | tuple[int, ...] | None = None
    ) -> str:
        """Declare a variable that stands for one of another group, and return its name."""
        name = self.add(name, f" : {unit} (linked)")
        self.links[name] = LinkedVariable(role, variable, elements)
        return name

    @property
    def shape(self) -> tuple[object, ...]:
        """Return all that describes the group but its numbers."""
        texts = (tuple(self.lines.values()), tuple(self.options.items()), tuple(self.regularly))
        return (self.size, *texts, tuple(self.numbers), tuple(self.links.items()), self.ends)


class Layout:
    """A model's `groups` by role, in the order that a signal passes them.

    A role names a population, an added table or a set of synapses. Brian2's clock reads 0 at the run's start.
    """

    def __init__(self, model: Model, run: Run) -> None:
        self.model = model
        self.groups = {name: GroupDesign(model.populations[name].size) for name in _in_order(model)}
        self.literals: dict[str, Table | tuple[float, str]] = {}  # tables, and fixed numbers with their units
        self.is_seeded_apart = run.source_seeds is not None
        self._rngs = _generators(run)
        for name in self.groups:
            self._add_population(name, run.marks)
        for noise, populations in shared_noises(model).items():
            self._share_noise(noise, sorted(populations, key=BY_ROD.index))
        if self.is_seeded_apart:
            self._draw_all_noise()

    def seed_in(self, where: str, source: str) -> str:
        """Give a group a new seed for `uniform_from` or `normal_from`, drawn from a source's. Return its name."""
        return self.groups[where].constant(f"{source}_seed", "1", float(self._rngs[source].integers(2**52)))

    def namespace(self) -> dict[str, brian2.Function | brian2.Quantity]:
        """Return the functions and fixed numbers that the texts read besides their groups' variables."""
        namespace = {"gamma_interval": gamma_interval}
        if self._calls_erf():
            namespace["erf"] = erf
        for name, literal in self.literals.items():
            if isinstance(literal, Table):
                namespace[name] = interpolation(name, literal)
            else:
                value, unit = literal
                namespace[name] = brian2.Quantity(value, dim=unit_dimensions(unit))
        if self.is_seeded_apart:
            namespace |= seeded_draws()
        return namespace

    def _calls_erf(self) -> bool:
        """Return whether an equation reads erf, and no variable has that name."""
        equations = [each for population in self.model.populations.values() for each in population.equations.values()]
        is_read = any("erf" in names(each.expression) for each in equations)
        return is_read and all("erf" not in group.lines for group in self.groups.values())

    def connect(
        self, role: str, source: str, target: str, sources: Collection[int], targets: Collection[int]
    ) -> GroupDesign:
        """Add and return Synapses, from these cells of the group `source` to those of `target`."""
        ends = SynapseEnds(source, target, tuple(map(int, sources)), tuple(map(int, targets)))
        return self.groups.setdefault(role, GroupDesign(len(sources), ends=ends))

    def add_sums(self, somata: np.ndarray) -> None:
        """Add the Synapses of every weighted sum. The bipolar cells are read at these compartments."""
        for where, population in self.model.populations.items():
            for name, link in population.links.items():
                connections = link.connections
                if connections is None:
                    continue
                if link.population == "bipolar":
                    connections = connections._replace(sources=somata[connections.sources])
                self._add_sum(where, name, link, connections)
        if self.model.junctions:
            self._add_junctions(self.model.junctions)

    def _add_population(self, where: str, marks: dict[str, float]) -> None:
        """Fill a population's group with its equations, constants, links and starting values."""
        population = self.model.populations[where]
        group = self.groups[where]
        group.lines = {name: str(each) for name, each in population.equations.items()}
        self.literals |= population.tables
        exponents = self._exponents_of_units(where)
        for name, (values, unit, _, mark) in population.constants.items():
            if name in exponents and len(values) == 1:
                self.literals[name] = (float(values[0]), unit)
            else:
                group.constant(name, unit, marks[mark] if mark else population.spread(values))
        for name, link in population.links.items():
            if link.connections is not None:
                group.add(name, f" : {link.unit}")
            else:
                group.link(name, link.unit, link.population, link.variable, self.owners(where))
        for name, start in population.start.items():
            rng = self._rngs[source_of_start(where, name)]
            group.numbers[name] = start(rng, (population.size,)) if callable(start) else population.spread(start)

    def _exponents_of_units(self, where: str) -> set[str]:
        """Return the constants that are powers of a quantity with a unit, which Brian2 needs as fixed numbers."""
        exponents: set[str] = set()
        for population, equation in self.model.unchecked():
            if population == where and equation.expression:
                with suppress(InputError):  # Brian2 will name what it cannot find
                    exponents |= powers_of_units(equation.expression, self.model.populations[where].meanings)
        return exponents

    def _share_noise(self, noise: str, populations: list[str]) -> None:
        """Draw a noise in the first of these populations, and let the others read their rods' numbers."""
        first = self.groups[populations[0]]
        draw = first.draws[noise] = first.add(f"drawn_{noise}_number", " : 1")
        normal = "randn()"
        if self.is_seeded_apart:
            graph = Graph.of(self.model)
            source = source_of(graph, graph.name(populations[0], noise))
            normal = f"normal_from({self.seed_in(populations[0], source)})"
        first.regularly.append((f"{draw} = {normal}", "start"))
        for where in populations[1:]:
            group = self.groups[where]
            group.draws[noise] = group.link(draw, "1", populations[0], draw, self.owners(where))

    def _draw_all_noise(self) -> None:
        """Take from Brian2 the drawing of each white noise that only one population has."""
        for where, population in self.model.populations.items():
            read = {noise for each in population.equations.values() for noise in noise_names(each.expression)}
            for noise in sorted(read - self.groups[where].draws.keys()):
                self._share_noise(noise, [where])

    def owners(self, where: str) -> tuple[int, ...] | None:
        """Return the rod of each cell of a population, or None if that is the cell's own number."""
        rods = self.model.populations[where].rods
        return None if rods is None else tuple(map(int, rods))

    def _add_sum(self, where: str, name: str, link: Link, by: Connections) -> None:
        """Add the Synapses that give the variable `name` its weighted sum over the cells of another population."""
        source = self.model.populations[link.population].meanings[link.variable]
        assert not isinstance(source, Table)
        source_unit, _ = source
        unit = unit_of(unit_dimensions(link.unit) / unit_dimensions(source_unit))
        synapses = self.connect(f"{where}_{name}", link.population, where, by.sources, by.targets)
        weight = synapses.add(self._unused("weight"), f" : {unit} (constant)", by.weights)
        synapses.add(f"{name}_post", f" = {weight}*{link.variable}_pre : {link.unit} (summed)")

    def _add_junctions(self, junctions: Junctions) -> None:
        """Add the gap junctions as Synapses. A hub that joins several rods becomes junctions between each two."""
        rods = self.model.rods
        conductances = junctions.matrix().tocsr()
        if junctions.nodes > rods:
            to_hubs = conductances[:rods, rods:]
            conductances = conductances[:rods, :rods] + (to_hubs / to_hubs.sum(axis=0)) @ to_hubs.T
        pairs = conductances.tocoo()
        group = self.groups["rods"]
        current = group.add("I_gap", " : amp")
        membrane = self.model.populations["rods"].equations["v"]
        group.lines["v"] = f"dv/dt = {membrane.expression} + {current}/C_rod : volt"
        synapses = self.connect("gap_junctions", "rods", "rods", pairs.col, pairs.row)
        weight = synapses.add(self._unused("conductance"), " : siemens (constant)", pairs.data)
        synapses.add(f"{current}_post", f" = {weight}*(v_pre - v_post) : amp (summed)")

    def _unused(self, name: str) -> str:
        """Return this name or one like it for a synapse's variable, which cannot be that of one in its groups."""
        taken = any(name in each.lines for each in self.groups.values() if not each.ends)
        return self._unused(f"{name}0") if taken else name


def _generators(run: Run) -> dict[str, np.random.Generator]:
    """Return a generator for each source of noise. It is the same one, unless the run seeds them apart."""
    if run.source_seeds is None:
        return dict.fromkeys(SOURCES, np.random.default_rng([*run.seed, 0]))
    return {source: np.random.default_rng([*run.seed_of(source), 0]) for source in SOURCES}


def _in_order(model: Model) -> list[str]:
    """Return the populations, each after those that it reads, so that it gets this step's values.

    The cleft comes last. Vesicles enter it at the end of a step, so a value that was read between its update and then
    would lack the newest, and binding would be too low by about half a step for each gap between vesicles.
    """
    read_without_a_link = {"cascade": ["terminals"], "bipolar": ["cascade"]}
    ordered: dict[str, None] = {}

    def add_after_its_inputs(name: str, waiting: tuple[str, ...]) -> None:
        read = [link.population for link in model.populations[name].links.values() if not link.delayed]
        for other in read + read_without_a_link.get(name, []):
            if other not in (*ordered, *waiting, name, "cleft"):
                add_after_its_inputs(other, (*waiting, name))
        ordered[name] = None

    for name in model.populations:
        if name != "cleft":
            add_after_its_inputs(name, ())
    return [*ordered, "cleft"]
