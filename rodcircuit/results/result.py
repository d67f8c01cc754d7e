"""What every measurement, analysis, fit and sweep returns."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ..errors import InputError
from ..files import PathLike, atomic
from ..folders import claimed, is_unfinished
from ..lazy import PACKAGE
from ..shared_arguments import with_shared_arguments
from .catalogue import storable
from .numbers import Numbers
from .saving import save_figure, save_table
from .stored import FILE, SWEEP_FILE, Origin, save_result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Result:
    """The result of a measurement, an analysis of a recording, a fit or a sweep.

    Each has `plot`, `to_frame`, `save` and `notes`, and `rodcircuit.load` opens what `save` wrote.

    Attributes
    ----------
    notes : tuple of str
        Why a number is missing, or may mislead.
    FILES : tuple of str
        The files that `save` writes.
    """

    __slots__ = ()

    notes: tuple[str, ...]
    FILES: ClassVar[tuple[str, ...]] = ("table.csv", "figure.png", FILE)
    _MAIN: ClassVar[tuple[str, ...]] = ()  # the numbers that a sweep prints and draws, by default the first few
    _ROWS: ClassVar[tuple[str, ...]] = ()  # the dimension that the data frame's rows lie along, if any

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith(f"{PACKAGE}."):
            storable(cls)

    def _numbers(self) -> Numbers:
        """Declare the numbers and the curves, with their units, intervals and meanings."""
        raise NotImplementedError

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the result.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        raise NotImplementedError

    def to_frame(self) -> "pd.DataFrame":
        """Return the numbers as a data frame.

        Returns
        -------
        pandas.DataFrame
            A column for each number, with `NAME_low` and `NAME_high` for its 95% interval. A result that has a
            number for each of several cases, such as levels of light, has a row for each. `attrs["units"]` gives
            the unit of each number.
        """
        import pandas as pd

        numbers = {name: each for name, each in self._numbers().items() if each.along in ((), self._ROWS)}
        numbers = {
            name: numbers[name] for name in self._ROWS if name in numbers
        } | numbers  # the rows' own column first
        columns = {column: value for name, each in numbers.items() for column, value in each.columns(name).items()}
        has_rows = any(each.along for each in numbers.values())
        frame = pd.DataFrame(columns, index=None if has_rows else [0])
        frame.attrs["units"] = {name: each.unit for name, each in numbers.items()}
        return frame

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the result to a folder, with its tables as CSV and its figure.

        Parameters
        ----------
        folder : str or path
            It is made if need be. `rodcircuit.load` opens it, and `rodcircuit.rerun` repeats a simulation from it.
        overwrite : bool, default False
            Whether to replace an earlier result there.
        """
        with claimed(folder, "run") as path:
            if is_unfinished(path) and not (path / FILE).exists():
                raise InputError(f"{folder} holds an unfinished run. Give another folder.")
            if any((path / name).exists() for name in {FILE, SWEEP_FILE} - set(self.FILES)):
                raise InputError(f"{folder} holds an earlier result of another kind. Give another folder.")
            if not overwrite and any((path / name).exists() for name in self.FILES):
                raise InputError(f"{folder} holds an earlier result. Give another folder, or overwrite=True.")
            self._write(path)

    def _write(self, folder: Path, only_missing: bool = False) -> None:
        """Write all of FILES to a folder, or only those that it lacks."""
        for name in self.FILES:
            if not (only_missing and (folder / name).exists()):
                self._write_file(folder / name)

    def _write_file(self, path: Path) -> None:
        """Write one of FILES, whole or not at all."""
        if path.name == FILE:
            save_result(self, self._origin, path)
        elif path.suffix == ".csv":
            save_table(self.to_frame(), path)
        elif path.suffix == ".png":
            with suppress(InputError):  # a result that makes no one figure is saved all the same
                self._save_figure(path)
        else:
            with atomic(path) as scratch:
                scratch.write_text(f"{self._text()}\n", encoding="utf-8")

    def _save_figure(self, path: Path) -> None:
        save_figure(self.plot, path)

    def _text(self) -> str:
        """Return the result as a command prints it, with no row or column left out."""
        width = shutil.get_terminal_size().columns
        frame = self.to_frame()
        return frame.to_string(index=bool(frame.index.name), float_format="{:.4g}".format, line_width=width)

    def _mended_since(self, release: str) -> str:
        """Return what an earlier release measured with a bias in this kind of result, or an empty text."""
        return ""

    @property
    def _origin(self) -> Origin:
        """The call that made the result. An analysis of a recording has none, nor has a result that was changed."""
        return getattr(self, "_kept_origin", None) or {}

    def _keep_origin(self, origin: Origin) -> None:
        object.__setattr__(self, "_kept_origin", origin)  # most results are frozen
