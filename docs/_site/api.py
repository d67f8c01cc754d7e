"""A page for each public module, with the docstring of every name in its `__all__`."""

import inspect
from collections.abc import Iterator
from types import ModuleType

import rodcircuit
from rodcircuit import Part

from .markup import block, paragraphs, table

# The headings of a page in their order, each with the directive that documents the names under it.
_DIRECTIVES = {"Functions": "autofunction", "Classes": "autoclass", "Parts": "autoclass", "Constants": "autodata"}


def modules() -> Iterator[ModuleType]:
    """Yield the package, its public subpackages, and the modules that those list."""
    subpackages = [getattr(rodcircuit, name) for name in rodcircuit._SUBPACKAGES]
    for package in (rodcircuit, *subpackages):
        yield package
        for name in package.__all__:
            member = getattr(package, name)
            if inspect.ismodule(member):
                yield member


def contents() -> str:
    """Return a table of the pages, and the hidden list that puts them in the sidebar."""
    paths = {module: f"built/{module.__name__}.rst" for module in modules()}
    rows = [(f"[`{module.__name__}`]({path})", _first_paragraph(module)) for module, path in paths.items()]
    sidebar = block(":hidden:\n\n" + "\n".join(paths.values()), "{toctree}")
    return paragraphs(table(("Module", "Purpose"), rows), sidebar)


def _first_paragraph(module: ModuleType) -> str:
    paragraph = (module.__doc__ or "").partition("\n\n")[0]
    return " ".join(paragraph.split())


def pages() -> dict[str, str]:
    """Return the text of each page, by its file name."""
    return {f"{module.__name__}.rst": _page(module) for module in modules()}


def _page(module: ModuleType) -> str:
    title = _underlined(module.__name__.removeprefix("rodcircuit."), "=")
    module_docstring = f".. automodule:: {module.__name__}\n   :no-members:\n   :no-inherited-members:"
    pieces = [title, module_docstring]
    for heading, directive in _DIRECTIVES.items():
        names = [name for name in module.__all__ if _heading_for(getattr(module, name)) == heading]
        if names:
            pieces.append(_underlined(heading, "-"))
            pieces.extend(_entry(directive, module, name) for name in names)
    return paragraphs(*pieces) + "\n"


def _underlined(heading: str, mark: str) -> str:
    return f"{heading}\n{mark * len(heading)}"


def _entry(directive: str, module: ModuleType, name: str) -> str:
    """Return the directive for one name. A name that the top level has too is indexed only there."""
    entry = f".. {directive}:: {name}"
    if module is not rodcircuit and getattr(rodcircuit, name, None) is getattr(module, name):
        return f"{entry}\n   :no-index:"
    return entry


def _heading_for(thing: object) -> str | None:
    """Return the heading that a public object goes under. A module has none, since it has its own page."""
    if inspect.ismodule(thing):
        return None
    if inspect.isclass(thing):
        return "Parts" if issubclass(thing, Part) else "Classes"
    return "Functions" if callable(thing) else "Constants"
