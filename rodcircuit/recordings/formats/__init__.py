"""One module for each format. Each turns a file into a table, channels or named arrays, and decides nothing more."""

import importlib
import re
from types import ModuleType

from ... import filetypes
from ...errors import InputError
from ...files import PathLike, as_path, read_bytes, read_text
from ..contents import Channel, Variables, enough_memory, warn
from ..scalings import times_of
from ..table import DataTable
from ..text.reading import table_of_text
from ..variables import table_of_columns, table_of_variables
from . import hdf5, igor_text, patchmaster

MOST_TEXT_BYTES = 2**28

_READERS_THAT_TAKE_VARIABLE = ("matlab", "numpy", "nwb", "winwcp")


def read_contents(
    path: str, sheet: str | int | None, variable: str | None, several_columns: bool = False
) -> DataTable | Variables | list[Channel]:
    """Return what a file holds, whatever its format."""
    if not isinstance(variable, str | None):
        raise InputError(f"variable is {variable!r:.40}. Give its name.")
    known = _file_type(path)
    if known is not None and not known.reader:
        raise InputError(f"{path} is {known.what}, which rodcircuit does not read. {known.export}.")
    reader = known.reader if known else "text"
    if sheet is not None and reader != "workbook":
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out --sheet.")
    if reader in _READERS_THAT_TAKE_VARIABLE:
        return _reader_module(reader).read(path, variable)
    if reader == "workbook":
        contents = _reader_module(reader).read(path, sheet)
    elif reader == "text":
        text = read_text(path, MOST_TEXT_BYTES)
        if patchmaster.wrote(text):
            return patchmaster.read(path, text, variable)
        if igor_text.wrote(text):
            contents = igor_text.read(path, text)
        else:
            contents = _plain_text_table(path, text, several_columns)
    else:
        contents = _reader_module(reader).read(path)
    if variable is not None and not isinstance(contents, Variables):
        option = "--columns" if isinstance(contents, DataTable) else "--channel"
        raise InputError(f"{path} has no variables. Leave out --variable, and choose with {option}.")
    return contents


def _reader_module(reader: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{reader}")


def _file_type(path: str) -> filetypes.FileType | None:
    """Return the type of a file, or None for text. It looks inside HDF5 and zip files to see what wrote them."""
    head = read_bytes(path, first=1024)
    suffix = as_path(path).suffix.lower()
    if not head:
        raise InputError(f"{path} is empty. Export or copy it again.")
    known = filetypes.identify(head, suffix)
    if known is None and suffix in (".abf", ".npy", ".npz", ".nwb", ".xlsx"):
        fix = "Check whether it is wrongly named, or save it again from the program that wrote it"
        raise InputError(f"{path} does not start as an {suffix} file does. {fix}.")
    if known is filetypes.HDF5:
        return hdf5.file_type(path)
    if known is filetypes.ZIP:  # perhaps a workbook or NumPy's archive, under another name
        if re.search(rb"\[Content_Types\]|xl/|docProps/|_rels/", head):
            return filetypes.WORKBOOK
        return filetypes.NUMPY if b".npy" in head or suffix != ".zip" else known
    return known


def _plain_text_table(path: str, text: str, several_columns: bool) -> DataTable:
    if re.match(r"\s*(?:<\?xml|<!doctype|<html|\{\s*\")", text[:200], re.I):
        what = "a GraphPad Prism project" if "GraphPadPrism" in text[:2000] else "XML, HTML or JSON"
        raise InputError(f"{path} is {what}, which rodcircuit does not read. Export the table to a new CSV file.")
    return table_of_text(path, text, several_columns).without_footer()


def path_text(path: PathLike) -> str:
    """Return a user's path as the readers open it and as their messages give it."""
    if isinstance(path, str) and not path.startswith("~") and "\0" not in path:
        return path
    return str(as_path(path))


def read_table(
    path: PathLike,
    *,
    sheet: str | int | None = None,
    variable: str | None = None,
    sweeps: bool = True,
    several_columns: bool = False,
) -> DataTable:
    """Return any file as a table of named columns with units.

    A recording gives a column of times and one for each sweep of its first channel, or is refused unless `sweeps`.
    If `several_columns` are needed, a line of text such as "1,25" is never one number.
    """
    path = path_text(path)
    with enough_memory(path):
        contents = read_contents(path, sheet, variable, several_columns)
        if isinstance(contents, Variables):
            return table_of_variables(path, contents, variable, sweeps)
        if isinstance(contents, DataTable):
            return contents
        if not sweeps:
            raise InputError(f"{path} holds sweeps. Measure their amplitudes, and give a table of those.")
        return _table_of_first_channel(path, contents)


def _table_of_first_channel(path: str, channels: list[Channel]) -> DataTable:
    first = channels[0]
    if len(channels) > 1:
        warn(path, f"only the first of its {len(channels)} channels is read. To use another, export it by itself.")
    values = first.load()
    times, time_name = times_of(path, first.scaling, values.shape[1])
    unit = f" ({first.unit})" if first.unit else ""
    names = [f"sweep {number}{unit}" for number in range(1, len(values) + 1)]
    return table_of_columns(path, [time_name, *names], [times, *values])
