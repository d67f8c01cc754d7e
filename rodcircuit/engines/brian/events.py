"""What is no differential equation, in Brian2's terms: photons, release events, the counter and channel noise."""

import re
from typing import NamedTuple

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...model import Model
from ...model.description import EVENTS_PER_STEP, VESICLES
from ...model.fine import timing
from ...model.graph import Graph
from ...model.sources import CHANNELS, has_poisson_release
from ..linear_systems import distances, impulse_terms, system_of
from ..run import NEVER, Run, by_rod
from .layout import GroupDesign, Layout
from .step import cleft_time

EVENT_VARIABLES = [f"{what}{k}" for k in range(EVENTS_PER_STEP) for what in ("time", "size")]
AGE_TERMS = 4  # of the polynomial for a vesicle's effect on the farthest variable of the cleft


class _Queue(NamedTuple):
    """The names of the variables by which each rod reads its list of arrivals."""

    position: str  # in the table of all arrivals
    time: str  # of the next arrival
    size: str


def add_events(layout: Layout, run: Run, light: Isomerizations, dt: float) -> None:
    """Add to a layout the photons, the vesicles, and any counter, channel noise and spikes."""
    _photons(layout, run, light, dt)
    if run.vesicles is None:
        _release(layout, dt)
    else:
        _given_vesicles(layout, run, dt)
    if layout.model.window is not None:
        _counter(layout, round(layout.model.window / dt))
    if layout.model.channels is not None:
        _channels(layout, *layout.model.channels)
    for stage in layout.model.stages.values():
        if stage.spiking:
            layout.groups[stage.population].options["threshold"] = f"rand() < {stage.variable}*dt"


def capacity(needed: int) -> int:
    """Return the size for a table: 4096 times a power of 4. Few are used, since each is another program to compile."""
    return 4096 * 4 ** int(np.ceil(np.log2(max(needed / 4096, 1)) / 2))


def _queue(layout: Layout, role: str, where: str, owners: np.ndarray, times: np.ndarray, sizes: np.ndarray) -> _Queue:
    """Give each rod of the population `where` a list of arrivals, which ends in one that never comes.

    A rod takes one arrival in a step, so those that come together are added up.
    """
    arrivals, merged = np.unique(np.column_stack([times, owners]), axis=0, return_inverse=True)
    arrival_times, arrival_rods = arrivals.T
    order, starts = by_rod(layout.model.rods, arrival_rods, arrival_times)
    all_times = np.append(arrival_times, np.full(len(starts), NEVER))
    all_sizes = np.bincount(merged.ravel(), sizes, len(order)).astype(float)

    table = GroupDesign(capacity(len(order)))
    padding = (0, table.size - len(order))
    table.add("arrival", " : second (constant)", np.pad(all_times[order], padding))
    table.add("size", " : 1 (constant)", np.pad(all_sizes[order], padding))
    layout.groups = {f"{role}s": table} | layout.groups

    group = layout.groups[where]
    position = group.add(f"next_{role}", " : integer", starts)
    time = group.link(f"{role}_time", "second", f"{role}s", "arrival", position)
    size = group.link(f"{role}_size", "1", f"{role}s", "size", position)
    return _Queue(position, time, size)


def _photons(layout: Layout, run: Run, light: Isomerizations, dt: float) -> None:
    """Add each photon to its rod, at the nearest end of a step."""
    times = dt * np.round((light.seconds - run.start) / dt)
    position, time, size = _queue(layout, "photon", "rods", light.rods, times, light.sizes)
    due = f"{time} < t + 1.5*dt"  # the nearest end of a step
    layout.groups["rods"].options = {"threshold": due, "reset": f"stage1 += {size}*photon_current\n{position} += 1"}


def _release(layout: Layout, dt: float) -> None:
    """Take each event that has come due. The overshoot of `wait` gives its age, and so its exact time."""
    terminals = layout.groups["terminals"]
    received = _received(layout, dt)
    due = _temporary(terminals, "due")
    event = [f"{due} = int(wait < 0)", f"age = -{due}*wait/pace", f"{VESICLES} = 1.0*{due}"]
    is_aligned = layout.is_seeded_apart and has_poisson_release(layout.model)
    if is_aligned:
        intervals = _aligned_intervals(layout)
    else:
        event += _statements_if_due(layout, due)
    if "speed" in timing(Graph.of(layout.model)):  # the event has changed it, for the rest of the step
        event += ["wait += (pace - speed)*age", "pace = speed"]
    lines = ["pace = speed"]
    for k in range(EVENTS_PER_STEP):
        time = terminals.add(f"time{k}", " : second")
        size = terminals.add(f"size{k}", " : 1")
        lines += event
        if is_aligned:
            lines.append(f"wait += {due}*{intervals[k]}")
        lines += [*received, f"{time} = t + dt - age", f"{size} = {VESICLES}"]
    terminals.options = {"threshold": "wait < 0", "reset": "\n".join(lines)}


def _statements_if_due(layout: Layout, due: str) -> list[str]:
    """Return the statements of a release event, written so that they change no variable where `due` is 0."""
    statements = []
    for name, expression in layout.model.on_event:
        expression = re.sub(r"\bgamma_interval\(", f"gamma_interval({due}*", expression)
        if name in layout.groups["terminals"].lines or name == VESICLES:
            statements.append(f"{name} += {due}*(({expression}) - {name})")
        else:
            statements.append(f"{name} = {expression}")
    return statements


def _aligned_intervals(layout: Layout) -> list[str]:
    """Draw Poisson release's intervals afresh in every step, and return the names of those that follow an event.

    Two runs with one seed then meet the same ones at the same time, whatever their rates.
    """
    terminals = layout.groups["terminals"]
    intervals = [terminals.add(f"interval{k}", " : 1") for k in range(EVENTS_PER_STEP)]
    seed = layout.seed_in("terminals", VESICLES)
    draws = [f"{name} = -log(1 - uniform_from({seed}))" for name in ("wait", *intervals)]
    terminals.regularly.append(("\n".join(draws), "start"))
    return intervals


def _given_vesicles(layout: Layout, run: Run, dt: float) -> None:
    """Let the terminals release the vesicles that a run was given, in place of their own."""
    assert run.vesicles is not None
    rows = run.vesicles[run.vesicles["seconds"] >= run.start]
    times = rows["seconds"] - run.start
    position, time, size = _queue(layout, "vesicle", "terminals", rows["rod"], times, rows["count"])
    lines = [f"age = t + dt - {time}", f"{VESICLES} = {size}", *_received(layout, dt), f"{position} += 1"]
    layout.groups["terminals"].options = {"threshold": f"{time} < t + dt", "reset": "\n".join(lines)}


def _received(layout: Layout, dt: float) -> list[str]:
    """Return the statements that add `vesicles` to the cleft, as they are `age` after release if it is linear."""
    model = layout.model
    terminals = layout.groups["terminals"]
    span = max(dt, min(cleft_time(model) / 2, 1e-3))  # the ages for which the polynomials hold
    elapsed = _temporary(terminals, "elapsed")
    age_span = terminals.constant("age_span", "second", span)
    lines = [f"{elapsed} = clip(age/{age_span}, 0, 2)", f"released += {VESICLES}"]
    for name, by_power in _vesicle_effects(model, dt, span).items():
        unit = model.populations["cleft"].equations[name].unit
        polynomial = ""
        for power in sorted(by_power, reverse=True):  # Horner's rule
            values = by_power[power] * model.vesicle_jump
            is_shared = np.ptp(values) == 0
            factor = terminals.constant(f"{name}_by_age{power}", unit, values[:1] if is_shared else values)
            polynomial = f"({factor} + {elapsed}*{polynomial})" if polynomial else factor
        lowest_power = [elapsed for _ in range(min(by_power))]
        product = "*".join([VESICLES, polynomial, *lowest_power])
        lines.append(f"{_link_to_cleft(terminals, name, unit)} += {product}")
    return lines


def _vesicle_effects(model: Model, dt: float, span: float) -> dict[str, dict[int, np.ndarray]]:
    """Return a vesicle's effect on each variable of the cleft, as coefficients by the power of its age over `span`.

    In a cleft that is not linear, the vesicle only enters the variable that receives it.
    """
    graph = Graph.of(model)
    states = tuple(graph.states(name for name, node in graph.nodes.items() if node.population == "cleft"))
    rows = graph.linear(states)
    if not rows or graph.receivers[VESICLES] not in states:
        return {model.receiver: {0: np.ones(1)}}
    receiver = states.index(graph.receivers[VESICLES])
    matrix = [[rows[a].get(b, "0") for b in states] for a in states]
    lowest = distances(matrix)[:, receiver]
    terms = int(lowest[np.isfinite(lowest)].max()) + AGE_TERMS
    system = system_of(matrix, graph.constants(model, {}) | {"dt": dt}, span)
    coefficients = impulse_terms(system, receiver, lowest, terms)
    return {
        graph.nodes[name].local: {power: coefficients[:, k, power] for power in range(int(lowest[k]), terms)}
        for k, name in enumerate(states)
        if lowest[k] < terms
    }


def _link_to_cleft(terminals: GroupDesign, variable: str, unit: str) -> str:
    """Return the terminals' name for a variable of the cleft, which is linked to them unless it is already."""
    for name, link in terminals.links.items():
        if link.role == "cleft" and link.variable == variable:
            return name
    return terminals.link(variable, unit, "cleft", variable)


def _temporary(group: GroupDesign, name: str) -> str:
    """Return a name for a statement's own use, which the group does not have."""
    return _temporary(group, f"{name}0") if name in group.lines else name


def _counter(layout: Layout, steps: int) -> None:
    """Add the count: the vesicles released so far, less the total of a window ago, which a ring of steps keeps."""
    cascade = layout.groups["cascade"]
    ring = GroupDesign(capacity(steps) * cascade.size)
    ring.add("total", " : 1")
    layout.groups["ring"] = ring
    starts = capacity(steps) * np.arange(cascade.size)
    first = cascade.add("first_slot", " : integer (constant)", starts)
    slot = cascade.add("slot", " : integer", starts)
    window = cascade.constant("window_steps", "integer", steps)
    now = cascade.link("released", "1", "terminals", "released", layout.owners("cascade"))
    before = cascade.link("released_before", "1", "ring", "total", slot)
    cascade.regularly.append((f"count = {now} - {before}\n{before} = {now}", "end"))
    cascade.regularly.append((f"{slot} = {first} + ({slot} - {first} + 1) % {window}", "after_end"))


def _channels(layout: Layout, channels: np.ndarray, renewal: np.ndarray) -> None:
    """Add each channel as a synapse of a tip onto itself, which chooses anew now and then whether it is open."""
    population = layout.model.populations["cascade"]
    cascade = layout.groups["cascade"]
    mean = cascade.add("mean_g", f" = {population.equations['g'].expression} : siemens")
    opened = cascade.add("open_channels", " : 1")
    count = cascade.constant("channels", "1", population.spread(channels))
    rate = cascade.constant("renewal", "Hz", population.spread(renewal))
    cascade.lines["g"] = f"g = g_max*{opened}/{count} : siemens"
    tips = np.repeat(np.arange(cascade.size), population.spread(channels).astype(int))
    each = layout.connect("channels", "cascade", "cascade", tips, tips)
    is_open = each.add("channel_is_open", " : 1")
    each.add(f"{opened}_post", f" = {is_open} : 1 (summed)")
    uniform = f"uniform_from({layout.seed_in('cascade', CHANNELS)}_post)" if layout.is_seeded_apart else "rand()"
    chosen = f"int({uniform}*g_max_post < {mean}_post)"
    statements = [
        f"renewed = int({uniform} < -expm1(-{rate}_post*dt))",
        f"{is_open} += renewed*({chosen} - {is_open})",
    ]
    each.regularly.append(("\n".join(statements), "start"))
