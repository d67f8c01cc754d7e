import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit.errors import InputError
from rodcircuit.recordings import read_amplitudes, read_sweeps, read_trains
from rodcircuit.recordings.clock import agreed

BODY = "-0.5,2,,0.25,7\n0.5,11,,0.75,1\n1.5,4,,1.25,0\n,,,1.75,3\n,,,2.25,5\n"
HEADER = "size (µA),count,,size (µA),count\n"
TABLE = HEADER + BODY
RAW = [1.25, -0.5, 3.05, 0.75, 2.0]
BINS_MAY_BE_GUESSED = pytest.mark.filterwarnings("ignore:.*is taken as the centres of bins")


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.txt").write_bytes(text.encode(encoding))
        return tmp_path / "table.txt"

    return write


def with_decimal_commas(text, separator):
    return text.replace(",", separator).replace(".", ",")


FORMS = {
    "plain": TABLE,
    "no header": BODY,
    "no last line end": TABLE.rstrip(),
    "tabs": TABLE.replace(",", "\t"),
    "a space for each comma": TABLE.replace(",", " "),
    "spaces after commas": TABLE.replace(",", ", "),
    "semicolons": TABLE.replace(",", ";"),
    "semicolons and decimal commas": with_decimal_commas(TABLE, ";"),
    "tabs and decimal commas": with_decimal_commas(BODY, "\t"),
    "spaces and decimal commas": with_decimal_commas(BODY, " "),
    "quoted decimal commas": '"' + with_decimal_commas(TABLE, '"|"').replace("|", ",").replace("\n", '"\n"')[:-1],
    "title": "Rod 3, flashes of 0.5 photons, 21 Dec\n\n" + TABLE,
    "title with spaces and no header": "Rod 3 weak flash\n" + BODY.replace(",", " "),
    "a year above the header": "2008\n" + TABLE,
    "details and no header": "Trials,461\n" + BODY,
    "two spaces for each comma": BODY.replace(",", "  "),
    "details": "Rate,20000\nCell: 4\n" + TABLE,
    "Excel's separator line": "sep=;\n" + with_decimal_commas(TABLE, ";"),
    "comments": "# 1,2\n% 3,4\n" + TABLE.replace("\n1.5", "\n# new seal\n1.5"),
    "empty rows": TABLE.replace("\n", "\n\n  \n,,,,\n"),
    "trailing separators": TABLE.replace("\n", ",\n"),
    "NaN as padding": TABLE.replace("\n,,,", "\nNaN,NaN,,"),
    "typeset minus": TABLE.replace("-", "−"),
    "notes": TABLE.replace("\n", ",good seal\n"),
    "line break in a note": TABLE.replace("7\n", '7,"good\nseal"\n'),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_numbers(save, form):
    path = save(FORMS[form])
    left = read_amplitudes(path, columns=(1, 2))
    right = read_amplitudes(path, columns=(4, 5))
    assert (left.amplitudes.tolist(), left.counts.tolist()) == ([-0.5, 0.5, 1.5], [2, 11, 4])
    assert right.amplitudes.tolist() == [0.25, 0.75, 1.25, 1.75, 2.25]
    assert right.counts.tolist() == [7, 1, 0, 3, 5]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_unit_survives_the_encoding(save, encoding):
    assert read_amplitudes(save(TABLE, encoding), columns=(1, 2)).unit == "µA"


def test_aligned_columns_of_unequal_length_keep_their_places(save):
    path = save(" 1.5   10.25\n-2.25   3.5\n        7.5\n       -1.0\n")
    assert read_amplitudes(path, columns=1).amplitudes.tolist() == [1.5, -2.25]
    assert read_amplitudes(path, columns=2).amplitudes.tolist() == [10.25, 3.5, 7.5, -1]


def test_short_rows_that_spaces_do_not_place_go_left_with_a_warning(save):
    with pytest.warns(UserWarning, match="line 3: rows with few cells"):
        data = read_amplitudes(save("1.5 10.25\n-22.25 3.5\n7.5\n"), columns=1)
    assert data.amplitudes.tolist() == [1.5, -22.25, 7.5]


@pytest.mark.parametrize("header", ["", "Amplitude, pA\n", "Cell 3\n", "# size\n"])
def test_one_column_with_decimal_commas(save, header):
    data = read_amplitudes(save(header + "\n".join(map(str, RAW)).replace(".", ",")))
    assert (data.amplitudes.tolist(), data.counts) == (RAW, None)


@BINS_MAY_BE_GUESSED
@pytest.mark.parametrize("header", ["", "size,count\n", "Rod 3\n"])
def test_two_columns_of_whole_numbers_are_not_decimals(save, header):
    assert read_amplitudes(save(header + "0,12\n1,30\n2,15\n3,4\n")).counts.tolist() == [12, 30, 15, 4]


def test_counts_are_found_by_name_and_row_numbers_are_passed_over(save):
    assert read_amplitudes(save("count,size\n3,0.5\n8,1.5\n")).counts.tolist() == [3, 8]
    assert read_amplitudes(save(pd.DataFrame({"size": RAW}).to_csv())).amplitudes.tolist() == RAW
    with pytest.warns(UserWarning, match="line 1: taken as the columns' labels"):
        assert read_amplitudes(save(pd.Series(RAW).to_csv())).amplitudes.tolist() == RAW


def test_columns_left_unread_are_mentioned(save):
    with pytest.warns(UserWarning, match="only columns 1 and 2"):
        assert read_amplitudes(save(TABLE)).source.endswith("columns 1 and 2, lines 2 to 4")


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize("cell", ["1.2.3", "1.O", "NaN", "inf", "#DIV/0!", "#N/A", "about 1.5", "1e999", "failure"])
@pytest.mark.parametrize("form", ["{}\n", "{0},{1}\n"])
def test_a_bad_cell_is_named_wherever_it_lies(save, form, cell, row):
    cells = [cell if index == row else index + 0.5 for index in range(5)]
    with pytest.raises(InputError, match=rf"line {row + 2}: "):
        read_amplitudes(save("size\n" + "".join(form.format(each, 7) for each in cells)))


@BINS_MAY_BE_GUESSED
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("size,count\n", "holds no numbers"),
        ("abc,3\n1.5,4\n2.5,5\n", "line 1: column 1 holds 'abc'"),
        ("0.5,3\n1.5,\n2.5,5\n", "line 2: column 2 is empty"),
        ("0.5,3\n1.5,4\n2.5\n", "line 3: column 2 is empty"),
        ("0.5,3\n1,5,4\n2.5,5\n", "line 2: 3 cells, where the table has 2"),
        ("0.5,3\n1.5,4\nTotal,7\n", "line 3: column 1 holds 'Total'"),
        ("0.5 pA,3\n1.5 pA,4\n", "line 1: column 1 holds '0.5 pA'"),
        ("0,5;3\n1.5;4\n2,5;1\n", "line 2: .* one decimal mark"),
        ("12,5\n3,25\n7,1\n", "line 1: '12,5' could be one number"),
        ("1\t900\n2\t1,200\n3\t40\n", "line 2: the comma in '1,200' could mark decimals or thousands"),
        ("0.5,0.25\n1.5,0.75\n", "line 1: 0.25 in column 2 is not a count"),
        ("0.5,2\n1.5,3\n1.5,3\n2.5,1\n", "line 3: the bin at 1.5 is out of order or repeated"),
        ("0.5\n1.5\n2.5\n3.5\n", "evenly spaced"),
        ("1.5 2.5 3.5\n-22.25 1.0 2.0\n 4.0\n", "line 3: 1 of 3 cells are filled"),
        ("1.25e-11\n3.50e-12\n" * 4 + "2.75e-1", "line 9: the file stops in the middle"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(save, text, message):
    with pytest.raises(InputError, match=message):
        read_amplitudes(save(text))


@pytest.mark.parametrize("columns", [0, 3, 6, -1, (1, 1), (1, 2, 4), 1.5, "1,2", ()])
def test_bad_column_numbers_are_refused(save, columns):
    with pytest.raises(InputError, match="column"):
        read_amplitudes(save(TABLE), columns=columns)


@given(
    st.lists(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=2), min_size=1, max_size=3),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("   ", "."), (" ", ",")]),
    st.sampled_from(["", "a title\n", "# a comment\n"]),
)
def test_numbers_come_back_exactly(tmp_path_factory, rows, marks, title):
    path = tmp_path_factory.getbasetemp() / "round-trip.txt"
    separator, decimal = marks
    lines = [separator.join(repr(number).replace(".", decimal) for number in row) + "\n" for row in rows]
    path.write_text(title + "".join(lines))
    for column, expected in enumerate(zip(*rows, strict=True), 1):
        assert tuple(read_amplitudes(path, columns=column).amplitudes) == expected


@given(st.lists(st.sampled_from([*'0123,,;.\t \n\n\n"#-e', "1.5", "time", "nan"]), max_size=30).map("".join))
def test_any_text_gives_finite_numbers_or_an_input_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text)
    for read in (
        lambda: read_amplitudes(path).amplitudes,
        lambda: read_trains(path).amplitudes,
        lambda: read_sweeps(path, dt="1ms").values,
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                assert np.isfinite(read()).all()
            except InputError as error:
                assert path.name in str(error)


def test_numpy_tables(tmp_path):
    path = tmp_path / "a.npy"
    centres = [0.5, 1.5, 2.5]
    counts = [4, 9, 1]
    np.save(path, RAW)
    assert read_amplitudes(path).amplitudes.tolist() == RAW
    for array in (np.c_[centres, counts], [centres, counts], np.rec.fromarrays([centres, counts])):
        np.save(path, array)
        with pytest.warns(UserWarning, match="taken as the centres of bins"):
            assert read_amplitudes(path).counts.tolist() == counts
    np.savez(tmp_path / "a.npz", counts=counts, size_pA=centres)
    data = read_amplitudes(tmp_path / "a.npz")
    assert (data.amplitudes.tolist(), data.unit) == (centres, "pA")
    np.save(path, [1.0, 5.0, np.nan])
    with pytest.raises(InputError, match="row 3: column 1 holds 'nan'"):
        read_amplitudes(path)


@pytest.mark.parametrize("write", [np.save, np.savez, np.savez_compressed])
def test_numpy_files_are_never_unpickled_nor_read_in_part(tmp_path, write):
    def saved(array):
        buffer = io.BytesIO()
        write(buffer, array)
        return buffer.getvalue()

    path = tmp_path / "a.dat"
    path.write_bytes(saved(np.array([{}, 1], dtype=object)))
    with pytest.raises(InputError, match="pickled"):
        read_amplitudes(path)
    whole = saved(np.array(RAW))
    for end in range(6, len(whole), 7):
        path.write_bytes(whole[:end])
        with pytest.raises(InputError, match="cut short"):
            read_amplitudes(path)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.xlsx", b"PK\x03\x04", "Excel workbook"),
        ("a.mat", b"MATLAB 5.0", "MATLAB"),
        ("a.npy", b"1\n2\n", "wrongly named"),
    ],
)
def test_other_formats_are_named(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_amplitudes(tmp_path / name)


@pytest.mark.filterwarnings("ignore::rodcircuit.ReadingWarning")
def test_stacked_sweeps_of_one_row_each_are_refused(save):
    rows = "".join(f"{k / 2};{k + 1}\n" for k in range(6))
    with pytest.raises(InputError, match="only one row"):
        read_sweeps(save("LED;trial\n" + 2 * rows), dt="0.5 ms")


def test_times_that_stand_still_contradict_a_sample_interval():
    with pytest.raises(InputError, match="a sample every 0 ms"):
        agreed("photon.csv", 0.0, 1e-4)
