"""One parameter's slider, with a box beside it in which any value can be typed."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
import panel as pn

from ..circuit import Circuit
from ..circuit.names import describe
from ..errors import InputError
from ..units import Value
from .steps import USUAL, present_value, steps_of

SIDE_WIDTH = 330  # pixels
BOX_WIDTH = 90


class Slider:
    """The box holds the value, and the slider writes into it. `changed` is told the name and each new text."""

    def __init__(self, circuit: Circuit, name: str, ends: Value, changed: Callable[[str, str], None]) -> None:
        self._name = name
        self._about = describe(name, circuit)
        self._steps = steps_of(circuit, name, ends)
        self._changed = changed
        self._follows_box = False

        value = present_value(circuit, name)
        self._box = pn.widgets.TextInput(value=self._about.label(value), width=BOX_WIDTH)
        self._slider = pn.widgets.IntSlider(
            end=len(self._steps) - 1,
            value=self._nearest_step(value),
            show_value=False,
            tooltips=False,
            width=SIDE_WIDTH - BOX_WIDTH - 20,
            align="center",
        )
        self._box.param.watch(self._typed, "value")
        self._slider.param.watch(self._moved, "value")

        label = f"<b>{escape(USUAL.get(name, self._about.meaning))}</b> <code>{escape(name)}</code>"
        heading = pn.pane.HTML(label, margin=(8, 10, 0, 10), width=SIDE_WIDTH)
        self.layout = pn.Column(heading, pn.Row(self._slider, self._box), css_classes=[name.replace(".", "-")])

    def _moved(self, event: Any) -> None:
        if not self._follows_box:
            self._box.value = self._steps[event.new]

    def _typed(self, event: Any) -> None:
        self._changed(self._name, event.new)
        try:
            step = self._nearest_step(self._about.check(event.new, self._name))
        except InputError:  # which the page shows
            return
        self._follows_box = True
        self._slider.value = step
        self._follows_box = False

    def _nearest_step(self, value: Value) -> int:
        numbers = np.array([float(self._about.check(each, self._name)) for each in self._steps])
        mean = 0.0 if value is None else float(np.mean(np.asarray(value)))
        return int(numbers.argmax() if mean == math.inf else np.abs(numbers - mean).argmin())
