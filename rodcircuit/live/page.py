"""The page itself. Every text that comes from a circuit or from the user is escaped where it is shown."""

import asyncio
import io
import math
import threading
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import panel as pn
from param.parameterized import Event

from ..circuit import Circuit
from ..circuit.rules import why_idle
from ..detection import ErrorRates
from ..display import html_table
from ..errors import InputError
from ..measuring import Effort, setup_of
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
MENU_PROMPT = "Add a slider for…"
MAX_WIDTH = 1290  # pixels
STRETCH: dict[str, Any] = {"sizing_mode": "stretch_width"}
TABLE_STYLE = "td, th {padding: 2px 24px 2px 0; vertical-align: top} p {margin: 0 0 4px}"


class Page(pn.viewable.Viewer):
    """The sliders beside the answers. Moving a slider stops the work under way, and starts on a rough answer again."""

    def __init__(self, circuit: Circuit, sliders: Sequence[str] | Mapping[str, Value] = ()) -> None:
        super().__init__()
        setup_of(circuit)  # refuses a circuit that cannot be measured
        if circuit.synapse == "linear":
            circuit = circuit.with_values({"cascade.gain": SYNAPSES["threshold"]})
        self.circuit = circuit  # the last that the sliders gave and that was not refused
        self._original = circuit
        self._values: dict[str, str] = {}  # what the user has changed, as typed
        self._stop = threading.Event()

        self._sliders = pn.Column(margin=0)
        self._menu = pn.widgets.Select(options=[MENU_PROMPT, *names_for_sliders(circuit)], width=SIDE_WIDTH)
        for name, ends in _ends_of_sliders(sliders).items():
            self._add_slider(name, ends)
        self.circuit = circuit.with_values(self._values)
        self._menu.param.watch(self._on_menu_choice, "value")

        self._message = pn.pane.HTML(css_classes=["message"], styles={"color": "#B00020"}, **STRETCH)
        self._picture = pn.pane.PNG(sizing_mode="scale_width", alt_text="Traces and distributions for both synapses")
        self._table = pn.pane.HTML(css_classes=["rates"], stylesheets=[TABLE_STYLE], **STRETCH)
        self._answers = pn.Column(self._picture, self._table, css_classes=["answers"], margin=0, **STRETCH)
        self._layout = self._arranged()

    def _arranged(self) -> pn.Column:
        """Return the whole page: the introduction above, the controls on the left and the answers on the right."""
        download = pn.widgets.FileDownload(
            callback=self._circuit_file, filename="circuit.toml", label="Download the circuit"
        )
        controls = pn.Column(self._sliders, self._menu, download)
        return pn.Column(
            pn.pane.HTML(INTRODUCTION, **STRETCH),
            pn.Row(controls, pn.Column(self._message, self._answers, **STRETCH), **STRETCH),
            styles={"background": "white", "color": "black"},
            max_width=MAX_WIDTH,
            **STRETCH,
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def start(self) -> None:
        """Give up the answers under way, and begin on those for the sliders' present values."""
        self.stop()
        stop = threading.Event()
        self._stop = stop

        async def answering() -> None:
            await self._answer(stop)

        pn.state.execute(answering)

    def stop(self) -> None:
        """Give up the answers under way."""
        self._stop.set()

    async def _answer(self, stop: threading.Event) -> None:
        """Answer for the sliders' present values, or show why those values are refused."""
        self._answers.styles = {"opacity": "0.4"}  # until they belong to the sliders again
        try:
            circuit = self._original.with_values(self._values)
            compared = both_synapses(circuit)
            time_scales(circuit.model)  # refuses equations that cannot be simulated
            self.circuit = circuit
            await self._refine(circuit, compared, stop)
        except InterruptedError:
            pass
        except InputError as error:
            if not stop.is_set():
                self._message.object = escape(str(error))

    async def _refine(self, circuit: Circuit, compared: Mapping[str, Circuit], stop: threading.Event) -> None:
        """Show answers from ever more simulation, until they are precise enough or `stop` is set."""
        all_efforts = list(efforts(circuit))
        for effort in all_efforts:
            answers = await _answer_each(compared, effort, stop)
            if stop.is_set():
                return
            image = await asyncio.to_thread(picture, answers)
            if stop.is_set():
                return
            is_last = effort is all_efforts[-1] or all(each.is_precise for each in answers.values())
            self._show(circuit, answers, image, is_last)
            if is_last:
                return

    def _show(self, circuit: Circuit, answers: Mapping[str, Answer], image: bytes, is_last: bool) -> None:
        """Put the answers on the page, with a message about each slider that has no effect."""
        reasons = {name: why_idle(circuit, name) for name in ("cascade.gain", *self._values)}
        messages = [f"{name} has no effect, since {reason}." for name, reason in reasons.items() if reason]
        self._message.object = escape(" ".join(messages))
        self._picture.object = image
        self._table.object = _table(answers, is_last)
        self._answers.styles = {"opacity": "1"}

    def _circuit_file(self) -> io.BytesIO:
        return io.BytesIO(self.circuit.to_toml().encode())

    def _on_menu_choice(self, event: Event) -> None:
        if event.new != MENU_PROMPT:
            self._menu.value = MENU_PROMPT
            self._add_slider(event.new, None)
            self.start()

    def _on_new_value(self, name: str, text: str) -> None:
        self._values[name] = text
        self.start()

    def _add_slider(self, name: str, ends: Value) -> None:
        """Add a parameter's slider, and switch its part on if the circuit lacks that."""
        self._sliders.append(Slider(self._original, name, ends, self._on_new_value).layout)
        self._menu.options = [each for each in self._menu.options if each != name]
        slot, _, key = name.partition(".")
        own_parameters = {each for each, _, _ in self._original.items()}
        if key and name not in own_parameters:
            self._values[slot] = "on"


def _ends_of_sliders(sliders: Sequence[str] | Mapping[str, Value]) -> dict[str, Value]:
    """Return the ends of the usual sliders and of the user's, by name. None stands for the default ends."""
    ends: dict[str, Value] = dict.fromkeys(USUAL)
    if isinstance(sliders, Mapping):
        return ends | dict(sliders)
    names = [sliders] if isinstance(sliders, str) else sliders
    return ends | dict.fromkeys(names)


async def _answer_each(circuits: Mapping[str, Circuit], effort: Effort, stop: threading.Event) -> dict[str, Answer]:
    """Return each circuit's answer by its title. They are worked out at the same time, on threads."""
    tasks = [asyncio.to_thread(answer, circuit, effort, stop) for circuit in circuits.values()]
    return dict(zip(circuits, await asyncio.gather(*tasks), strict=True))


def _table(answers: Mapping[str, Answer], is_last: bool) -> str:
    """Return the error rates of each synapse as an HTML table."""
    rates = next(iter(answers.values())).rates
    caption = f"From {rates.dark_s:,.0f} s of darkness and {rates.photons:,.0f} photons, with 95% intervals."
    rows = [
        (title, _false_positives(each.rates), _missed(each.rates), "; ".join(each.notes))
        for title, each in answers.items()
    ]
    header = ("", "False positives a second", "Photons missed", "Notes")
    return html_table(caption if is_last else f"{caption} Sharpening…", header, rows)


def _false_positives(rates: ErrorRates) -> str:
    """Return the rate of false positives as text, with its interval or else its upper bound."""
    if not math.isnan(rates.fp_per_s):
        return f"{rates.fp_per_s:.3g} ({rates.fp_low:.3g} to {rates.fp_high:.3g})"
    return "see the note" if math.isnan(rates.fp_high) else f"below {rates.fp_high:.2g}"


def _missed(rates: ErrorRates) -> str:
    """Return the percentage of photons missed as text, with its interval."""
    return f"{rates.fn_fraction:.0%} ({rates.fn_low:.0%} to {rates.fn_high:.0%})"
