"""Autodoc's hooks, which fit the API pages to NumPy docstrings. Sphinx fixes their arguments."""

import inspect
import re
import sys
from typing import Any

from numpydoc.docscrape import NumpyDocString
from sphinx.application import Sphinx

from rodcircuit import Part
from rodcircuit.circuit.names import BUILT_IN

_SECTION_HEADING = re.compile(r"^\w[\w ]*\n-{3,}$", re.MULTILINE)


def description(docstring: str) -> str:
    """Return the text of a NumPy docstring that comes before its first section."""
    return _SECTION_HEADING.split(docstring, maxsplit=1)[0].rstrip()


def short_signature(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, returned: str | None
) -> tuple[str, str | None] | None:
    """Leave out private arguments, and the arguments' types, which the section Parameters gives in words."""
    if not signature or what not in ("class", "function", "method"):
        return None
    arguments = [
        argument.replace(annotation=argument.empty)
        for argument in inspect.signature(thing).parameters.values()
        if argument.name not in ("self", "cls") and not argument.name.startswith("_")
    ]
    text = str(inspect.Signature(arguments))
    text = re.sub(r"<function (\w+) at \w+>", r"\1", text)  # a default that is a function shows as its name
    if returned in ("None", "~typing.Any", "Any"):
        return text, None
    return text, returned


def link_to_equations(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """End the description of a built-in part with a link to its equations."""
    if what == "class" and thing in BUILT_IN.values():
        end = len(description("\n".join(lines)).splitlines())
        lines[end:end] = ["", f"See its :ref:`equations <part-{thing.slot}>`.", ""]


def typeset_dashes(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Turn the two hyphens that Napoleon puts before each description into a dash."""
    lines[:] = [line.replace(" -- ", " – ") for line in lines]


def skip_repeated_member(app: Sphinx, what: str, name: str, thing: Any, skip: bool, options: Any) -> bool | None:
    """Skip a member that its class's docstring lists, and a built-in part's methods that `Part` describes.

    None leaves the choice to autodoc.
    """
    document = app.env.current_document
    owner = getattr(sys.modules[document.autodoc_module], document.autodoc_class, None)
    if not inspect.isclass(owner):
        return None
    if name in listed_fields(owner):
        return True
    if owner in BUILT_IN.values() and hasattr(Part, name):
        return True
    return None


def listed_fields(owner: type) -> set[str]:
    """Return the names in the sections Parameters and Attributes of a class's docstring."""
    docstring = NumpyDocString(inspect.getdoc(owner) or "")
    entries = docstring["Parameters"] + docstring["Attributes"]
    return {name.strip() for entry in entries for name in entry.name.split(",")}
