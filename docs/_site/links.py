"""Links are written for the checkout, so that a page reads well unbuilt. This module points them at the site."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
BUILT = DOCS / "built"

_LINK = re.compile(r"\[(?P<label>[^\[\]]*)\]\((?P<path>[\w./-]+)(?P<anchor>#[\w-]+)?\)")


def relinked(page: Path, folder: Path) -> str:
    """Return a page's text, with its links as they must be if the page stands in `folder` on the site."""

    def for_the_site(link: re.Match[str]) -> str:
        target = _path_on_the_site((page.parent / link["path"]).resolve())
        if target.is_dir():  # a site has no folders to link to
            return link["label"]
        path = Path(os.path.relpath(target, folder)).as_posix()
        return f"[{link['label']}]({path}{link['anchor'] or ''})"

    return _LINK.sub(for_the_site, page.read_text(encoding="utf-8"))


def _path_on_the_site(path: Path) -> Path:
    """Return the file that stands for a path of the checkout."""
    if path == ROOT / "README.md":
        return DOCS / "index.md"
    if path == ROOT / "notebooks":
        first_notebook = min(path.glob("*.ipynb"))
        return BUILT / first_notebook.name
    if path.suffix == ".ipynb" or path == ROOT / "CONTRIBUTING.md":
        return BUILT / path.name
    return path
