"""Pieces of Markdown."""

import re
from collections.abc import Sequence


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return a table, or no text if it has no rows."""
    if not rows:
        return ""
    rule = ["---"] * len(header)
    return "\n".join(_row(cells) for cells in (header, rule, *rows))


def _row(cells: Sequence[object]) -> str:
    escaped = [re.sub(r"([|*<$])", r"\\\1", str(cell)) for cell in cells]
    return f"| {' | '.join(escaped)} |"


def block(text: str, language: str = "text") -> str:
    """Return a fenced block, which holds code or, with a language such as `{toctree}`, a directive."""
    return f"```{language}\n{text.strip()}\n```"


def paragraphs(*texts: str) -> str:
    """Join the texts that are not empty, with a blank line between them."""
    return "\n\n".join(text for text in texts if text)
