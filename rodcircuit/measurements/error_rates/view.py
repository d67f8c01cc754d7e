"""What the tables and figures of a sweep of error rates show, beyond their declared numbers."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...results.stored import SWEEP_FILE
from ...studies.sweep.view import PrintedColumn, Scale, View
from ...units import to_text
from . import levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar

_STEMS = {"fp_per_s": "fp", "fn_fraction": "fn"}  # of their intervals, which files before format 3 do not name


class RatesView(View):
    """The error that the criterion leaves free, beside chance, the dark light and an ideal linear sum."""

    measurement = "error_rates"
    FILES = (SWEEP_FILE, "rates.csv", "convergence.png")
    NOTES_IN_TABLE = True
    UNITS_IN_NAMES = True

    @property
    def free_error(self) -> str:
        """The error that is measured. The criterion fixes the other."""
        return "fn_fraction" if self.settings["miss"] is None else "fp_per_s"

    @property
    def _target_is_a_rate(self) -> bool:
        return bool(self.settings["solve"]) and not self.settings.get("target_of")

    def target(self) -> Any:
        if self._target_is_a_rate:
            return to_text(self.settings["target"], "Hz")
        return super().target()

    def ends(self, name: str) -> tuple[str, ...]:
        if name in _STEMS:
            return f"{_STEMS[name]}_low", f"{_STEMS[name]}_high"
        return super().ends(name)

    def measured(self) -> list[str]:
        others = [name for name in super().measured() if name not in _STEMS]
        return list(dict.fromkeys([*others, self.free_error]))

    def columns(self) -> list[PrintedColumn]:
        false = PrintedColumn("fp_per_s", "false pos. /s", with_interval=self.free_error == "fp_per_s")
        missed = PrintedColumn("fn_fraction", "missed", with_interval=self.free_error == "fn_fraction")
        events = PrintedColumn("event_fp_per_s", "event rule /s")
        errors = [missed, false, events] if self.free_error == "fn_fraction" else [false, events, missed]
        at_rest = [name for name in self.names() if name.partition("_")[0] == "rest"]
        rests = [PrintedColumn(name, f"rest {self.unit(name)}".strip(), with_interval=False) for name in at_rest]
        others = [each for each in super().columns() if each.name not in _STEMS]
        return [*others, *errors, *rests]

    def key(self) -> list[str]:
        window = f"{1e3 * self.settings['window']:g} ms"
        return [
            f"false pos.: windows of {window} in darkness that are taken for a photon",
            "event rule: the same, counted as detections that are each followed by a dead time",
            "missed: the fraction of single photons that are not detected",
            "rest: the median of the readout in darkness",
        ]

    def levels(self) -> str:
        guessing = _range_text(levels.chance(self.settings, self.data["rods"].values))
        if self.free_error == "fn_fraction":
            said = f"Chance misses {guessing}"
        else:
            said = f"Chance gives {guessing} false positives /s"
        said += f"; the dark light is {_range_text(levels.dark_light(self.data))} /s for each rod"
        if self._target_is_a_rate:
            return f"{said}; the target is {self.settings['target']:g} /s for each rod"
        return ". ".join(filter(None, [said, super().levels()]))

    def label(self, name: str) -> str:
        settings = self.settings
        if name in self.searched("solve") and self._target_is_a_rate:
            return f"{super().label(name)} for {settings['target']:g}\nfalse positives/s a rod"
        if name == self.free_error == "fn_fraction":
            return f"fraction missed,\nat {settings['false_rate']:g} false positives/s for each rod"
        if name == self.free_error:
            return f"false positives (1/s) at {settings['miss']:.0%} missed"
        return super().label(name)

    def scale(self, name: str) -> Scale:
        if name != self.free_error:
            return super().scale(name)
        if name == "fn_fraction":
            return Scale(logarithmic=False, low=0, high=1)
        return Scale(logarithmic=True, high=float(levels.chance(self.settings, np.array(1))))

    def draw_guides(self, ax: "Axes", name: str, x: str) -> None:
        from .plots import draw_levels  # late, since Matplotlib is slow to load

        if name == self.free_error:
            draw_levels(ax, self.data, self.settings, along_rods=x == "rods" and self.data.sizes[x] > 1)

    def draw_guides_on_bar(self, bar: "Colorbar", name: str) -> None:
        from .plots import draw_chance_on_bar

        if name == self.free_error:
            draw_chance_on_bar(bar, self.data, self.settings)

    def marks(self, panel: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
        dark_light = levels.dark_light(self.data)
        if name == self.free_error == "fp_per_s" and len(dark_light) == 1:
            return {"under the dark light": panel[name] < dark_light[0] * panel["rods"]}
        return {}

    def draw_own_curves(self, ax: "Axes", name: str, look: dict[str, Any]) -> bool:
        from .plots import draw_roc_curves

        if name != "roc_fp_per_s":
            return False
        draw_roc_curves(ax, self.data, self.axes, self.settings["window"], look)
        return True


def _range_text(values: np.ndarray) -> str:
    """Return the range of some values as text, which is one number if both ends print alike."""
    low, high = f"{np.min(values):.3g}", f"{np.max(values):.3g}"
    return low if low == high else f"{low} to {high}"
