"""Sorting a model's variables into blocks that step together, and those into passes over a population.

A block is a set of variables that must be stepped as one, such as a linear filter. A pass is one loop over the cells
of a population, which takes each through some blocks. A kernel has one pass, or several that feed back on one another.
"""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ....equations.expressions import CONSTANT, linear_form, names
from ....model.description import VESICLES
from ....model.fine import fine_variables, timing
from ....model.graph import Graph, Group, Node, after_their_inputs

BEFORE_RELEASE, RELEASE, AFTER_RELEASE, CABLE, AFTER_CABLE = range(5)  # the stages, in the order that they run
MOST_NONLINEAR = 10  # blocks of a user's in one pass. The time to compile it grows as their square.


class Untranslatable(Exception):
    """Equations that only Brian2 can run. The message says why."""


class Block(NamedTuple):
    """Variables that step together.

    Its kind is "linear" or "nonlinear" for differential equations, and otherwise that of its one node.
    """

    kind: str
    names: Group


class _Position(NamedTuple):
    """The pass to which a variable belongs, by the first fields of `Pass`. Passes run in the order of these."""

    stage: int
    depth: int
    cells: str


class Pass(NamedTuple):
    """Blocks that one loop over `cells`, the name of a population, takes through a step."""

    stage: int
    depth: int  # passes that must come before it in its stage
    cells: str
    blocks: tuple[Block, ...]

    @property
    def names(self) -> Group:
        """Return the variables of all its blocks."""
        return tuple(name for block in self.blocks for name in block.names)


class KernelPlan(NamedTuple):
    """The passes of each kernel. A kernel with several has feedback among them, so time is its outermost loop."""

    graph: Graph
    kernels: tuple[tuple[Pass, ...], ...]
    signals: frozenset[str]  # the variables that one pass hands to another
    held: frozenset[str]  # those that the smooth passes get as their mean over a step
    solved: str  # the voltage that gap junctions couple, if they do


@lru_cache(maxsize=256)
def plan(graph: Graph, wanted: frozenset[str], solved: str = "") -> KernelPlan:
    """Return the plan that computes all `wanted` variables. `solved` is the voltage that gap junctions couple."""
    _refuse_untranslatable(graph)
    fine = fine_variables(graph)
    needed = graph.before({*wanted, graph.name("bipolar", "v")})
    groups = [group for group in graph.groups if needed.intersection(group)]
    positions = _positions(graph, groups, solved)

    def position_of(group: Group) -> _Position:
        return positions[group[0]]

    passes = [
        Pass(*position, _blocks(graph, list(members)))
        for position, members in groupby(sorted(groups, key=position_of), position_of)
    ]
    signals = {name for each in passes for name in graph.inputs(each.names)}
    signals |= {graph.nodes[name].reads[0] for name in needed if graph.nodes[name].kind == "sum"}
    if solved:
        signals.add(solved)
    held = fine | {name for name, node in graph.nodes.items() if node.kind == "sum" and node.reads[0] in fine}
    return KernelPlan(graph, _kernels(graph, passes), frozenset(signals), held, solved)


@lru_cache(maxsize=256)
def membrane_terms(graph: Graph) -> tuple[str, str]:
    """Return the factor of v in the current of the bipolar cell's membrane, and the rest of that current."""
    cable = [name for name, node in graph.nodes.items() if node.population == "bipolar"]
    voltage = graph.name("bipolar", "v")
    current = graph.nodes.get(graph.name("bipolar", "Im"))
    form = None
    if current and current.kind == "expression" and not graph.states(cable):
        form = linear_form(graph.written_out(current.expression, cable), frozenset([voltage]))
    if form is None or not all(map(graph.is_fixed, form.values())):
        raise Untranslatable("its cable takes only a passive membrane, whose Im is linear in v")
    return form.get(voltage, "0"), form.get(CONSTANT, "0")


def _refuse_untranslatable(graph: Graph) -> None:
    """Raise Untranslatable if no kernel can be written for these equations."""
    membrane_terms(graph)  # this refuses an active membrane
    if graph.unknown:
        raise Untranslatable(f"only Brian2 has {graph.unknown[0]}")
    _refuse_brian2_features(graph)
    for name in graph.receivers.values():
        if name not in graph.nodes or graph.nodes[name].kind != "differential":
            raise Untranslatable(f"{name} has no differential equation")
    _refuse_feedback_within_a_step(graph)


def _refuse_brian2_features(graph: Graph) -> None:
    """Refuse the flags, functions and names whose meaning depends on how Brian2 simulates."""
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


def _refuse_feedback_within_a_step(graph: Graph) -> None:
    """Refuse the loops that no order of passes could compute."""
    if any(graph.nodes[name].population != "terminals" for name in timing(graph)):
        raise Untranslatable("release depends on what it releases")
    in_loops = {name for group in graph.groups if len(group) > 1 for name in group}
    for name in fine_variables(graph) | in_loops:
        if graph.nodes[name].kind in ("sum", "cable"):
            raise Untranslatable(f"{graph.nodes[name].local} is a sum over cells that feeds back within one step")


def _positions(graph: Graph, groups: list[Group], solved: str) -> dict[str, _Position]:
    """Return the pass of each variable. Populations that are linked rod by rod count as one."""
    fine = fine_variables(graph)
    with_rods = _linked_to_rods(graph) - {"cascade"}
    positions: dict[str, _Position] = {}
    nonlinear: Counter[_Position] = Counter()  # a user's nonlinear blocks in each pass
    for group in groups:
        node = graph.nodes[group[0]]
        inputs = {name: positions[name] for name in graph.inputs(group, delayed=False)}
        cells = "rods" if node.name in fine or node.population in with_rods else node.population
        stage = RELEASE if node.name in fine else _stage(node, cells, inputs.values())
        position = _Position(stage, _depth(node, stage, cells, inputs, solved), cells)

        states = tuple(graph.states(group))
        if stage != RELEASE and set(states).intersection(graph.own) and graph.linear(states) is None:
            while nonlinear[position] == MOST_NONLINEAR:
                position = position._replace(depth=position.depth + 1)
            nonlinear[position] += 1
        positions |= dict.fromkeys(group, position)
    return positions


def _linked_to_rods(graph: Graph) -> set[str]:
    """Return the rods, and every population that a chain of links joins to them rod by rod."""
    by_rod = {"rods"}
    for _ in graph.structure.populations:  # no chain is longer than this
        for shape in graph.structure.populations:
            linked = {shape.name, *(read.population for _, read in shape.links if not read.summed)}
            if linked & by_rod:
                by_rod |= linked
    return by_rod


def _stage(node: Node, cells: str, inputs: Iterable[_Position]) -> int:
    """Return the first stage in which a variable that does not follow single vesicles has all of its inputs."""
    if node.kind == "cable":
        return CABLE
    stage = AFTER_RELEASE if cells == "cascade" else BEFORE_RELEASE
    for each in inputs:
        is_closed = each.stage in (RELEASE, CABLE)  # to other variables, which must come in the next stage
        stage = max(stage, each.stage + 1 if is_closed else each.stage)
    return stage


def _depth(node: Node, stage: int, cells: str, inputs: dict[str, _Position], solved: str) -> int:
    """Return the first pass of its stage in which a variable has all of its inputs."""
    depth = 0
    for name, each in inputs.items():
        if each.stage == stage:
            needs_all_cells = node.kind == "sum" or each.cells != cells or name == solved
            depth = max(depth, each.depth + 1 if needs_all_cells else each.depth)
    return depth


def _blocks(graph: Graph, groups: list[Group]) -> tuple[Block, ...]:
    """Return the blocks of one pass, in the order that they are stepped."""
    blocks: list[Block] = []
    for group in groups:
        states = tuple(graph.states(group))
        if VESICLES in group:
            blocks.append(Block("events", group))
        elif not states:
            blocks.append(Block(graph.nodes[group[0]].kind, group))
        elif graph.linear(states) is None:
            blocks.append(Block("nonlinear", group))
        else:
            blocks = _with_linear_group(graph, blocks, group)
    return _ordered(graph, blocks)


def _with_linear_group(graph: Graph, blocks: list[Block], group: Group) -> list[Block]:
    """Add a group of linear equations. It joins the linear blocks that it reads, so that all are stepped exactly."""
    states = tuple(graph.states(group))
    upstream = graph.before(group, delayed=False)
    joined = [each for each in blocks if each.kind == "linear" and upstream.intersection(each.names)]
    while True:
        together = (*(name for each in joined for name in each.names), *states)
        if graph.linear(together) is not None:
            break
        joined.pop(0)  # something nonlinear lies between them
    others = [each for each in blocks if each not in joined]
    expressions = [Block("expression", (name,)) for name in group if name not in states]
    return [*others, Block("linear", together), *expressions]


def _ordered(graph: Graph, blocks: list[Block]) -> tuple[Block, ...]:
    """Return the blocks, each after those that it reads."""

    def reads(block: Block) -> Iterable[str]:
        if block.kind != "linear":
            return graph.inputs(block.names, delayed=False)
        rows = graph.linear(block.names) or {}
        inputs = sorted({name for row in rows.values() for name in names(row.get(CONSTANT, ""))})
        if graph.receivers[VESICLES] in block.names:
            return [VESICLES, *inputs]
        return inputs

    return tuple(after_their_inputs(blocks, lambda block: block.names, reads))


def _kernels(graph: Graph, passes: list[Pass]) -> tuple[tuple[Pass, ...], ...]:
    """Return the passes of each kernel.

    A pass that reads the last step of a later one shares a kernel with it, and with all between.
    """
    index = {name: k for k, each in enumerate(passes) for name in each.names}
    kernels = []
    first = 0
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
