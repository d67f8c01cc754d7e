"""A page for each public module, with the docstring of every name in its `__all__`."""

import inspect
from collections.abc import Iterator
from types import ModuleType

import rodcircuit
from rodcircuit import Part

from .markup import block, paragraphs, table

_DOCSTRING_ALONE = "   :no-members:\n   :no-inherited-members:"
_DIRECTIVES = {"Functions": "autofunction", "Classes": "autoclass", "Parts": "autoclass", "Constants": "autodata"}


def modules() -> Iterator[ModuleType]:
    """The package, its public subpackages, and the modules that those list."""
    for package in (rodcircuit, *(getattr(rodcircuit, name) for name in rodcircuit._SUBPACKAGES)):
        yield package
        yield from (each for name in package.__all__ if inspect.ismodule(each := getattr(package, name)))


def contents() -> str:
    """A table of the pages."""
    names = [each.__name__ for each in modules()]
    rows = [(f"[`{each.__name__}`](built/{each.__name__}.rst)", _summary(each)) for each in modules()]
    tree = block("\n".join([":hidden:", "", *(f"built/{name}.rst" for name in names)]), "{toctree}")
    return paragraphs(table(("Module", "Purpose"), rows), tree)


def _summary(module: ModuleType) -> str:
    return " ".join((module.__doc__ or "").partition("\n\n")[0].split())


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    return {f"{each.__name__}.rst": _page(each) for each in modules()}


def _page(module: ModuleType) -> str:
    title = module.__name__.removeprefix("rodcircuit.")
    lines = [f"{title}\n{'=' * len(title)}", f".. automodule:: {module.__name__}\n{_DOCSTRING_ALONE}"]
    for heading, directive in _DIRECTIVES.items():
        if names := [name for name in module.__all__ if _kind(getattr(module, name)) == heading]:
            lines.append(f"{heading}\n{'-' * len(heading)}")
            lines += [_entry(directive, module, name) for name in names]
    return paragraphs(*lines) + "\n"


def _entry(directive: str, module: ModuleType, name: str) -> str:
    """A name that the top level has too is indexed there alone."""
    repeated = module is not rodcircuit and getattr(rodcircuit, name, None) is getattr(module, name)
    return f".. {directive}:: {name}" + "\n   :no-index:" * repeated


def _kind(thing: object) -> str:
    if inspect.ismodule(thing):
        return "Modules"  # which have pages of their own
    if inspect.isclass(thing):
        return "Parts" if issubclass(thing, Part) else "Classes"
    return "Functions" if callable(thing) else "Constants"
