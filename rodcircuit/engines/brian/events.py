"""What is no differential equation, in Brian2's terms: photons, release events, the counter and channel noise."""

import re

import numpy as np

from ...circuit.stimuli import Isomerizations
from ...model.description import EVENTS_PER_STEP, VESICLES
from ...model.fine import timing
from ...model.graph import Graph
from ...model.sources import CHANNELS, has_poisson_release
from ..linear_systems import distances, impulse_terms, system_of
from ..run import NEVER, Run, by_rod
from .layout import Group, Layout
from .step import cleft_time

EVENT_VARIABLES = [f"{what}{k}" for k in range(EVENTS_PER_STEP) for what in ("time", "size")]
AGE_TERMS = 4  # of the polynomial for a vesicle's effect on the farthest variable of the cleft


def add_events(layout: Layout, run: Run, light: Isomerizations, dt: float) -> None:
    """Add them all to the layout."""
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
    """A table's size. Few sizes are used, since each is another program to compile."""
    return 4096 * 4 ** int(np.ceil(np.log2(max(needed / 4096, 1)) / 2))


def _queue(
    layout: Layout, role: str, where: str, owners: np.ndarray, times: np.ndarray, sizes: np.ndarray
) -> list[str]:
    """Give each rod a list of arrivals. Return the names of its place in the list, and of the next time and size.

    A rod takes one arrival in a step, so those that come together are added up.
    """
    arrivals, merged = np.unique(np.column_stack([times, owners]), axis=0, return_inverse=True)
    order, starts = by_rod(layout.model.rods, arrivals[:, 1], arrivals[:, 0])
    table, group, room = Group(capacity(len(order))), layout.groups[where], (0, capacity(len(order)) - len(order))
    table.add("arrival", " : second (constant)", np.pad(np.append(arrivals[:, 0], [NEVER] * len(starts))[order], room))
    table.add(
        "size", " : 1 (constant)", np.pad(np.bincount(merged.ravel(), sizes, len(order)).astype(float)[order], room)
    )
    layout.groups = {f"{role}s": table} | layout.groups
    place = group.add(f"next_{role}", " : integer", starts)
    time, size = (f"{role}_time", "second", "arrival"), (f"{role}_size", "1", "size")
    return [place, *(group.link(name, unit, f"{role}s", column, place) for name, unit, column in (time, size))]


def _photons(layout: Layout, run: Run, light: Isomerizations, dt: float) -> None:
    times = dt * np.round((light.seconds - run.start) / dt)
    place, time, size = _queue(layout, "photon", "rods", light.rods, times, light.sizes)
    due = f"{time} < t + 1.5*dt"  # the nearest end of a step
    layout.groups["rods"].options = {"threshold": due, "reset": f"stage1 += {size}*photon_current\n{place} += 1"}


def _release(layout: Layout, dt: float) -> None:
    """Take each event that has come due. The overshoot of `wait` gives its age, and so its exact time."""
    terminals, received = layout.groups["terminals"], _received(layout, dt)
    due = _temporary(terminals, "due")
    event = [f"{due} = int(wait < 0)", f"age = -{due}*wait/pace", f"{VESICLES} = 1.0*{due}"]
    is_aligned = layout.is_seeded_apart and has_poisson_release(layout.model)
    intervals = _aligned_intervals(layout) if is_aligned else []
    for name, expression in () if is_aligned else layout.model.on_event:
        expression = re.sub(r"\bgamma_interval\(", f"gamma_interval({due}*", expression)
        kept = name in terminals.lines or name == VESICLES
        event.append(f"{name} += {due}*(({expression}) - {name})" if kept else f"{name} = {expression}")
    if "speed" in timing(Graph.of(layout.model)):  # the event has changed it, for the rest of the step
        event += ["wait += (pace - speed)*age", "pace = speed"]
    lines = ["pace = speed"]
    for k in range(EVENTS_PER_STEP):
        time, size = terminals.add(f"time{k}", " : second"), terminals.add(f"size{k}", " : 1")
        lines += event
        if is_aligned:
            lines.append(f"wait += {due}*{intervals[k]}")
        lines += [*received, f"{time} = t + dt - age", f"{size} = {VESICLES}"]
    terminals.options = {"threshold": "wait < 0", "reset": "\n".join(lines)}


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
    assert run.vesicles is not None
    rows = run.vesicles[run.vesicles["seconds"] >= run.start]
    place, time, size = _queue(layout, "vesicle", "terminals", rows["rod"], rows["seconds"] - run.start, rows["count"])
    lines = [f"age = t + dt - {time}", f"{VESICLES} = {size}", *_received(layout, dt), f"{place} += 1"]
    layout.groups["terminals"].options = {"threshold": f"{time} < t + dt", "reset": "\n".join(lines)}


def _received(layout: Layout, dt: float) -> list[str]:
    """Statements that add `vesicles` to the cleft, as they are `age` after their release if the cleft is linear."""
    model, graph, terminals = layout.model, Graph.of(layout.model), layout.groups["terminals"]
    states = tuple(graph.states(name for name, node in graph.nodes.items() if node.population == "cleft"))
    rows, receiver = graph.linear(states), graph.receivers[VESICLES]
    span = max(dt, min(cleft_time(model) / 2, 1e-3))  # the ages for which the polynomials hold
    effects = {model.receiver: {0: np.ones(1)}}
    if rows and receiver in states:
        matrix = [[rows[a].get(b, "0") for b in states] for a in states]
        lowest = distances(matrix)[:, states.index(receiver)]
        terms = int(lowest[np.isfinite(lowest)].max()) + AGE_TERMS
        system = system_of(matrix, graph.constants(model, {}) | {"dt": dt}, span)
        found = impulse_terms(system, states.index(receiver), lowest, terms)
        reached = [(k, graph.nodes[name].local) for k, name in enumerate(states) if lowest[k] < terms]
        effects = {name: {p: found[:, k, p] for p in range(int(lowest[k]), terms)} for k, name in reached}
    elapsed = _temporary(terminals, "elapsed")
    lines = [f"{elapsed} = clip(age/{terminals.constant('age_span', 'second', span)}, 0, 2)", f"released += {VESICLES}"]
    for name, by_power in effects.items():
        linked = [each for each, source in terminals.links.items() if source[:2] == ("cleft", name)]
        unit, polynomial = model.populations["cleft"].equations[name].unit, ""
        for power in sorted(by_power, reverse=True):
            values = by_power[power] * model.vesicle_jump
            factor = terminals.constant(f"{name}_by_age{power}", unit, values[: 1 if np.ptp(values) == 0 else None])
            polynomial = f"({factor} + {elapsed}*{polynomial})" if polynomial else factor
        target = linked[0] if linked else terminals.link(name, unit, "cleft", name)
        lines.append(f"{target} += {VESICLES}*{polynomial}" + f"*{elapsed}" * min(by_power))
    return lines


def _temporary(group: Group, name: str) -> str:
    """A name for a statement's own use, which the group does not have."""
    return _temporary(group, f"{name}0") if name in group.lines else name


def _counter(layout: Layout, steps: int) -> None:
    """The count is the vesicles released so far, less the total of a window ago, which a ring keeps."""
    cascade = layout.groups["cascade"]
    ring = Group(capacity(steps) * cascade.size)
    ring.add("total", " : 1")
    layout.groups["ring"], starts = ring, capacity(steps) * np.arange(cascade.size)
    first, slot = cascade.add("first_slot", " : integer (constant)", starts), cascade.add("slot", " : integer", starts)
    window = cascade.constant("window_steps", "integer", steps)
    now = cascade.link("released", "1", "terminals", "released", layout.owners("cascade"))
    before = cascade.link("released_before", "1", "ring", "total", slot)
    cascade.regularly.append((f"count = {now} - {before}\n{before} = {now}", "end"))
    cascade.regularly.append((f"{slot} = {first} + ({slot} - {first} + 1) % {window}", "after_end"))


def _channels(layout: Layout, channels: np.ndarray, renewal: np.ndarray) -> None:
    """Each channel is a synapse of a tip onto itself, and chooses anew now and then whether it is open."""
    population, cascade = layout.model.populations["cascade"], layout.groups["cascade"]
    mean = cascade.add("mean_g", f" = {population.equations['g'].expression} : siemens")
    opened, count = cascade.add("open_channels", " : 1"), cascade.constant("channels", "1", population.spread(channels))
    rate = cascade.constant("renewal", "Hz", population.spread(renewal))
    cascade.lines["g"] = f"g = g_max*{opened}/{count} : siemens"
    tips = np.repeat(np.arange(cascade.size), population.spread(channels).astype(int))
    each = layout.connect("channels", "cascade", "cascade", tips, tips)
    is_open = each.add("channel_is_open", " : 1")
    each.add(f"{opened}_post", f" = {is_open} : 1 (summed)")
    uniform = f"uniform_from({layout.seed_in('cascade', CHANNELS)}_post)" if layout.is_seeded_apart else "rand()"
    chosen = f"int({uniform}*g_max_post < {mean}_post)"
    each.regularly.append(
        (f"renewed = int({uniform} < -expm1(-{rate}_post*dt))\n{is_open} += renewed*({chosen} - {is_open})", "start")
    )
