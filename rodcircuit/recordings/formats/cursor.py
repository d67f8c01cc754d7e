"""Reading a binary file's fields one after another, and never past its end."""

import struct
from typing import Any

import numpy as np

from ..contents import check_length, damaged


class Cursor:
    """A position within a file's bytes. `order` is "<" for little-endian numbers, or ">" for big-endian ones."""

    def __init__(self, path: str, data: bytes | memoryview, order: str) -> None:
        self.path = path
        self.data = memoryview(data)
        self.order = order
        self.position = 0

    def at_end(self) -> bool:
        """Return whether every byte has been read."""
        return self.position == len(self.data)

    def take(self, size: int) -> memoryview:
        """Return the next `size` bytes, without copying them."""
        if size < 0:
            raise damaged(self.path, "a header gives a negative length")
        start = self.position
        check_length(self.path, len(self.data), start + size)
        self.position += size
        return self.data[start : self.position]

    def fields(self, form: str) -> tuple[Any, ...]:
        """Return the next values, whose types are given as `struct` gives them."""
        form = self.order + form
        return struct.unpack(form, self.take(struct.calcsize(form)))

    def field(self, form: str) -> Any:
        """Return the next value."""
        return self.fields(form)[0]

    def array(self, code: str, count: int) -> np.ndarray:
        """Return the next `count` numbers of a NumPy type such as "i2", without copying them."""
        dtype = np.dtype(self.order + code)
        return np.frombuffer(self.take(count * dtype.itemsize), dtype)
