"""Reading text as people save it, and writing files that no reader sees half written."""

import codecs
import math
import os
import stat
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError
from .filetypes import identify

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ESCAPED_BYTES_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_EXPORT = "Check the path, or export the data to a new text file"
_RETRY_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # s. Virus scanners and sync clients hold a file about this long.
_MAY_OPEN = ContextVar("whether a path may be used", default=True)


@contextmanager
def opening_no_files() -> Iterator[None]:
    """Refuse to read any file within the block. A stored result may come from anyone, and must name no other file."""
    token = _MAY_OPEN.set(False)
    try:
        yield
    finally:
        _MAY_OPEN.reset(token)


def as_path(path: PathLike) -> Path:
    """Return a user's path with a leading `~` expanded, since a shell leaves the one in `--out=~/rates` alone."""
    if not _MAY_OPEN.get():
        raise InputError(
            f"it names the file {str(path)[-80:]!r}, and what is stored opens no other file. "
            "Run the script or the command that made it."
        )
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"{path!r:.60} is not a path. Give the name of a file or folder.")
    return Path(os.path.expanduser(os.fsdecode(path)))  # unlike Path.expanduser, this leaves "~$book.xlsx" alone


def _encoding(data: bytes) -> str:
    """Return the encoding that a file's first bytes show. It is UTF-8 if they show no other."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) // 4:  # UTF-16 with no mark: every other byte of Latin text is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def read_bytes(path: PathLike, limit: float = math.inf, first: int = -1) -> bytes:
    """Return all of a regular file of at most `limit` bytes, or only its `first` bytes."""
    try:
        status = as_path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file. Give the path of a file.")
        if status.st_size > limit:
            raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MiB. Is it the right file?")
        with as_path(path).open("rb") as file:
            return file.read(first)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None


def _decode(data: bytes, encoding: str) -> str:
    """Return bytes as text. In UTF-8, a byte that is not valid is read as Windows-1252."""
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise
    # Byte by byte, so that one Windows-1252 letter pasted into UTF-8 does not garble the rest.
    return data.decode(encoding, "surrogateescape").translate(_ESCAPED_BYTES_AS_WINDOWS_1252)


def read_text(path: PathLike, limit: int = 2**31) -> str:
    """Return a UTF-8, UTF-16, UTF-32 or Windows-1252 file of at most `limit` bytes as text with LF line ends."""
    if known := identify(read_bytes(path, first=1024), as_path(path).suffix):
        raise InputError(f"{path} is {known.what}, and a text file is wanted here. Check the path.")
    data = read_bytes(path, limit)
    encoding = _encoding(data)
    try:
        text = _decode(data, encoding)
    except UnicodeDecodeError as error:
        readable = _with_lf(data[: error.start].decode(encoding, "replace"))
        line = readable.count("\n") + 1
        raise InputError(f"{path}, line {line}: the file is cut short here, or is not text. {_EXPORT}.") from None
    text = _with_lf(text.lstrip("\ufeff").rstrip("\x1a"))  # a byte order mark, and the mark with which DOS ends a file
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a zero byte, so the file is damaged or is not text. {_EXPORT}.")
    return text


def _with_lf(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Give a scratch path beside `path`, and move it into place once the block has written it."""
    path = as_path(path)
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def _replace(scratch: Path, path: Path) -> None:
    """Move `scratch` to `path`. It tries several times, since Windows cannot replace a file that is open."""
    for wait in (*_RETRY_WAITS, None):
        try:
            return os.replace(scratch, path)
        except PermissionError:
            if wait is not None:
                time.sleep(wait)
    raise PermissionError(
        f"cannot replace {path}: it is read-only, or open in another program such as a spreadsheet. "
        "Close it there, and run this again."
    )


def check_new_file(path: PathLike, overwrite: bool = False, fix: str = "Give another name") -> Path:
    """Refuse a path that cannot be written or, unless `overwrite`, that holds a file already."""
    path = as_path(path)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}. Give a file name in a folder that exists and can be written.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. {fix}.")
    return path


def unused_name(stem: str, suffix: str = "") -> str:
    """Return the first of `stem`, `stem-2`, `stem-3` and so on that, with `suffix`, is not in the current folder."""
    name = stem + suffix
    number = 1
    while Path(name).exists():
        number += 1
        name = f"{stem}-{number}{suffix}"
    return name
