"""A model as the texts and numbers of Brian2 groups and synapses.

Numbers are variables and not literals, so one compiled program serves circuits that differ only in them.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...equations.dimensions import powers_of_units, unit_of
from ...equations.expressions import names, noises
from ...equations.grammar import unit_dimensions
from ...errors import InputError
from ...model import Connections, Junctions, Link, Model
from ...model.graph import Graph
from ...model.noise import BY_ROD, shared_noises
from ...model.sources import SOURCES, source_of, source_of_start
from ...units import brian2
from ..run import Run
from .functions import erf, gamma_interval, interpolation, seeded_draws


@dataclass
class Group:
    """A NeuronGroup, or with `ends`, Synapses from one role to another. Numbers are in SI."""

    size: int = 0
    lines: dict[str, str] = field(default_factory=dict)  # equations by name
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)  # its threshold and reset
    links: dict[str, tuple[str, str, Any]] = field(default_factory=dict)  # the role, its variable, and an index
    regularly: list[tuple[str, str]] = field(default_factory=list)  # statements, and when in a step they run
    draws: dict[str, str] = field(default_factory=dict)  # for each noise that groups share, its normal number
    ends: tuple[str, str, tuple[int, ...], tuple[int, ...]] | None = None

    def add(self, name: str, rest: str, numbers: Any = None) -> str:
        """Declare `name` followed by `rest`, under another name if a user has taken that one."""
        while name in self.lines:
            name += "0"
        self.lines[name] = f"{name}{rest}"
        self.numbers |= {} if numbers is None else {name: np.atleast_1d(numbers)}
        return name

    def constant(self, name: str, unit: str, numbers: Any) -> str:
        """Declare and set a constant. One that all cells share lets Brian2 move work out of its loops."""
        return self.add(name, f" : {unit} (constant{', shared' * (np.size(numbers) == 1)})", numbers)

    def link(self, name: str, unit: str, role: str, variable: str, index: Any = None) -> str:
        name = self.add(name, f" : {unit} (linked)")
        self.links[name] = (role, variable, index)
        return name

    @property
    def shape(self) -> tuple[Any, ...]:
        """All but the numbers."""
        texts = (tuple(self.lines.values()), tuple(self.options.items()), tuple(self.regularly))
        return (self.size, *texts, tuple(self.numbers), tuple(self.links.items()), self.ends)


class Layout:
    """`groups` has them by role, in the order that a signal passes them. Brian2's clock reads 0 at the run's start."""

    def __init__(self, model: Model, run: Run) -> None:
        self.model, self.groups = model, {name: Group(model.populations[name].size) for name in _in_order(model)}
        self.literals: dict[str, Any] = {}  # tables, and constants that must be fixed numbers
        self.is_seeded_apart = run.source_seeds is not None
        self._rngs = _generators(run)
        for name in self.groups:
            self._population(name, run.marks)
        for noise, populations in shared_noises(model).items():
            self._share(noise, sorted(populations, key=BY_ROD.index))
        if self.is_seeded_apart:
            self._draw_all_noise()

    def seed_in(self, where: str, source: str) -> str:
        """Give a group a new seed for `uniform_from` or `normal_from`, drawn from a source's. Return its name."""
        return self.groups[where].constant(f"{source}_seed", "1", float(self._rngs[source].integers(2**52)))

    def namespace(self) -> dict[str, Any]:
        """What the texts read besides their groups' variables."""
        read = {
            name for p in self.model.populations.values() for e in p.equations.values() for name in names(e.expression)
        }
        is_function = "erf" in read and all("erf" not in each.lines for each in self.groups.values())
        given = {
            name: interpolation(name, each)
            if callable(each)
            else brian2.Quantity(each[0], dim=unit_dimensions(each[1]))
            for name, each in self.literals.items()
        }
        if self.is_seeded_apart:
            given |= seeded_draws()
        return {"gamma_interval": gamma_interval} | ({"erf": erf} if is_function else {}) | given

    def connect(self, role: str, source: str, target: str, sources: Any, targets: Any) -> Group:
        """Add Synapses."""
        ends = (source, target, tuple(map(int, sources)), tuple(map(int, targets)))
        return self.groups.setdefault(role, Group(len(sources), ends=ends))

    def add_sums(self, somata: np.ndarray) -> None:
        """Add the Synapses of every weighted sum. The bipolar cells are read at these compartments."""
        for where, population in self.model.populations.items():
            for name, link in population.links.items():
                if link.connections is not None:
                    sources = (
                        somata[link.connections.sources] if link.population == "bipolar" else link.connections.sources
                    )
                    self._sum(where, name, link, link.connections._replace(sources=sources))
        if self.model.junctions:
            self._junctions(self.model.junctions)

    def _population(self, where: str, marks: dict[str, float]) -> None:
        population, group = self.model.populations[where], self.groups[where]
        group.lines = {name: str(each) for name, each in population.equations.items()}
        self.literals |= population.tables
        exponents: set[str] = set()
        for each in (each for other, each in self.model.unchecked() if other == where and each.expression):
            with suppress(InputError):  # Brian2 will name what it cannot find
                exponents |= powers_of_units(each.expression, population.meanings)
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

    def _share(self, noise: str, populations: list[str]) -> None:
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
            read = {noise for each in population.equations.values() for noise in noises(each.expression)}
            for noise in sorted(read - self.groups[where].draws.keys()):
                self._share(noise, [where])

    def owners(self, where: str) -> tuple[int, ...] | None:
        """The rod of each cell of a population, where that is not its own number."""
        rods = self.model.populations[where].rods
        return None if rods is None else tuple(map(int, rods))

    def _sum(self, where: str, name: str, link: Link, by: Connections) -> None:
        source = self.model.populations[link.population].meanings[link.variable]
        unit = unit_of(unit_dimensions(link.unit) / unit_dimensions(source[0]))  # type: ignore[index]
        synapses = self.connect(f"{where}_{name}", link.population, where, by.sources, by.targets)
        weight = synapses.add(self._unused("weight"), f" : {unit} (constant)", by.weights)
        synapses.add(f"{name}_post", f" = {weight}*{link.variable}_pre : {link.unit} (summed)")

    def _junctions(self, junctions: Junctions) -> None:
        """Hubs are folded back into junctions between their rods."""
        joined, count = junctions.matrix().tocsr(), junctions.nodes
        rods, group = self.model.rods, self.groups["rods"]
        spokes = joined[:rods, rods:]
        pairs = (joined[:rods, :rods] + (spokes / spokes.sum(axis=0)) @ spokes.T if count > rods else joined).tocoo()
        current, membrane = group.add("I_gap", " : amp"), self.model.populations["rods"].equations["v"]
        group.lines["v"] = f"dv/dt = {membrane.expression} + {current}/C_rod : volt"
        synapses = self.connect("gap_junctions", "rods", "rods", pairs.col, pairs.row)
        weight = synapses.add(self._unused("conductance"), " : siemens (constant)", pairs.data)
        synapses.add(f"{current}_post", f" = {weight}*(v_pre - v_post) : amp (summed)")

    def _unused(self, name: str) -> str:
        """A synapse's variable cannot have the name of one in its groups."""
        taken = any(name in each.lines for each in self.groups.values() if not each.ends)
        return self._unused(f"{name}0") if taken else name


def _generators(run: Run) -> dict[str, np.random.Generator]:
    """Return a generator for each source of noise. It is the same one, unless the run seeds them apart."""
    if run.source_seeds is None:
        return dict.fromkeys(SOURCES, np.random.default_rng([*run.seed, 0]))
    return {source: np.random.default_rng([*run.seed_of(source), 0]) for source in SOURCES}


def _in_order(model: Model) -> list[str]:
    """Each population after those that it reads, so that it gets this step's values.

    The cleft comes last. Vesicles enter it at the end of a step, so a value that was read between its update and then
    would lack the newest, and binding would be too low by about half a step for each gap between vesicles.
    """
    placed: dict[str, None] = {}

    def place(name: str, path: tuple[str, ...]) -> None:
        read = [link.population for link in model.populations[name].links.values() if not link.delayed]
        for other in read + {"cascade": ["terminals"], "bipolar": ["cascade"]}.get(name, []):
            if other not in (*placed, *path, name, "cleft"):
                place(other, (*path, name))
        placed[name] = None

    for name in (name for name in model.populations if name != "cleft"):
        place(name, ())
    return [*placed, "cleft"]
