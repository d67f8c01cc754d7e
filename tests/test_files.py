import codecs
import os
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rodcircuit import files
from rodcircuit.errors import InputError
from rodcircuit.files import atomic, check_new_file, read_text

TEXT = "size (µA)\n1.5\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_and_line_end_gives_one_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_one_windows_letter_does_not_garble_the_utf8_around_it(tmp_path):
    (tmp_path / "a").write_bytes("kΩ ".encode() + "µm\n".encode("cp1252") + b"\x1a")
    assert read_text(tmp_path / "a") == "kΩ µm\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (codecs.BOM_UTF16_LE + TEXT.encode("utf-16-le")[:-3], "line 2: the file is cut short"),
        (TEXT.encode() + b"\0\0", "line 3: a zero byte"),
        (b"1\n" * 100, "larger than the limit"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", limit=100)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="not a file"):
        read_text(tmp_path)


@given(st.binary(max_size=40))
def test_any_bytes_give_printable_text_or_an_input_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "bytes"
    path.write_bytes(data)
    try:
        text = read_text(path)
    except InputError:
        return
    assert not set(text.encode()) & set(b"\r\0")


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyError), atomic(path) as scratch:
        scratch.write_text("half")
        raise KeyError
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="exists already"):
        check_new_file(path)


def test_a_tilde_is_the_home_folder_for_readers_and_writers(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    with atomic("~/a") as scratch:
        scratch.write_text("1")
    assert (tmp_path / "a").read_text() == read_text("~/a") == "1"
    assert check_new_file("~/b") == tmp_path / "b"
    assert str(files.as_path("~$book.xlsx")) == "~$book.xlsx"
    with pytest.raises(InputError, match="not a path"):
        files.as_path(None)


@pytest.mark.parametrize(
    ("name", "data", "what"),
    [
        ("result.nc", b"\x89HDF\r\n\x1a\n\0", "a netCDF file"),
        ("a.toml", b"\x89PNG\r\n", "an image"),
        ("a.xlsx", b"PK\x03\x04", "a spreadsheet workbook"),
        ("a.swc.gz", b"\x1f\x8b\x08", "a compressed file"),
        ("a.dat", b"DAT2\0\0\0\0", "a HEKA"),
        ("a.bin", b"\x01\x02\0\x03\x04", "not text"),
    ],
)
def test_a_binary_file_is_named_and_nobody_is_told_to_save_over_it(tmp_path, name, data, what):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"is {what}") as caught:
        read_text(tmp_path / name)
    assert "Save" not in str(caught.value)


@pytest.mark.parametrize(("refusals", "kept"), [(3, "new"), (99, "old")])
def test_a_file_that_another_program_holds_is_tried_again(tmp_path, monkeypatch, refusals, kept):
    tries = iter(range(100))
    replace = os.replace

    def held(source, target):
        if next(tries) < refusals:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    (tmp_path / "a").write_text("old")
    outcome = nullcontext() if kept == "new" else pytest.raises(OSError, match="open in another program")
    with outcome, atomic(tmp_path / "a") as scratch:
        scratch.write_text("new")
    assert [each.read_text() for each in tmp_path.iterdir()] == [kept]
