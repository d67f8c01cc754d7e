"""The threshold after the sum."""

from ..model import Draft
from ..units import Value
from .parameters import shared
from .part import Circuit, Part
from .sources import CHOSEN


class SomaThreshold(Part):
    """A threshold after the sum: the cell's output is its voltage, but never less than this."""

    slot = "soma"

    threshold: Value = shared("-70 mV", "somatic voltage below which nothing is passed on", CHOSEN, -200, 200)

    def build(self, draft: Draft, circuit: Circuit) -> None:
        draft.constants("bipolar", "volt", soma_threshold=float(self.threshold))
        draft.feed("output", "v", "clip(v, soma_threshold, inf*volt)")
