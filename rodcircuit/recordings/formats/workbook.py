"""Excel's workbooks: .xlsx through openpyxl and .xls through xlrd. Formulas give their saved values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple

from ...errors import InputError, ReadingWarning
from ...files import read_bytes
from ..contents import check_unpacked, parsing
from ..table import RECALCULATE, DataTable, check_cells
from ..text.reading import table_of_rows
from ..text.sheet_layout import SheetLayout, layout_of_xml, unmerged, warn_of_hidden
from ..text.splitting import TYPESET, Row, is_number

MOST_BYTES = 2**28
_FEWEST_ROWS = 3  # of numbers, in a sheet that holds data and not notes
_LONGEST_CELL = 500  # characters that are kept

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA_END = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*"
_WITHOUT_VALUE = re.compile(_FORMULA_END + rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>")
_WITH_ZERO = re.compile(_FORMULA_END + rb"<(?:\w+:)?v>0</")
# A program that writes formulas without calculating them saves 0 for each, and sets this flag.
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_MANUAL_CALCULATION = re.compile(rb"""calcMode=["']manual""")


class _Sheet(NamedTuple):
    """A sheet of either kind of workbook. Its parts are functions, so that only what is needed is read."""

    visible: bool
    rows: Callable[[], Iterable[Iterable[Any]]]
    layout: Callable[[], SheetLayout]
    doubt: Callable[[], str]  # about its formulas, or ""


def read(path: str, sheet: str | int | None) -> DataTable:
    """Return the table on a sheet, given by name or by number from 1. By default it is the only one with data."""
    data = read_bytes(path, MOST_BYTES)
    with parsing(path, "an Excel workbook with no password"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it passes over
        sheets = _xlsx_sheets(path, data) if data.startswith(b"PK") else _xls_sheets(data)
        name = _only_sheet_with_data(path, sheets) if sheet is None else _sheet_named(path, sheets, sheet)
        layout = sheets[name].layout()
        rows = list(_filled_rows(path, sheets[name]))
        doubt = sheets[name].doubt()
    source = f"{path}, sheet {name!r}"
    table = table_of_rows(source, unmerged(source, rows, layout)).without_footer()
    warn_of_hidden(table, layout)
    if doubt:
        warnings.warn(f"{source}: {doubt}. {RECALCULATE}.", ReadingWarning, stacklevel=2)
    return table


def _xlsx_sheets(path: str, data: bytes) -> dict[str, _Sheet]:
    """Return the sheets of an .xlsx file by name."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(path, sum(each.file_size for each in archive.infolist()), MOST_BYTES)
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    zeros_stand_in = bool(_NEVER_CALCULATED.search(settings))
    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)

    def xml(name: str) -> bytes:
        return archive.read(book[name]._worksheet_path)

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs state them wrongly
        return sheet.iter_rows(values_only=True)

    def shown(value: Any, typed: Any) -> Any:
        """Return a formula that was never calculated as it was typed, so that it passes for no number and no gap."""
        if typed is not None and typed != value and (value is None or (value == 0 and zeros_stand_in)):
            return getattr(typed, "text", typed)  # an array formula is an object
        return value

    def rows(name: str) -> Iterator[Iterable[Any]]:
        text = xml(name)
        uncalculated = _WITHOUT_VALUE.search(text) or (zeros_stand_in and _WITH_ZERO.search(text))
        if not uncalculated:
            yield from cells(book[name])
            return
        with closing(load(io.BytesIO(data))) as formulas:
            for values, typed in zip(cells(book[name]), cells(formulas[name]), strict=True):
                yield [shown(value, formula) for value, formula in zip(values, typed, strict=True)]

    def doubt(name: str) -> str:
        text = xml(name)
        formulas = len(_FORMULA.findall(text))
        if formulas and _MANUAL_CALCULATION.search(settings):
            return "calculation is set to manual, so the values of its formulas may be out of date"
        if formulas > 1 and not zeros_stand_in and len(_WITH_ZERO.findall(text)) == formulas:
            return "every formula has the value 0, as if none was ever calculated"
        return ""

    def sheet(name: str) -> _Sheet:
        visible = book[name].sheet_state == "visible"
        return _Sheet(visible, partial(rows, name), lambda: layout_of_xml(path, xml(name)), partial(doubt, name))

    return {each.title: sheet(each.title) for each in book.worksheets}


def _xls_sheets(data: bytes) -> dict[str, _Sheet]:
    """Return the sheets of an .xls file by name."""
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        words = {xlrd.XL_CELL_DATE: "a date", xlrd.XL_CELL_BOOLEAN: str(bool(cell.value))}
        return words.get(cell.ctype, cell.value)

    def rows(sheet: Any) -> Iterator[Iterable[Any]]:
        return (map(value, row) for row in sheet.get_rows())

    def layout(sheet: Any) -> SheetLayout:
        return SheetLayout(
            merged=[
                (range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in sheet.merged_cells
            ],
            hidden_rows={row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            hidden_columns={column for column, about in sheet.colinfo_map.items() if about.hidden},
        )

    def doubt(sheet: Any) -> str:
        for number, row in enumerate(sheet.get_rows(), 1):
            if any(cell.ctype == xlrd.XL_CELL_TEXT and not cell.value for cell in row):
                return f"row {number} has a cell of empty text, as a formula that was never calculated leaves"
        return ""

    load = partial(xlrd.open_workbook, file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    try:
        book = load(formatting_info=True)
    except Exception:  # some programs write styles that xlrd trips on, and then only the cells can be had
        book = load()
    return {
        each.name: _Sheet(not each.visibility, partial(rows, each), partial(layout, each), partial(doubt, each))
        for each in book.sheets()
    }


@lru_cache(maxsize=1024)  # many cells may share one text, and would each get a copy
def _tidy(text: str) -> str:
    cell = text[:_LONGEST_CELL].translate(TYPESET).strip()
    return cell.removesuffix(".0") if is_number(cell) else cell


def _filled_rows(path: str, sheet: _Sheet) -> Iterator[Row]:
    """Yield each row that holds anything, without the empty cells at its end."""
    cells_so_far = 0
    for number, values in enumerate(sheet.rows(), 1):
        cells = ["" if each is None else _tidy(str(each)) for each in values]
        cells_so_far += len(cells) + 1
        check_cells(path, cells_so_far)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, list(names)[:20]))


def _sheet_named(path: str, sheets: dict[str, _Sheet], sheet: str | int) -> str:
    """Return the name of the sheet that a user means by a name in any case, or by a number from 1."""
    names = {str(number): name for number, name in enumerate(sheets, 1)} | {name.lower(): name for name in sheets}
    if str(sheet).lower() not in names:
        raise InputError(f"{path} has no sheet {sheet!r:.40}. Choose from: {_listed(sheets)}.")
    return names[str(sheet).lower()]


def _only_sheet_with_data(path: str, sheets: dict[str, _Sheet]) -> str:
    """Return the name of the one sheet that has rows of numbers or of formulas, or else rows of labels."""

    def count_rows(sheet: _Sheet, is_data: Callable[[list[str]], bool]) -> int:
        found = (row for row, cells in _filled_rows(path, sheet) if is_data(cells))
        return len(list(islice(found, _FEWEST_ROWS)))

    def has_number(cells: list[str]) -> bool:
        return any(is_number(cell) or cell.startswith("=") for cell in cells)

    def has_labels(cells: list[str]) -> bool:
        return sum(map(bool, cells)) > 1

    for each in sheets.values():
        each.layout()  # which refuses a sheet that is too large, before its cells are read
    counts = {name: count_rows(sheet, has_number) for name, sheet in sheets.items()}
    if not any(counts.values()):
        counts = {name: count_rows(sheet, has_labels) for name, sheet in sheets.items()}
    with_data = [name for name in sheets if counts[name]]
    candidates = [name for name in with_data if counts[name] == _FEWEST_ROWS and sheets[name].visible] or with_data
    if len(candidates) > 1:
        raise InputError(f"{path} has data on several sheets. Choose one with --sheet: {_listed(candidates)}.")
    if not candidates:
        raise InputError(f"{path} holds no numbers. Is it the right file?")
    if len(with_data) > 1:
        warnings.warn(
            f"{path}: of {_listed(with_data)}, {candidates[0]!r} is read. Choose another with --sheet.",
            ReadingWarning,
            stacklevel=2,
        )
    return candidates[0]
