"""What a sweep's tables and figures show. A measurement that has more to show has a subclass."""

import json
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from ...display import titled
from ...errors import unknown
from ...results import Number, Numbers, catalogue
from ...results.stored import SWEEP_FILE
from ..search.solving import TargetValue
from . import older

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar

FAILED = "failed:"  # how the note of a point that failed begins
WIDE = 30  # the ratio of the largest value to the smallest, beyond which a scale is logarithmic


class PrintedColumn(NamedTuple):
    """A number in the printed table, and whether its interval is printed beside it."""

    name: str
    heading: str
    digits: int = 3
    with_interval: bool = True


class Scale(NamedTuple):
    """The scale that a number is drawn on. An end that is None follows the data."""

    logarithmic: bool
    low: float | None = None
    high: float | None = None


class View:
    """A sweep's dataset, as its declared numbers describe it."""

    measurement: ClassVar[str] = ""  # the name of the one that a subclass is for
    FILES: ClassVar[tuple[str, ...]] = (SWEEP_FILE, "table.csv", "sweep.png")
    NOTES_IN_TABLE: ClassVar[bool] = False  # or else they are printed below it
    UNITS_IN_NAMES: ClassVar[bool] = False  # or else a column NAME_unit follows each number that has one

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.settings = older.upgraded(json.loads(data.attrs["settings"]))
        self.axes = [str(name) for name in data["note"].dims]

    @staticmethod
    def of(data: xr.Dataset) -> "View":
        """Return the view of the measurement that a dataset holds."""
        if "measurement" not in data.attrs:
            return View.kind_of(older.MEASUREMENT)(data)
        function = json.loads(data.attrs["measurement"])["function"]
        return View.kind_of(function["name"] if function["type"] == "function" else "")(data)

    @staticmethod
    def kind_of(measurement: str) -> type["View"]:
        """Return the class for one of the package's measurements, by its name. Any other has an empty name."""
        if measurement:
            catalogue.named(measurement)  # which imports its folder
        return next((kind for kind in View.__subclasses__() if kind.measurement == measurement), View)

    def searched(self, how: str) -> list[str]:
        """Return the names under "tune" or "solve", without their ranges."""
        return [each.partition("=")[0] for each in (self.settings.get(how) or "").split(",") if each]

    def target(self) -> TargetValue:
        """Return the target, as `sweep` takes it."""
        target = self.settings["target"]
        result = self.settings.get("target_of")
        return {result: target} if result else target

    def names(self) -> list[str]:
        """Return the numbers and the curves, without the ends of their intervals."""
        variables = [str(name) for name in self.data.data_vars if name != "note"]
        ends = {end for name in variables for end in self.ends(name)}
        return [name for name in variables if name not in ends]

    def checked(self, name: str) -> str:
        """Return the name of a number or a curve, or refuse it."""
        if name == "note" or name not in self.data.data_vars:
            raise unknown("result", name, self.names())
        return name

    def along(self, name: str) -> list[str]:
        """Return the dimensions that a curve lies along. A number has none."""
        return [str(each) for each in self.data[name].dims if each not in self.axes]

    def ends(self, name: str) -> tuple[str, ...]:
        """Return the names of the two columns of a number's interval, or nothing if it has none."""
        stem = self.data.variables[name].attrs.get("interval", name)
        return (f"{stem}_low", f"{stem}_high") if f"{stem}_high" in self.data else ()

    def unit(self, name: str) -> str:
        """Return the unit of a number or an axis."""
        return self.data.variables[name].attrs.get("units", "")

    def numbers(self) -> Numbers:
        """Declare the whole result, for a sweep that is itself a measurement. Axes of one value are dropped."""
        data = self.data.squeeze([name for name in self.axes if self.data.sizes[name] == 1], drop=True)
        numbers = {}
        for name in [*data.indexes, *self.names()]:
            along = tuple(map(str, data[name].dims))
            low, high = [data[end].values for end in self.ends(name)] or (None, None)
            stem = data[name].attrs.get("interval", "")
            numbers[name] = Number(data[name].values, self.unit(name), "", low, high, along, stem)
        return numbers

    def measured(self) -> list[str]:
        """Return the measurement's main numbers, with the one that was tuned for first."""
        wanted = [self.settings.get(name) for name in ("minimize", "maximize", "target_of")]
        wanted += json.loads(self.data.attrs.get("main", "[]"))
        return [name for name in dict.fromkeys(wanted) if name and name in self.data.data_vars]

    def drawn(self) -> list[str]:
        """Return what a figure shows by default."""
        main = self.searched("solve") or self.measured() or self.names()[:1]
        return [name for name in main if not self.along(name)] or main

    # The printed table

    def columns(self) -> list[PrintedColumn]:
        """Return the columns of measured numbers that the printed table has."""
        return [PrintedColumn(name, titled(name, self.unit(name))) for name in self.measured() if not self.along(name)]

    def key(self) -> list[str]:
        """Return a line for each printed column whose heading does not explain it."""
        return []

    def levels(self) -> str:
        """Return a sentence on what the numbers are to be compared with, if any."""
        if not self.settings["solve"]:
            return ""
        result = self.settings.get("target_of") or self.measured()[0]
        target = self.settings["target"]
        shown = target if isinstance(target, str) else f"{target:g} {self.unit(result)}".strip()
        return f"The target is {result} = {shown}"

    # Figures

    def label(self, name: str) -> str:
        """Return the label of a number's axis."""
        return titled(name, self.unit(name))

    def scale(self, name: str) -> Scale:
        """Return the scale to draw a number on."""
        values = self.data[name].values
        known = values[np.isfinite(values)]
        is_wide = len(known) > 0 and 0 < WIDE * known.min() < known.max()
        return Scale(logarithmic=bool(is_wide))

    def draw_guides(self, ax: "Axes", name: str, x: str) -> None:
        """Add lines to compare a number with, where it is drawn against `x`."""

    def draw_guides_on_bar(self, bar: "Colorbar", name: str) -> None:
        """Mark on a heat map's colour bar the levels to compare a number with."""

    def marks(self, panel: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
        """Return further cells of a heat map to mark, by the mark's label."""
        return {}

    def draw_own_curves(self, ax: "Axes", name: str, look: dict[str, Any]) -> bool:
        """Draw a curve of every point in the measurement's own way, and return whether it has one."""
        return False
