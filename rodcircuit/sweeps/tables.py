"""A result as a data frame, and as a short table to read."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..display import html_table, text_table
from . import levels

SHOWN = 60  # rows in a summary

Record = dict[Hashable, Any]


def swept(data: xr.Dataset) -> list[str]:
    """The names of the axes."""
    return [str(name) for name in data["fp_per_s"].dims]


def searched(settings: dict[str, Any], how: str) -> list[str]:
    """The names under "tune" or "solve", without their ranges."""
    return [each.partition("=")[0] for each in (settings.get(how) or "").split(",") if each]


def frame(data: xr.Dataset) -> pd.DataFrame:
    """A row for each point. A parameter that has a unit is followed by a column that gives it."""
    table = data.drop_dims("roc_fn").to_dataframe(swept(data)).reset_index()
    for name in list(table):
        is_an_end = name.endswith(("_low", "_high")) and name.rpartition("_")[0] in data.data_vars
        if "." in name and not is_an_end and "units" in data[name].attrs:
            table.insert(list(table).index(name) + 1, f"{name}_unit", data[name].attrs["units"])
    return table


def _number(name: str, digits: int = 3) -> Callable[[Record], str]:
    def cell(row: Record) -> str:
        value = row[name]
        text = value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.{digits}g}"
        return f"{text} {row.get(f'{name}_unit', '')}".strip() if text else "-"

    return cell


def _interval(stem: str, digits: int = 3) -> Callable[[Record], str]:
    low, high = _number(f"{stem}_low", digits), _number(f"{stem}_high", digits)
    return lambda row: "-" if high(row) == "-" else f"{low(row)} to {high(row)}"


def _columns(data: xr.Dataset, settings: dict[str, Any]) -> list[tuple[str, Callable[[Record], str]]]:
    """Each heading, and how a row's cell is written under it."""
    columns = [(name, _number(name, 6)) for name in swept(data)]
    for name in searched(settings, "solve"):
        columns += [(name, _number(name, 4)), ("95% interval", _interval(name, 4))]
    columns += [(name, _number(name, 6)) for name in searched(settings, "tune")]
    false, missed = ("false pos. /s", _number("fp_per_s")), ("missed", _number("fn_fraction"))
    events = ("event rule /s", _number("event_fp_per_s"))
    if settings["miss"] is None:
        columns += [missed, ("95% interval", _interval("fn")), false, events]
    else:
        columns += [false, ("95% interval", _interval("fp")), events, missed]
    rests = [str(name) for name in data.data_vars if str(name).partition("_")[0] == "rest"]
    columns += [(f"rest {data[name].attrs.get('units', '')}".strip(), _number(name)) for name in rests]
    return [*columns, ("note" if (data["note"] != "").any() else "", lambda row: row["note"])]


def _levels(data: xr.Dataset, settings: dict[str, Any]) -> str:
    def span(values: Any) -> str:
        return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (np.min(values), np.max(values))))

    guessing = span(levels.chance(settings, data["rods"].values))
    said = f"Chance misses {guessing}" if settings["miss"] is None else f"Chance gives {guessing} false positives /s"
    said += f"; the dark light is {span(levels.dark_light(data))} /s for each rod"
    return said + (f"; the target is {settings['target']:g} /s for each rod" if settings.get("solve") else "")


def _summary(data: xr.Dataset, settings: dict[str, Any], shown: int | None) -> tuple[str, list[str], list[list[str]]]:
    table, columns = frame(data), _columns(data, settings)
    rows = [[cell(row) for _, cell in columns] for row in table.iloc[:shown].to_dict("records")]
    caption = f"{len(table)} point{'s' * (len(table) > 1)}, {settings['engine']} engine, seed {settings['seed']}"
    caption += f"; the first {shown} are shown" * (len(table) > len(rows))
    return f"{_levels(data, settings)}.\n{caption}", [heading for heading, _ in columns], rows


def summary_text(data: xr.Dataset, settings: dict[str, Any], shown: int | None = SHOWN) -> str:
    """For a terminal."""
    caption, header, rows = _summary(data, settings, shown)
    return f"{text_table(header, rows)}\n{caption}"


def summary_html(data: xr.Dataset, settings: dict[str, Any]) -> str:
    """For Jupyter."""
    return html_table(*_summary(data, settings, SHOWN))
