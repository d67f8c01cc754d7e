"""What autodoc shows of each name, beyond its docstring."""

import inspect
import re
import sys
from functools import cache
from typing import Any

from sphinx.application import Sphinx

from rodcircuit import Part
from rodcircuit.circuit.names import BUILT_IN

_FIELD = re.compile(r"^    ([a-zA-Z]\w*): [^#\n]*(?:# (.*))?$", re.M)


def short_signature(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, returned: str | None
) -> tuple[str, str | None] | None:
    """Leave out the arguments' types, most of which say only "a quantity or text", and private arguments."""
    if not signature or what not in ("class", "function", "method"):
        return None
    full = inspect.signature(thing)
    shown = [
        each.replace(annotation=each.empty)
        for each in full.parameters.values()
        if each.name not in ("self", "cls") and not each.name.startswith("_")
    ]
    text = re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(shown)))
    return text, None if returned in ("None", "~typing.Any", "Any") else returned


def add_fields(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """List a class's fields, each with the comment beside it. Those of a built-in part are in its table."""
    if what != "class":
        return
    if thing in BUILT_IN.values():
        lines += ["", f"See its :ref:`parameters and equations <part-{thing.slot}>`.", ""]
    elif (fields := _fields(thing)) and not any(line.startswith("- `") for line in lines):  # unless it lists them
        told = (f"`{field}` ({comment})" if comment else f"`{field}`" for field, comment in fields.items())
        lines += ["", f":Fields: {', '.join(told)}", ""]


@cache
def _fields(kind: type) -> dict[str, str]:
    own = [each for each in reversed(kind.__mro__) if each.__module__.startswith("rodcircuit")]
    found = ((each, field) for each in own for field in _FIELD.findall(inspect.getsource(each)))
    return {name: comment for each, (name, comment) in found if name in inspect.get_annotations(each)}


def is_told_elsewhere(app: Sphinx, what: str, name: str, thing: Any, skip: bool, options: Any) -> bool | None:
    """Fields are listed with their class, and the hooks of a built-in part once, under `Part`."""
    current = app.env.current_document
    kind = getattr(sys.modules[current.autodoc_module], current.autodoc_class, None)
    if not inspect.isclass(kind):
        return None
    return name in _fields(kind) or (kind in BUILT_IN.values() and (hasattr(Part, name) or name == "slot")) or None
