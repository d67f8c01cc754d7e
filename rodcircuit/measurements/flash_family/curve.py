"""The Hill curves of a table of amplitudes: `flash_curve` and its result."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...display import counted, titled
from ...errors import EstimateWarning, InputError, unknown
from ...recordings.opening import Source, open_table
from ...recordings.table import Columns
from ...responses.curves import fit_hill
from ...responses.draws import DRAWS, fixed_generator, redrawn_means
from ...results import Estimate, Number, Numbers
from ...results.summary import FlashSummary, TextTable, flash_rows
from ...shared_arguments import with_shared_arguments
from .hill import estimate_of, from_scatter, notes_on_span
from .table import CellRows, read_flash_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HILL_VALUES = ("largest", "half_flash", "exponent")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FlashCurve(FlashSummary):
    """Amplitude against flash strength, for one cell or for several.

    Attributes
    ----------
    largest, half_flash, exponent : Estimate
        The Hill fit: the largest response in `unit`, the half-saturating flash in the table's unit, and the exponent.
        For several cells each is the mean of their own fits, with the interval that their scatter gives.
    strengths : numpy.ndarray
        The flashes, rising, in the table's unit.
    counts : numpy.ndarray
        The number of cells at each flash or, for one cell, the number of rows.
    amplitudes : list of Estimate
        The mean size at each flash, in `unit`, without the `sign` that the responses have.
    cells : dict of FlashCurve
        Each cell's own curve by name, if there are several.
    sign : float
        It is -1 if the responses are negative, and otherwise 1.
    unit : str
        The amplitudes' unit, such as "pA", or "" if they have none.
    flash_name : str
        The name of the table's column of strengths.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    largest: Estimate
    half_flash: Estimate
    exponent: Estimate
    strengths: np.ndarray
    counts: np.ndarray
    amplitudes: list[Estimate]
    cells: "dict[str, FlashCurve]"
    sign: float
    unit: str
    flash_name: str
    notes: tuple[str, ...]

    _MAIN = ("half_flash", "exponent", "largest")
    _flash_unit = ""

    def cell(self, name: str | int) -> "FlashCurve":
        """Return one cell's curve.

        Parameters
        ----------
        name : str or int
            The cell's label in the table.

        Returns
        -------
        FlashCurve
        """
        if str(name) not in self.cells:
            raise unknown("cell", str(name), self.cells)
        return self.cells[str(name)]

    def heading(self) -> str:
        return f"{counted(len(self.cells) or 1, 'cell')} at {len(self.strengths)} flash strengths"

    def rows(self) -> dict[str, tuple[str, str]]:
        mean = ", mean of the cells" if self.cells else ""
        return {
            "largest": (self.unit, f"largest response, by the Hill fit{mean}"),
            "half_flash": ("", f"half-saturating flash{mean}"),
            "exponent": ("", f"Hill exponent{mean}"),
        }

    def flashes(self) -> list[dict[str, float]]:
        """Return a row for each strength, for `pandas.DataFrame`."""
        return flash_rows({"strength": self.strengths, "count": self.counts}, {"amplitude": self.amplitudes})

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "flashes": self.flashes(),
            "cells": {name: each.to_dict() for name, each in self.cells.items()},
            "unit": self.unit or None,
            "sign": self.sign,
            "notes": list(self.notes),
        }

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the amplitudes and their Hill curve, over those of the single cells.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_amplitude_table

        return plot_amplitude_table(self, ax=ax, **look)

    def _numbers(self) -> Numbers:
        return super()._numbers() | {
            "strength": Number(self.strengths, "", "flash strength", along=("strength",)),
            "amplitude": Number.of_each(self.amplitudes, self.unit, "size of the response", "strength"),
        }

    def _more_tables(self) -> list[TextTable]:
        by_flash = [["Flash", "Cells" if self.cells else "Rows", titled("Amplitude", self.unit)]]
        for strength, count, amplitude in zip(self.strengths, self.counts, self.amplitudes, strict=True):
            by_flash.append([f"{strength:.4g}", str(count), amplitude.text])
        if not self.cells:
            return [by_flash]
        by_cell = [["Cell", *HILL_VALUES]]
        for label, cell in self.cells.items():
            by_cell.append([label, *(f"{getattr(cell, name):.4g}" for name in HILL_VALUES)])
        return [by_flash, by_cell]


def flash_curve(
    table: Source, *, columns: Columns | None = None, sheet: str | int | None = None, variable: str | None = None
) -> FlashCurve:
    """Fit Hill curves to a table of flash strengths and response amplitudes.

    Parameters
    ----------
    table : path or DataFrame
        A column of strengths, and either a column of amplitudes for each cell, or one such column with a column
        named `cell` beside it. A column named `SEM` gives the standard errors of a single column of means.
    columns : sequence of int or str, optional
        Those of the strengths and then of the amplitudes, by name or by number from 1. By default their names decide.
    sheet, variable : str, optional
        The part of a workbook, or of a MATLAB, NumPy or Igor file.

    Returns
    -------
    FlashCurve
        `largest`, `half_flash` and `exponent` with their 95% intervals. It can be the target of `fit_flashes`.

    Examples
    --------
    >>> import pandas as pd
    >>> cell = pd.DataFrame({"R*/rod": [0.5, 1, 2, 4, 8, 32], "peak (pA)": [12, 40, 100, 160, 188, 199]})
    >>> round(flash_curve(cell).half_flash, 1)
    2.0
    """
    opened = open_table(table, sheet, variable, several_columns=True)
    found = read_flash_table(opened, columns)
    largest = [max(cell.amplitudes, key=abs, default=0.0) for cell in found.cells.values()]
    if min(largest) < 0 < max(largest):
        raise InputError(
            f"{opened.path}: the responses of some cells are positive, and of others negative. Check them."
        )
    facts = _TableFacts(sign=-1.0 if min(largest) < 0 else 1.0, unit=found.unit, flash_name=found.flash_name)

    cells = {}
    for name, cell in found.cells.items():
        description = f"{opened.path}: cell {name[:40]!r}" if len(found.cells) > 1 else opened.path
        cells[name] = _of_one_cell(cell, facts, description)
    curve = _of_several_cells(cells, facts) if len(cells) > 1 else next(iter(cells.values()))
    for note in curve.notes:
        warnings.warn(note, EstimateWarning, stacklevel=2)
    return curve


class _TableFacts(NamedTuple):
    """What all the cells of a table have in common."""

    sign: float
    unit: str
    flash_name: str


def _of_one_cell(cell: CellRows, facts: _TableFacts, description: str) -> FlashCurve:
    """Fit one cell's rows. `description` names the cell in messages.

    The intervals come from the table's standard errors, or from repeated rows, or else from the scatter about the fit.
    """
    strengths, counts = np.unique(cell.strengths, return_counts=True)
    if len(strengths) < 3:
        raise InputError(
            f"{description} has {counted(len(strengths), 'flash strength')}. A Hill fit needs three or more."
        )
    rng = fixed_generator()
    by_strength = [facts.sign * cell.amplitudes[cell.strengths == strength] for strength in strengths]
    sizes = np.column_stack([redrawn_means(each, rng) for each in by_strength])  # the means, and then their draws
    if not sizes[0, -1] > sizes[0, 0] or sizes[0].max() <= 0:
        raise InputError(
            f"{description} responds no more to its brightest flash than to its dimmest. Check the columns."
        )
    if counts.max() == 1 and not np.isnan(cell.errors).any():
        sizes[1:] += cell.errors[np.argsort(cell.strengths)] * rng.standard_normal((DRAWS, len(strengths)))
    elif counts.min() == 1:
        sizes = from_scatter(strengths, sizes[0], rng)

    largest, half_flash, exponent = map(estimate_of, fit_hill(strengths, sizes))
    return FlashCurve(
        largest=largest,
        half_flash=half_flash,
        exponent=exponent,
        strengths=strengths,
        counts=counts,
        amplitudes=list(map(estimate_of, sizes.T)),
        cells={},
        notes=tuple(notes_on_span(strengths, half_flash, exponent)),
        **facts._asdict(),
    )


def _of_several_cells(cells: dict[str, FlashCurve], facts: _TableFacts) -> FlashCurve:
    """Return the means over cells, of their Hill fits and of their amplitudes at each strength."""
    by_strength: dict[float, list[float]] = {}
    for cell in cells.values():
        for strength, amplitude in zip(cell.strengths.tolist(), cell.amplitudes, strict=True):
            by_strength.setdefault(strength, []).append(amplitude)
    strengths = sorted(by_strength)
    largest, half_flash, exponent = (
        _mean_with_interval([getattr(cell, name) for cell in cells.values()]) for name in HILL_VALUES
    )
    return FlashCurve(
        largest=largest,
        half_flash=half_flash,
        exponent=exponent,
        strengths=np.array(strengths),
        counts=np.array([len(by_strength[strength]) for strength in strengths]),
        amplitudes=[_mean_with_interval(by_strength[strength]) for strength in strengths],
        cells=cells,
        notes=tuple(f"in cell {name}, {note}" for name, cell in cells.items() for note in cell.notes),
        **facts._asdict(),
    )


def _mean_with_interval(values: list[float]) -> Estimate:
    """Return the mean of independent values, with the interval of Student's t."""
    mean = float(np.mean(values))
    if len(values) < 2:
        return Estimate(mean)
    half = stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values))
    return Estimate(mean, mean - half, mean + half)
