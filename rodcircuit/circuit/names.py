"""Every dotted name, and what it stands for."""

from typing import Any

from ..errors import unknown
from . import mechanisms as m
from .parameter import Parameter, Part
from .parts import PAPER, SYNAPSES, Bipolar, Cascade, Horizontal, Release, Rod

_ALWAYS = (Rod, Horizontal, Release, Cascade, Bipolar)
_SWAPPED_IN = (
    *(m.Boltzmann, m.Refractory, m.Multivesicular, m.Ribbon, m.Drift),
    *(m.Counter, m.Feedback, m.TerminalThreshold, m.SomaThreshold),
)

PARTS: dict[str, type[Part]] = {kind.slot: kind for kind in (*_ALWAYS, *_SWAPPED_IN)}
OPTIONAL = tuple(kind.slot for kind in _SWAPPED_IN)

RODS = Parameter(25, "rods that converge on the cell", PAPER, low=1, high=10_000, kind="whole", each_rod=False)
PARAMETERS = {"rods": RODS} | {
    f"{slot}.{name}": about for slot, kind in PARTS.items() for name, about in kind.parameters().items()
}

_SHORTHANDS = {"synapse": PARAMETERS["cascade.gain"]} | {
    slot: Parameter(False, f"whether the circuit has this part: {slot}", "", kind="switch") for slot in OPTIONAL
}


def describe(name: str, circuit: Any = None) -> Parameter:
    """What is known of a name that `Circuit.with_values` takes."""
    about = PARAMETERS.get(name) or _SHORTHANDS.get(name)
    if about is None:
        raise unknown("parameter", name, [*PARAMETERS, *_SHORTHANDS], "'rodcircuit params' lists them all.")
    return about


def gains(synapse: Any) -> Any:
    """`cascade.gain` for "linear", "threshold", or a list with one of them for each rod."""
    if isinstance(synapse, list | tuple) or getattr(synapse, "ndim", False):
        return [gains(each) for each in synapse]
    if not isinstance(synapse, str) or synapse not in SYNAPSES:
        raise unknown("synapse", synapse, SYNAPSES)
    return SYNAPSES[synapse]
