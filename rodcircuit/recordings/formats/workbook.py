"""Excel's workbooks: .xlsx through openpyxl and .xls through xlrd. Formulas give their saved values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from ...errors import InputError, ReadingWarning
from ...files import read_bytes
from ..contents import check_unpacked, parsing
from ..table import Table, check_cells
from ..text.reading import table_of_rows
from ..text.splitting import TYPESET, Row, is_number

MOST_BYTES = 2**28
_FEWEST_ROWS = 3  # of numbers, in a sheet that holds data and not notes
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


class _Sheet(NamedTuple):
    visible: bool
    rows: Callable[[], Iterable[Iterable[Any]]]


def read(path: str, sheet: str | int | None) -> Table:
    """The table on a sheet, given by name or by number from 1. By default it is the only one with data."""
    data = read_bytes(path, MOST_BYTES)
    with parsing(path, "an Excel workbook with no password"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it passes over
        sheets = _new_sheets(path, data) if data.startswith(b"PK") else _old_sheets(data)
        name = _only_data(path, sheets) if sheet is None else _named(path, sheets, sheet)
        rows = list(_filled_rows(path, sheets[name]))
    return table_of_rows(f"{path}, sheet {name!r}", rows).without_footer()


def _new_sheets(path: str, data: bytes) -> dict[str, _Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(path, sum(each.file_size for each in archive.infolist()), MOST_BYTES)
        parts = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        uncalculated = any(map(_UNCALCULATED.search, parts))
    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state them wrongly
        return sheet.iter_rows(values_only=True)

    def rows(name: str) -> Iterator[Iterable[Any]]:
        if not uncalculated:
            yield from cells(book[name])
            return
        # A formula that no spreadsheet has calculated must not pass for an empty cell.
        with closing(load(io.BytesIO(data))) as formulas:
            for values, typed in zip(cells(book[name]), cells(formulas[name]), strict=True):
                yield [formula if value is None else value for value, formula in zip(values, typed, strict=True)]

    return {each.title: _Sheet(each.sheet_state == "visible", partial(rows, each.title)) for each in book.worksheets}


def _old_sheets(data: bytes) -> dict[str, _Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        words = {xlrd.XL_CELL_DATE: "a date", xlrd.XL_CELL_BOOLEAN: str(bool(cell.value))}
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else words.get(cell.ctype, cell.value)
        )

    def rows(sheet: Any) -> Iterator[Iterable[Any]]:
        return (map(value, row) for row in sheet.get_rows())

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return {each.name: _Sheet(not each.visibility, partial(rows, each)) for each in book.sheets()}


def _filled_rows(path: str, sheet: _Sheet) -> Iterator[Row]:
    seen = 0
    for number, values in enumerate(sheet.rows(), 1):
        cells = ["" if each is None else str(each).translate(TYPESET).strip() for each in values]
        check_cells(path, seen := seen + len(cells) + 1)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, [cell.removesuffix(".0") if is_number(cell) else cell for cell in cells]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:20]))


def _named(path: str, sheets: dict[str, _Sheet], sheet: str | int) -> str:
    names = {str(number): name for number, name in enumerate(sheets, 1)} | {name.lower(): name for name in sheets}
    if str(sheet).lower() not in names:
        raise InputError(f"{path} has no sheet {sheet!r:.40}. Choose from: {_listed(sheets)}.")
    return names[str(sheet).lower()]


def _only_data(path: str, sheets: dict[str, _Sheet]) -> str:
    def rows_of_numbers(sheet: _Sheet) -> int:
        numbered = (row for row, cells in _filled_rows(path, sheet) if any(map(is_number, cells)))
        return len(list(zip(range(_FEWEST_ROWS), numbered, strict=False)))

    counts = {name: rows_of_numbers(sheet) for name, sheet in sheets.items()}
    some = [name for name in sheets if counts[name]]
    full = [name for name in some if counts[name] == _FEWEST_ROWS and sheets[name].visible] or some
    if len(full) > 1:
        raise InputError(f"{path} has numbers on several sheets. Choose one with --sheet: {_listed(full)}.")
    if not full:
        raise InputError(f"{path} holds no numbers. If it has formulas, open and save it in a spreadsheet.")
    if len(some) > 1:
        warnings.warn(
            f"{path}: of {_listed(some)}, {full[0]!r} is read. Choose another with --sheet.",
            ReadingWarning,
            stacklevel=2,
        )
    return full[0]
