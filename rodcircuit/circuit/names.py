"""Every dotted name, and what it stands for."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from .. import parts
from ..errors import InputError, unknown
from ..parts import Bipolar, Cascade, Horizontal, Part, Release, Rod
from ..parts.cascade import SYNAPSES
from ..parts.parameters import Form, Parameter
from ..parts.part import KINDS
from ..parts.sources import PAPER

if TYPE_CHECKING:
    from .circuit import Circuit

for _module in pkgutil.iter_modules(parts.__path__):  # a part needs nothing but its file
    importlib.import_module(f"{parts.__name__}.{_module.name}")

# The built-in parts by slot: those that every circuit has, all of them, and the slots of the others.
ALWAYS: dict[str, type[Part]] = {kind.slot: kind for kind in (Rod, Horizontal, Release, Cascade, Bipolar)}
BUILT_IN = ALWAYS | {slot: kind for slot, kind in sorted(KINDS.items()) if kind.is_built_in()}
OPTIONAL = tuple(slot for slot in BUILT_IN if slot not in ALWAYS)


def _stage_name(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} is {value!r:.60}. Give the name of a stage, such as soma.")
    return value.strip()


RODS = Parameter(
    25, "rods that converge on the cell, or in a patch", PAPER, low=1, high=100_000, kind="whole", each_rod=False
)
READOUT = Parameter(
    None, "the stage that is measured, if not the last", "", kind="text", form=Form(_stage_name, str, str)
)
PARAMETERS = {"rods": RODS, "readout": READOUT} | {
    f"{slot}.{name}": about for slot, kind in BUILT_IN.items() for name, about in kind.parameters().items()
}


def kind_of(slot: str, circuit: "Circuit | None" = None) -> type[Part] | None:
    """Return the class of the circuit's part in a slot, or else of the part that was last defined for it."""
    if circuit:
        for part in circuit.parts:
            if part.slot == slot:
                return type(part)
    return ALWAYS.get(slot) or KINDS.get(slot)


def describe(name: str, circuit: "Circuit | None" = None) -> Parameter:
    """Return the description of a name that `Circuit.with_values` takes. A user's constants need their circuit."""
    slot, dot, key = str(name).partition(".")
    kind = kind_of(slot, circuit)
    if kind and key in kind.parameters():
        return kind.parameters()[key]
    if kind and not dot and slot not in ALWAYS:
        return Parameter(False, f"whether the circuit has this part: {slot}", "", kind="switch")
    known = {**PARAMETERS, "synapse": PARAMETERS["cascade.gain"]}
    if circuit:
        known |= {dotted: about for dotted, about, _ in circuit._items()}
    if name not in known:
        of_every_part = [f"{slot}.{each}" for slot, kind in KINDS.items() for each in kind.parameters()]
        suggestions = dict.fromkeys([*known, *of_every_part, *KINDS])
        raise unknown("parameter", name, suggestions, "'rodcircuit params' lists them all.")
    return known[name]


def gains(synapse: Any) -> Any:
    """Return `cascade.gain` for "linear", for "threshold", or for a list with one of them for each rod."""
    if isinstance(synapse, list | tuple) or getattr(synapse, "ndim", False):
        return [gains(each) for each in synapse]
    if not isinstance(synapse, str) or synapse not in SYNAPSES:
        raise unknown("synapse", synapse, SYNAPSES)
    return SYNAPSES[synapse]
