"""Which values make sense together, and which have no effect. Each part knows its own."""

from typing import TYPE_CHECKING

import numpy as np

from ..equations.expressions import names
from ..errors import InputError
from ..model.description import OWN
from .own import check_constants

if TYPE_CHECKING:
    from .circuit import Circuit

# Parameters that act only through one constant of the equations, and so are idle if no equation reads it.
_CONSTANTS = {
    "rod.noise": ("noise_current",),
    "release.efold": ("efold", "dark_open"),
    "release.filter1_tau": ("filter1_tau",),
    "cascade.filter3_tau": ("filter3_tau",),
    **{f"cascade.{name}": (name,) for name in ("gain", "k1", "k2")},
    "terminal.threshold": ("terminal_threshold",),
    "counter.threshold": ("count_threshold",),
}


def check(circuit: "Circuit") -> None:
    """Refuse values that are each allowed but make no sense together."""
    for name, about, value in circuit.items():
        if isinstance(value, np.ndarray) and value.ndim and not about.form and len(value) != circuit.rods:
            raise InputError(
                f"{name} has {len(value)} values for {circuit.rods} rods. "
                f"Give one value, with a decimal point if it needs one, or set rods to {len(value)}."
            )
    check_constants(circuit.equations)
    parts = {part.slot: part for part in circuit.parts}
    for part in parts.values():
        for other in part.conflicts.keys() & parts.keys():
            raise InputError(f"{part.slot} does not go with {other}, since {part.conflicts[other]}. Remove one.")
    for part in reversed(parts.values()):  # those that every circuit has come last, since they rely on the others
        part.check(circuit)


def why_idle(circuit: "Circuit", name: str) -> str:
    """Why a parameter has no effect on this circuit, or nothing if it has one."""
    reasons = (part.idle(circuit, name) for part in circuit.parts)
    return next(filter(None, reasons), "") or why_unread(circuit, name)


def why_unread(circuit: "Circuit", name: str) -> str:
    """Why no equation of this circuit reads a parameter, or nothing if one does."""
    slot, _, key = name.partition(".")
    if slot == OWN:
        return "no equation reads it" * all(key not in each.reads for each in circuit.equations)
    if name not in _CONSTANTS or not (circuit.equations or any(p.replaces for p in circuit.parts)):
        return ""
    equations = (each for group in circuit.model.populations.values() for each in group.equations.values())
    read = {each for equation in equations for each in names(equation.expression)}
    return "the equations that replace its stage do not read it" * read.isdisjoint(_CONSTANTS[name])
