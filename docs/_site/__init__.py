"""The Sphinx extension that adds to the written pages what only the code can supply.

A page asks for an addition with a comment, which is invisible where the page is read unbuilt:

- `<!-- built: parts -->` becomes one of the SECTIONS below.
- `<!-- picture: What it shows -->` becomes the figure that the page's first Python example draws.

Sphinx reads only what lies under `docs`, so the notebooks, CONTRIBUTING.md and the API pages are written to the
folder `docs/built`.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

from . import api, commands, docstrings, links, mathml, parts, pictures, presets
from .links import BUILT, DOCS, ROOT

SECTIONS = {
    "api": api.contents,
    "commands": commands.section,
    "parts": parts.section,
    "presets": presets.section,
    "readme": lambda: links.relinked(ROOT / "README.md", DOCS),
}
_SECTION_MARK = re.compile(r"^<!-- built: (\w+) -->$", re.MULTILINE)


def _write_built_pages(app: Sphinx) -> None:
    """Write the pages that have no source under `docs`, and delete those left by an earlier build."""
    outside = [ROOT / "CONTRIBUTING.md", *(ROOT / "notebooks").glob("*.ipynb")]
    pages = {path.name: links.relinked(path, BUILT) for path in outside} | api.pages()
    BUILT.mkdir(exist_ok=True)
    for path in BUILT.iterdir():
        if path.is_file() and path.name not in pages:
            path.unlink()
    for name, text in pages.items():
        (BUILT / name).write_text(text, encoding="utf-8")


def _fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    """Replace a written page's comments with what they ask for. Sphinx passes the text as a list of one."""
    path = Path(app.env.doc2path(name))
    if path.parent != DOCS:
        return
    text = links.relinked(path, DOCS)
    if _SECTION_MARK.search(text) or pictures.MARK.search(text):
        app.env.note_reread()  # the package may have changed, though the page has not
    text = pictures.with_picture(name, text)
    source[0] = _SECTION_MARK.sub(lambda mark: SECTIONS[mark[1]](), text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_built_pages)
    app.connect("source-read", _fill_in)
    app.connect("autodoc-process-signature", docstrings.short_signature)
    app.connect("autodoc-process-docstring", docstrings.link_to_equations, priority=400)  # before Napoleon
    app.connect("autodoc-process-docstring", docstrings.typeset_dashes, priority=600)  # after it
    app.connect("autodoc-skip-member", docstrings.skip_repeated_member)
    app.add_html_math_renderer("mathml", (mathml.write_inline, None), (mathml.write_block, None))
    return {"parallel_read_safe": True}
