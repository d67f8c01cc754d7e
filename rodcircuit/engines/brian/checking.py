"""Letting Brian2 itself read a user's equations, so that no engine runs what it refuses."""

import re
import warnings
from collections import deque
from dataclasses import replace

from ...circuit import Circuit
from ...circuit.stimuli import Isomerizations
from ...equations import Equation
from ...equations.dimensions import dimensions, unit_of
from ...equations.pieces import Extent, cut
from ...errors import InputError
from ...model import Model
from ...model.checking import meanings_in
from ...model.graph import Graph
from ...model.structure import Structure
from ...units import brian2
from ..run import Run
from .events import add_events
from .global_state import cause_of, own_device
from .layout import GroupDesign, Layout
from .midpoint import Midpoint
from .step import STEP

# Brian2's complaints that do not name their fix, each with one that does.
_FIXES = {
    r"defining (\w+) contains the symbol 'xi', but it is already used in the equation defining (\w+)": (
        r"the equations for \2 and \1 both have a bare xi. Write xi_1 and xi_2 for two noises, or xi_1 in both for one."
    ),
    r"Shared subexpression '(\w+)' refers to non-shared variable '(\w+)'": (
        r"\1 is (shared), but reads \2, which has a value for each cell. Remove the flag."
    ),
    r"Boolean operator|'not' can only|expecting bool or Boolean": (
        "'and', 'or' and 'not' take comparisons. Write x != 0 in place of a number x."
    ),
    r"Relational cannot be used|non-Expr|operand type.*(Than|quality|And|Or|Not|Boolean)|BooleanAtom|'BinOp'": (
        "a comparison is used as a number. Put it in int(), as in 2*int(x > 0)."
    ),
}

_accepted: deque[tuple[object, ...]] = deque(maxlen=256)  # the keys of the circuits that have passed


class _NeverRun:
    """A mixin that keeps Brian2 from warning, when a group is deleted, that no network has run it."""

    def __del__(self) -> None:
        pass


class _Neurons(_NeverRun, brian2.NeuronGroup):  # type: ignore[name-defined]
    """A population whose equations are only read."""


class _Cable(_NeverRun, brian2.SpatialNeuron):  # type: ignore[name-defined]
    """A bipolar cell whose equations are only read."""


class _Monitor(_NeverRun, brian2.StateMonitor):  # type: ignore[name-defined]
    """A monitor whose code is only written."""


def check_with_brian2(circuit: Circuit) -> None:
    """Refuse a circuit whose equations Brian2 refuses. Circuits that differ only in their numbers share one check."""
    model = circuit.model
    key = _verdict_key(model)
    if key in tuple(_accepted):  # a copy, since another thread may add to it
        return
    for _, equation in model.unchecked():
        if "linked" in equation.flags:
            raise InputError(
                f"{equation.name} is (linked), and linked variables are not supported outside to_brian2. "
                "Read one of the stage's inputs, or give a constant."
            )
    populations = dict.fromkeys(where for where, _ in model.unchecked())
    if model.has_own_events:
        populations["terminals"] = None
    run = Run(circuit, (0,), STEP, samples=0, lead=0)
    layout = Layout(model, run)
    if "terminals" in populations:
        add_events(layout, run, Isomerizations.none(), STEP)
    device = type(brian2.all_devices["runtime"])()
    # Warnings from Brian2's parser are none of the user's doing.
    with own_device(device, **{"codegen.target": "numpy"}), warnings.catch_warnings(action="ignore"):
        for where in populations:
            try:
                _prepare(layout, where)
            except Exception as error:
                raise InputError(f"Brian2 refuses your equations: {_with_fix(cause_of(error))}") from None
    _accepted.append(key)


def _verdict_key(model: Model) -> tuple[object, ...]:
    """Return all that Brian2's verdict depends on. A (shared) value can read only constants that all cells share."""
    if not any("shared" in equation.flags for _, equation in model.unchecked()):
        return (Structure.of(model),)
    constants = [each for population in model.populations.values() for each in population.constants.values()]
    differs_by_cell = [len(each.values) > 1 for each in constants]
    return Structure.of(model), differs_by_cell


def _prepare(layout: Layout, where: str) -> None:
    """Make a small group with a population's equations, and let Brian2 write the code that steps and records it."""
    group = layout.groups[where]
    own = _in_pieces(layout.model, where, group)
    lines = group.lines | {each.name: str(each) for each in own}
    lines |= {name: lines[name].removesuffix(" (linked)") for name in group.links}
    clock = brian2.Clock(STEP * brian2.second, name="checked_clock*")
    options = {"method": Midpoint(), "clock": clock, "namespace": layout.namespace(), "name": "checked*"}
    if where == "bipolar":
        del lines["v"]  # a SpatialNeuron has it already
        made = _Cable(brian2.Soma(10 * brian2.umetre), brian2.Equations("\n".join(lines.values())), **options)
    else:
        made = _Neurons(2, brian2.Equations("\n".join(lines.values())), **options, **group.options)
    monitor = _Monitor(made, [each.name for each in own], record=0, name="checked_monitor*")
    for each in brian2.Network(made, monitor).sorted_objects:
        each.before_run({})


def _in_pieces(model: Model, where: str, group: GroupDesign) -> list[Equation]:
    """Return a user's equations in a population, with each large part as an equation that no other reads.

    A plain variable stands in its place, so the time that Brian2 takes stays in proportion to the text.
    """
    graph = Graph.of(model)
    meanings = meanings_in(model, where)
    nodes = [graph.nodes[name] for each in graph.groups for name in each]
    order = [node.local for node in nodes if node.population == where]
    own = [each for home, each in model.unchecked() if home == where and each.expression]
    own.sort(key=lambda each: (each.kind == "differential", order.index(each.name)))
    extents: dict[str, Extent] = {}
    found = []
    for equation in own:
        expression, pieces, extent = cut(equation.expression, {*group.lines, *meanings}, extents)
        flags = tuple(flag for flag in equation.flags if flag in ("shared", "constant over dt"))
        for name, piece in pieces.items():
            unit = unit_of(dimensions(piece, meanings, equation.name))
            meanings[name] = (unit, None)
            found.append(Equation(name, "parameter", "", unit, ("shared",) if "shared" in flags else ()))
            found.append(Equation(f"{name}_of_{equation.name}", "expression", piece, unit, flags))
        if equation.kind == "expression":
            extents[equation.name] = extent
        found.append(replace(equation, expression=expression))
    return found


def _with_fix(cause: str) -> str:
    """Return Brian2's complaint in words that name its fix."""
    for pattern, fix in _FIXES.items():
        if match := re.search(pattern, cause):
            return match.expand(fix)
    return f"{cause.rstrip('.')}. Change that equation."
