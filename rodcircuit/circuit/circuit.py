"""The circuit: an immutable value made of parts, with a dotted name for every parameter."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display import html_table
from ..equations import Table
from ..errors import InputError, unknown
from ..files import PathLike
from ..model import Model
from ..model.description import OWN
from ..parts import Part, Release, Rod, Spread
from ..parts.cascade import SYNAPSES
from ..parts.parameters import Parameter, switch
from ..parts.part import KINDS
from ..parts.places import as_rows, cell_places, rod_positions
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

    A circuit never changes: `with_values` and its like return a copy. `circuit["release.rate"]` gives a parameter by
    its dotted name. Each part is an attribute under its slot, as in `circuit.ribbon`, and an absent one is None.

    Parameters
    ----------
    rods : int, default 25
        The number of rods that converge on the cell, or that a patch has.
    equations : iterable of Equations, optional
        The `equations` of another circuit. To write your own, use `with_equations`.
    readout : str, optional
        The stage that measurements read, such as "soma". By default it is the last.
    **parts : Part or None
        Parts by their slots, as in `ribbon=Ribbon(sites=30)`. Every circuit has a `rod`, `horizontal`, `release`,
        `cascade` and `bipolar`.

    Examples
    --------
    >>> circuit = Circuit(rods=9).with_values({"release.rate": "80 Hz", "synapse": "linear"})
    >>> circuit
    Circuit(rods=9, release.rate=80 Hz, cascade.gain=1)
    >>> circuit["cascade.gain"]
    1.0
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
        for slot, part in parts.items():
            _check_slot(slot, part)
        by_slot = {part.slot: part for part in _parts} | parts
        slots = [*ALWAYS, *sorted(by_slot.keys() - ALWAYS.keys())]
        vars(self).update(  # since a frozen dataclass refuses assignment
            rods=RODS.check(rods, "rods"),
            equations=tuple(sorted(equations, key=lambda each: each.stage)),
            readout=READOUT.check(readout, "readout"),
            _parts=tuple(by_slot[slot] for slot in slots if by_slot[slot] is not None),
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
        """Return a copy with some parameters changed.

        Parameters
        ----------
        values : dict
            Values by dotted name, such as `{"release.rate": "80 Hz"}`. Most take one value, or a list with one for each
            rod. Setting a value of an absent part adds the part. There are also these names without a dot:

            - "rods" and "readout", as in `Circuit`.
            - "synapse", which takes "linear", "threshold" or a list of them, and sets `cascade.gain`.
            - The slot of an optional part, such as "ribbon", which takes "on" or "off".

        Returns
        -------
        Circuit

        Examples
        --------
        >>> Circuit().with_values({"rods": 2, "rod.noise": ["0.1 mV", "0.3 mV"], "ribbon": "on"})
        Circuit(rods=2, rod.noise=0.1 mV, 0.3 mV, ribbon=on)
        """
        return self._with(values, new_parts={}, arguments={})

    def _with(
        self, values: Mapping[str, Value], new_parts: Mapping[str, type[Part]], arguments: Mapping[str, Any]
    ) -> "Circuit":
        """Return a copy with these values by dotted name, and with these further arguments of the constructor.

        `new_parts` has, by slot, the classes of parts to add that only a circuit file knows.
        """
        if "synapse" in values and "cascade.gain" in values:
            raise InputError("synapse sets cascade.gain. Give one of the two.")
        arguments = dict(arguments)
        values_by_slot: dict[str, dict[str, Value]] = {slot: {} for slot in new_parts}
        for name, value in values.items():
            slot, _, key = str(name).partition(".")
            if slot in (OWN, START):
                arguments["equations"] = with_value(arguments.get("equations", self.equations), name, value)
                continue
            if slot not in new_parts:
                describe(name, self)  # which refuses an unknown name
            if name in ("rods", "readout"):
                arguments[name] = value
            elif name == "synapse":
                values_by_slot.setdefault("cascade", {})["gain"] = gains(value)
            elif key:
                values_by_slot.setdefault(slot, {})[key] = value
            elif switch(value, name):
                values_by_slot.setdefault(slot, {})
            else:
                arguments[slot] = None
        for slot in values_by_slot.keys() - arguments.keys():  # a part that is switched off stays off
            part = new_parts[slot]() if slot in new_parts else self._part_or_default(slot)
            arguments[slot] = part.with_values(values_by_slot[slot])
        return self._changed(arguments)

    def _part_or_default(self, slot: str) -> Part:
        """Return the circuit's part in a slot, or else a new one with its defaults."""
        return getattr(self, slot) or KINDS[slot]()

    def with_parts(self, *parts: Part) -> "Circuit":
        """Return a copy with some parts added.

        Parameters
        ----------
        *parts : Part
            The parts. Each takes the place of any part that has the same slot.

        Returns
        -------
        Circuit

        Examples
        --------
        >>> Circuit(rods=4).with_parts(Ribbon(sites=30))
        Circuit(rods=4, ribbon=on, ribbon.sites=30)
        """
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

        Examples
        --------
        >>> Circuit().with_noise(rod=False, vesicles=False)
        Circuit(rods=25, rod.noise=0 mV, release.order=inf)
        """
        values: dict[str, Value] = {}
        if channels is not None:
            values["cascade.channel_noise"] = channels
        if rod is not None and rod != self.each("rod.noise").any():
            values["rod.noise"] = Rod().noise if rod else "0 mV"
        if vesicles is not None and vesicles != np.isfinite(self.each("release.order")).any():
            values["release.order"] = Release().order if vesicles else np.inf
        if vesicles is not None and not vesicles:
            values["release.light_order"] = None
            if self.multivesicular:
                values["multivesicular.variable"] = False
        return self.with_values(values)

    def with_equations(self, stage: str, text: str, **constants: Value | Table) -> "Circuit":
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

        Examples
        --------
        >>> text = "dmessenger/dt = (binding - messenger)/slow : 1"
        >>> Circuit().with_equations("filter3", text, slow="150 ms").si("own.slow")
        0.15
        """
        others = [each for each in self.equations if each.stage != stage]
        return dataclasses.replace(self, equations=(*others, Equations.checked(stage, text, constants)))

    def _changed(self, arguments: dict[str, Any]) -> "Circuit":
        """Return a copy with these arguments of the constructor. A new part may imply the number of rods."""
        for part in arguments.values():
            if isinstance(part, Part) and part.needed_rods:
                return dataclasses.replace(self, **{"rods": part.needed_rods, **arguments})
        return dataclasses.replace(self, **arguments)

    def __getitem__(self, name: str) -> Any:
        """Return the value of a dotted name, with its unit."""
        if name in self._values:
            return self._values[name]
        describe(name, self)  # which refuses an unknown name
        slot, _, key = name.partition(".")
        if not key:
            raise unknown("parameter", name, self._values)
        raise InputError(f"this circuit has no {slot}. Add it with with_values({{'{slot}': 'on'}}).")

    def items(self) -> Iterator[tuple[str, Parameter, Any]]:
        """Yield the dotted name, the description and the value of every parameter of its parts and equations.

        Each description has the `source` of the value that the parameter has in this circuit.
        """
        sources = provenance.sources_unlike_the_defaults(self)
        for name, about, value in self._items():
            if name in sources:
                about = dataclasses.replace(about, source=sources[name])
            yield name, about, value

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
        """Yield what `items` does, but with the source of each default."""
        for part in self._parts:
            yield from [(f"{part.slot}.{name}", about, value) for name, about, value in part.items()]
        for each in self.equations:
            yield from each.items()

    def _replaced_stages(self) -> list[str]:
        """Return the stages that a user's equations replace, and then those that a part names in `replaces`."""
        return [each.stage for each in self.equations] + [part.replaces for part in self._parts if part.replaces]

    @cached_property
    def _values(self) -> dict[str, Any]:
        values = {"rods": self.rods, "readout": self.readout}
        for part in self._parts:
            values |= part._by_dotted_name
        return values | {name: value for each in self.equations for name, _, value in each.items()}

    def each(self, name: str) -> np.ndarray:
        """Return a parameter's value for each rod, in SI.

        Parameters
        ----------
        name : str
            A dotted name. For a parameter that has a `Spread`, the values are those that were drawn.

        Returns
        -------
        numpy.ndarray
            One plain number for each rod, such as volts or seconds.

        Examples
        --------
        >>> Circuit(rods=2).each("rod.amplitude").tolist()
        [0.001, 0.001]
        """
        is_spread = self._spread is not None and name == self._spread.parameter
        values = np.empty(self.rods)
        values[:] = self._as_drawn()[name] if is_spread else self[name]
        return values

    def _as_drawn(self) -> "Circuit":
        """Return the circuit that is simulated, in which any spread has become a value for each rod."""
        return self if self._spread is None else self._with_spread_applied

    @cached_property
    def _spread(self) -> Spread | None:
        """The built-in part `Spread`, if the circuit has it. A user's own part may have taken its slot."""
        return next((part for part in self._parts if isinstance(part, Spread)), None)

    @cached_property
    def _with_spread_applied(self) -> "Circuit":
        return self.spread.applied(self)

    def si(self, name: str) -> float:
        """Return the value of a parameter that all rods share, in SI.

        Parameters
        ----------
        name : str
            A dotted name. It is refused if its value differs between rods.

        Returns
        -------
        float
            A plain number, such as volts or seconds.

        Examples
        --------
        >>> Circuit().si("cascade.filter3_tau")
        0.05
        """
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
        return as_rows(rod_positions(self))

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
        """The kind of synapse: "linear", "threshold", "counter", "mixed" if gains differ, or else "custom"."""
        if self.counter:
            return "counter"
        distinct_gains = set(np.ravel(self["cascade.gain"]))
        for name, gain in SYNAPSES.items():
            if distinct_gains == {gain}:
                return name
        return "mixed" if len(distinct_gains) > 1 else "custom"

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
        """Return the whole circuit as TOML text, every default included."""
        return toml.dumps(self)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the circuit as a TOML file, every default included.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool, default False
            Whether to replace a file that exists.

        Examples
        --------
        >>> Circuit(rods=4).save("circuit.toml")
        >>> Circuit.load("circuit.toml")
        Circuit(rods=4)
        """
        toml.save(self, path, overwrite)

    @classmethod
    def from_toml(cls, text: str, *, trust_equations: bool = False) -> "Circuit":
        """Read a circuit from TOML text.

        Parameters
        ----------
        text : str
            The text of a circuit file. What it leaves out keeps its default.
        trust_equations : bool, default False
            Whether to lift the limits of the closed grammar that equations in a file must otherwise pass.

        Returns
        -------
        Circuit

        Examples
        --------
        >>> Circuit.from_toml('release.rate = "80 Hz"')
        Circuit(rods=25, release.rate=80 Hz)
        """
        return toml.loads(cls(), text, trust_equations=trust_equations)

    @classmethod
    def load(cls, path: PathLike, *, trust_equations: bool = False) -> "Circuit":
        """Read a circuit from a TOML file.

        Parameters
        ----------
        path : str or path
            The file. What it leaves out keeps its default, and the paths in it start from its folder.
        trust_equations : bool, default False
            Whether to lift the limits of the closed grammar that equations in a file must otherwise pass.

        Returns
        -------
        Circuit
        """
        return toml.load(cls(), path, trust_equations)

    def to_brian2(self, stimulus: "Stimulus | None" = None, **options: Any) -> "RodNetwork":
        """Return the circuit as real Brian2 objects, to which you can add monitors and cells before you run it.

        Parameters
        ----------
        stimulus : Photons, Flashes, Light or Command, optional
            The stimulus. By default it is darkness.
        **options
            Those of `RodNetwork`: `duration`, `dt`, `seed` and `name`.

        Returns
        -------
        RodNetwork
            A Brian2 network.
        """
        from ..engines.brian import RodNetwork  # late, since the engines import the circuit

        return RodNetwork(self, stimulus, **options)

    def generated_code(self) -> str:
        """Return the kernels that the compiled engine makes from the circuit's equations, as Python text to print."""
        from ..engines.compiled import source  # late, since the engines import the circuit

        return source(self)

    def __repr__(self) -> str:
        values = {"rods": self.rods, **summary.short_changes(self)}
        return f"Circuit({', '.join(f'{name}={text}' for name, text in values.items())})"

    def _repr_html_(self) -> str:
        meanings = {name: about.meaning for name, about, _ in self.items()}
        rows = [(name, value, meanings.get(name, "")) for name, value in summary.short_changes(self).items()]
        rods = "1 rod" if self.rods == 1 else f"{self.rods} rods"
        title = f"Circuit: {rods}, {self.synapse} synapse"
        if not rows:
            return html_table(f"{title}, all values at their defaults", (), rows)
        return html_table(f"{title}, with these changes from the defaults", ("parameter", "value", "meaning"), rows)


def _check_slot(slot: str, part: object) -> None:
    """Refuse what cannot go in a slot. None can go in that of an optional part."""
    if part is None and slot not in ALWAYS:
        return
    if isinstance(part, ALWAYS.get(slot, Part)) and part.slot == slot:
        return
    if (wanted := kind_of(slot)) is None:
        raise unknown("part", slot, KINDS)
    raise InputError(f"{slot} is {part!r:.60}. Give a {wanted.__name__}, as in {slot}={wanted.__name__}().")
