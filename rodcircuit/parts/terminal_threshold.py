"""The threshold in the rod terminal."""

from ..model import Draft
from ..units import Value
from .parameters import parameter
from .part import Circuit, Part
from .sources import CHOSEN


class TerminalThreshold(Part):
    """A threshold in the rod terminal: release ignores every voltage above it. Use the linear synapse."""

    slot = "terminal"

    threshold: Value = parameter("-0.7 mV", "rod voltage below which the terminal responds", CHOSEN, -50, 50)

    def build(self, draft: Draft, circuit: Circuit) -> None:
        draft.constants("terminals", "volt", terminal_threshold=circuit.each("terminal.threshold"))
        draft.feed("release", "v_filtered", "v_filtered*int(v_filtered < terminal_threshold)")
