"""The page's picture: for each synapse, a trace above the distributions of van Rossum & Smith's Fig. 10."""

import io
import threading
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing.style import BLUE, GREY, ORANGE, style, with_unit
from ..measuring import Readout
from .answers import Answer

SIZE = (9.6, 5.6)  # inches
DOTS_PER_INCH = 110
# The margins are fixed, since working them out would take longer than the simulation.
MARGINS = {"left": 0.075, "right": 0.985, "bottom": 0.09, "top": 0.95, "hspace": 0.3, "wspace": 0.2}
BINS = 40
RAREST = 1e-4  # the smallest fraction that is drawn

_DRAWING = threading.Lock()  # Matplotlib's settings belong to the whole process


def picture(answers: Mapping[str, Answer]) -> bytes:
    """Return a PNG image with a column for each answer."""
    with _DRAWING, style():
        figure = Figure(SIZE)
        figure.set_layout_engine("none")
        columns = figure.subplots(2, len(answers), gridspec_kw=MARGINS).T
        for (top, bottom), (title, answer) in zip(columns, answers.items(), strict=True):
            top.set_title(title, fontweight="bold", y=1.0)
            _draw_trace(top, answer)
            _draw_distributions(bottom, answer)
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=DOTS_PER_INCH, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def _draw_trace(ax: Axes, answer: Answer) -> None:
    """Draw the readout against time, with a mark above each photon and each thermal event."""
    trace = answer.trace
    name = trace.stages[0]
    stage = trace.circuit.model.stages[name]
    values = Readout(stage.unit).scaled(np.asarray(trace[name]))
    times = np.asarray(trace.t)
    mean_of_cells = values.reshape(-1, len(times)).mean(axis=0)
    ax.plot(times, mean_of_cells, color="black", linewidth=0.9)
    marks = {"one photon": (trace.photon_times, ORANGE), "thermal event": (trace.thermal_times, GREY)}
    for label, (seconds, color) in marks.items():
        if len(seconds):
            at_the_top = np.full(len(seconds), 0.88)
            ax.plot(np.asarray(seconds), at_the_top, "v", color=color, label=label, transform=ax.get_xaxis_transform())
    low, high = ax.get_ylim()
    ax.set(xlabel="time (s)", ylabel=with_unit(stage.label, stage.unit), xlim=(0, times[-1]))
    ax.set_ylim(low, high + 0.2 * (high - low))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend(loc="upper right", ncols=2, borderaxespad=0, borderpad=0, handletextpad=0)


def _draw_distributions(ax: Axes, answer: Answer) -> None:
    """Draw the distributions of the response in darkness and after a photon, and shade the error_label in each."""
    evidence = answer.evidence
    readout = Readout.of(answer.trace.circuit)
    edges = _bin_edges(answer)
    positions = evidence.template.position_at(edges)
    is_above = (edges[:-1] + edges[1:]) / 2 > answer.rates.criterion
    for tally, label, error_label, is_error, color in (
        (evidence.dark, "darkness", "false positives", is_above, BLUE),
        (evidence.light, "one photon", "missed", ~is_above, ORANGE),
    ):
        fractions = -np.diff(tally.fraction_above(positions))
        ax.stairs(fractions, readout.scaled(edges), color=color, linewidth=1.4, label=label)
        ax.stairs(fractions * is_error, readout.scaled(edges), color=color, fill=True, alpha=0.35, label=error_label)
    ax.vlines(readout.scaled(answer.rates.criterion), RAREST, 1, color=GREY, linestyle="--", label="criterion")
    ax.set(yscale="log", ylim=(RAREST, 12), ylabel="fraction in each bin")
    ax.set_yticks([1e-4, 1e-3, 0.01, 0.1, 1], ["0.0001", "0.001", "0.01", "0.1", "1"])
    ax.minorticks_off()
    ax.set_xlabel(with_unit(f"response in {1e3 * evidence.window:g} ms, from the median in darkness", readout.unit))
    ax.legend(loc="upper right", ncols=3, borderaxespad=0, borderpad=0)


def _bin_edges(answer: Answer) -> np.ndarray:
    """Return the edges of bins that cover both distributions. One of the edges lies at the criterion."""
    evidence = answer.evidence
    ends = [tally.position(share) for tally in (evidence.dark, evidence.light) for share in (RAREST, 1 - RAREST)]
    low = evidence.template.voltage_at(min(ends))
    high = evidence.template.voltage_at(max(ends))
    width = (high - low) / BINS
    offset = (answer.rates.criterion - low) % width
    return low + offset + width * np.arange(-1, BINS + 1)
