"""Tables for the terminal and for Jupyter."""

from collections.abc import Iterable, Sequence
from html import escape


def titled(name: object, unit: str | None) -> str:
    """The title of a quantity, with its unit if that is known."""
    return f"{name} ({unit})" if unit else str(name)


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns aligned on the left."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in which every text is escaped."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag} align=left>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f"<p><b>{escape(caption)}</b></p><table>{body}</table>"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 rod" and "4 rods"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def summary_text(heading: str, rows: Sequence[Sequence[str]], *notes: str) -> str:
    """Return a heading, indented rows in aligned columns, and notes below them."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [heading, "", *("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
    if notes:
        lines += ["", *notes]
    return "\n".join(lines)
