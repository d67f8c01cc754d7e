"""What a sweep's figures show, and what they call it."""

from typing import Any, NamedTuple

import numpy as np

from ...sweeps import tables
from ..style import literal, with_unit


class Shown(NamedTuple):
    """The columns of the result and of its interval, and its label. `kind` is "false", "missed" or "solved"."""

    kind: str
    value: str
    low: str
    high: str
    label: str

    @classmethod
    def of(cls, data: Any, settings: dict[str, Any]) -> "Shown":
        """The solved value if there is one, and otherwise the error that the criterion left free."""
        miss = settings["miss"]
        for name in tables.searched(settings, "solve"):
            label = f"{axis_label(data[name])} for {settings['target']:g}\nfalse positives/s a rod"
            return cls("solved", name, f"{name}_low", f"{name}_high", label)
        if miss is None:
            label = f"fraction missed,\nat {settings['false_rate']:g} false positives/s for each rod"
            return cls("missed", "fn_fraction", "fn_low", "fn_high", label)
        return cls("false", "fp_per_s", "fp_low", "fp_high", f"false positives (1/s) at {miss:.0%} missed")

    def lacking(self, data: Any) -> str:
        """How many points have not even a bound, if any."""
        count = int(data[self.high].isnull().sum())
        why = "had no solution" if self.kind == "solved" else "gave no value"
        return f"{count} point{'s' * (count > 1)} {why}: see the notes" if count else ""


def is_numeric(values: Any) -> bool:
    """Whether an axis has labels that can be placed on a scale."""
    return values.dtype.kind in "if" and bool(np.isfinite(values).all())


def axis_label(values: Any) -> str:
    """A name with its unit."""
    return "rods converging" if values.name == "rods" else with_unit(values.name, values.attrs.get("units"))


def point_label(point: Any, names: list[str]) -> str:
    """The values that these names have at one point."""

    def one(value: Any) -> str:
        text = value.item() if isinstance(value.item(), str) else f"{value.item():g} {value.attrs.get('units', '')}"
        text = text.strip()
        return {"synapse": text, "rods": f"{text} rod{'s' * (text != '1')}"}.get(
            value.name, f"{value.name} = {text:.40}"
        )

    return literal(", ".join(one(point[name]) for name in names))
