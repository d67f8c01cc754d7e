"""The page itself. Every text that comes from a circuit or from the user is escaped where it is shown."""

import asyncio
import io
import math
import threading
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import panel as pn

from ..circuit import Circuit
from ..circuit.rules import why_idle
from ..detection import ErrorRates
from ..display import html_table
from ..errors import InputError
from ..measuring import setup_of
from ..model.timescales import time_scales
from ..parts.cascade import SYNAPSES
from ..units import Value
from .answers import Answer, answer, both_synapses, efforts
from .figure import picture
from .slider import SIDE_WIDTH, Slider
from .steps import USUAL, names_for_sliders

INTRODUCTION = """<h2 style="margin: 0">One photon among many noisy rods</h2>
A rod bipolar cell sums its rods, and so their noise. A threshold in each synapse can hold that noise back, at the price
of some photons. Here an observer sets the criterion so as to miss half of the photons. How often is darkness then taken
for a photon?"""
ADD = "Add a slider for…"
WIDEST = 1290  # pixels
STRETCH: dict[str, Any] = {"sizing_mode": "stretch_width"}
TABLE_STYLE = "td, th {padding: 2px 24px 2px 0; vertical-align: top} p {margin: 0 0 4px}"


class Page(pn.viewable.Viewer):
    """Sliders beside the answers. A move of one stops the work under way, and starts on a rough answer again."""

    def __init__(self, circuit: Circuit, sliders: Sequence[str] | Mapping[str, Value] = ()) -> None:
        super().__init__()
        setup_of(circuit)
        if circuit.synapse == "linear":
            circuit = circuit.with_values({"cascade.gain": SYNAPSES["threshold"]})
        self.circuit = circuit  # the last that the sliders gave and that was not refused
        self._first = circuit
        self._values: dict[str, str] = {}
        self._stop = threading.Event()

        self._sliders = pn.Column(margin=0)
        self._menu = pn.widgets.Select(options=[ADD, *names_for_sliders(circuit)], width=SIDE_WIDTH)
        if not isinstance(sliders, Mapping):
            sliders = dict.fromkeys([sliders] if isinstance(sliders, str) else sliders)
        for name, ends in (dict.fromkeys(USUAL) | dict(sliders)).items():
            self._add_slider(name, ends)
        self.circuit = circuit.with_values(self._values)
        self._menu.param.watch(self._chosen, "value")

        self._message = pn.pane.HTML(css_classes=["message"], styles={"color": "#B00020"}, **STRETCH)
        self._picture = pn.pane.PNG(sizing_mode="scale_width", alt_text="Traces and distributions for both synapses")
        self._table = pn.pane.HTML(css_classes=["rates"], stylesheets=[TABLE_STYLE], **STRETCH)
        self._answers = pn.Column(self._picture, self._table, css_classes=["answers"], margin=0, **STRETCH)
        download = pn.widgets.FileDownload(callback=self._file, filename="circuit.toml", label="Download the circuit")
        controls = pn.Column(self._sliders, self._menu, download)
        self._layout = pn.Column(
            pn.pane.HTML(INTRODUCTION, **STRETCH),
            pn.Row(controls, pn.Column(self._message, self._answers, **STRETCH), **STRETCH),
            styles={"background": "white", "color": "black"},
            max_width=WIDEST,
            **STRETCH,
        )

    def __panel__(self) -> Any:
        return self._layout

    def start(self) -> None:
        """Give up the answers under way, and begin on those for the sliders' present values."""
        self.stop()
        self._stop = stop = threading.Event()

        async def answering() -> None:
            await self._answer(stop)

        pn.state.execute(answering)

    def stop(self) -> None:
        """Give up the answers under way."""
        self._stop.set()

    async def _answer(self, stop: threading.Event) -> None:
        self._answers.styles = {"opacity": "0.4"}  # until they belong to the sliders again
        try:
            circuit = self._first.with_values(self._values)
            sides = both_synapses(circuit)
            self.circuit = _checked(circuit)
            all_efforts = list(efforts(circuit))
            for effort in all_efforts:
                found = await asyncio.gather(*(asyncio.to_thread(answer, x, effort, stop) for x in sides.values()))
                answers = dict(zip(sides, found, strict=True))
                image = None if stop.is_set() else await asyncio.to_thread(picture, answers)
                if stop.is_set():
                    return
                is_last = effort is all_efforts[-1] or all(each.is_sharp for each in found)
                self._show(circuit, answers, image, is_last)
                if is_last:
                    return
        except InterruptedError:
            pass
        except InputError as error:
            if not stop.is_set():
                self._message.object = escape(str(error))

    def _show(self, circuit: Circuit, answers: Mapping[str, Answer], image: bytes | None, is_last: bool) -> None:
        idle = {name: why_idle(circuit, name) for name in ("cascade.gain", *self._values)}
        self._message.object = escape(" ".join(f"{x} has no effect, since {why}." for x, why in idle.items() if why))
        self._picture.object = image
        self._table.object = _table(answers, is_last)
        self._answers.styles = {"opacity": "1"}

    def _file(self) -> io.BytesIO:
        return io.BytesIO(self.circuit.to_toml().encode())

    def _chosen(self, event: Any) -> None:
        if event.new != ADD:
            self._menu.value = ADD
            self._add_slider(event.new, None)
            self.start()

    def _changed(self, name: str, text: str) -> None:
        self._values[name] = text
        self.start()

    def _add_slider(self, name: str, ends: Value) -> None:
        self._sliders.append(Slider(self._first, name, ends, self._changed).layout)
        self._menu.options = [each for each in self._menu.options if each != name]
        slot, _, key = name.partition(".")
        if key and name not in {each for each, _, _ in self._first.items()}:
            self._values[slot] = "on"


def _checked(circuit: Circuit) -> Circuit:
    """Return the circuit, unless its equations are refused."""
    time_scales(circuit.model)
    return circuit


def _table(answers: Mapping[str, Answer], is_last: bool) -> str:
    rates = next(iter(answers.values())).rates
    caption = f"From {rates.dark_s:,.0f} s of darkness and {rates.photons:,.0f} photons, with 95% intervals."
    rows = [
        (title, _false_positives(each.rates), _missed(each.rates), "; ".join(each.notes))
        for title, each in answers.items()
    ]
    header = ("", "False positives a second", "Photons missed", "Notes")
    return html_table(caption if is_last else f"{caption} Sharpening…", header, rows)


def _false_positives(rates: ErrorRates) -> str:
    if not math.isnan(rates.fp_per_s):
        return f"{rates.fp_per_s:.3g} ({rates.fp_low:.3g} to {rates.fp_high:.3g})"
    return "see the note" if math.isnan(rates.fp_high) else f"below {rates.fp_high:.2g}"


def _missed(rates: ErrorRates) -> str:
    return f"{rates.fn_fraction:.0%} ({rates.fn_low:.0%} to {rates.fn_high:.0%})"
