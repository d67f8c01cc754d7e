"""Writing a result's tables and figures, each whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ..files import atomic

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def save_table(table: "pd.DataFrame", path: Path) -> None:
    """Write a table as CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    rows = table.reset_index() if table.index.name else table
    rows = rows.map(_as_text).rename(columns=_as_text)
    with atomic(path) as scratch:
        rows.to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n", compression=None)


def _as_text(cell: object) -> object:
    """Return a cell with an apostrophe before it if a spreadsheet would take it for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


def save_figure(draw: Callable[["Axes"], object], path: Path, size: tuple[float, float] | None = None) -> None:
    """Write what `draw` puts on new axes, with no window."""
    from ..drawing.style import figure_file  # late, since Matplotlib is slow to load

    with figure_file(path, size) as figure:
        draw(figure.subplots())
