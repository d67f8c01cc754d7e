"""Tables for the terminal and for Jupyter."""

from collections.abc import Iterable, Sequence
from html import escape


def titled(name: object, unit: str | None) -> str:
    """Return the title of a quantity, with its unit if that is known."""
    return f"{name} ({unit})" if unit else str(name)


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as plain text, with its columns aligned on the left."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as HTML, in which every text is escaped."""

    def line(tag: str, cells: Sequence[object]) -> str:
        tagged = "".join(f"<{tag} align=left>{escape(str(cell))}</{tag}>" for cell in cells)
        return f"<tr>{tagged}</tr>"

    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f"<p><b>{escape(caption)}</b></p><table>{body}</table>"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 rod" and "4 rods"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def summary_text(heading: str, rows: Sequence[Sequence[str]], *notes: str) -> str:
    """Return a heading, indented rows in aligned columns, and notes below them."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [heading, ""]
    for row in rows:
        lines.append("  " + "   ".join(map(str.ljust, row, widths)).rstrip())
    if notes:
        lines += ["", *notes]
    return "\n".join(lines)
