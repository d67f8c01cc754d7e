"""A named circuit, with its reference and the source of each value that differs from the defaults."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..circuit import Circuit
from ..circuit.names import PARAMETERS
from ..circuit.provenance import PRESET
from ..units import Value


@dataclass(frozen=True)
class Preset:
    """A named circuit.

    Attributes
    ----------
    name : str
        What `preset` calls it.
    summary : str
        What it is, in a sentence or two.
    reference : str
        The papers that it rests on.
    values : dict
        A pair of the value and its source, by dotted name. The source of a guess starts with "assumed".
    """

    name: str
    summary: str
    reference: str
    values: Mapping[str, tuple[Value, str]]

    def circuit(self) -> Circuit:
        """Return the circuit itself, which remembers the source of each value."""
        circuit = Circuit().with_values({name: value for name, (value, _) in self.values.items()})
        known = {"rods", *(name for name, _, _ in circuit.items())}  # which leaves out a part's own switch
        sources = {name: f"{PRESET} {self.name}: {text}" for name, (_, text) in self.values.items() if name in known}
        return circuit._with_sources(sources)


def assumed(*names: str, why: str = "the default") -> dict[str, tuple[Value, str]]:
    """Return entries of `Preset.values` that keep these parameters at their defaults, marked as assumed."""
    return {name: (PARAMETERS[name].default, f"assumed: {why}") for name in names}
