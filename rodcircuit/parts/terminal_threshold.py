"""The threshold in the rod terminal."""

from typing import TYPE_CHECKING

from ..model import Draft
from .parameters import parameter
from .part import Part
from .sources import CHOSEN

if TYPE_CHECKING:
    from ..circuit import Circuit


class TerminalThreshold(Part):
    """A threshold in the rod terminal: release ignores every voltage above it. Use the linear synapse."""

    slot = "terminal"

    threshold = parameter("-0.7 mV", "rod voltage below which the terminal responds", CHOSEN, -50, 50)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.constants("terminals", "volt", terminal_threshold=circuit.each("terminal.threshold"))
        draft.feed("release", "v_filtered", "v_filtered*int(v_filtered < terminal_threshold)")
