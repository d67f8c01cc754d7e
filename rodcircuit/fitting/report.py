"""What the results of this package share: tables and notes that print, and files that are saved."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any, ClassVar

from ..display import html_table, text_table
from ..errors import InputError
from ..files import PathLike, atomic
from ..measuring.calls import Origin, save_result
from ..measuring.plain import public_fields
from ..measuring.saving import save_figure
from ..scheduler.checkpoint import FolderCheckpoint, claimed

Rows = tuple[Sequence[str], list[list[str]]]  # a header, and the rows under it


class Report(ABC):
    """A result that prints, and that saves its FILES."""

    FILES: ClassVar[tuple[str, ...]]
    notes: tuple[str, ...]
    _origin: Origin

    _stored = public_fields

    @abstractmethod
    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the result, and return the axes."""

    @property
    @abstractmethod
    def _figure_size(self) -> tuple[float, float]: ...

    @abstractmethod
    def _tables(self) -> list[Rows]: ...

    @abstractmethod
    def _caption(self) -> str: ...

    @abstractmethod
    def _writers(self) -> list[Callable[[Path], Any]]:
        """One for each of FILES."""

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the tables as CSV, the summary, the figure, and `result.json` for `rodcircuit.load` and `rerun`."""
        with claimed(folder, "run") as path:
            if FolderCheckpoint(path).settings() is not None and not (path / self.FILES[0]).exists():
                raise InputError(f"{folder} holds another run. Give another folder.")
            if not overwrite and any((path / name).exists() for name in self.FILES):
                raise InputError(f"{folder} holds an earlier result. Give another folder, or overwrite=True.")
            self._write(path, overwrite)

    def _write(self, folder: Path, overwrite: bool = False) -> None:
        for name, write in zip(self.FILES, self._writers(), strict=True):
            if overwrite or not (folder / name).exists():
                write(folder / name)

    def _write_result(self, path: Path) -> None:
        save_result(self, self._origin, path)

    def _write_figure(self, path: Path) -> None:
        save_figure(self.plot, path, self._figure_size)

    def _write_summary(self, path: Path) -> None:
        with atomic(path) as scratch:
            scratch.write_text(f"{self!r}\n", encoding="utf-8")

    def __repr__(self) -> str:
        return "\n\n".join([*(text_table(*each) for each in self._tables()), "\n".join([*self.notes, self._caption()])])

    def _repr_html_(self) -> str:
        tables = [html_table(self._caption() * (k == 0), *each) for k, each in enumerate(self._tables())]
        return "".join([*tables, *(f"<p>{escape(note)}</p>" for note in self.notes)])
