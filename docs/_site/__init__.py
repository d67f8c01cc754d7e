"""The Sphinx extension that adds what the package knows to the written pages.

A page asks for a section with a comment such as `<!-- built: parts -->`, which is invisible until it is built.
The notebooks and the API pages are written to the folder `built`, since Sphinx reads only what lies under `docs`.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

from . import api, commands, docstrings, links, parts, presets
from .links import BUILT, DOCS, ROOT

SECTIONS = {
    "api": api.contents,
    "commands": commands.section,
    "parts": parts.section,
    "presets": presets.section,
    "readme": lambda: links.moved(ROOT / "README.md", DOCS),
}
_MARK = re.compile(r"^<!-- built: (\w+) -->$", re.M)


def _write_built_pages(_: Sphinx) -> None:
    pages = {path.name: links.moved(path, BUILT) for path in (ROOT / "notebooks").glob("*.ipynb")} | api.pages()
    BUILT.mkdir(exist_ok=True)
    for stale in {path.name for path in BUILT.iterdir() if path.is_file()} - pages.keys():
        (BUILT / stale).unlink()
    for name, text in pages.items():
        (BUILT / name).write_text(text, encoding="utf-8")


def _fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".md":
        if _MARK.search(source[0]):
            app.env.note_reread()  # the package may have changed, though the page has not
        source[0] = _MARK.sub(lambda mark: SECTIONS[mark[1]](), links.moved(path, path.parent))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_built_pages)
    app.connect("source-read", _fill_in)
    app.connect("autodoc-process-signature", docstrings.short_signature)
    app.connect("autodoc-process-docstring", docstrings.add_fields)
    app.connect("autodoc-skip-member", docstrings.is_told_elsewhere)
    return {"parallel_read_safe": True}
