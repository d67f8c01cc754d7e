"""Some of a model's constants as the key of a cache, so that circuits share what their other numbers leave alike."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..equations.expressions import names


class Readings(dict[str, Any]):
    """The constants that some expressions read. Two are equal if all their numbers are, so never change one."""

    def __init__(self, constants: Mapping[str, Any], expressions: Iterable[str]) -> None:
        super().__init__({name: constants[name] for name in _names_in(tuple(expressions)) if name in constants})
        self._key = (*self, *[(x.shape, x.tobytes()) if isinstance(x, np.ndarray) else x for x in self.values()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Readings) and self._key == other._key

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self._key)


@lru_cache(maxsize=1024)
def _names_in(expressions: tuple[str, ...]) -> list[str]:
    """Return every name in these expressions, in sorted order."""
    return sorted({name for text in expressions for name in names(text)})
