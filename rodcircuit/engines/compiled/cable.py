"""The bipolar cells: the cable equation on a tree, by backward Euler and Hines's elimination."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...equations.expressions import evaluate
from ...errors import InputError
from ...jit import kernel
from ...model.readings import Readings
from ...parts import Bipolar
from ..compartments import Cell
from ..run import Batch, Run
from . import vector
from .generate.plan import membrane_terms
from .grid import cable_steps
from .signals import Signals
from .vector.lanes import aligned, like
from .vector.memory import FLUSH, constants, load, read, swap_denormal_mode, write
from .vector.steps import all_finite

VOLTAGE, SHARE, OFFSET, SHUNT, CURRENT = range(5)  # a node's state; the last two gather a fork's branches

# A node comes after its parent, and straight after it within a cable. `tip` is -1 where there is no synapse, and
# `source` is the synapse's place in the signal.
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
    """Step each cell's voltage above `rest`. It is clamped if `currents` has room, and so are `tips` recorded.

    `conductance` has a row for each of the `parts` of a step. The results have one for each step.

    Each subtree is folded into its parent as a conductance and a current. Those are sums of positive terms,
    so single precision loses nothing to cancellation, however strongly the nodes are coupled. A synapse lies
    `beyond` its node, through a resistance.
    """
    mode, zero = swap_denormal_mode(FLUSH), like(0, load(state))
    rest, driving, command, series = constants(cell, 0, 4)
    for k in range(len(somata) - 1):
        soma, end = somata[k], somata[k + 1]
        at_soma = read(state, soma, VOLTAGE, zero)
        for part in range(steps * parts):
            step = part if parts == 1 else part // parts  # a division costs as much as a small cell
            charging, leak, bias, _, _ = constants(nodes, soma, 5)
            soma_shunt, soma_current, shunt, current = zero + leak, at_soma * charging + bias, zero, zero
            for node in range(end - 1, soma, -1):
                link, (charging, leak, bias, resistance, beyond) = links[np.uint64(node)], constants(nodes, node, 5)
                own = read(state, node, VOLTAGE, zero) * charging + bias
                if link.tip >= 0:  # both conductances are multiplied by `scale`, to share one division
                    g = read(conductance, part, link.source, zero)
                    scale = g * beyond + 1
                    shunt, current = g + scale * leak, g * driving + scale * own
                else:
                    if link.fork:
                        shunt, current = read(state, node, SHUNT, zero), read(state, node, CURRENT, zero)
                        write(state, node, SHUNT, zero)
                        write(state, node, CURRENT, zero)
                    scale, shunt, current = zero + 1, shunt + leak, current + own
                share = 1 / (shunt * resistance + scale)
                shunt, current = shunt * share, current * share
                write(state, node, SHARE, share * scale)
                write(state, node, OFFSET, current * resistance)
                if link.starts_cable:
                    if link.parent == soma:
                        soma_shunt, soma_current = soma_shunt + shunt, soma_current + current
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
            for node in range(soma + 1, end):
                link = links[np.uint64(node)]
                if link.starts_cable:
                    voltage = read(state, link.parent, VOLTAGE, zero)
                voltage = voltage * read(state, node, SHARE, zero) + read(state, node, OFFSET, zero)
                write(state, node, VOLTAGE, voltage)
                if len(tips) and link.tip >= 0:
                    drop = read(conductance, part, link.source, zero) * constants(nodes, node, 5)[4]
                    write(tips, step, link.tip, (voltage + drop * driving) / (drop + 1) + rest)
    swap_denormal_mode(mode)


solve = kernel(_solve, vector)


@lru_cache(maxsize=256)
def _tree(design: Bipolar, rods: int) -> tuple[np.ndarray, np.ndarray]:
    """Each node's links, and its area, the path to its parent and that to its synapse. A fork has no area.

    The sliver that carries a synapse gives its area to the compartment before it.
    """
    cell = Cell.of(design, rods)
    links, sizes, ends = [(0, -1, 0, False, False)], [[cell.soma_area, 0.0, 0.0]], {-1: 0}
    forks, tips = {cable.parent for cable in cell.cables}, {cable: k for k, cable in enumerate(cell.tips)}
    for index, cable in enumerate(cell.cables):
        parent, behind = ends[cable.parent], 0.0
        pieces = list(zip(cable.area, cable.near, cable.far, strict=True)) + [(0.0, 0.0, 0.0)] * (index in forks)
        sliver = pieces.pop() if index in tips else None
        for k, (area, near, far) in enumerate(pieces):
            links.append((parent, -1, 0, k == 0, k == len(cable.area)))
            sizes.append([area, behind + near, 0.0])
            parent, behind = len(links) - 1, far
        if sliver:
            links[-1] = (links[-1][0], tips[index], *links[-1][2:])
            sizes[-1] = [sizes[-1][0] + sliver[0], sizes[-1][1], behind + sliver[1]]
        ends[index] = parent
    return np.array(links, LINK), np.array(sizes)


class _Wiring(NamedTuple):
    """A model's `Cable`, and where each synapse is in the signal, in a form that can key a cache."""

    design: Bipolar
    contacts: tuple[tuple[int, ...], ...]
    axial_resistance: float
    capacitance: float
    clamp: tuple[float, float] | None
    sources: tuple[int, ...]


def _forest_of(signals: Signals) -> tuple[np.ndarray, ...]:
    cable, sources = signals.program.model.cable, signals.sources(signals.graph.name("cascade", "g"))
    contacts, terms = tuple(tuple(each.tolist()) for each in cable.contacts), membrane_terms(signals.graph)
    wiring = _Wiring(
        cable.design, contacts, cable.axial_resistance, cable.capacitance, cable.clamp, tuple(sources.tolist())
    )
    read = (*terms, "leak_reversal", "synapse_reversal", "dt")
    dt = signals.grid.step / cable_steps(signals.program.model, signals.grid.step)
    return _forest(wiring, terms, Readings(signals.program.constants | {"dt": dt}, read), signals.program.dtype)


@lru_cache(maxsize=8)
def _forest(cable: _Wiring, terms: tuple[str, str], values: Readings, dtype: Any) -> tuple[np.ndarray, ...]:
    """The first node of each cell, the links, each node's numbers, and those of all cells."""
    trees = [_tree(cable.design, len(contacts)) for contacts in cable.contacts]
    somata = np.cumsum([0, *(len(links) for links, _ in trees)])
    links = np.concatenate([links for links, _ in trees])
    area, path, beyond = np.concatenate([sizes for _, sizes in trees]).T
    for first, end, contacts in zip(somata, somata[1:], cable.contacts, strict=False):
        own = links[first:end]
        own["parent"], own["tip"] = own["parent"] + first, np.where(own["tip"] < 0, -1, np.take(contacts, own["tip"]))
    links["source"] = np.take(cable.sources, links["tip"])
    slope, current = (float(np.squeeze(evaluate(text, values))) for text in terms)
    rest, reversal = (values[name][0] for name in ("leak_reversal", "synapse_reversal"))
    charging, (command, series) = area * cable.capacitance / values["dt"], cable.clamp or (rest, 0.0)
    resistances = (path * cable.axial_resistance, beyond * cable.axial_resistance)
    nodes = np.column_stack([charging, charging - area * slope, area * (current + slope * rest), *resistances])
    cell = np.array([[rest, reversal - rest, command - rest, series]])
    return somata, links, nodes.astype(dtype), cell.astype(dtype)


class Cables:
    """Reads the signal g, and gives the voltage of each soma, and if asked its clamp current and the tips' voltages."""

    def __init__(self, signals: Signals) -> None:
        model, graph, dtype = signals.program.model, signals.graph, signals.program.dtype
        forest, cells, none = _forest_of(signals), len(model.cable.contacts), aligned((0, 0), dtype)
        start = model.populations["bipolar"].start.get("v", np.zeros(1))
        state, self.start = aligned((len(forest[1]), 5), dtype, None), np.zeros((5, 1), dtype)
        self.start[VOLTAGE] = start - signals.program.constants["leak_reversal"]
        self.conductance, self.voltages = (
            signals.arrays[graph.name("cascade", "g")],
            signals.add(graph.name("bipolar", "v"), cells, dtype),
        )
        currents = signals.add("_current", cells, dtype) if model.cable.clamp else none
        tips = signals.add("_tips", model.populations["cascade"].size, dtype) if "_tips" in signals.wanted else none
        self.parts = cable_steps(model, signals.grid.step)
        self.arguments, self.state = (*forest, state, self.voltages, currents, tips), state

    def begin(self, run: Run) -> None:
        """The cable has no noise to seed."""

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
