"""A part of a circuit: its parameters, equations, time scales and conflicts. All else follows from those."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ..equations import Table, parse, parse_statements
from ..equations.dimensions import shown_unit, unit_of
from ..equations.expressions import names
from ..equations.grammar import checked_name, unit_dimensions
from ..errors import InputError, unknown
from ..model import Draft, Model, Stage, Times
from ..model.description import REPLACEABLE
from ..units import Value, brian2
from .docstring import with_parameters
from .parameters import Parameter

if TYPE_CHECKING:
    from ..circuit import Circuit

Constants = Mapping[str, float | np.ndarray | Table]  # by name. A Brian2 quantity is an array.

KINDS: dict[str, type["Part"]] = {}  # what each slot means: a user's part where there is one, and otherwise ours
OURS: dict[str, type["Part"]] = {}  # the built-in parts, by slot

# Names that a circuit or its file uses for something else.
_NOT_SLOTS = {"own", "start", "rods", "synapse", "readout", "equations", "definitions", "format_version", "output"}
_NOT_SLOTS |= {"parts", "model", "changes", "references", "each", "si", "items", "digest", "save", "load"}
_NOT_SLOTS |= {"terminals", "cleft"}

# The population of each variable that a part can scale or shift without naming a population.
_POPULATION_OF = {stage.output: stage.population for stage in REPLACEABLE.values()}
_POPULATION_OF |= {"v_rod": "terminals", "hazard": "terminals", "g": "cascade"}


class Part:
    """One immutable part of a circuit. To add a mechanism, subclass it and set the attributes below.

    Declare each parameter with `parameter`. In a circuit it is then named `<slot>.<name>`, and the subclass's
    docstring lists it. Time scales are read from the equations.

    Parameters
    ----------
    **values
        Values for the part's parameters, by name, as in `Ribbon(sites=30)`. The others keep their defaults.

    Attributes
    ----------
    slot : str
        The part's name in a circuit.
    equations : str
        Brian2 equations, which read the parameters by name. Each variable is recorded as `<slot>.<variable>`.
    replaces : str
        The stage that `equations` stand for, such as "conductance". Without it they run beside the stages.
    population : str
        Where the equations run, such as "rods" or "terminals". By default it follows from what the part replaces or
        changes, and is otherwise "cascade".
    scales, shifts : dict of str
        Expressions that multiply a variable of the circuit, and that are then added to it, by that variable's name.
    on_event : str
        Statements that run at each release event, such as `ready *= 0.8`.
    start : dict
        The starting values of its variables, by name. Any other variable starts at 0.
    conflicts : dict of str
        The reason why it cannot go with another part, by that part's slot.
    references : tuple of str
        The papers that it rests on, which a result then cites.

    Examples
    --------
    >>> class Fatigue(Part):
    ...     slot = "fatigue"
    ...     tau = parameter("300 ms", "time to tire, and to recover")
    ...     equations = "dtired/dt = (open_fraction - tired)/tau : 1"
    ...     scales = {"open_fraction": "1 - tired"}
    >>> Circuit(rods=4).with_parts(Fatigue(tau="0.1 s"))
    Circuit(rods=4, fatigue=on, fatigue.tau=100 ms)
    """

    slot: ClassVar[str]
    equations: ClassVar[str] = ""
    replaces: ClassVar[str] = ""
    population: ClassVar[str] = ""
    scales: ClassVar[Mapping[str, str]] = {}
    shifts: ClassVar[Mapping[str, str]] = {}
    on_event: ClassVar[str] = ""
    start: ClassVar[Mapping[str, Value]] = {}
    conflicts: ClassVar[Mapping[str, str]] = {}
    references: ClassVar[tuple[str, ...]] = ()
    _parameters: ClassVar[dict[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        """Make a subclass a frozen dataclass of its parameters, document those, and register its slot."""
        docstring = cls.__doc__ or "A part of a circuit."
        cls._make_dataclass()
        cls.__doc__ = with_parameters(docstring, cls._parameters) if cls._parameters else docstring
        if "slot" in vars(cls):
            cls._check_definition()
            cls._register()

    @classmethod
    def _make_dataclass(cls) -> None:
        """Turn each declaration of a parameter into a field, and keep its description."""
        declared = [name for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)]
        for name in declared:
            if hasattr(Part, name):
                raise InputError(f"{name} has its own meaning in a part. Give the parameter another name.")
        cls.__annotations__ = dict.fromkeys(declared, Value)
        dataclasses.dataclass(cls, frozen=True, eq=False, repr=False, kw_only=True)  # type: ignore[call-overload]
        fields = dataclasses.fields(cls)  # type: ignore[arg-type]
        cls._parameters = {field.name: field.metadata["parameter"] for field in fields}

    @classmethod
    def _register(cls) -> None:
        """Let the slot's name stand for this class. A built-in part never takes a slot back from a user's."""
        if cls.is_built_in():
            OURS[cls.slot] = cls
            KINDS.setdefault(cls.slot, cls)
        else:
            KINDS[cls.slot] = cls

    def __new__(cls, *_: object, **values: Any) -> Self:
        if not hasattr(cls, "slot"):
            raise InputError(f'{cls.__name__} has no slot. Name it in the class, as in slot = "inactivation".')
        if misnamed := sorted(values.keys() - cls.parameters().keys()):
            raise unknown(f"parameter of {cls.__name__}", misnamed[0], cls.parameters())
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, about in self.parameters().items():
            object.__setattr__(self, name, about.check(getattr(self, name), f"{self.slot}.{name}"))

    def with_values(self, values: Mapping[str, Value]) -> Self:
        """Return a copy with some parameters changed. Only those are checked again.

        Parameters
        ----------
        values : dict
            The new values by name, without the slot, as in `{"sites": 30}`.

        Returns
        -------
        Part
            A part of the same class.
        """
        parameters = self.parameters()
        kept = {name: getattr(self, name) for name in parameters}
        checked = {name: parameters[name].check(value, f"{self.slot}.{name}") for name, value in values.items()}
        changed = object.__new__(type(self))
        vars(changed).update(kept | checked)
        return changed

    def constants(self, circuit: "Circuit") -> Constants:
        """Return further constants for the equations. Override it for values that are derived from parameters.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in. `circuit.each(name)` gives any parameter for each rod, in SI.

        Returns
        -------
        dict
            By name, a number, a Brian2 quantity, an array with one of these for each rod, or a `Table`. One that has
            the name of a parameter takes that parameter's place in the equations.
        """
        return {}

    def time_scales(self, circuit: "Circuit") -> Times:
        """Return the part's time scales. Override it for those that the equations do not show.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Returns
        -------
        Times
            In seconds: the longest steps that the part allows, the delay that it adds to a photon's response, and how
            long it takes to recover, to adapt and to settle. By default it asks for nothing.
        """
        return Times()

    def check(self, circuit: "Circuit") -> None:
        """Refuse values that are each allowed but make no sense together. Each new circuit calls it.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.

        Raises
        ------
        InputError
            With the cause and the fix.
        """

    def idle(self, circuit: "Circuit", name: str) -> str:
        """Return why this part leaves a parameter without effect, so that a sweep of it can be refused.

        Parameters
        ----------
        circuit : Circuit
            The circuit that the part is in.
        name : str
            The dotted name of any parameter of the circuit, such as "cascade.gain".

        Returns
        -------
        str
            The reason, or "" if this part gives none.
        """
        return ""

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        """Add the part to the model that the engines run, as its attributes, `constants` and `time_scales` describe it.

        Most parts leave this as it is. Override it, and call `super().build(draft, circuit)`, for what the attributes
        cannot say: a new population of cells, a signal that passes between populations, a change to what only one
        stage reads, or a starting value that depends on the circuit.

        Parameters
        ----------
        draft : Draft
            The model so far, which this method adds to. Its `population`, `link`, `feed` and `start` do those four
            things.
        circuit : Circuit
            The circuit that the part is in.
        """
        population = self._population()
        if self.replaces:
            draft.replace(self.replaces, self.equations)
        else:
            draft.add(population, self.equations)
        draft.on_event(self.on_event)
        for variable, factor in self.scales.items():
            draft.change(population, variable, "*", factor)
        for variable, term in self.shifts.items():
            draft.change(population, variable, "+", term)
        add_constants(draft, population, {**self._values_in_equations(), **self.constants(circuit)})
        draft.start(population, **{name: np.asarray(value, float) for name, value in self.start.items()})
        record_variables(draft, population, self.equations, prefix=self.slot)
        draft.declare(self.time_scales(circuit))

    def _values_in_equations(self) -> dict[str, Any]:
        """Return the value of each parameter that is set, and that one of the part's expressions reads."""
        expressions = [equation.expression for equation in parse(self.equations)]
        expressions += [statement.expression for statement in parse_statements(self.on_event)]
        expressions += [*self.scales.values(), *self.shifts.values()]
        read = {name for expression in expressions for name in names(expression.strip())}
        return {name: value for name, _, value in self.items() if name in read and value is not None}

    def adjust(self, model: Model, circuit: "Circuit") -> None:
        """Set constants that depend on the whole model, or refuse that model. It is called once all parts are built.

        Parameters
        ----------
        model : Model
            The finished model, which this method may change.
        circuit : Circuit
            The circuit that the part is in.
        """

    @property
    def needed_rods(self) -> int | None:
        """The number of rods that the part's own values imply, or None if they imply none."""
        return None

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Return the description of each parameter, by name: its default, meaning, source, unit and limits."""
        return dict(cls._parameters)

    @classmethod
    def is_built_in(cls) -> bool:
        """Return whether the part comes with the package, and is not a user's own."""
        return cls.__module__.startswith(f"{__package__}.")

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Return an iterator over the name, the description and the value of each parameter."""
        return iter([(name, about, getattr(self, name)) for name, about in self._parameters.items()])

    @cached_property
    def _by_dotted_name(self) -> dict[str, Any]:
        return {f"{self.slot}.{name}": value for name, _, value in self.items()}

    @classmethod
    def _population(cls) -> str:
        """Return the name of the population in which the part's equations run."""
        if cls.population:
            return cls.population
        if cls.replaces:
            return REPLACEABLE[cls.replaces].population
        changed = {_POPULATION_OF[name] for name in (*cls.scales, *cls.shifts) if name in _POPULATION_OF}
        if cls.on_event:
            changed.add("terminals")
        if len(changed) > 1:
            raise InputError(f"{cls.slot} changes both the {' and the '.join(sorted(changed))}. Make it two parts.")
        return changed.pop() if changed else "cascade"

    @classmethod
    def _check_definition(cls) -> None:
        """Refuse a reserved slot, text that does not parse, and a starting value for an unknown variable."""
        if checked_name(cls.slot) in _NOT_SLOTS or cls.slot.startswith(("with_", "to_", "from_")):
            raise InputError(f"{cls.slot} has its own meaning in a circuit. Give the part another slot.")
        if cls.replaces:
            check_replacement(cls.replaces, cls.equations)
        variables = [equation.name for equation in parse(cls.equations)]
        parse_statements(cls.on_event)
        if undefined := sorted(cls.start.keys() - set(variables)):
            raise unknown(f"variable in the start of {cls.slot}", undefined[0], variables)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        """The class and the values, by which two parts are compared."""
        return (type(self), *(_hashable(value) for _, _, value in self.items()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Part) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __getstate__(self) -> dict[str, Any]:
        """Return the state without the cached hash, since another process hashes in its own way."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={about.shown(value)}" for name, about, value in self.items())
        return f"{type(self).__name__}({values})"


def add_constants(draft: Draft, population: str, values: Constants) -> None:
    """Add Brian2 quantities, plain numbers and tables to a population."""
    for name, value in values.items():
        if isinstance(value, Table):
            draft.table(population, name, value)
        else:
            draft.constants(population, unit_of(brian2.get_dimensions(value)), **{name: np.asarray(value)})


def record_variables(draft: Draft, population: str, equations: str, prefix: str) -> None:
    """Offer each variable of some equations for recording, as `<prefix>.<variable>`."""
    compartments = "somata" if population == "bipolar" else ""
    for equation in parse(equations):
        unit = shown_unit(unit_dimensions(equation.unit))
        draft.record(f"{prefix}.{equation.name}", Stage(unit, equation.name, population, equation.name, compartments))


def check_replacement(stage: str, text: str) -> None:
    """Refuse equations that cannot stand for a stage."""
    if stage not in REPLACEABLE:
        raise unknown("stage", stage, REPLACEABLE)
    try:
        defined = {equation.name for equation in parse(text)}
    except InputError as error:
        raise InputError(f"Brian2 cannot read the equations for {stage}: {error}") from None
    needed = REPLACEABLE[stage]
    if needed.receiver and needed.receiver not in defined:
        raise InputError(f"the equations for {stage} must define {needed.receiver}, which each event adds to.")
    if needed.output not in defined:
        raise InputError(f"the equations for {stage} must define {needed.output}, which the next stage reads.")


def _hashable(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, np.asarray(value).tobytes()
    return value
