"""The bipolar cells: the cable equation on a tree, by backward Euler and Hines's elimination."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...equations.expressions import evaluate
from ...errors import InputError
from ...jit import kernel
from ...model.readings import Readings
from ...parts import Bipolar
from ..compartments import CutCell
from ..run import Batch, Run
from . import vector
from .generate.plan import membrane_terms
from .grid import cable_steps
from .signals import Signals
from .vector.lanes import aligned, like
from .vector.memory import FLUSH, constants, load, read, swap_denormal_mode, write
from .vector.steps import all_finite

# A node's state. Its voltage is SHARE times its parent's, plus OFFSET. SHUNT and CURRENT gather a fork's branches.
VOLTAGE, SHARE, OFFSET, SHUNT, CURRENT = range(5)

# A node comes after its parent, and straight after it within a cable. `tip` is -1 where there is no synapse, and
# `source` is the synapse's column in the signal g.
LINK = np.dtype([("parent", "u4"), ("tip", "i4"), ("source", "u4"), ("starts_cable", "?"), ("fork", "?")], align=True)


def _solve(
    conductance: np.ndarray,
    steps: int,
    parts: int,
    somata: np.ndarray,
    links: np.ndarray,
    nodes: np.ndarray,
    cell: np.ndarray,
    state: np.ndarray,
    voltages: np.ndarray,
    currents: np.ndarray,
    tips: np.ndarray,
) -> None:
    """Step each cell's voltage above `rest`. The soma is clamped unless `currents` is empty.

    `conductance` has a row for each of the `parts` of a step. The results, which are `voltages`, `currents` and `tips`,
    have one for each step. The tips' voltages are recorded unless `tips` is empty. `_Forest` describes the rest.

    Each subtree is folded into its parent as a conductance and a current. Those are sums of positive terms,
    so single precision loses nothing to cancellation, however strongly the nodes are coupled. A synapse lies
    `beyond` its node, through a resistance.
    """
    mode = swap_denormal_mode(FLUSH)
    zero = like(0, load(state))
    rest, driving, command, series = constants(cell, 0, 4)
    for k in range(len(somata) - 1):
        soma = somata[k]
        end = somata[k + 1]
        at_soma = read(state, soma, VOLTAGE, zero)
        for part in range(steps * parts):
            step = part if parts == 1 else part // parts  # a division costs as much as a small cell
            charging, leak, bias, _, _ = constants(nodes, soma, 5)
            soma_shunt = zero + leak
            soma_current = at_soma * charging + bias
            shunt = current = zero

            # From the tips to the soma, fold each subtree into its parent.
            for node in range(end - 1, soma, -1):
                link = links[np.uint64(node)]
                charging, leak, bias, resistance, beyond = constants(nodes, node, 5)
                own = read(state, node, VOLTAGE, zero) * charging + bias
                if link.tip >= 0:  # both conductances are multiplied by `scale`, to share one division
                    g = read(conductance, part, link.source, zero)
                    scale = g * beyond + 1
                    shunt = g + scale * leak
                    current = g * driving + scale * own
                else:
                    if link.fork:
                        shunt = read(state, node, SHUNT, zero)
                        current = read(state, node, CURRENT, zero)
                        write(state, node, SHUNT, zero)
                        write(state, node, CURRENT, zero)
                    scale = zero + 1
                    shunt = shunt + leak
                    current = current + own
                share = 1 / (shunt * resistance + scale)
                shunt = shunt * share
                current = current * share
                write(state, node, SHARE, share * scale)
                write(state, node, OFFSET, current * resistance)
                if link.starts_cable:
                    if link.parent == soma:
                        soma_shunt = soma_shunt + shunt
                        soma_current = soma_current + current
                    else:
                        write(state, link.parent, SHUNT, read(state, link.parent, SHUNT, zero) + shunt)
                        write(state, link.parent, CURRENT, read(state, link.parent, CURRENT, zero) + current)
                    shunt = current = zero

            if len(currents):
                injected = (soma_shunt * command - soma_current) / (soma_shunt * series + 1)
                write(currents, step, k, injected)
                voltage = at_soma = command - injected * series
            else:
                voltage = at_soma = soma_current / soma_shunt
            write(state, soma, VOLTAGE, at_soma)
            write(voltages, step, k, at_soma + rest)

            # From the soma to the tips, each voltage follows from its parent's.
            for node in range(soma + 1, end):
                link = links[np.uint64(node)]
                if link.starts_cable:
                    voltage = read(state, link.parent, VOLTAGE, zero)
                voltage = voltage * read(state, node, SHARE, zero) + read(state, node, OFFSET, zero)
                write(state, node, VOLTAGE, voltage)
                if len(tips) and link.tip >= 0:
                    _, _, _, _, beyond = constants(nodes, node, 5)
                    drop = read(conductance, part, link.source, zero) * beyond
                    write(tips, step, link.tip, (voltage + drop * driving) / (drop + 1) + rest)
    swap_denormal_mode(mode)


solve = kernel(_solve, vector)


@dataclass
class _TreeNode:
    """A compartment, or a fork, which has no area. Paths are ∫ dx / cross-section, and all is in SI."""

    parent: int
    area: float
    path_to_parent: float
    starts_cable: bool = False
    is_fork: bool = False
    tip: int = -1
    path_to_synapse: float = 0.0


@lru_cache(maxsize=256)
def _tree(design: Bipolar, rods: int) -> tuple[np.ndarray, np.ndarray]:
    """Return one cell's nodes as LINK rows, and as rows of their area, their path to the parent and to the synapse.

    The sliver that carries a synapse gives its area to the compartment before it.
    """
    cell = CutCell.of(design, rods)
    forks = {cable.parent for cable in cell.cables}
    tips = {cable: k for k, cable in enumerate(cell.tips)}
    nodes = [_TreeNode(parent=0, area=cell.soma_area, path_to_parent=0.0)]
    last_node = {-1: 0}  # of each cable, and of the soma
    for index, cable in enumerate(cell.cables):
        pieces = list(zip(cable.area, cable.near, cable.far, strict=True))
        if index in forks:
            pieces.append((0.0, 0.0, 0.0))
        sliver = pieces.pop() if index in tips else None
        parent = last_node[cable.parent]
        behind = 0.0  # the far half of the last compartment
        for k, (area, near, far) in enumerate(pieces):
            nodes.append(_TreeNode(parent, area, behind + near, starts_cable=k == 0, is_fork=k == len(cable.area)))
            parent = len(nodes) - 1
            behind = far
        if sliver:
            area, near, _ = sliver
            nodes[-1].tip = tips[index]
            nodes[-1].area += area
            nodes[-1].path_to_synapse = behind + near
        last_node[index] = parent
    links = [(node.parent, node.tip, 0, node.starts_cable, node.is_fork) for node in nodes]
    sizes = [(node.area, node.path_to_parent, node.path_to_synapse) for node in nodes]
    return np.array(links, LINK), np.array(sizes)


class _Wiring(NamedTuple):
    """A model's `Cable`, and where each synapse is in the signal, in a form that can key a cache."""

    design: Bipolar
    contacts: tuple[tuple[int, ...], ...]
    axial_resistance: float
    capacitance: float
    clamp: tuple[float, float] | None
    sources: tuple[int, ...]


class _Forest(NamedTuple):
    """The trees of all bipolar cells, one after another, as `solve` takes them."""

    somata: np.ndarray  # the first node of each cell, and then the number of all nodes
    links: np.ndarray  # a LINK row for each node
    nodes: np.ndarray  # for each: C/dt, that plus its leak, its current at rest, and ohms to its parent and its synapse
    cell: np.ndarray  # one row for all: rest, the synapse's reversal and the clamp's command above it, and series ohms


def _forest_of(signals: Signals) -> _Forest:
    """Return the forest of a run's circuit. It is cached by only those constants that it reads."""
    program = signals.program
    cable = program.model.cable
    contacts = tuple(tuple(each.tolist()) for each in cable.contacts)
    sources = tuple(signals.sources(signals.graph.name("cascade", "g")).tolist())
    wiring = _Wiring(cable.design, contacts, cable.axial_resistance, cable.capacitance, cable.clamp, sources)
    terms = membrane_terms(signals.graph)
    dt = signals.grid.step / cable_steps(program.model, signals.grid.step)
    values = Readings(program.constants | {"dt": dt}, (*terms, "leak_reversal", "synapse_reversal", "dt"))
    return _forest(wiring, terms, values, np.dtype(program.dtype))


@lru_cache(maxsize=8)
def _forest(cable: _Wiring, terms: tuple[str, str], values: Readings, dtype: np.dtype) -> _Forest:
    """Return the forest of these cells. `terms` are the factor of v in the membrane's current, and the rest."""
    trees = [_tree(cable.design, len(contacts)) for contacts in cable.contacts]
    somata = np.cumsum([0, *(len(links) for links, _ in trees)])
    links = np.concatenate([links for links, _ in trees])
    for first, end, contacts in zip(somata, somata[1:], cable.contacts, strict=False):
        own = links[first:end]  # a tree counts its nodes and tips from 0
        own["parent"] = own["parent"] + first
        own["tip"] = np.where(own["tip"] < 0, -1, np.take(contacts, own["tip"]))
    links["source"] = np.take(cable.sources, links["tip"])

    area, to_parent, to_synapse = np.concatenate([sizes for _, sizes in trees]).T
    slope, current = (float(np.squeeze(evaluate(text, values))) for text in terms)
    rest = values["leak_reversal"][0]
    charging = area * cable.capacitance / values["dt"]
    leak = charging - area * slope
    bias = area * (current + slope * rest)
    resistances = (to_parent * cable.axial_resistance, to_synapse * cable.axial_resistance)
    nodes = np.column_stack([charging, leak, bias, *resistances])

    command, series = cable.clamp or (rest, 0.0)
    cell = np.array([[rest, values["synapse_reversal"][0] - rest, command - rest, series]])
    return _Forest(somata, links, nodes.astype(dtype), cell.astype(dtype))


class Cables:
    """The stage of the bipolar cells, which turns the signal g into the voltage of each soma.

    If asked, it also gives the clamp's current and the tips' voltages.
    """

    def __init__(self, signals: Signals) -> None:
        model = signals.program.model
        dtype = signals.program.dtype
        forest = _forest_of(signals)
        self.parts = cable_steps(model, signals.grid.step)
        self.state = aligned((len(forest.links), 5), dtype, None)
        self.start = np.zeros((5, 1), dtype)
        start = model.populations["bipolar"].start.get("v", np.zeros(1))
        self.start[VOLTAGE] = start - signals.program.constants["leak_reversal"]

        cells = len(model.cable.contacts)
        self.conductance = signals.arrays[signals.graph.name("cascade", "g")]
        self.voltages = signals.add(signals.graph.name("bipolar", "v"), cells, dtype)
        currents = tips = aligned((0, 0), dtype)  # `solve` leaves out what has no room
        if model.cable.clamp:
            currents = signals.add("_current", cells, dtype)
        if "_tips" in signals.wanted:
            tips = signals.add("_tips", model.populations["cascade"].size, dtype)
        self.arguments = (*forest, self.state, self.voltages, currents, tips)

    def begin(self, run: Run) -> None:
        """Do nothing, since the cable has no noise to seed."""

    def restart(self, light: Batch) -> None:
        """Go back to the starting voltage."""
        self.state[...] = self.start

    def step(self, first: int, steps: int) -> None:
        """Go through a block of steps."""
        solve(self.conductance, steps, self.parts, *self.arguments)

    def saved_state(self) -> list[np.ndarray]:
        """Return a copy of every variable."""
        return [self.state.copy()]

    def restore(self, state: list[np.ndarray], steps: int) -> None:
        """Put back the variables as they were this many steps ago."""
        self.state[...] = state[0]

    def finish(self) -> None:
        """Refuse a run whose voltage is not finite."""
        if not all_finite(self.state):
            raise InputError("the bipolar cell's v diverges. Check that open_fraction is from 0 to 1, and Im's sign.")
