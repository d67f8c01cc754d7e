"""Where each of a circuit's values comes from: a paper, our own choice, a preset, a fit or the user.

A circuit remembers the sources that a preset or a fit gave it, each with the value that it was given for. A source
counts only for as long as the parameter has that value, so no change can inherit the credit.
"""

import json
import re
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from ..display import html_table, text_table
from ..errors import InputError
from ..parts.parameters import Parameter
from ..parts.sources import papers_in
from . import summary
from .names import RODS, describe

if TYPE_CHECKING:
    import pandas as pd

    from .circuit import Circuit

USER = "user"
PRESET = "preset"  # the word with which the source of a preset's value starts
FIT = "fit"  # and that of a fitted value
_HEADING = "# Where values come from. A line counts only while its parameter has the value that it gives."
_LINE = re.compile(r"^# source: (\[.*\])\s*$", re.M)


class Source(NamedTuple):
    """The source of a parameter's value, which is given as `Parameter.label` shows it."""

    name: str
    value: str
    source: str


class Methods(NamedTuple):
    """What a Methods section needs.

    Attributes
    ----------
    parameters : pandas.DataFrame
        A row for each parameter, with its `value` as text, its `meaning`, its `source`, and the `kind` of that
        source: "paper", "chosen" (by us, where the papers leave it open), "preset", "fit" or "user".
    references : tuple of str
        The papers that the circuit's parts and values rest on.
    """

    parameters: "pd.DataFrame"
    references: tuple[str, ...]

    def _table(self) -> tuple[list[str], list[list[str]]]:
        rows = self.parameters[["value", "meaning", "source"]].reset_index()
        return list(rows.columns), rows.to_numpy().tolist()

    def __repr__(self) -> str:
        return "\n  ".join([f"{text_table(*self._table())}\n\nThe circuit rests on:", *self.references])

    def _repr_html_(self) -> str:
        papers = "".join(f"<li>{escape(each)}</li>" for each in self.references)
        return f"{html_table('Parameters', *self._table())}<p>The circuit rests on:</p><ul>{papers}</ul>"


def source_for(circuit: "Circuit", name: str, source: str) -> Source:
    """Return a source for the value that a parameter now has."""
    return Source(name, describe(name, circuit).label(circuit[name]), source)


def valid_sources(circuit: "Circuit") -> list[Source]:
    """Return the remembered sources whose parameters still have the same values."""
    return [each for each in circuit._sources if _holds(circuit, each)]


def _holds(circuit: "Circuit", source: Source) -> bool:
    """Return whether a parameter still has the value that its source was given for."""
    try:
        return source_for(circuit, source.name, source.source) == source
    except InputError:  # its part has been taken out
        return False


def sources_unlike_the_defaults(circuit: "Circuit") -> dict[str, str]:
    """Return the source of each value that is not the default with the default's source, by name."""
    changed = dict.fromkeys(summary.changes(circuit), USER)
    if circuit.rods != RODS.default:
        changed["rods"] = USER
    return changed | {each.name: each.source for each in valid_sources(circuit)}


def papers_of_sources(circuit: "Circuit") -> list[str]:
    """Return the papers that the remembered sources name."""
    return [paper for each in valid_sources(circuit) for paper in papers_in(each.source)]


def methods(circuit: "Circuit") -> Methods:
    """Return the table of all parameters, and the papers."""
    import pandas as pd

    rods_source = sources_unlike_the_defaults(circuit).get("rods", RODS.source)
    rows = {"rods": _row(RODS, circuit.rods, rods_source)}
    for name, about, value in circuit.items():
        if value is not None:
            rows[name] = _row(about, value, about.source or USER)
    for each in circuit.equations:
        text = "; ".join(line.strip() for line in each.text.splitlines() if line.strip())
        rows[f"equations.{each.stage}"] = {"value": text, "meaning": "replace that stage", "source": USER, "kind": USER}
    return Methods(pd.DataFrame.from_dict(rows, "index").rename_axis("parameter"), circuit.references)


def _row(about: Parameter, value: object, source: str) -> dict[str, str]:
    """Return a parameter's row of the table. The kind of its source is read from that source's words."""
    kind = re.split("[ :]", source)[0]
    if kind not in (USER, PRESET, FIT):
        is_published = re.search(r"\b(19|20)\d\d\b", source) and not source.startswith("assumed")
        kind = "paper" if is_published else "chosen"
    return {"value": about.label(value), "meaning": about.meaning, "source": source, "kind": kind}


def as_comments(sources: Iterable[Source]) -> str:
    """Return lines for the end of a circuit file. As comments, they leave the file's format as it is."""
    lines = [f"# source: {json.dumps(list(each))}" for each in sources]
    return "\n".join(["", _HEADING, *lines, ""]) if lines else ""


def in_comments(text: str) -> tuple[Source, ...]:
    """Read what `as_comments` wrote. Any other comment is a user's own."""
    sources = []
    for line in _LINE.findall(text):
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            continue
        if len(fields) == len(Source._fields) and all(isinstance(each, str) for each in fields):
            sources.append(Source(*fields))
    return tuple(sources)
