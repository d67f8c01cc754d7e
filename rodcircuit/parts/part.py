"""A part of a circuit: its parameters, equations, time scales and conflicts. All else follows from those."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np

from ..equations import Table, parse, parse_statements
from ..equations.dimensions import shown_unit, unit_of
from ..equations.expressions import names
from ..equations.grammar import checked_name, unit_dimensions
from ..errors import InputError, unknown
from ..model import Draft, Model, Stage, Times
from ..model.description import REPLACEABLE
from ..units import Value, brian2
from .parameters import Parameter

Circuit = Any  # the circuit that a part is in, whose own module imports the parts

KINDS: dict[str, type["Part"]] = {}  # what each slot means: a user's part where there is one, and otherwise ours
OURS: dict[str, type["Part"]] = {}
_NOT_SLOTS = {"own", "start", "rods", "synapse", "readout", "equations", "definitions", "format_version", "output"}
_NOT_SLOTS |= {"parts", "model", "changes", "references", "each", "si", "items", "digest", "save", "load"}
_NOT_SLOTS |= {"terminals", "cleft"}
_HOMES = {each.output: each.population for each in REPLACEABLE.values()}
_HOMES |= {"v_rod": "terminals", "hazard": "terminals", "g": "cascade"}


@dataclass_transform(kw_only_default=True, frozen_default=True, eq_default=False)
class Part:
    """One immutable part of a circuit. Subclass it, and its parameters are named `<slot>.<field>`.

    >>> class Fatigue(Part):
    ...     slot = "fatigue"
    ...     tau = parameter("300 ms", "time to tire, and to recover")
    ...     equations = "dtired/dt = (open_fraction - tired)/tau : 1"
    ...     scales = {"open_fraction": "1 - tired"}

    `equations` is Brian2 text that reads the parameters by name. It `replaces` a stage or runs beside the stages,
    and `scales` and `shifts` then multiply and add to their variables. `on_event` runs at each release event.
    `start` has starting values, `conflicts` the reason why it cannot go with another slot, and `references` the
    papers that it rests on. Time scales are read from the equations.
    """

    slot: ClassVar[str]
    equations: ClassVar[str] = ""
    replaces: ClassVar[str] = ""
    population: ClassVar[str] = ""  # where the equations run, if what they change does not show it
    scales: ClassVar[Mapping[str, str]] = {}
    shifts: ClassVar[Mapping[str, str]] = {}
    on_event: ClassVar[str] = ""
    start: ClassVar[Mapping[str, Value]] = {}
    conflicts: ClassVar[Mapping[str, str]] = {}
    references: ClassVar[tuple[str, ...]] = ()
    _parameters: ClassVar[dict[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        fields = [name for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)]
        for name in fields:
            if hasattr(Part, name):
                raise InputError(f"{name} has its own meaning in a part. Give the parameter another name.")
        cls.__annotations__ = dict.fromkeys(fields, Value)
        dataclasses.dataclass(cls, frozen=True, eq=False, repr=False, kw_only=True)  # type: ignore[call-overload]
        cls._parameters = {each.name: each.metadata["parameter"] for each in dataclasses.fields(cls)}  # type: ignore[arg-type]
        if "slot" in vars(cls):
            cls._check_definition()
            OURS.update({cls.slot: cls} if cls.is_built_in() else {})
            if cls.slot not in KINDS or not cls.is_built_in():
                KINDS[cls.slot] = cls

    def __new__(cls, *_: Any, **values: Any) -> Any:
        if not hasattr(cls, "slot"):
            raise InputError(f'{cls.__name__} has no slot. Name it in the class, as in slot = "inactivation".')
        for name in values.keys() - cls.parameters().keys():
            raise unknown(f"parameter of {cls.__name__}", name, cls.parameters())
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, about in self.parameters().items():
            object.__setattr__(self, name, about.check(getattr(self, name), f"{self.slot}.{name}"))

    def with_values(self, values: Mapping[str, Value]) -> Self:
        """A copy with these fields changed. Only they are checked again."""
        changed, about = object.__new__(type(self)), self.parameters()
        vars(changed).update({name: getattr(self, name) for name in about})
        vars(changed).update({name: about[name].check(value, f"{self.slot}.{name}") for name, value in values.items()})
        return changed

    def constants(self, circuit: Circuit) -> Mapping[str, Any]:
        """Further constants or tables for the equations, worked out from the circuit."""
        return {}

    def time_scales(self, circuit: Circuit) -> Times:
        """Time scales that the equations do not show."""
        return Times()

    def check(self, circuit: Circuit) -> None:
        """Raise an InputError for values that are each allowed but make no sense together."""

    def idle(self, circuit: Circuit, name: str) -> str:
        """Why this part leaves a dotted name of the circuit without effect, or nothing."""
        return ""

    def build(self, draft: Draft, circuit: Circuit) -> None:
        """Add the part to the model. Override it for what the attributes above cannot say."""
        where = self._where()
        if self.replaces:
            draft.replace(self.replaces, self.equations)
        else:
            draft.add(where, self.equations)
        draft.on_event(self.on_event)
        for sign, changes in (("*", self.scales), ("+", self.shifts)):
            for variable, expression in changes.items():
                draft.change(where, variable, sign, expression)
        texts = [each.expression for each in parse(self.equations)] + [x for _, x in parse_statements(self.on_event)]
        read = {name for text in (*texts, *self.scales.values(), *self.shifts.values()) for name in names(text.strip())}
        given = {name: value for name, _, value in self.items() if name in read and value is not None}
        add_constants(draft, where, {**given, **self.constants(circuit)})
        draft.start(where, **{name: np.asarray(value, float) for name, value in self.start.items()})
        for each in parse(self.equations):
            unit = shown_unit(unit_dimensions(each.unit))
            draft.record(f"{self.slot}.{each.name}", Stage(unit, each.name, where, each.name, _place(where)))
        draft.declare(self.time_scales(circuit))

    def adjust(self, model: Model, circuit: Circuit) -> None:
        """Set constants that depend on the whole model, once it has been put together."""

    @property
    def needed_rods(self) -> int | None:
        """The number of rods that the part's own values imply, if they do."""
        return None

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """What is known of each field."""
        return dict(cls._parameters)

    @classmethod
    def is_built_in(cls) -> bool:
        """Whether the package defines it."""
        return cls.__module__.startswith(f"{__package__}.")

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Each field's name, description and value."""
        return iter([(name, about, getattr(self, name)) for name, about in self._parameters.items()])

    @cached_property
    def _by_dotted_name(self) -> dict[str, Any]:
        return {f"{self.slot}.{name}": value for name, _, value in self.items()}

    @classmethod
    def _where(cls) -> str:
        if cls.population or cls.replaces:
            return cls.population or REPLACEABLE[cls.replaces].population
        homes = {_HOMES[name] for name in (*cls.scales, *cls.shifts) if name in _HOMES}
        homes |= {"terminals"} if cls.on_event else set()
        if len(homes) > 1:
            raise InputError(f"{cls.slot} changes both the {' and the '.join(sorted(homes))}. Make it two parts.")
        return homes.pop() if homes else "cascade"

    @classmethod
    def _check_definition(cls) -> None:
        """A user's part may take the slot of a built-in one that it does not subclass: the name stays theirs."""
        if checked_name(cls.slot) in _NOT_SLOTS or cls.slot.startswith(("with_", "to_", "from_")):
            raise InputError(f"{cls.slot} has its own meaning in a circuit. Give the part another slot.")
        if cls.replaces:
            check_replacement(cls.replaces, cls.equations)
        parse(cls.equations)
        parse_statements(cls.on_event)
        for name in cls.start.keys() - {each.name for each in parse(cls.equations)}:
            raise unknown(f"variable in the start of {cls.slot}", name, [each.name for each in parse(cls.equations)])

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        values = (value for _, _, value in self.items())
        held = tuple((v.shape, np.asarray(v).tobytes()) if isinstance(v, np.ndarray) else v for v in values)
        return (type(self), *held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Part) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        """Another process hashes in its own way."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={about.shown(value)}" for name, about, value in self.items())
        return f"{type(self).__name__}({values})"


def add_constants(draft: Draft, population: str, values: Mapping[str, Any]) -> None:
    """Add Brian2 quantities, plain numbers and tables to a population."""
    for name, value in values.items():
        if isinstance(value, Table):
            draft.table(population, name, value)
        else:
            draft.constants(population, unit_of(brian2.get_dimensions(value)), **{name: np.asarray(value)})


def check_replacement(stage: str, text: str) -> None:
    """Refuse equations that cannot stand for a stage."""
    if stage not in REPLACEABLE:
        raise unknown("stage", stage, REPLACEABLE)
    try:
        defined = {each.name: each for each in parse(text)}
    except InputError as error:
        raise InputError(f"Brian2 cannot read the equations for {stage}: {error}") from None
    _, output, _, receiver = REPLACEABLE[stage]
    if receiver and receiver not in defined:
        raise InputError(f"the equations for {stage} must define {receiver}, which each event adds to.")
    if output not in defined:
        raise InputError(f"the equations for {stage} must define {output}, which the next stage reads.")


def _place(population: str) -> str:
    return "somata" if population == "bipolar" else ""
