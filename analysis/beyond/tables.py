"""Data frames as a report's tables."""

import pandas as pd

from ..report import Report


def _formatted(cell: object) -> object:
    """Return a float with four digits, a missing value as an empty cell, and anything else as it is."""
    if pd.isna(cell):
        return ""
    return f"{cell:.4g}" if isinstance(cell, float) else cell


def write(report: Report, name: str, table: pd.DataFrame) -> None:
    """Save a table, with four digits and an empty cell for what could not be measured."""
    rows = table.map(_formatted)
    report.table(name, list(table), rows.itertuples(index=False))
