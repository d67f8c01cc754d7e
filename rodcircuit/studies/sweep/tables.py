"""A sweep's result as a data frame, and as a short table to read."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...display import counted, html_table, text_table
from ..grid import value_text
from .view import PrintedColumn, View

SHOWN = 60  # rows in a summary
POINTS_NAMED = 3  # before a note that several points share

Record = dict[Hashable, Any]


def frame(view: View) -> pd.DataFrame:
    """Return a row for each point. A parameter that has a unit is followed by a column that gives it."""
    data = view.data.drop_dims([name for name in view.data.dims if name not in view.axes])
    table = data.to_dataframe(view.axes).reset_index()
    described = [name for name in table if name in data.coords]
    table = table[[*described, *(name for name in table if name not in described)]]
    numbers = [*view.searched("solve"), *view.searched("tune")] if view.UNITS_IN_NAMES else view.names()
    for name in [*view.axes, *numbers]:
        if name in table and view.unit(name) and f"{name}_unit" not in table:
            table.insert(list(table).index(name) + 1, f"{name}_unit", view.unit(name))
    return table


def notes_by_point(view: View) -> Iterator[tuple[str, str]]:
    """Yield the text that names each point with a note, and that note."""
    data = view.data
    named = [name for name in view.axes if data.sizes[name] > 1] or view.axes
    labels = {name: data[name].values.tolist() for name in named}
    for index, note in np.ndenumerate(data["note"].values):
        if note:
            indices = dict(zip(view.axes, index, strict=True))
            texts = [value_text(name, labels[name][indices[name]], view.unit(name)) for name in named]
            yield ", ".join(texts), note


def summary_text(view: View, shown: int | None = SHOWN) -> str:
    """Return the table for a terminal."""
    header, rows, caption = _summary(view, shown)
    return "\n".join([text_table(header, rows), *_notes_below(view, shown), caption])


def summary_html(view: View) -> str:
    """Return the table for Jupyter."""
    header, rows, caption = _summary(view, SHOWN)
    return html_table(caption, header, rows) + "".join(f"<p>{escape(note)}</p>" for note in _notes_below(view, SHOWN))


def _summary(view: View, shown: int | None) -> tuple[list[str], list[list[str]], str]:
    """Return the header, the rows and the caption."""
    table = frame(view)
    columns = [
        PrintedColumn(str(name), str(name), 6, with_interval=False) for name in table if name in view.data.coords
    ]
    columns += [PrintedColumn(name, name, 4) for name in view.searched("solve")]
    columns += [PrintedColumn(name, name, 6) for name in view.searched("tune")]
    parameter_count = len(columns)
    columns += view.columns()

    records = table.iloc[:shown].to_dict("records")
    cells: list[list[str]] = []  # by column, with the heading first
    for index, (name, heading, digits, with_interval) in enumerate(columns):
        unit = view.unit(name) if index < parameter_count else ""  # a measured number has its unit in its heading
        cells.append([heading, *(_cell(row[name], digits, unit) for row in records)])
        if with_interval and view.ends(name):
            cells.append(["95% interval", *(_interval(row, view.ends(name), digits) for row in records)])
    if view.NOTES_IN_TABLE and table["note"].any():
        cells.append(["note", *(row["note"] for row in records)])
    header, *rows = map(list, zip(*cells, strict=True))
    return header, rows, _caption(view, len(table), len(rows))


def _caption(view: View, points: int, shown: int) -> str:
    """Return the lines below the table, which say what was measured and how."""
    settings = view.settings
    parts = [counted(points, "point")]
    if not view.measurement:
        parts[0] += f" of {settings['measurement']}"
    if settings.get("repeats"):
        parts.append(f"each the mean of {settings['repeats']} repeats")
    if settings["engine"]:
        parts.append(f"{settings['engine']} engine")
    caption = ", ".join([*parts, f"seed {settings['seed']}"])
    if curves := [name for name in view.drawn() if view.along(name)]:
        caption += f"; for the curves of {', '.join(curves)}, see the plot or the dataset"
    if points > shown:
        caption += f"; the first {shown} are shown"
    levels = [f"{view.levels()}."] if view.levels() else []
    return "\n".join([*view.key(), *levels, caption])


def _notes_below(view: View, most: int | None) -> list[str]:
    """Return each different note once, after the points that have it."""
    if view.NOTES_IN_TABLE:
        return []
    points = defaultdict(list)
    for point, note in notes_by_point(view):
        points[note].append(point)
    lines = []
    for note, named in points.items():
        more = f"; and {len(named) - POINTS_NAMED} more" if len(named) > POINTS_NAMED else ""
        lines.append(f"At {'; '.join(named[:POINTS_NAMED])}{more}: {note}")
    return lines[:most]


def _cell(value: Any, digits: int, unit: str = "") -> str:
    """Return a value as the text of one cell, with a dash for NaN."""
    if isinstance(value, str):
        return value
    return "-" if math.isnan(value) else f"{value:.{digits}g} {unit}".strip()


def _interval(row: Record, ends: tuple[str, ...], digits: int) -> str:
    """Return the text of the interval whose ends are in these two columns."""
    low, high = (_cell(row[end], digits) for end in ends)
    if high == "-":
        return "-"
    return f"up to {high}" if low == "-" else f"{low} to {high}"
