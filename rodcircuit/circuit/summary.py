"""A circuit in few words: what differs from the defaults, and the papers that it rests on."""

import hashlib
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ..model.description import OWN
from ..parts import Part
from ..parts.sources import REFERENCES, papers_in
from . import stored
from .names import ALWAYS
from .own import START

if TYPE_CHECKING:
    from .circuit import Circuit


def changes(circuit: "Circuit") -> dict[str, str]:
    """What differs from the default circuit, as text by dotted name."""
    changed = {"readout": circuit.readout} if circuit.readout else {}
    for part in circuit.parts:
        changed |= {} if part.slot in ALWAYS else {part.slot: "on"}
        changed |= _changes(part)
    for each in circuit.equations:
        changed[f"equations.{each.stage}"] = " ".join(each.text.split())
        for name, about, value in each.items():
            changed |= {} if name.startswith(START) and not np.any(np.asarray(value)) else {name: about.shown(value)}
    return changed


def short_changes(circuit: "Circuit") -> dict[str, str]:
    """Return the changes as a person is shown them, with long lists of values for each rod summarized."""
    changed = changes(circuit)
    return changed | {name: about.label(value) for name, about, value in circuit._items() if name in changed}


def digest(circuit: "Circuit") -> int:
    """Checkpoints of every format rest on this number, so it must stay as it is for the circuits that they can hold."""
    told = {name: text for name, text in changes(circuit).items() if not name.startswith(f"{OWN}.")}
    for name, about, value in circuit._items():
        if about.form and value is not None:  # its short text does not tell all
            told[name] = (value.swc or repr(value)) if about.kind == "morphology" else repr(about.written(value))
    told |= {f"definitions.{p.slot}": repr(stored.definition(type(p))) for p in circuit.parts if not p.is_built_in()}
    told |= {
        f"tables.{own.stage}": repr(stored.equations_data(own)["tables"]) for own in circuit.equations if own.tables
    }
    text = repr((circuit.rods, sorted(told.items()), [each.constants for each in circuit.equations]))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])


def references(circuit: "Circuit", more: list[str]) -> tuple[str, ...]:
    """Return the parts' own papers, those of the defaults that are in use, and `more`."""
    cited = [each for part in circuit.parts for each in _cited(part)] + more
    return tuple(dict.fromkeys(REFERENCES.get(each, each) for each in cited))


@lru_cache(maxsize=256)
def _cited(part: Part) -> list[str]:
    changed, cited = _changes(part), list(part.references)
    for name, about, value in part.items():
        if value is not None and (about.default is None or f"{part.slot}.{name}" not in changed):
            cited += papers_in(about.source)
    return cited


@lru_cache(maxsize=256)
def _changes(part: Part) -> dict[str, str]:
    shown = ((name, about.shown(value), about.shown_default) for name, about, value in part.items())
    return {f"{part.slot}.{name}": now for name, now, default in shown if now != default}
