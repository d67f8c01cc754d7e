"""Writing a result's files, each whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import atomic


def save_table(table: pd.DataFrame, path: Path) -> None:
    """CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    rows = table.reset_index() if table.index.name else table
    with atomic(path) as scratch:
        rows.map(inert).to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n", compression=None)


def save_figure(draw: Callable[[Any], Any], path: Path, size: tuple[float, float] | None = None) -> None:
    """What `draw` puts on new axes, with no window."""
    from ..plots.style import figure_file  # late, since the plots import the measurements

    with figure_file(path, size) as figure:
        draw(figure.subplots())
