"""The threshold after the sum."""

from typing import TYPE_CHECKING

from ..model import Draft
from .parameters import shared
from .part import Part
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit


class SomaThreshold(Part):
    """A threshold after the sum: the cell's output is its voltage, but never less than this."""

    slot = "soma"

    threshold = shared("-70 mV", "somatic voltage below which nothing is passed on", CHOSEN, -200, 200)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.constants("bipolar", "volt", soma_threshold=float(self.threshold))
        draft.feed("output", "v", "clip(v, soma_threshold, inf*volt)")
