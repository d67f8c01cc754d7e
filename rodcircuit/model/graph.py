"""Every variable of a model under a name of its own, and which reads which."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from typing import Any, TypeVar

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..equations import Equation, Statement
from ..equations.expressions import CONSTANT, has_jumps, linear_form, names, noise_names, substitute
from ..equations.functions import FUNCTIONS, NAMED, is_noise
from ..errors import InputError
from .description import COMMAND, EVENT_NAMES, VESICLES, Model
from .structure import PopulationStructure, Structure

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
    """A variable of the graph.

    Its `kind` is "differential" or "expression" if it has an equation. Otherwise it is "state" (set by release events),
    "sum" (over another population), "window" (the count of recent vesicles), "cable" (the bipolar cell's voltage) or
    "events" (the release events themselves).
    """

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
    """A model's variables and the dependencies between them.

    `nodes` has the variables. `fixed` has the population and the local name of all that a run never changes.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._names = _unique_names(structure)
        self.nodes: dict[str, Node] = {}
        self.fixed: dict[str, tuple[str, str]] = {}
        self.fixed_sums: dict[str, str] = {}  # those of them that sum another one
        self.commands: dict[str, tuple[str, str]] = {}  # values that the engine supplies at each step, as it does t
        self.tables = {
            self.name(population.name, local): (population.name, local)
            for population in structure.populations
            for local in population.tables
        }
        set_by_events = {each.name for each in structure.on_event} | {"wait", "released"}
        for population in structure.populations:
            self._add(population, set_by_events if population.name == "terminals" else set())
        self.receivers = {"photons": self.name("rods", "stage1"), VESICLES: self.name("cleft", structure.receiver)}
        self.on_event = tuple(
            Statement(self.name("terminals", name), self._in_graph_names("terminals", text))
            for name, text in structure.on_event
        )
        self._changing = {*_CHANGING, *self.commands, *(each.name for each in self.on_event)}
        known = {*self.nodes, *self.fixed, *self.tables, *self._changing, *FUNCTIONS, *NAMED, "dt"}
        read = {name for node in self.nodes.values() for name in names(node.expression)}
        self.unknown = sorted(name for name in read - known if not is_noise(name))
        self._changing.update(self.unknown)
        self._fix_sums_of_constants()
        self._write_in_constant_expressions()
        self._connect()

    @staticmethod
    def of(model: Model) -> "Graph":
        """Return a model's graph, which it shares with all models of the same structure."""
        if Graph not in model.memo:
            model.memo[Graph] = _graph(Structure.of(model))
        return model.memo[Graph]

    def name(self, population: str, local: str) -> str:
        """Return the graph's name for a population's. A named noise is one noise in all populations."""
        if is_noise(local):
            return f"xi_{population}" if local == "xi" else local.replace("xi_", "xi__", 1)
        return self._names.get((population, local), local)

    def constants(self, model: Model, marks: Mapping[str, float]) -> dict[str, Any]:
        """Return the value of all that is fixed, and each table. A time of the run that is not in `marks` is 0."""
        if (key := (self, *map(marks.get, model.marks))) not in model.memo:
            model.memo[key] = self._constants(model, marks)
        return dict(model.memo[key])

    def _constants(self, model: Model, marks: Mapping[str, float]) -> dict[str, Any]:
        """Work out what `constants` returns."""
        values: dict[str, Any] = {}
        for name, (where, local) in self.tables.items():
            values[name] = model.populations[where].tables[local]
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
            where, local = self.fixed[name]
            population = model.populations[where]
            sources, targets, weights = population.links[local].connections  # type: ignore[misc]
            summed = values[source]
            total = np.bincount(targets, weights * summed[sources % len(summed)], population.size)
            values[name] = total[:1] if (total == total[0]).all() else total
        return values

    def is_fixed(self, expression: str) -> bool:
        """Return whether an expression keeps one value through a run."""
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
        groups = [self._in_evaluation_order(group) for group in members.values()]
        return after_their_inputs(groups, lambda group: group, lambda group: self.inputs(group, delayed=False))

    def inputs(self, group: Collection[str], delayed: bool = True) -> list[str]:
        """Return the variables outside a group that it reads. Without `delayed`, delayed sums read nothing."""
        nodes = (self.nodes[name] for name in group)
        read = (name for node in nodes if delayed or not node.delayed for name in node.reads)
        return [name for name in dict.fromkeys(read) if name not in group]

    def states(self, group: Iterable[str]) -> list[str]:
        """Return the variables of a group that have a differential equation."""
        return [name for name in group if self.nodes[name].kind == "differential"]

    def before(self, group: Collection[str], delayed: bool = True) -> set[str]:
        """Return a group's variables and all that they depend on."""
        found = set(group)
        while more := self.inputs(found, delayed):
            found.update(more)
        return found

    def after(self, group: Collection[str]) -> set[str]:
        """Return a group's variables and all that depend on them within one step."""
        found = set(group)
        for later in self.groups:
            if found.intersection(self.inputs(later, delayed=False)):
                found.update(later)
        in_the_same_loops = {name for each in self.groups if found.intersection(each) for name in each}
        return found | in_the_same_loops

    def written_out(self, expression: str, within: Collection[str]) -> str:
        """Return an expression with the definitions of the expressions among `within` in place of their names."""
        while True:
            inner = [name for name in names(expression) if name in within and self._is_expression(name)]
            if not inner:
                return expression
            expression = substitute(expression, {name: self.nodes[name].expression for name in inner})

    @lru_cache(maxsize=4096)  # noqa: B019 (graphs are themselves kept)
    def linear(self, states: Group) -> dict[str, Mapping[str, str]] | None:
        """Return each slope's linear form in `states`, or None if it has none with fixed factors.

        The rest of a slope depends on none of the states, and any noise in it has a fixed factor too.
        """
        downstream = self.after(states)
        rows = {}
        for name in states:
            form = linear_form(self.written_out(self.nodes[name].expression, downstream), frozenset(states))
            if form is None or not self._has_fixed_factors(form):
                return None
            rest = form.get(CONSTANT, "0")
            if names(rest) & downstream or not self._noise_is_additive(rest):
                return None
            rows[name] = form
        return rows

    def _noise_is_additive(self, expression: str) -> bool:
        """Return whether each noise in an expression enters as a term with a fixed factor."""
        form = linear_form(expression, noise_names(expression))
        return form is not None and self._has_fixed_factors(form)

    def _has_fixed_factors(self, form: Mapping[str, str]) -> bool:
        return all(self.is_fixed(factor) for key, factor in form.items() if key != CONSTANT)

    def _is_expression(self, name: str) -> bool:
        return self.nodes[name].kind == "expression"

    def _in_graph_names(self, population: str, expression: str) -> str:
        """Return a population's expression, written in the graph's names."""
        meanings = {name: self.name(population, name) for name in names(expression)}
        return substitute(expression, meanings | {"t_in_timesteps": "timestep(t, dt)"})

    def _add(self, population: PopulationStructure, set_by_events: set[str]) -> None:
        """Enter each of a population's names as a variable, a command, or something fixed."""
        where = population.name
        self.fixed |= {self.name(where, local): (where, local) for local in (*population.constants, "i", "N")}
        for each in population.equations:
            name = self.name(where, each.name)
            if each.kind == "parameter" and each.author == COMMAND:
                self.commands[name] = (where, each.name)
            elif kind := self._kind_of(each, where, set_by_events):
                expression = self._in_graph_names(where, each.expression)
                self.nodes[name] = Node(name, where, each.name, kind, expression, author=each.author, label=each.label)
            else:
                self.fixed[name] = (where, each.name)
        for local, link in population.links:
            if link.summed:
                name = self.name(where, local)
                source = self.name(link.population, link.variable)
                self.nodes[name] = Node(name, where, local, "sum", reads=(source,), delayed=link.delayed)

    def _kind_of(self, equation: Equation, where: str, set_by_events: set[str]) -> str:
        """Return the kind of the node for an equation, or "" for a parameter that nothing changes."""
        if equation.kind != "parameter":
            return equation.kind
        if equation.name in set_by_events:
            return "state"
        if (where, equation.name) == ("bipolar", "v"):
            return "cable"
        if (where, equation.name) == ("cascade", "count") and self.structure.counts:
            return "window"
        return ""

    def _fix_sums_of_constants(self) -> None:
        """Move each sum of a constant from the variables to what is fixed."""
        for node in list(self.nodes.values()):
            if node.kind == "sum" and node.reads[0] in self.fixed:
                self.fixed[node.name] = (node.population, node.local)
                self.fixed_sums[node.name] = node.reads[0]
                del self.nodes[node.name]

    def _write_in_constant_expressions(self) -> None:
        """Write each expression of constants into those that read it, and refuse any that is too long written out."""
        expressions = {name: node.expression for name, node in self.nodes.items() if self._is_expression(name)}
        terms: dict[str, int] = {}
        fixed: dict[str, str] = {}
        for name in _expression_order(expressions):
            text = expressions[name]
            terms[name] = sum(terms.get(each, 1) * text.count(each) for each in names(text))
            if terms[name] > MAX_TERMS:
                raise InputError(
                    f"{self.nodes[name].local} has over {MAX_TERMS:,} terms when written out. Simplify it."
                )
            if self.is_fixed(value := substitute(text, fixed)):
                fixed[name] = value
        for name, node in self.nodes.items():
            self.nodes[name] = replace(node, expression=substitute(node.expression, fixed))
        self.on_event = tuple(Statement(name, substitute(text, fixed)) for name, text in self.on_event)

    def _connect(self) -> None:
        """Add a node for the release events, and fill in what each node reads."""
        at_events = {each.name for each in self.on_event} & self.nodes.keys()
        read = {name for each in self.on_event for name in names(each.expression)} | at_events | {"speed"}
        self.nodes[VESICLES] = Node(
            VESICLES, "terminals", VESICLES, "events", reads=tuple(sorted(read & self.nodes.keys()))
        )
        for name, node in self.nodes.items():
            reads = [*node.reads, *sorted(names(node.expression) & self.nodes.keys())]
            if name in at_events or name == self.receivers[VESICLES] or node.kind in ("state", "window"):
                reads.append(VESICLES)
            if node.kind == "cable":
                reads.append(self.name("cascade", "g"))
            self.nodes[name] = replace(node, reads=tuple(each for each in reads if each in self.nodes))

    def _in_evaluation_order(self, group: list[str]) -> Group:
        """Return a group with its expressions last, each after those that it reads."""
        expressions = {name: self.nodes[name].expression for name in group if self._is_expression(name)}
        others = [name for name in group if name not in expressions]
        return (*others, *_expression_order(expressions))


@lru_cache(maxsize=256)
def _graph(structure: Structure) -> Graph:
    return Graph(structure)


def _unique_names(structure: Structure) -> dict[tuple[str, str], str]:
    """Return the graph's name for each population and local name. No two variables get the same one."""
    given = {}
    taken = set(_TAKEN).union(*_KEPT.values())
    for population in structure.populations:
        where = population.name
        variables = [each.name for each in population.equations]
        sums = [local for local, link in population.links if link.summed]
        for local in (*variables, *population.constants, *population.tables, *sums, "i", "N"):
            name = f"{local}_{where}" if local in taken or local in ("i", "N") else local
            while name in taken:
                name += "0"
            if local in _KEPT.get(where, ()):
                name = local
            given[where, local] = name
            taken.add(name)
    for local, _ in structure.on_event:  # what an event sets for its own use
        if local not in EVENT_NAMES and ("terminals", local) not in given:
            given["terminals", local] = f"{local}_at_event"
    for population in structure.populations:
        for local, link in population.links:
            if not link.summed:  # it is the other population's variable itself
                given[population.name, local] = given.get((link.population, link.variable), link.variable)
    return given


def _expression_order(expressions: Mapping[str, str]) -> list[str]:
    """Return the names of expressions, each after those that it reads, and refuse a loop."""
    try:
        reads = {name: sorted(names(text) & expressions.keys()) for name, text in expressions.items()}
        return list(TopologicalSorter(reads).static_order())
    except ValueError as error:
        loop = " and ".join(error.args[1][1:])
        raise InputError(f"{loop}: expressions read themselves in a loop. Give one a differential equation.") from None


def after_their_inputs(
    items: list[Item], defines: Callable[[Item], Iterable[str]], reads: Callable[[Item], Iterable[str]]
) -> list[Item]:
    """Return the items, each after those that define what it reads, and otherwise as near to their order as can be."""
    owner = {name: item for item in items for name in defines(item)}
    ordered: dict[Item, None] = {}

    def add_with_inputs(item: Item) -> None:
        if item not in ordered:
            for name in reads(item):
                if name in owner:
                    add_with_inputs(owner[name])
            ordered[item] = None

    for item in items:
        add_with_inputs(item)
    return list(ordered)
