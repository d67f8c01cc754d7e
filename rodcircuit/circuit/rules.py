"""Which values make sense together, and which have no effect. Each part knows its own."""

from typing import TYPE_CHECKING

import numpy as np

from .. import parts
from ..equations.expressions import names
from ..errors import InputError
from ..model.description import OWN
from ..model.scaling import differ_only_in_scale
from .assembly import expressions_in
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
    for name, about, value in circuit._items():
        is_for_each_rod = isinstance(value, np.ndarray) and value.ndim and not about.form
        if is_for_each_rod and len(value) != circuit.rods:
            raise InputError(
                f"{name} has {len(value)} values for {circuit.rods} rods. "
                f"Give one value, with a decimal point if it needs one, or set rods to {len(value)}."
            )
    check_constants(circuit.equations)
    by_slot = {part.slot: part for part in circuit.parts}
    for part in by_slot.values():
        if others := sorted(part.conflicts.keys() & by_slot.keys()):
            other = others[0]
            raise InputError(f"{part.slot} does not go with {other}, since {part.conflicts[other]}. Remove one.")
    for part in reversed(by_slot.values()):  # those that every circuit has come last, since they rely on the others
        part.check(circuit)


def why_idle(circuit: "Circuit", name: str) -> str:
    """Return why a parameter has no effect on this circuit, or nothing if it has one."""
    for part in circuit.parts:
        if reason := part.idle(circuit, name):
            return reason
    return why_unread(circuit, name) or _why_spread_is_idle(circuit, name)


def _why_spread_is_idle(circuit: "Circuit", name: str) -> str:
    """Return why the parameter that is spread has no effect, if `name` is one of the spread's own."""
    spread = circuit._spread
    if spread and spread.parameter and name.startswith("spread."):
        return why_idle(circuit, spread.parameter)
    return ""


def why_unseen(circuit: "Circuit", name: str) -> str:
    """Return why a parameter that a sweep accepts cannot change the circuit's error rates, or nothing if it can."""
    if _may_read_any_parameter(circuit):
        return ""
    slots = {part.slot for part in circuit.parts}
    if name == "rod.diameter" and _size_cancels(circuit):
        return "the photon and the noise are set in volts, whatever the rod's size"
    if name in ("drift.onset", "drift.rise") and "feedback" not in slots and not _own_equations_keep_time(circuit):
        return "rates are measured once the change is complete"
    if name == "drift.tau" and not ("drift" in slots and circuit.each("drift.sd").any()):
        return "drift.sd is 0"
    if name.startswith(f"{OWN}.") or not circuit.equations:
        return ""
    return why_unread(circuit, "cascade.gain" if name == "synapse" else name)


def why_unread(circuit: "Circuit", name: str) -> str:
    """Return why no equation of this circuit reads a parameter, or nothing if one does."""
    if _may_read_any_parameter(circuit):
        return ""
    slot, _, key = name.partition(".")
    if slot == OWN:
        return "" if any(key in each.reads for each in circuit.equations) else "no equation reads it"
    if name not in _CONSTANTS or not circuit._replaced_stages():
        return ""
    if any(names(text).intersection(_CONSTANTS[name]) for text in expressions_in(circuit.model)):
        return ""
    return "the equations that replace its stage do not read it"


def _may_read_any_parameter(circuit: "Circuit") -> bool:
    """Return whether a user's part works out constants in Python, where no equation shows what it reads."""
    kinds = [type(part) for part in circuit.parts if not part.is_built_in()]
    methods = [getattr(kind, name) for kind in kinds for name in ("constants", "build", "adjust")]
    return any(not method.__module__.startswith(f"{parts.__name__}.") for method in methods)


def _size_cancels(circuit: "Circuit") -> bool:
    """Return whether rods of another diameter give the same readout."""
    diameter = circuit["rod.diameter"]
    factor = 2 if circuit.each("rod.diameter").max() < 50e-6 else 0.9  # which stays within the limits
    try:
        resized = circuit.with_values({"rod.diameter": diameter * factor}).model
    except InputError:
        return False
    return differ_only_in_scale(circuit.model, resized)


def _own_equations_keep_time(circuit: "Circuit") -> bool:
    """Return whether a user's equations read the time, or can remember the past."""
    equations = [each for _, each in circuit.model.unchecked()]
    return any(each.kind == "differential" or "t" in names(each.expression) for each in equations)
