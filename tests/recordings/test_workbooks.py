"""What a worksheet shows and its cells do not: formulas, merged headings and hidden rows."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest

from rodcircuit.errors import InputError, ReadingWarning
from rodcircuit.protocols import read_seeing
from rodcircuit.recordings import read_amplitudes, read_sweeps

pytestmark = pytest.mark.filterwarnings("error::rodcircuit.errors.RodcircuitWarning")

CURRENTS = np.random.default_rng(1).normal(5, 1, (3, 12)).round(2)
VOLTAGES = np.random.default_rng(2).normal(-60, 1, (3, 12)).round(2)
SAMPLES = np.c_[np.arange(12) / 10, CURRENTS.T, VOLTAGES.T].tolist()
GROUPS = ["Time (ms)", "Current (pA)", None, None, "Voltage (mV)", None, None]
NAMES = [None, *["sweep 1", "sweep 2", "sweep 3"] * 2]


def save(path, rows, merged=(), hidden_row=None):
    """Write rows to a workbook of either kind. Merged blocks are (top, bottom, left, right), counted from 0."""
    if path.suffix == ".xls":
        book = pytest.importorskip("xlwt").Workbook()
        sheet = book.add_sheet("data", cell_overwrite_ok=True)
        for top, bottom, left, right in merged:
            sheet.merge(top, bottom, left, right)
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if value is not None:
                    sheet.write(row, column, value)
        if hidden_row:
            sheet.row(hidden_row - 1).hidden = True
    else:
        book = openpyxl.Workbook()
        for cells in rows:
            book.active.append(cells)
        for top, bottom, left, right in merged:
            book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        if hidden_row:
            book.active.row_dimensions[hidden_row].hidden = True
    book.save(path)
    return path


def with_saved_values(path, value, calculated):
    """Give every formula a saved value. Unless `calculated`, the file still asks for them to be calculated."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            text = re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%g</v>" % value, text)
            archive.writestr(name, text.replace(b'fullCalcOnLoad="1"', b"") if calculated else text)
    return path


@pytest.mark.parametrize("row", [0, 2])
def test_a_zero_that_stands_in_for_a_formula_is_refused(tmp_path, row):
    cells = [[1.3], [0], [0.4]]
    cells[row] = ["=2.5-0.2"]
    path = with_saved_values(save(tmp_path / "a.xlsx", [["Peak (pA)"], *cells]), 0, calculated=False)
    with pytest.raises(InputError, match=f"row {row + 2}: .* never calculated"):
        read_amplitudes(path)


def test_a_column_of_such_formulas_is_not_passed_over(tmp_path):
    rows = [["raw", "Peak (pA)"], *[[value, f"={value}-1"] for value in (1.5, 0.2, 2.9)]]
    with pytest.raises(InputError, match="never calculated"), pytest.warns(ReadingWarning):
        read_amplitudes(with_saved_values(save(tmp_path / "a.xlsx", rows), 0, calculated=False))


@pytest.mark.parametrize(("value", "calculated"), [(0, True), (2.5, True), (2.5, False)])
def test_a_formula_that_has_its_value_is_read(tmp_path, value, calculated):
    path = with_saved_values(save(tmp_path / "a.xlsx", [["Peak"], [1.3], [f"={value}"], [0.4]]), value, calculated)
    assert read_amplitudes(path).amplitudes.tolist() == [1.3, value, 0.4]


def test_formulas_that_are_all_zero_are_doubted(tmp_path):
    path = with_saved_values(save(tmp_path / "a.xlsx", [["Peak"], [1.3], ["=1+1"], ["=2+1"]]), 0, calculated=True)
    with pytest.warns(ReadingWarning, match="every formula has the value 0"):
        read_amplitudes(path)


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])
def test_a_hidden_row_is_named(tmp_path, name):
    with pytest.warns(ReadingWarning, match="row 3 is hidden"):
        read_amplitudes(save(tmp_path / name, [["Peak"], [1.3], [99], [0.4]], hidden_row=3))


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.csv"])
@pytest.mark.parametrize("heading", [[GROUPS], [GROUPS, NAMES]])
def test_merged_headings_keep_two_channels_apart(tmp_path, name, heading):
    path = tmp_path / name
    if path.suffix == ".csv":  # as a spreadsheet exports them
        path.write_text("".join(",".join(map(str, row)).replace("None", "") + "\n" for row in heading + SAMPLES))
    else:
        save(path, heading + SAMPLES, [(0, 0, 1, 3), (0, 0, 4, 6)])
    with pytest.warns(ReadingWarning):
        currents = read_sweeps(path)
        voltages = read_sweeps(path, channel=1)
    assert (currents.unit, currents.values.tolist(), currents.dt) == ("pA", CURRENTS.tolist(), pytest.approx(1e-4))
    assert (voltages.unit, voltages.values.tolist()) == ("mV", VOLTAGES.tolist())


def test_a_merged_label_holds_for_all_its_rows_and_a_title_for_none(tmp_path):
    rows = [["Dark room"], ["observer", "flash", "seen"], ["A", 5, 0.1], [None, 9, 0.5], ["B", 5, 0.3], [None, 9, 0.8]]
    path = save(tmp_path / "a.xlsx", rows, [(0, 0, 0, 2), (2, 3, 0, 0), (4, 5, 0, 0)])
    with pytest.warns(ReadingWarning, match="2 values, such as 'A', 'B'"):
        read_seeing(path)


def test_a_merged_title_gives_its_unit_to_the_sweeps_alone(tmp_path):
    rows = [["Currents (pA)"], ["time_ms", "sweep 1", "sweep 2", "sweep 3"], *[row[:4] for row in SAMPLES]]
    sweeps = read_sweeps(save(tmp_path / "a.xlsx", rows, [(0, 0, 0, 3)]))
    assert (sweeps.unit, sweeps.values.tolist(), sweeps.dt) == ("pA", CURRENTS.tolist(), pytest.approx(1e-4))


def test_cells_far_to_the_right_are_counted_before_they_are_filled_in(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 6200):
        book.active.cell(row, 16_384, 1.5)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="more than 100,000,000 cells"):
        read_amplitudes(tmp_path / "a.xlsx")
