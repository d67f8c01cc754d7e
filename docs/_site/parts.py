"""Each part's parameters and equations, read from the model that the engines run."""

import inspect
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from rodcircuit import Circuit, InputError, Part
from rodcircuit.circuit.names import ALWAYS, BUILT_IN, OPTIONAL, PARAMETERS
from rodcircuit.equations import Equation
from rodcircuit.equations.expressions import names
from rodcircuit.model import Model
from rodcircuit.model.description import REPLACEABLE
from rodcircuit.parts.parameters import Parameter
from rodcircuit.presets import PRESETS

from .markup import block, paragraphs, table


def section() -> str:
    """The parts of every circuit, and then the optional ones."""
    return paragraphs(
        "## In every circuit",
        _parameters({name: about for name, about in PARAMETERS.items() if "." not in name}),
        *(_described(kind) for kind in ALWAYS.values()),
        "## Optional parts",
        *(_described(BUILT_IN[slot]) for slot in OPTIONAL),
    )


def _described(kind: type[Part]) -> str:
    without, model = _models(kind.slot)
    equations = "\n".join(_equations(kind.slot, without, model))
    stages = [f"`{name}`" for name in model.stages if name not in without.stages]
    return paragraphs(
        f"(part-{kind.slot})=\n### {kind.slot}",
        f"```{{eval-rst}}\n{inspect.getdoc(kind)}\n```",
        _parameters({f"{kind.slot}.{name}": about for name, about in kind.parameters().items()}),
        block(equations, "python") if equations else "",
        f"It adds these signals to record: {', '.join(stages)}." if stages else "",
        *(f"It cannot go with `{slot}`: {reason}." for slot, reason in kind.conflicts.items()),
        f"In Python it is {{py:class}}`~rodcircuit.{kind.__name__}`.",
    )


def _parameters(parameters: Mapping[str, Parameter]) -> str:
    rows = [
        (f"`{name}`", about.shown(about.check(about.default, name)), about.meaning, about.source, _limits(about))
        for name, about in parameters.items()
    ]
    return table(("Parameter", "Default", "Meaning", "Source", "Limits"), rows)


def _limits(about: Parameter) -> str:
    if about.form or about.kind == "switch" or (about.low, about.high) == (-math.inf, math.inf):
        return ""
    return f"{about.low:,.10g} to {about.high:,.10g} {about.unit}"


def _models(slot: str) -> tuple[Model, Model]:
    """The simplest circuit that can take a part, without it and with it."""
    if slot in ALWAYS:
        return Circuit().model, Circuit().model
    for values in ({}, *({other: "on"} for other in OPTIONAL), *(_values(name) for name in PRESETS)):
        with suppress(InputError):  # the part needs another before it
            circuit = Circuit().with_values(values).with_values({slot: "on"})
            return circuit.with_values({slot: "off"}).model, circuit.model
    raise ValueError(f"no circuit takes the part {slot}. Give it a preset.")


def _values(preset: str) -> dict[str, object]:
    return {name: value for name, (value, _) in PRESETS[preset].values.items()}


def _equations(slot: str, without: Model, model: Model) -> Iterator[str]:
    """What the part writes, and what it changes in the equations of others, under the name of each population."""
    for name in dict.fromkeys([*(each.population for each in REPLACEABLE.values()), *model.populations]):
        before = without.populations[name].equations if name in without.populations else {}
        own = [
            each
            for each in _in_order(model.populations[name].equations)
            if each.author == slot or each != before.get(each.name)
        ]
        if own:
            yield f"# {name}"
            yield from (f"{each}  # {each.label}" if each.label else str(each) for each in own)
    events = model.on_event if slot == "release" else [each for each in model.on_event if each not in without.on_event]
    if events:
        yield "# at each release event"
        yield from (f"{name} = {expression}" for name, expression in events)


def _in_order(equations: Mapping[str, Equation]) -> Iterator[Equation]:
    """Each after those that it reads, as far as loops allow, so that they follow the signal."""
    left = dict(equations)

    def with_inputs(name: str) -> Iterator[Equation]:
        if each := left.pop(name, None):
            for read in sorted(names(each.expression)) if each.expression else ():
                yield from with_inputs(read)
            yield each

    for name in equations:
        yield from with_inputs(name)
