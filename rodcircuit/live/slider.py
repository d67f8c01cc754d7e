"""One parameter's slider, with a box beside it in which any value can be typed."""

import math
from collections.abc import Callable
from html import escape

import numpy as np
import panel as pn
from param.parameterized import Event

from ..circuit import Circuit
from ..circuit.names import describe
from ..errors import InputError
from ..units import Value
from .steps import USUAL, present_value, steps_of

SIDE_WIDTH = 330  # pixels
BOX_WIDTH = 90


class Slider:
    """A parameter's slider and its box. The box holds the value, and the slider writes into it.

    `changed` is called with the parameter's name and each new text.
    """

    def __init__(self, circuit: Circuit, name: str, ends: Value, changed: Callable[[str, str], None]) -> None:
        self._name = name
        self._parameter = describe(name, circuit)
        self._steps = steps_of(circuit, name, ends)
        self._changed = changed
        self._follows_box = False  # true while the box moves the slider, which must not then overwrite the box

        value = present_value(circuit, name)
        self._box = pn.widgets.TextInput(value=self._parameter.label(value), width=BOX_WIDTH)
        self._slider = pn.widgets.IntSlider(
            end=len(self._steps) - 1,
            value=self._nearest_step(value),
            show_value=False,
            tooltips=False,
            width=SIDE_WIDTH - BOX_WIDTH - 20,
            align="center",
        )
        self._box.param.watch(self._on_box_changed, "value")
        self._slider.param.watch(self._on_slider_moved, "value")

        label = f"<b>{escape(USUAL.get(name, self._parameter.meaning))}</b> <code>{escape(name)}</code>"
        heading = pn.pane.HTML(label, margin=(8, 10, 0, 10), width=SIDE_WIDTH)
        self.layout = pn.Column(heading, pn.Row(self._slider, self._box), css_classes=[name.replace(".", "-")])

    def _on_slider_moved(self, event: Event) -> None:
        if not self._follows_box:
            self._box.value = self._steps[event.new]

    def _on_box_changed(self, event: Event) -> None:
        self._changed(self._name, event.new)
        try:
            step = self._nearest_step(self._parameter.check(event.new, self._name))
        except InputError:  # which the page shows
            return
        self._follows_box = True
        self._slider.value = step
        self._follows_box = False

    def _nearest_step(self, value: Value) -> int:
        """Return the index of the slider's step that is nearest to a value, or to its mean over the rods."""
        numbers = np.array([float(self._parameter.check(each, self._name)) for each in self._steps])
        mean = 0.0 if value is None else float(np.mean(np.asarray(value)))
        if mean == math.inf:
            return int(numbers.argmax())
        return int(np.abs(numbers - mean).argmin())
