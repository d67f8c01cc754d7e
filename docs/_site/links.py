"""Links are written for the checkout, so that a page reads well unbuilt. Here they are turned to the site."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
BUILT = DOCS / "built"

_LINK = re.compile(r"\[([^\[\]]*)\]\(([\w./-]+)(#[\w-]+)?\)")


def moved(page: Path, folder: Path) -> str:
    """A page's text, with its links as they must be in another folder. A site has no folders to link to."""

    def turned(link: re.Match[str]) -> str:
        target = _on_the_site((page.parent / link[2]).resolve())
        if target.is_dir():
            return link[1]
        return f"[{link[1]}]({Path(os.path.relpath(target, folder)).as_posix()}{link[3] or ''})"

    return _LINK.sub(turned, page.read_text(encoding="utf-8"))


def _on_the_site(path: Path) -> Path:
    if path == ROOT / "README.md":
        return DOCS / "index.md"
    if path == ROOT / "notebooks":
        path = min(path.glob("*.ipynb"))
    return BUILT / path.name if path.suffix == ".ipynb" else path
