"""Reading the theories' parameters from a circuit."""

import warnings
from collections.abc import Collection
from typing import Any

from ..circuit import Circuit
from ..circuit.names import ALWAYS
from ..errors import InputError, ModelWarning
from ..presets import preset
from ..units import si_unit, to_text

_STANDARD_CIRCUIT = preset("schein-ahmad-2005-counter")

# Each value of a counting synapse: its name in a circuit, and its unit.
_IN_A_CIRCUIT = {
    "rate": ("release.rate", "Hz"),
    "order": ("release.order", ""),
    "light_order": ("release.light_order", ""),
    "threshold": ("counter.threshold", ""),
    "window": ("counter.window", "ms"),
    "noise": ("rod.noise", "mV"),
    "amplitude": ("rod.amplitude", "mV"),
    "efold": ("release.efold", "mV"),
}


#: Schein & Ahmad's standard conditions, from their preset.
STANDARD = {
    name: to_text(_STANDARD_CIRCUIT.si(dotted), unit) if unit else _STANDARD_CIRCUIT[dotted]
    for name, (dotted, unit) in _IN_A_CIRCUIT.items()
}


def unmodelled(circuit: Circuit, covered: Collection[str] = ()) -> list[str]:
    """Return the names of what a circuit has beyond the five usual parts and the `covered` ones."""
    modelled = (*ALWAYS, *covered)
    names = [part.slot for part in circuit.parts if part.slot not in modelled or not part.is_built_in()]
    if circuit.equations:
        names.append("equations")
    return names


def rod_signal_to_noise(circuit: Circuit) -> float:
    """Return the rod's response to a photon, divided by the SD of its noise."""
    if others := unmodelled(circuit, ("counter", "calibration", "clamp")):
        warnings.warn(
            f"the theory reads only the rod's amplitude and noise, and leaves out {', '.join(others)}.",
            ModelWarning,
            stacklevel=3,
        )
    if circuit.si("rod.noise") == 0:
        raise InputError("this circuit has no rod noise. Set rod.noise, or give signal_to_noise.")
    return circuit.si("rod.amplitude") / circuit.si("rod.noise")


def counting_values(circuit: Circuit, given: Collection[str]) -> dict[str, Any]:
    """Return the arguments of a circuit's `CountingSynapse`, except those that the user has `given`.

    They leave out `horizontal.offset`, which the caller applies afterwards.
    """
    uncovered = unmodelled(circuit, ("boltzmann", "counter", "soma", "clamp"))
    if circuit.each("rod.amplitude_cv").any():
        uncovered.append("rod.amplitude_cv")
    if uncovered:
        raise InputError(f"the counting theory does not cover {' or '.join(uncovered)}. Remove it, or simulate.")

    counting = circuit if circuit.counter else circuit.with_values({"counter": "on", "cascade.pool": 1})
    values = {
        name: counting.si(dotted) * (si_unit(unit) if unit else 1)
        for name, (dotted, unit) in _IN_A_CIRCUIT.items()
        if name not in given and counting[dotted] is not None
    }
    if circuit.boltzmann and "half_open" not in given:
        distance = circuit.si("boltzmann.half_voltage") - circuit.si("boltzmann.dark_voltage")
        values["half_open"] = distance * si_unit("mV")
    if "light_order" in values and circuit.each("rod.noise").any():
        warnings.warn(
            "the theory uses light_order only after a photon. The circuit also uses it whenever noise takes "
            "the rod below release.light_voltage, so its false positives differ.",
            ModelWarning,
            stacklevel=3,
        )
    return values
