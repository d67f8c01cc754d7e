"""Each part's parameters and equations, read from the model that the engines run."""

import inspect
import math
from collections.abc import Iterator, Mapping

from rodcircuit import Circuit, InputError, Part
from rodcircuit.circuit.names import ALWAYS, BUILT_IN, OPTIONAL, PARAMETERS
from rodcircuit.equations import Equation
from rodcircuit.equations.expressions import names
from rodcircuit.model import Model
from rodcircuit.model.description import REPLACEABLE
from rodcircuit.parts.parameters import Parameter
from rodcircuit.presets import PRESETS

from .docstrings import description
from .markup import block, paragraphs, table


def section() -> str:
    """Return the parts that every circuit has, followed by the optional ones."""
    of_no_part = {name: parameter for name, parameter in PARAMETERS.items() if "." not in name}
    return paragraphs(
        "## In every circuit",
        _parameter_table(of_no_part),
        *(_part_section(part) for part in ALWAYS.values()),
        "## Optional parts",
        *(_part_section(BUILT_IN[slot]) for slot in OPTIONAL),
    )


def _part_section(part: type[Part]) -> str:
    without, with_part = _models_without_and_with(part.slot)
    parameters = {f"{part.slot}.{name}": parameter for name, parameter in part.parameters().items()}
    pieces = [
        f"(part-{part.slot})=\n### {part.slot}",
        block(description(inspect.getdoc(part)), "{eval-rst}"),
        _parameter_table(parameters),
    ]
    lines = [*_equation_lines(part.slot, without, with_part), *_event_lines(part.slot, without, with_part)]
    if lines:
        pieces.append(block("\n".join(lines), "python"))
    new_stages = [f"`{name}`" for name in with_part.stages if name not in without.stages]
    if new_stages:
        pieces.append(f"It adds these signals to record: {', '.join(new_stages)}.")
    for slot, reason in part.conflicts.items():
        pieces.append(f"It cannot go with `{slot}`: {reason}.")
    pieces.append(f"In Python it is {{py:class}}`~rodcircuit.{part.__name__}`.")
    return paragraphs(*pieces)


def _parameter_table(parameters: Mapping[str, Parameter]) -> str:
    rows = []
    for name, parameter in parameters.items():
        default = parameter.shown(parameter.check(parameter.default, name))
        rows.append((f"`{name}`", default, parameter.meaning, parameter.source, _limits(parameter)))
    return table(("Parameter", "Default", "Meaning", "Source", "Limits"), rows)


def _limits(parameter: Parameter) -> str:
    is_number = not parameter.form and parameter.kind != "switch"
    is_unlimited = parameter.low == -math.inf and parameter.high == math.inf
    if not is_number or is_unlimited:
        return ""
    return f"{parameter.low:,.10g} to {parameter.high:,.10g} {parameter.unit}"


def _models_without_and_with(slot: str) -> tuple[Model, Model]:
    """Return the model of the simplest circuit that can take a part, first without that part and then with it."""
    if slot in ALWAYS:
        return Circuit().model, Circuit().model
    for values in _circuits_to_try():
        try:
            circuit = Circuit().with_values(values).with_values({slot: "on"})
            return circuit.with_values({slot: "off"}).model, circuit.model
        except InputError:  # the part needs another before it
            continue
    raise ValueError(f"no circuit takes the part {slot}. Give it a preset.")


def _circuits_to_try() -> Iterator[dict[str, object]]:
    """Yield the values of the default circuit, then of that with one optional part, and then of each preset."""
    yield {}
    for slot in OPTIONAL:
        yield {slot: "on"}
    for preset in PRESETS.values():
        yield {name: value for name, (value, _source) in preset.values.items()}


def _equation_lines(slot: str, without: Model, with_part: Model) -> Iterator[str]:
    """Yield the equations that a part writes or changes, under the name of each population."""
    along_the_signal = [stage.population for stage in REPLACEABLE.values()]
    for population in dict.fromkeys([*along_the_signal, *with_part.populations]):
        before = without.populations[population].equations if population in without.populations else {}
        equations = [
            equation
            for equation in _inputs_first(with_part.populations[population].equations)
            if equation.author == slot or equation != before.get(equation.name)
        ]
        if equations:
            yield f"# {population}"
        for equation in equations:
            yield f"{equation}  # {equation.label}" if equation.label else str(equation)


def _event_lines(slot: str, without: Model, with_part: Model) -> Iterator[str]:
    """Yield the statements that a part runs at each release event."""
    statements = [each for each in with_part.on_event if slot == "release" or each not in without.on_event]
    if statements:
        yield "# at each release event"
    for name, expression in statements:
        yield f"{name} = {expression}"


def _inputs_first(equations: Mapping[str, Equation]) -> Iterator[Equation]:
    """Yield each equation after those that it reads, as far as loops allow, so that they follow the signal."""
    remaining = dict(equations)

    def with_its_inputs(name: str) -> Iterator[Equation]:
        equation = remaining.pop(name, None)
        if equation is None:
            return
        if equation.expression:
            for variable in sorted(names(equation.expression)):
                yield from with_its_inputs(variable)
        yield equation

    for name in equations:
        yield from with_its_inputs(name)
