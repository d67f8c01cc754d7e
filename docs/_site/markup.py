"""Pieces of Markdown."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = [" | ".join(_cell(each) for each in row) for row in rows]
    return "\n".join(f"| {line} |" for line in (" | ".join(header), "---|" * (len(header) - 1) + "---", *lines)) * bool(
        lines
    )


def _cell(value: object) -> str:
    return re.sub(r"([|*<])", r"\\\1", str(value))


def block(text: str, language: str = "text") -> str:
    """Text in a fixed width."""
    return f"```{language}\n{text.strip()}\n```"


def paragraphs(*texts: str) -> str:
    """Those that are not empty, one after the other."""
    return "\n\n".join(filter(None, texts))
