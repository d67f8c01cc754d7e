"""The picture on a page is drawn by running that page's first Python example, so the two cannot disagree."""

import hashlib
import io
import re
from contextlib import chdir, redirect_stdout
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt

from .links import BUILT, DOCS, ROOT

MARK = re.compile(r"^<!-- picture: (.+) -->$", re.MULTILINE)
FOLDER = BUILT / "pictures"
DOTS_PER_INCH = 200  # twice what the page shows, for sharp screens

_EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def with_picture(page: str, text: str) -> str:
    """Return a page's text, with its picture and caption in place of the comment that asks for them."""
    mark = MARK.search(text)
    if mark is None:
        return text
    example = _EXAMPLE.search(text, endpos=mark.start())
    if example is None:
        raise ValueError(f"{page}.md asks for a picture, but has no Python example before it.")
    path = _picture(page, example[1]).relative_to(DOCS).as_posix()
    caption = mark[1]
    figure = f"```{{figure}} {path}\n:alt: The plot that the example draws\n:scale: 50\n\n{caption}\n```"
    return text.replace(mark[0], figure)


def _picture(page: str, code: str) -> Path:
    """Return the file of an example's picture. It is drawn again only if the example or the package has changed."""
    digest = hashlib.sha256(code.encode() + _package_digest()).hexdigest()
    path = FOLDER / f"{page}.{digest[:12]}.png"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        for outdated in FOLDER.glob(f"{page}.*.png"):
            outdated.unlink()
        draw(page, code, path)
    return path


@cache
def _package_digest() -> bytes:
    sources = sorted((ROOT / "rodcircuit").rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def draw(page: str, code: str, path: Path) -> None:
    """Run an example in a scratch folder, and save the one figure that it draws."""
    plt.switch_backend("agg")
    plt.close("all")
    with TemporaryDirectory() as folder, chdir(folder), redirect_stdout(io.StringIO()):
        exec(compile(code, f"{page}.md", "exec"), {})
    figures = len(plt.get_fignums())
    if figures != 1:
        raise ValueError(f"the first example of {page}.md draws {figures} figures. It must draw one.")
    plt.savefig(path, dpi=DOTS_PER_INCH, bbox_inches="tight", facecolor="white")
    plt.close("all")
