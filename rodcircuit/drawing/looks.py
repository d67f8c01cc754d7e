"""Matplotlib's keywords for curves: in the colours of the user's settings, and unlike those already drawn.

A dictionary of such keywords is called a `look`, as in the `**look` of every plot.
"""

import itertools
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from .style import DASHES, GREY, MARKERS

_NOTHING = ("", " ", "none", "None", None)
_SPARSE = 0.1  # the distance between the markers of a smooth curve, as a fraction of the axes


def line_keywords(users: dict[str, Any], **ours: Any) -> dict[str, Any]:
    """Return Matplotlib's keywords for a line. The user's prevail over ours, however they are spelled."""
    return normalize_kwargs(ours, Line2D) | normalize_kwargs(users, Line2D)


def curve_keywords(ax: Axes, users: dict[str, Any], part: str = "", **ours: Any) -> dict[str, Any]:
    """Return the keywords for the next curve on `ax`, with dashes or markers that no curve of its colour has there.

    Our `color` serves if the settings' cycle has it and the axes do not. `part` names one of several curves,
    and follows a label that the user gave to all.
    """
    users = normalize_kwargs(users, Line2D)
    ours = normalize_kwargs(ours, Line2D)
    look = _next_in_cycle(ax, ours.pop("color", None), _colors_on(ax)) | ours | users
    if part:
        look["label"] = f"{users['label']}, {part}" if users.get("label") else part
    return _unlike(ax.lines, look, kept=users)


def guide_keywords(ax: Axes, label: str = "", linestyle: str = "-", color: Any = GREY) -> dict[str, Any]:
    """Return the keywords for a thin line to compare with. One that has a label looks like no other."""
    look = {"color": color, "linestyle": linestyle, "marker": "", "linewidth": width(0.65 if label else 0.4)}
    others = [line for line in ax.lines if line.get_label() != label]
    return _unlike(others, look | {"label": label}, kept={}) if label else look


def colors(ax: Axes, *ours: str) -> list[Any]:
    """Return a different colour for each of `ours`: from the settings' cycle if it has enough, or else ours."""
    chosen: list[str] = []
    for each in ours:
        chosen.append(to_hex(_next_in_cycle(ax, each, _colors_on(ax) | set(chosen))["color"]))
    return chosen if len(set(chosen)) == len(ours) else list(ours)


def ink() -> Any:
    """Return the colour that the settings write with, which is black unless the ground is dark."""
    return matplotlib.rcParams["text.color"]


def width(factor: float) -> float:
    """Return the settings' line width times a factor."""
    return factor * matplotlib.rcParams["lines.linewidth"]


def marker_size(factor: float) -> float:
    """Return the settings' marker size times a factor."""
    return factor * matplotlib.rcParams["lines.markersize"]


def _colors_on(ax: Axes) -> set[str]:
    """Return the colours of the lines and the filled shapes on the axes."""
    fills = [color for each in ax.collections for color in each.get_facecolor()[:1]]
    fills += [each.get_facecolor() for each in ax.patches]
    return {to_hex(each) for each in (*fills, *(line.get_color() for line in ax.lines))}  # type: ignore[arg-type]


def _next_in_cycle(ax: Axes, wanted: Any, taken: set[str]) -> dict[str, Any]:
    """Return the colour, dashes and marker that `ax.plot` would draw next, past the colours that are taken.

    The colour is `wanted` if the cycle has it and it is not taken.
    """
    cycle = [to_hex(each) for each in matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])]
    free = set(cycle) - taken
    for _ in cycle:
        (line,) = ax.plot([], [], scalex=False, scaley=False)  # Matplotlib has no public way to ask the cycle
        line.remove()
        if not free or to_hex(line.get_color()) not in taken:
            break
    color = wanted if wanted is not None and to_hex(wanted) in free else line.get_color()
    return {"color": color, "linestyle": line.get_linestyle(), "marker": line.get_marker()}


def appearance(line: Line2D) -> tuple[str, ...]:
    """Return the colour, the dashes and the marker of a line, which are what tells it from another."""
    dashes, marker = ("" if each in _NOTHING else str(each) for each in (line.get_linestyle(), line.get_marker()))
    return to_hex(line.get_color()), dashes, marker


def _unlike(lines: Iterable[Line2D], look: dict[str, Any], kept: dict[str, Any]) -> dict[str, Any]:
    """Return a curve's keywords with the least change of dashes, and then of markers, that sets it apart from `lines`.

    The keywords in `kept` are the user's, and are not changed.
    """
    taken = {appearance(line) for line in lines}
    dashes = [look["linestyle"]]
    if "linestyle" not in kept and look["linestyle"] not in _NOTHING:
        dashes += DASHES
    markers = [look["marker"]]
    if "marker" not in kept:
        markers += MARKERS
    for marker, linestyle in itertools.product(markers, dashes):
        if appearance(Line2D([], [], color=look["color"], linestyle=linestyle, marker=marker)) not in taken:
            if look["marker"] in _NOTHING and marker not in _NOTHING:  # a smooth curve gets only a few markers
                look = {"markevery": _SPARSE} | look
            return look | {"linestyle": linestyle, "marker": marker}
    return look
