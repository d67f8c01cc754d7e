"""The circuit: an immutable value made of parts, with a dotted name for every parameter."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display import html_table
from ..errors import InputError, unknown
from ..files import PathLike
from ..model import Model
from ..model.description import OWN
from ..parts import Part, Release, Rod, Spread
from ..parts.cascade import SYNAPSES
from ..parts.parameters import Parameter, switch
from ..parts.part import KINDS
from ..parts.places import as_rows, cell_places, rod_places
from ..units import Value
from . import provenance, rules, summary, toml
from .assembly import checked_model
from .names import ALWAYS, READOUT, RODS, describe, gains, kind_of
from .own import START, Equations, with_value

if TYPE_CHECKING:
    from ..engines.brian import RodNetwork
    from .stimuli import Stimulus

_DEFAULTS = tuple(kind() for kind in ALWAYS.values())


@dataclass(frozen=True, init=False, repr=False)
class Circuit:
    """Rods that converge on one rod bipolar cell. The defaults are van Rossum & Smith's (1998).

    Each part is a keyword and an attribute under its slot, as in `Circuit(ribbon=Ribbon()).ribbon`, and an absent
    one is None.

    >>> Circuit(rods=9).with_values({"release.rate": "80 Hz", "synapse": "linear"})
    Circuit(rods=9, release.rate=80 Hz, cascade.gain=1)
    """

    rods: int
    equations: tuple[Equations, ...]
    readout: str | None
    _parts: tuple[Part, ...]
    _sources: tuple[provenance.Source, ...] = dataclasses.field(compare=False)

    def __init__(
        self,
        rods: int = RODS.default,
        *,
        equations: Iterable[Equations] = (),
        readout: str | None = None,
        _parts: Iterable[Part] = _DEFAULTS,
        _sources: tuple[provenance.Source, ...] = (),
        **parts: Part | None,
    ) -> None:
        held = {part.slot: part for part in _parts} | {slot: _fitting(slot, part) for slot, part in parts.items()}
        order = [*ALWAYS, *sorted(held.keys() - ALWAYS.keys())]
        vars(self).update(
            rods=RODS.check(rods, "rods"),
            equations=tuple(sorted(equations, key=lambda each: each.stage)),
            readout=READOUT.check(readout, "readout"),
            _parts=tuple(held[slot] for slot in order if held[slot] is not None),
            _sources=_sources,
        )
        rules.check(self)

    def __getattr__(self, slot: str) -> Any:
        for part in vars(self).get("_parts", ()):
            if part.slot == slot:
                return part
        if slot not in KINDS:
            raise AttributeError(f"a circuit has no attribute or part {slot!r}")
        return None

    def with_values(self, values: Mapping[str, Value]) -> "Circuit":
        """A copy with these values, by dotted name. Setting a value of an absent part adds the part.

        Two shorthands: "synapse" takes "linear", "threshold" or a list of them, and an optional part's own
        name, such as "ribbon", takes "on" or "off".
        """
        return self._with(values, {}, {})

    def _with(self, values: Mapping[str, Value], kinds: Mapping[str, type[Part]], changes: dict[str, Any]) -> "Circuit":
        """`kinds` are parts to add that are known by no other way, and `changes` are further arguments."""
        fields: dict[str, dict[str, Value]] = {slot: {} for slot in kinds}
        if "synapse" in values and "cascade.gain" in values:
            raise InputError("synapse sets cascade.gain. Give one of the two.")
        for name, value in values.items():
            slot, _, key = str(name).partition(".")
            if slot in (OWN, START):
                changes["equations"] = with_value(changes.get("equations", self.equations), name, value)
                continue
            if slot not in kinds:
                describe(name, self)
            if name in ("rods", "readout"):
                changes[name] = value
            elif name == "synapse":
                fields.setdefault("cascade", {})["gain"] = gains(value)
            elif key:
                fields.setdefault(slot, {})[key] = value
            elif switch(value, name):
                fields.setdefault(slot, {})
            else:
                changes[slot] = None
        for slot in fields.keys() - changes.keys():
            part = kinds[slot]() if slot in kinds else getattr(self, slot) or KINDS[slot]()
            changes[slot] = part.with_values(fields[slot])
        return self._changed(changes)

    def with_parts(self, *parts: Part) -> "Circuit":
        """A copy with these parts added, or in place of those of their kind."""
        if not all(isinstance(part, Part) for part in parts):
            raise InputError("with_parts takes parts, as in with_parts(Ribbon(sites=20)).")
        return self._changed({part.slot: part for part in parts})

    def with_noise(
        self, *, rod: bool | None = None, vesicles: bool | None = None, channels: bool | None = None
    ) -> "Circuit":
        """Return a copy with sources of noise switched on or off.

        The synapse is not linear, so this moves its mean in darkness too. The change in variance is therefore not the
        share of that source, which `noise_budget` gives.

        Parameters
        ----------
        rod, vesicles, channels : bool, optional
            The rod's voltage noise, the randomness of release, and the opening of single channels. A source that is
            switched back on gets its default size.

        Returns
        -------
        Circuit
        """
        values: dict[str, Value] = {} if channels is None else {"cascade.channel_noise": channels}
        if rod is not None and rod != self.each("rod.noise").any():
            values["rod.noise"] = Rod().noise * bool(rod)
        if vesicles is not None and vesicles != np.isfinite(self.each("release.order")).any():
            values["release.order"] = Release().order if vesicles else np.inf
        if vesicles is not None and not vesicles:
            values["release.light_order"] = None
            values |= {"multivesicular.variable": False} if self.multivesicular else {}
        return self.with_values(values)

    def with_equations(self, stage: str, text: str, **constants: Value) -> "Circuit":
        """Return a copy in which Brian2 equations of your own replace one stage.

        Parameters
        ----------
        stage : str
            The stage to replace, such as "conductance".
        text : str
            Brian2 equations that define the stage's output. Noise is read in Stratonovich's sense. A variable starts
            at the parameter `start.NAME`, by default 0, and is recorded as `own.NAME`.
        **constants : number, quantity, str, list or Table
            Each is a `Table`, or a constant, which becomes the parameter `own.NAME`. A constant is a number, a Brian2
            quantity or text such as "10 ms", or a list with one of these for each rod.

        Returns
        -------
        Circuit
            The circuit with these equations.
        """
        others = [each for each in self.equations if each.stage != stage]
        return dataclasses.replace(self, equations=(*others, Equations.checked(stage, text, constants)))

    def _changed(self, changes: dict[str, Any]) -> "Circuit":
        needed = [part.needed_rods for part in changes.values() if isinstance(part, Part) and part.needed_rods]
        return dataclasses.replace(self, **({"rods": needed[0]} if needed else {}) | changes)  # type: ignore[arg-type]

    def __getitem__(self, name: str) -> Any:
        """The value of a dotted name, with its unit."""
        if name in self._values:
            return self._values[name]
        describe(name, self)
        slot, _, key = name.partition(".")
        if not key:
            raise unknown("parameter", name, self._values)
        raise InputError(f"this circuit has no {slot}. Add it with with_values({{'{slot}': 'on'}}).")

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Give the dotted name, the description and the value of every parameter of its parts and equations.

        Each description has the `source` of the value that the parameter has in this circuit.
        """
        sources = provenance.sources_unlike_the_defaults(self)
        for name, about, value in self._items():
            yield name, dataclasses.replace(about, source=sources[name]) if name in sources else about, value

    def methods(self) -> provenance.Methods:
        """Return the table of parameters with the source of each value, and the papers, for a Methods section.

        Returns
        -------
        Methods
            It prints as text. Its `parameters` are a data frame, and its `references` a tuple.

        Examples
        --------
        >>> Circuit(rods=9).methods().parameters.loc["rods", "kind"]
        'user'
        """
        return provenance.methods(self)

    def _with_sources(self, sources: Mapping[str, str]) -> "Circuit":
        """Return a copy that remembers these sources for the values that it now has."""
        kept = [each for each in provenance.valid_sources(self) if each.name not in sources]
        added = [provenance.source_for(self, name, source) for name, source in sources.items()]
        return dataclasses.replace(self, _sources=(*kept, *added))

    def _items(self) -> Iterator[tuple[str, Parameter, Any]]:
        for part in self._parts:
            yield from [(f"{part.slot}.{name}", about, value) for name, about, value in part.items()]
        for each in self.equations:
            yield from each.items()

    @cached_property
    def _values(self) -> dict[str, Any]:
        values = {"rods": self.rods, "readout": self.readout}
        for part in self._parts:
            values |= part._by_dotted_name
        return values | {name: value for each in self.equations for name, _, value in each.items()}

    def each(self, name: str) -> np.ndarray:
        """A parameter's value for each rod, in SI. For one that has a spread, these are the values that were drawn."""
        is_spread = self._spread is not None and name == self._spread.parameter
        values = np.empty(self.rods)
        values[:] = self._as_drawn()[name] if is_spread else self[name]
        return values

    def _as_drawn(self) -> "Circuit":
        """Return the circuit that is simulated, in which any spread has become a value for each rod."""
        return self if self._spread is None else self._with_spread_applied

    @cached_property
    def _spread(self) -> Spread | None:
        """Our part of that name. A user's own part may have taken its slot."""
        return next((part for part in self._parts if isinstance(part, Spread)), None)

    @cached_property
    def _with_spread_applied(self) -> "Circuit":
        return self.spread.applied(self)

    def si(self, name: str) -> float:
        """The value that all rods share, in SI."""
        values = self.each(name)
        if len(values) > 1 and (values != values[0]).any():
            raise InputError(f"{name} differs between rods. Give one value for all of them.")
        return float(values[0])

    @property
    def parts(self) -> Iterator[Part]:
        """The parts that the circuit has."""
        return iter(self._parts)

    @property
    def rod_positions(self) -> np.ndarray:
        """A row of x and y for each rod, from the middle of the patch, in rod spacings: a rod has one unit of area.

        The patch is round. With `patch.contacts`, the positions are inferred from the cells that share rods.
        """
        return as_rows(rod_places(self))

    @property
    def cell_positions(self) -> np.ndarray:
        """A row of x and y for each bipolar cell, in rod spacings: the mean position of its rods."""
        return as_rows(cell_places(self))

    @property
    def model(self) -> Model:
        """The parts put together, as the engines read them. Its form is internal."""
        return checked_model(self)

    @property
    def synapse(self) -> str:
        """The kind of synapse: linear, threshold, counter, mixed, or custom for any other gain."""
        found = set(np.ravel(self["cascade.gain"]))
        names = [name for name, gain in SYNAPSES.items() if found == {gain}]
        return "counter" if self.counter else names[0] if names else "mixed" if len(found) > 1 else "custom"

    @property
    def changes(self) -> dict[str, str]:
        """What differs from the default circuit, as text by dotted name."""
        return summary.changes(self)

    @cached_property
    def digest(self) -> int:
        """A number that two circuits share if they are equal, in any process. It keys a measurement's noise."""
        return summary.digest(self)

    @property
    def references(self) -> tuple[str, ...]:
        """The papers that its parts, and those of its values that are a paper's, rest on."""
        return summary.references(self, provenance.papers_of_sources(self))

    def to_toml(self) -> str:
        """The whole circuit as TOML text, every default included."""
        return toml.dumps(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the circuit as a TOML file."""
        toml.save(self, path, overwrite)

    @classmethod
    def from_toml(cls, text: str, *, trust_equations: bool = False) -> "Circuit":
        """Read TOML text. Its equations must pass the closed grammar, unless they are trusted."""
        return toml.loads(cls(), text, trust_equations=trust_equations)

    @classmethod
    def load(cls, path: PathLike, *, trust_equations: bool = False) -> "Circuit":
        """Read a TOML file. What it leaves out keeps its default."""
        return toml.load(cls(), path, trust_equations)

    def to_brian2(self, stimulus: "Stimulus | None" = None, **options: Any) -> "RodNetwork":
        """Real Brian2 objects: add monitors, add cells, run. The options are those of `RodNetwork`."""
        from ..engines.brian import RodNetwork  # late, since the engines import the circuit

        return RodNetwork(self, stimulus, **options)

    def generated_code(self) -> str:
        """The kernels that the compiled engine makes from the circuit's equations, as Python text to print."""
        from ..engines.compiled import source  # late, since the engines import the circuit

        return source(self)

    def __repr__(self) -> str:
        values = {"rods": self.rods, **summary.short_changes(self)}
        return f"Circuit({', '.join(f'{name}={text}' for name, text in values.items())})"

    def _repr_html_(self) -> str:
        meanings = {name: about.meaning for name, about, _ in self.items()}
        rows = [(name, value, meanings.get(name, "")) for name, value in summary.short_changes(self).items()]
        caption = f"Circuit: {self.rods} rod{'s' * (self.rods > 1)}, {self.synapse} synapse, "
        caption += "with these changes from the defaults" if rows else "all values at their defaults"
        return html_table(caption, ("parameter", "value", "meaning") if rows else (), rows)


def _fitting(slot: str, part: Any) -> Any:
    kind = ALWAYS.get(slot, Part)
    if (isinstance(part, kind) and part.slot == slot) or (part is None and slot not in ALWAYS):
        return part
    if (wanted := kind_of(slot)) is None:
        raise unknown("part", slot, KINDS)
    raise InputError(f"{slot} is {part!r:.60}. Give a {wanted.__name__}, as in {slot}={wanted.__name__}().")
