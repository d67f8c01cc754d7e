"""Whole pathways, from rods to a ganglion cell. Sources are marked as in `species`."""

from ..parts.patch import STERLING
from .fitted import FITTED
from .sourced import Preset, assumed
from .species import SPECIES

_CAT = next(each for each in SPECIES if each.name == "cat")
_MOUSE = next(each for each in FITTED if each.name == "mouse-fitted")
_CURVES = "fitted: to the flash curves of the AII and the ON alpha cell, Dunn et al. 2006 (caption)"
_COUNTED = f"{STERLING} (abstract)"
_UNMEASURED = ("aii.tau", "aii.adaptation", "ganglion.tau", "ganglion.largest", "ganglion.maintained")


PATHWAYS = (
    Preset(
        "cat-pathway",
        "The cat's 1500 rods, 100 bipolar cells and 5 AII cells that feed one ON beta ganglion cell.",
        f"{_CAT.reference}; Sterling, Freed & Smith 1988",
        {
            **_CAT.values,
            "rods": (1500, f"measured: {_COUNTED}"),
            "patch.divergence": (2, f"measured: {_COUNTED}"),
            "patch.convergence": (30, f"derived: gives the 100 bipolar cells of {_COUNTED}"),
            "aii.cells": (5, f"measured: {_COUNTED}"),
            "ganglion.cells": (1, f"measured: {_COUNTED}"),
            **assumed("aii.half", "ganglion.half", why="we have no flash curve of the cat"),
            **assumed(*_UNMEASURED, why="no measurement"),
        },
    ),
    Preset(
        "mouse-pathway",
        "The cell of mouse-fitted, unclamped, in the cat's wiring, with later cells fitted to flash curves.",
        _MOUSE.reference,
        {
            **{name: value for name, value in _MOUSE.values.items() if not name.startswith("clamp")},
            "rods": (1500, "assumed: as in the cat"),
            "patch.convergence": _MOUSE.values["rods"],
            "patch.divergence": (2, "assumed: as in the cat"),
            "aii.cells": (5, "assumed: as in the cat"),
            "aii.half": ("27 mV", _CURVES),
            "ganglion.half": (11.7, f"{_CURVES}. It is all but linear, and not pinned down"),
            **assumed(*_UNMEASURED, why="no measurement"),
        },
    ),
)
