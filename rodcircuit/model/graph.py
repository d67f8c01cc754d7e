"""Every variable of a model under a name of its own, and which reads which."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from typing import Any, TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..equations import Statement
from ..equations.expressions import CONSTANT, has_jumps, linear_form, names, noises, substitute
from ..equations.functions import FUNCTIONS, NAMED, is_noise
from ..errors import InputError
from .description import COMMAND, EVENT_NAMES, VESICLES, Model
from .structure import Shape, Structure

MAX_TERMS = 20_000  # names in one equation with all that it reads written out, as Brian2 writes it
_CHANGING = ("t", "rand", "randn", "poisson", "gamma_interval", *EVENT_NAMES)
_TAKEN = (*FUNCTIONS, *EVENT_NAMES, "lanes", "range", "len", "min", "max")
# The engines call these by their plain names, so a namesake in another population gives way.
_KEPT = {
    "rods": ("v", "photon_current", "C_rod", "g_rod"),
    "terminals": ("wait", "speed", "released", "dark_hazard", "hazard"),
    "bipolar": ("leak_reversal", "synapse_reversal"),
}

Group = tuple[str, ...]
Item = TypeVar("Item")


@dataclass(frozen=True)
class Node:
    """A variable. Its kind is that of its equation, or "state" (set by events), "sum", "window", "cable", "events"."""

    name: str
    population: str
    local: str  # its name in the population
    kind: str
    expression: str = ""
    reads: tuple[str, ...] = ()
    author: str = ""
    label: str = ""
    delayed: bool = False


class Graph:
    """`nodes` has the variables. `fixed` has the population and the local name of all that a run never changes."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self._names = structure, _unique_names(structure)
        self.nodes: dict[str, Node] = {}
        self.fixed: dict[str, tuple[str, str]] = {}
        self.fixed_sums: dict[str, str] = {}  # those of them that sum another one
        self.commands: dict[str, tuple[str, str]] = {}  # values that the engine supplies at each step, as it does t
        self.tables = {self.name(s.name, each): (s.name, each) for s in structure.populations for each in s.tables}
        assigned = {each.name for each in structure.on_event} | {"wait", "released"}
        for shape in structure.populations:
            self._add(shape, assigned if shape.name == "terminals" else set())
        self.receivers = {"photons": self.name("rods", "stage1"), VESICLES: self.name("cleft", structure.receiver)}
        self.on_event = tuple(
            Statement(self.name("terminals", name), self._within("terminals", text))
            for name, text in structure.on_event
        )
        self._changing = {*_CHANGING, *self.commands, *(each.name for each in self.on_event)}
        known = {*self.nodes, *self.fixed, *self.tables, *self._changing, *FUNCTIONS, *NAMED, "dt"}
        read = {name for node in self.nodes.values() for name in names(node.expression)}
        self.unknown = sorted(name for name in read - known if not is_noise(name))
        self._changing.update(self.unknown)
        self._fix_constants()
        self._connect()

    @staticmethod
    def of(model: Model) -> "Graph":
        if Graph not in model.memo:
            model.memo[Graph] = _graph(Structure.of(model))
        return model.memo[Graph]

    def name(self, population: str, local: str) -> str:
        """Return the graph's name for a population's. A named noise is one noise in all populations."""
        if is_noise(local):
            return f"xi_{population}" if local == "xi" else local.replace("xi_", "xi__", 1)
        return self._names.get((population, local), local)

    def constants(self, model: Model, marks: Mapping[str, float]) -> dict[str, Any]:
        """The value of all that is fixed, and each table. A time of the run that is not in `marks` is 0."""
        if (key := (self, *map(marks.get, model.marks))) not in model.memo:
            model.memo[key] = self._constants(model, marks)
        return dict(model.memo[key])

    def _constants(self, model: Model, marks: Mapping[str, float]) -> dict[str, Any]:
        values: dict[str, Any] = {name: model.populations[p].tables[each] for name, (p, each) in self.tables.items()}
        for name, (where, local) in self.fixed.items():
            population = model.populations[where]
            if constant := population.constants.get(local):
                values[name] = np.array([marks.get(constant.mark, 0.0)]) if constant.mark else constant.values
            elif local == "N":
                values[name] = np.array([float(population.size)])
            elif local == "i":  # in a patch, one synapse stands for each rod, from the first to the last
                count = population.size if population.rods is None else model.rods
                values[name] = np.linspace(0, population.size - 1, count).round()
            elif name not in self.fixed_sums:
                values[name] = np.asarray(population.start.get(local, np.zeros(1)), float)
        for name, source in self.fixed_sums.items():
            population = model.populations[self.fixed[name][0]]
            sources, targets, weights = population.links[self.fixed[name][1]].connections  # type: ignore[misc]
            total = np.bincount(targets, weights * values[source][sources % len(values[source])], population.size)
            values[name] = total[:1] if (total == total[0]).all() else total
        return values

    def is_fixed(self, expression: str) -> bool:
        """Whether an expression keeps one value through a run."""
        return not any(name in self.nodes or name in self._changing or is_noise(name) for name in names(expression))

    @cached_property
    def own(self) -> Group:
        """The variables whose equations a user wrote or changed."""
        return tuple(name for name, node in self.nodes.items() if node.author not in ("", *self.structure.checked))

    @cached_property
    def own_texts(self) -> list[tuple[str, str]]:
        """Each expression that a user wrote or changed, after the name that the user knows its variable by."""
        texts = [(self.nodes[name].local, self.nodes[name].expression) for name in self.own]
        if self.structure.has_own_events:
            texts += [
                (ours.name, each.expression) for ours, each in zip(self.structure.on_event, self.on_event, strict=True)
            ]
        return texts

    @cached_property
    def has_own_jumps(self) -> bool:
        """Whether a user's equations compare or round, so that the last digit of a value can matter."""
        return any(has_jumps(text) for _, text in self.own_texts)

    @cached_property
    def groups(self) -> list[Group]:
        """The variables in an order of evaluation. Those in a loop form one group, with its expressions in order."""
        index = {name: k for k, name in enumerate(self.nodes)}
        edges = np.zeros((len(index), len(index)), bool)
        for node in self.nodes.values():
            edges[index[node.name], [index[each] for each in node.reads if not node.delayed]] = True
        labels = connected_components(edges, connection="strong")[1]
        members = {label: [name for name in index if labels[index[name]] == label] for label in labels}
        groups = [self._sorted(group) for group in members.values()]
        return after_their_inputs(groups, lambda group: group, lambda group: self.inputs(group, delayed=False))

    def inputs(self, group: Collection[str], delayed: bool = True) -> list[str]:
        """The variables outside a group that it reads."""
        nodes = (self.nodes[name] for name in group)
        read = (name for node in nodes if delayed or not node.delayed for name in node.reads)
        return [name for name in dict.fromkeys(read) if name not in group]

    def states(self, group: Iterable[str]) -> list[str]:
        """Those of a group that have a differential equation."""
        return [name for name in group if self.nodes[name].kind == "differential"]

    def before(self, group: Collection[str], delayed: bool = True) -> set[str]:
        """A group and all that it depends on."""
        found = set(group)
        while more := self.inputs(found, delayed):
            found.update(more)
        return found

    def after(self, group: Collection[str]) -> set[str]:
        """A group and all that depends on it within one step."""
        found = set(group)
        for each in self.groups:
            found.update(each if found.intersection(self.inputs(each, delayed=False)) else ())
        return found | {name for each in self.groups if found.intersection(each) for name in each}

    def written_out(self, expression: str, within: Collection[str]) -> str:
        """An expression with each of those expressions that it reads in its place."""
        while inner := {n: self.nodes[n].expression for n in names(expression) if n in within and self._plain(n)}:
            expression = substitute(expression, inner)
        return expression

    @lru_cache(maxsize=4096)  # noqa: B019 (graphs are themselves kept)
    def linear(self, states: Group) -> dict[str, Mapping[str, str]] | None:
        """Return each slope's linear form in `states`, or None if it has none with fixed factors.

        The rest of a slope depends on none of the states, and any noise in it has a fixed factor too.
        """
        downstream, rows = self.after(states), {}
        for name in states:
            form = linear_form(self.written_out(self.nodes[name].expression, downstream), frozenset(states))
            if form is None or not all(self.is_fixed(factor) for key, factor in form.items() if key != CONSTANT):
                return None
            rest = form.get(CONSTANT, "0")
            if names(rest) & downstream or not self._is_additive(rest):
                return None
            rows[name] = form
        return rows

    def _is_additive(self, expression: str) -> bool:
        form = linear_form(expression, noises(expression))
        return form is not None and all(self.is_fixed(factor) for key, factor in form.items() if key != CONSTANT)

    def _plain(self, name: str) -> bool:
        return self.nodes[name].kind == "expression"

    def _within(self, population: str, expression: str) -> str:
        meanings = {name: self.name(population, name) for name in names(expression)}
        return substitute(expression, meanings | {"t_in_timesteps": "timestep(t, dt)"})

    def _add(self, shape: Shape, assigned: set[str]) -> None:
        where = shape.name
        special = {("bipolar", "v"): "cable", ("cascade", "count"): "window" if self.structure.counts else ""}
        self.fixed |= {self.name(where, local): (where, local) for local in (*shape.constants, "i", "N")}
        for each in shape.equations:
            name, kind = self.name(where, each.name), str(each.kind)
            if kind == "parameter" and each.author == COMMAND:
                self.commands[name] = (where, each.name)
                continue
            if kind == "parameter":
                kind = "state" if each.name in assigned else special.get((where, each.name), "")
            expression = self._within(where, each.expression)
            if kind:
                self.nodes[name] = Node(name, where, each.name, kind, expression, (), each.author, each.label)
            else:
                self.fixed[name] = (where, each.name)
        for local, read in shape.links:
            if read.summed:
                name, source = self.name(where, local), (self.name(read.population, read.variable),)
                self.nodes[name] = Node(name, where, local, "sum", reads=source, delayed=read.delayed)

    def _fix_constants(self) -> None:
        """Sums of constants are constants, and expressions of constants are written into those that read them."""
        for node in list(self.nodes.values()):
            if node.kind == "sum" and node.reads[0] in self.fixed:
                self.fixed[node.name], self.fixed_sums[node.name] = (node.population, node.local), node.reads[0]
                del self.nodes[node.name]
        plain = {name: node.expression for name, node in self.nodes.items() if self._plain(name)}
        terms: dict[str, int] = {}
        fixed: dict[str, str] = {}
        for name in _expression_order(plain):
            terms[name] = sum(terms.get(each, 1) * plain[name].count(each) for each in names(plain[name]))
            if terms[name] > MAX_TERMS:
                raise InputError(
                    f"{self.nodes[name].local} has over {MAX_TERMS:,} terms when written out. Simplify it."
                )
            if self.is_fixed(value := substitute(plain[name], fixed)):
                fixed[name] = value
        self.nodes = {name: replace(n, expression=substitute(n.expression, fixed)) for name, n in self.nodes.items()}
        self.on_event = tuple(Statement(name, substitute(text, fixed)) for name, text in self.on_event)

    def _connect(self) -> None:
        at_events = {each.name for each in self.on_event} & self.nodes.keys()
        read = {name for each in self.on_event for name in names(each.expression)} | at_events | {"speed"}
        self.nodes[VESICLES] = Node(
            VESICLES, "terminals", VESICLES, "events", reads=tuple(sorted(read & self.nodes.keys()))
        )
        for name, node in self.nodes.items():
            reads = [*node.reads, *sorted(names(node.expression) & self.nodes.keys())]
            reads += [VESICLES] * (
                name in at_events or name == self.receivers[VESICLES] or node.kind in ("state", "window")
            )
            reads += [self.name("cascade", "g")] * (node.kind == "cable")
            self.nodes[name] = replace(node, reads=tuple(each for each in reads if each in self.nodes))

    def _sorted(self, group: list[str]) -> Group:
        plain = {name: self.nodes[name].expression for name in group if self._plain(name)}
        return (*(name for name in group if name not in plain), *_expression_order(plain))


@lru_cache(maxsize=256)
def _graph(structure: Structure) -> Graph:
    return Graph(structure)


def _unique_names(structure: Structure) -> dict[tuple[str, str], str]:
    given, taken = {}, set(_TAKEN).union(*_KEPT.values())
    for shape in structure.populations:
        sums = [local for local, read in shape.links if read.summed]
        for local in (*(each.name for each in shape.equations), *shape.constants, *shape.tables, *sums, "i", "N"):
            name = local if local not in taken and local not in ("i", "N") else f"{local}_{shape.name}"
            while name in taken:
                name += "0"
            given[shape.name, local] = local if local in _KEPT.get(shape.name, ()) else name
            taken.add(given[shape.name, local])
    for local, _ in structure.on_event:  # what an event sets for its own use
        if local not in EVENT_NAMES and ("terminals", local) not in given:
            given["terminals", local] = f"{local}_at_event"
    for shape in structure.populations:
        for local, read in shape.links:
            if not read.summed:
                given[shape.name, local] = given.get((read.population, read.variable), read.variable)
    return given


def _expression_order(expressions: Mapping[str, str]) -> list[str]:
    try:
        reads = {name: sorted(names(text) & expressions.keys()) for name, text in expressions.items()}
        return list(TopologicalSorter(reads).static_order())
    except ValueError as error:
        loop = " and ".join(error.args[1][1:])
        raise InputError(f"{loop}: expressions read themselves in a loop. Give one a differential equation.") from None


def after_their_inputs(
    items: list[Item], defines: Callable[[Item], Iterable[str]], reads: Callable[[Item], Iterable[str]]
) -> list[Item]:
    """Each item after those that define what it reads, and otherwise as near to the given order as can be."""
    owner, placed = {name: item for item in items for name in defines(item)}, dict[Item, None]()

    def place(item: Item) -> None:
        if item not in placed:
            for name in reads(item):
                if name in owner:
                    place(owner[name])
            placed[item] = None

    for item in items:
        place(item)
    return list(placed)
