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
    """Return what differs from the default circuit, as text by dotted name."""
    changed = {"readout": circuit.readout} if circuit.readout else {}
    for part in circuit.parts:
        if part.slot not in ALWAYS:
            changed[part.slot] = "on"
        changed |= _changes_in(part)
    for each in circuit.equations:
        changed[f"equations.{each.stage}"] = " ".join(each.text.split())
        for name, about, value in each.items():
            starts_at_zero = name.startswith(START) and not np.any(np.asarray(value))
            if not starts_at_zero:
                changed[name] = about.shown(value)
    return changed


def short_changes(circuit: "Circuit") -> dict[str, str]:
    """Return the changes as a person is shown them, with long lists of values for each rod summarized."""
    changed = changes(circuit)
    return changed | {name: about.label(value) for name, about, value in circuit._items() if name in changed}


def digest(circuit: "Circuit") -> int:
    """Return a 64-bit number that equal circuits share, in any process.

    Checkpoints of every format rest on it, so it must stay as it is for the circuits that they can hold.
    """
    constants = [tuple(map(tuple, each.constants)) for each in circuit.equations]  # without their fields' names
    text = repr((circuit.rods, sorted(_full_changes(circuit).items()), constants))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])


def _full_changes(circuit: "Circuit") -> dict[str, str]:
    """Return the changes but for a user's constants, with the whole text of all that `changes` only summarizes."""
    texts = {name: text for name, text in changes(circuit).items() if not name.startswith(f"{OWN}.")}
    for name, about, value in circuit._items():
        if value is None or not about.form:
            continue
        if about.kind == "morphology":
            texts[name] = value.swc or repr(value)
        else:
            texts[name] = repr(about.written(value))
    for part in circuit.parts:
        if not part.is_built_in():
            texts[f"definitions.{part.slot}"] = repr(stored.definition(type(part)))
    for each in circuit.equations:
        if each.tables:
            texts[f"tables.{each.stage}"] = repr(stored.equations_data(each)["tables"])
    return texts


def references(circuit: "Circuit", more: list[str]) -> tuple[str, ...]:
    """Return the parts' own papers, those of the defaults that are in use, and `more`."""
    cited = [each for part in circuit.parts for each in _cited(part)] + more
    return tuple(dict.fromkeys(REFERENCES.get(each, each) for each in cited))


@lru_cache(maxsize=256)
def _cited(part: Part) -> list[str]:
    """Return a part's own papers, and those of each parameter that has its default or that is set and has none."""
    changed = _changes_in(part)
    cited = list(part.references)
    for name, about, value in part.items():
        if value is not None and (about.default is None or f"{part.slot}.{name}" not in changed):
            cited += papers_in(about.source)
    return cited


@lru_cache(maxsize=256)
def _changes_in(part: Part) -> dict[str, str]:
    """Return the values of a part that differ from its defaults, as text by dotted name."""
    changed = {}
    for name, about, value in part.items():
        text = about.shown(value)
        if text != about.shown_default:
            changed[f"{part.slot}.{name}"] = text
    return changed
