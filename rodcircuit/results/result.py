"""What every measurement, analysis, fit and sweep returns."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ..errors import InputError
from ..files import PathLike, atomic
from ..folders import claimed, is_unfinished
from ..lazy import PACKAGE
from .catalogue import storable
from .numbers import Numbers
from .saving import save_figure, save_table
from .stored import FILE, SWEEP_FILE, Origin, save_result

if TYPE_CHECKING:
    import pandas as pd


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

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default it is a new figure.
        **look
            Keywords for the curves, as in Matplotlib's `plot`.

        Returns
        -------
        matplotlib.axes.Axes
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
        numbers = {name: numbers[name] for name in self._ROWS if name in numbers} | numbers
        columns = {column: value for name, each in numbers.items() for column, value in each.columns(name).items()}
        has_rows = any(each.along for each in numbers.values())
        frame = pd.DataFrame(columns, index=None if has_rows else [0])
        frame.attrs["units"] = {name: each.unit for name, each in numbers.items()}
        return frame

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the result to a folder, with its tables as CSV and its figure.

        Parameters
        ----------
        folder : path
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
        """Return what that release measured with a bias, in a result such as this one, or nothing."""
        return ""

    @property
    def _origin(self) -> Origin:
        """The call that made it. An analysis of a recording has none, and nor has a result that was changed."""
        return getattr(self, "_kept_origin", None) or {}

    def _keep_origin(self, origin: Origin) -> None:
        object.__setattr__(self, "_kept_origin", origin)  # most results are frozen
