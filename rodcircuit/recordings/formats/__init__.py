"""One module for each format. Each turns a file into a table, channels or named arrays, and decides nothing more."""

import importlib
import re
from typing import Any

import numpy as np

from ... import filetypes
from ...errors import InputError
from ...files import PathLike, as_path, read_bytes, read_text
from ..contents import Channel, Variables
from ..table import Table
from ..text.reading import table_of_text
from ..variables import table_of_variables
from . import hdf5, igor_text, patchmaster

MOST_TEXT_BYTES = 2**28


def read_contents(
    path: str, sheet: str | int | None, variable: str | None, several_columns: bool = False
) -> Table | Variables | list[Channel]:
    """What a file holds, whatever its format."""
    if not isinstance(variable, str | None):
        raise InputError(f"variable is {variable!r:.40}. Give its name.")
    known = _file_type(path)
    reader = known.reader if known else "text"
    if sheet is not None and reader != "workbook":
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out --sheet.")
    if known is None:
        text = read_text(path, MOST_TEXT_BYTES)
        if patchmaster.wrote(text):
            return patchmaster.read(path, text, variable)
        contents: Any = igor_text.read(path, text) if igor_text.wrote(text) else _table(path, text, several_columns)
    elif not reader:
        raise InputError(f"{path} is {known.what}, which rodcircuit does not read. {known.export}.")
    else:
        parts: dict[str, list[Any]] = {"workbook": [sheet], "matlab": [variable]}
        contents = importlib.import_module(f"{__name__}.{reader}").read(path, *parts.get(reader, []))
    if variable is not None and not isinstance(contents, Variables):
        option = "--columns" if isinstance(contents, Table) else "--channel"
        raise InputError(f"{path} has no variables. Leave out --variable, and choose with {option}.")
    return contents


def _file_type(path: str) -> filetypes.FileType | None:
    head, suffix = read_bytes(path, first=1024), as_path(path).suffix.lower()
    if not head:
        raise InputError(f"{path} is empty. Export or copy it again.")
    known = filetypes.identify(head, suffix)
    if known is None and suffix in (".abf", ".npy", ".npz", ".nwb", ".xlsx"):
        raise InputError(f"{path} does not start as an {suffix} file does. It is damaged, or wrongly named.")
    if known is filetypes.HDF5:
        return hdf5.file_type(path)
    if known is filetypes.ZIP:  # perhaps a workbook or NumPy's archive, under another name
        if re.search(rb"\[Content_Types\]|xl/|docProps/|_rels/", head):
            return filetypes.WORKBOOK
        return filetypes.NUMPY if b".npy" in head or suffix != ".zip" else known
    return known


def _table(path: str, text: str, several_columns: bool) -> Table:
    if re.match(r"\s*(?:<\?xml|<!doctype|<html|\{\s*\")", text[:200], re.I):
        what = "a GraphPad Prism project" if "GraphPadPrism" in text[:2000] else "XML, HTML or JSON"
        raise InputError(f"{path} is {what}, which rodcircuit does not read. Export the table to a new CSV file.")
    return table_of_text(path, text, several_columns).without_footer()


def path_text(path: PathLike) -> str:
    """A user's path, as the readers open it and as their messages give it."""
    return path if isinstance(path, str) and not path.startswith("~") and "\0" not in path else str(as_path(path))


def read_table(
    path: PathLike,
    *,
    sheet: str | int | None = None,
    variable: str | None = None,
    sweeps: bool = True,
    several_columns: bool = False,
) -> Table:
    """Any file as a table of named columns with units.

    A recording gives a column of times and one for each sweep of its first channel, or is refused unless `sweeps`.
    If `several_columns` are needed, a line of text such as "1,25" is never one number.
    """
    path = path_text(path)
    contents = read_contents(path, sheet, variable, several_columns)
    if isinstance(contents, Variables):
        return table_of_variables(path, contents, variable, sweeps)
    if isinstance(contents, Table):
        return contents
    if not sweeps:
        raise InputError(f"{path} holds sweeps. Measure their amplitudes, and give a table of those.")
    first = contents[0]
    times = first.start + first.dt * np.arange(max(map(len, first.sweeps)))
    names = [f"sweep {number} ({first.unit})".removesuffix(" ()") for number in range(1, len(first.sweeps) + 1)]
    return Table.of_columns(path, ["time (s)", *names], [times, *first.sweeps])
