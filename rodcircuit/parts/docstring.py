"""The section Parameters of a part's docstring, which is written from the part's declarations."""

import inspect
import math
import re
import textwrap
from collections.abc import Mapping

from .parameters import Parameter

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)
_TYPES = {
    "number": "float",
    "whole": "int",
    "switch": "bool",
    "text": "str",
    "morphology": "path or Morphology",
    "table": "array, data frame or path",
}


def with_parameters(docstring: str, parameters: Mapping[str, Parameter]) -> str:
    """Return a NumPy docstring with these parameters as its first section, unless it lists its parameters itself."""
    text = inspect.cleandoc(docstring)
    if "Parameters" in _HEADING.findall(text):
        return docstring
    first_heading = _HEADING.search(text)
    end_of_summary = first_heading.start() if first_heading else len(text)
    entries = [_entry(name, about) for name, about in parameters.items()]
    section = "\n".join(["Parameters", "----------", *entries])
    return f"{text[:end_of_summary].strip()}\n\n{section}\n\n{text[end_of_summary:]}".strip()


def _entry(name: str, about: Parameter) -> str:
    """Return the lines for one parameter: its type and default, and then its meaning, limits and source."""
    sentences = [_meaning(about), _limits(about), f"Source: {about.source}." if about.source else ""]
    description = textwrap.wrap(" ".join(filter(None, sentences)), 100, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([f"{name} : {_type(about)}, {_default(about)}", *description])


def _type(about: Parameter) -> str:
    kind = f"quantity in {about.unit}" if about.unit else _TYPES.get(about.kind, about.kind)
    if about.each_rod and about.kind in ("number", "whole"):
        return f"{kind}, or one for each rod"
    return kind


def _default(about: Parameter) -> str:
    if about.default is None:
        return "optional"
    if isinstance(about.default, str):
        return f'default "{about.default}"'
    return f"default {about.default}"


def _meaning(about: Parameter) -> str:
    """Return the meaning as a sentence. Only a plain first word gets a capital, and no symbol or dotted name does."""
    meaning = about.meaning.strip().removesuffix(".")
    if not meaning:
        return ""
    if re.match(r"[a-z-]+([ ,:;]|\. |$)", meaning):
        meaning = meaning[0].upper() + meaning[1:]
    return f"{meaning}."


def _limits(about: Parameter) -> str:
    if about.kind not in ("number", "whole"):
        return ""
    low = f"{about.low:,.10g} {about.unit}".strip()
    high = f"{about.high:,.10g} {about.unit}".strip()
    if about.low == -math.inf:
        return "" if about.high == math.inf else f"At most {high}."
    return f"At least {low}." if about.high == math.inf else f"From {low} to {high}."
