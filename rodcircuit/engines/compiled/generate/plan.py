"""Sorting a model's variables into blocks that step together, and those into passes over a population."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ....equations.expressions import CONSTANT, linear_form, names
from ....model.description import VESICLES
from ....model.fine import fine_variables, timing
from ....model.graph import Graph, Group, after_their_inputs

BEFORE_RELEASE, RELEASE, AFTER_RELEASE, CABLE, AFTER_CABLE = range(5)
MOST_NONLINEAR = 10  # blocks of a user's in one pass. The time to compile it grows as their square.


class Untranslatable(Exception):
    """Equations that only Brian2 can run. The message says why."""


class Block(NamedTuple):
    """Its kind is "linear" or "nonlinear" for differential equations, and otherwise that of its one node."""

    kind: str
    names: Group


class Pass(NamedTuple):
    """Blocks that one loop over `cells`, the name of a population, takes through a step."""

    stage: int
    depth: int  # passes that must come before it in its stage
    cells: str
    blocks: tuple[Block, ...]

    @property
    def names(self) -> Group:
        return tuple(name for block in self.blocks for name in block.names)


class Plan(NamedTuple):
    """Each kernel's passes. One with several has a loop among them, so time is its outermost loop."""

    graph: Graph
    kernels: tuple[tuple[Pass, ...], ...]
    signals: frozenset[str]  # the variables that one pass hands to another
    held: frozenset[str]  # those that the smooth passes get as their mean over a step
    solved: str  # the voltage that gap junctions couple, if they do


@lru_cache(maxsize=256)
def plan(graph: Graph, wanted: frozenset[str], solved: str = "") -> Plan:
    """The plan that computes all `wanted` variables."""
    _refuse_untranslatable(graph)
    fine, needed = fine_variables(graph), graph.before({*wanted, graph.name("bipolar", "v")})
    groups = [group for group in graph.groups if needed.intersection(group)]
    places = _places(graph, groups, solved)
    passes = []
    for place, members in groupby(sorted(groups, key=lambda group: places[group[0]]), lambda group: places[group[0]]):
        passes.append(Pass(*place, _blocks(graph, list(members))))
    signals = {name for each in passes for name in graph.inputs(each.names)}
    signals |= {node.reads[0] for node in map(graph.nodes.__getitem__, needed) if node.kind == "sum"}
    held = fine | {name for name, node in graph.nodes.items() if node.kind == "sum" and node.reads[0] in fine}
    return Plan(graph, _kernels(graph, passes), frozenset(signals | {solved} - {""}), held, solved)


@lru_cache(maxsize=256)
def membrane_terms(graph: Graph) -> tuple[str, str]:
    """The factor of v in the membrane's current, and the rest."""
    cable = [name for name, node in graph.nodes.items() if node.population == "bipolar"]
    voltage, current = graph.name("bipolar", "v"), graph.nodes.get(graph.name("bipolar", "Im"))
    passive = current and current.kind == "expression" and not graph.states(cable)
    form = (
        linear_form(graph.written_out(current.expression, cable), frozenset([voltage])) if current and passive else None
    )
    if form is None or not all(map(graph.is_fixed, form.values())):
        raise Untranslatable("its cable takes only a passive membrane, whose Im is linear in v")
    return form.get(voltage, "0"), form.get(CONSTANT, "0")


def _refuse_untranslatable(graph: Graph) -> None:
    membrane_terms(graph)
    if graph.unknown:
        raise Untranslatable(f"only Brian2 has {graph.unknown[0]}")
    for shape in graph.structure.populations:
        for each in shape.equations:
            if flags := sorted(set(each.flags) - {"constant", "shared"}):
                raise Untranslatable(f"{each.name} has the flag ({flags[0]})")
            if calls := sorted(names(each.expression) & {"rand", "randn", "poisson"}):
                raise Untranslatable(
                    f"{each.name} calls {calls[0]}(), whose effect depends on the step. Use xi for noise"
                )
            if shape.name == "bipolar" and names(each.expression) & {"i", "N"}:
                raise Untranslatable(f"{each.name} counts the compartments of Brian2's cable")
            if "shared" in each.flags and each.kind == "differential":
                raise Untranslatable(f"{each.name} has the flag (shared)")
    for name in graph.receivers.values():
        if name not in graph.nodes or graph.nodes[name].kind != "differential":
            raise Untranslatable(f"{name} has no differential equation")
    if any(graph.nodes[name].population != "terminals" for name in timing(graph)):
        raise Untranslatable("release depends on what it releases")
    for name in fine_variables(graph) | {name for group in graph.groups if len(group) > 1 for name in group}:
        if graph.nodes[name].kind in ("sum", "cable"):
            raise Untranslatable(f"{graph.nodes[name].local} is a sum over cells that feeds back within one step")


def _places(graph: Graph, groups: list[Group], solved: str) -> dict[str, tuple[int, int, str]]:
    """Each variable's stage, depth and population. Those linked rod by rod count as one population."""
    fine, places = fine_variables(graph), dict[str, tuple[int, int, str]]()
    nonlinear: Counter[tuple[int, int, str]] = Counter()  # a user's nonlinear blocks in each place
    by_rod = {"rods"}
    for _ in graph.structure.populations:
        for shape in graph.structure.populations:
            linked = {shape.name, *(read.population for _, read in shape.links if not read.summed)}
            by_rod |= linked if linked & by_rod else set()
    for group in groups:
        node, inputs = graph.nodes[group[0]], [places[name] for name in graph.inputs(group, delayed=False)]
        cells = "rods" if node.name in fine or node.population in by_rod - {"cascade"} else node.population
        stage = max([AFTER_RELEASE * (cells == "cascade"), *(each + (each in (RELEASE, CABLE)) for each, *_ in inputs)])
        stage = RELEASE if node.name in fine else CABLE if node.kind == "cable" else stage
        apart = [
            depth + (node.kind == "sum" or other != cells or name == solved)
            for name, (each, depth, other) in zip(graph.inputs(group, delayed=False), inputs, strict=True)
            if each == stage
        ]
        depth, states = max(apart, default=0), tuple(graph.states(group))
        if stage != RELEASE and set(states).intersection(graph.own) and graph.linear(states) is None:
            while nonlinear[stage, depth, cells] == MOST_NONLINEAR:
                depth += 1
            nonlinear[stage, depth, cells] += 1
        places |= dict.fromkeys(group, (stage, depth, cells))
    return places


def _blocks(graph: Graph, groups: list[Group]) -> tuple[Block, ...]:
    """Linear equations that read one another join in one block, which is then stepped exactly."""
    blocks: list[Block] = []
    for group in groups:
        states = tuple(graph.states(group))
        if VESICLES in group or not states:
            blocks.append(Block("events" if VESICLES in group else graph.nodes[group[0]].kind, group))
        elif graph.linear(states) is None:
            blocks.append(Block("nonlinear", group))
        else:
            upstream = graph.before(group, delayed=False)
            joined = [each for each in blocks if each.kind == "linear" and upstream.intersection(each.names)]
            while graph.linear(together := (*(name for each in joined for name in each.names), *states)) is None:
                joined.pop(0)
            blocks = [each for each in blocks if each not in joined] + [Block("linear", together)]
            blocks += [Block("expression", (name,)) for name in group if name not in states]
    return _ordered(graph, blocks)


def _ordered(graph: Graph, blocks: list[Block]) -> tuple[Block, ...]:
    def reads(block: Block) -> Iterable[str]:
        if block.kind != "linear":
            return graph.inputs(block.names, delayed=False)
        rows = graph.linear(block.names) or {}
        events = [VESICLES] * (graph.receivers[VESICLES] in block.names)
        return [*events, *sorted({name for row in rows.values() for name in names(row.get(CONSTANT, ""))})]

    return tuple(after_their_inputs(blocks, lambda block: block.names, reads))


def _kernels(graph: Graph, passes: list[Pass]) -> tuple[tuple[Pass, ...], ...]:
    """A pass that reads the last step of a later one shares a kernel with it, and with all between."""
    index = {name: k for k, each in enumerate(passes) for name in each.names}
    kernels, first = [], 0
    while first < len(passes):
        last = at = first
        while at <= last:
            last = max([last, *(index[name] for name in graph.inputs(passes[at].names))])
            at += 1
        kernels.append(tuple(passes[first : last + 1]))
        if len({each.stage for each in kernels[-1]}) > 1:
            raise Untranslatable("a loop between populations passes through release or the cable")
        first = last + 1
    return tuple(kernels)
