"""The one style of every figure, applied without touching the user's Matplotlib settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..display import titled
from ..errors import InputError
from ..files import PathLike, atomic, check_new_file

# Okabe & Ito's palette, whose colours stay apart under the common kinds of colour blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK = COLORS
GREY = "#777777"
DASHES = ("-", "--", ":", "-.")
MARKERS = "os^D<>pPX*hd"  # without "v", which stands for an upper bound
MOST_CURVES = 16  # that can be told apart on one axes
FORMATS = ("png", "pdf", "svg")

SETTINGS: Any = {
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.figsize": (6.0, 4.0),
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}


@contextmanager
def style() -> Iterator[None]:
    """Draw in the package's style, as `with style():` or as the decorator `@style()`."""
    # Not rc_context: it would undo the interactive mode that Jupyter's first figure starts, and hide later ones.
    theirs = {name: matplotlib.rcParams[name] for name in SETTINGS}
    matplotlib.rcParams.update(SETTINGS)
    inked = [matplotlib.rcParams["text.color"] if each == BLACK else each for each in COLORS]  # for a dark ground
    matplotlib.rcParams["axes.prop_cycle"] = matplotlib.rcsetup.cycler(color=inked)
    try:
        yield
    finally:
        matplotlib.rcParams.update(theirs)


@contextmanager
def drawing(ax: Axes | None, size: tuple[float, float] | None = None) -> Iterator[Axes]:
    """Yield a user's axes under the user's settings, or else a new figure's, of `size` inches, in our style."""
    if ax is None:
        import matplotlib.pyplot as plt

        with style():
            _, new_axes = plt.subplots(figsize=size)
            yield new_axes
    elif isinstance(ax, Axes):
        yield ax
    else:
        raise InputError(f"ax is {ax!r:.60}. Give one Matplotlib Axes, as in ax=plt.subplots()[1].")


@contextmanager
def figure_file(path: PathLike, size: tuple[float, float] | None = None) -> Iterator[Figure]:
    """Yield a figure in the package's style, with no window, and save it to `path` once it is drawn."""
    with style():
        figure = Figure(size)
        yield figure
        save(figure, path)


def literal(text: object) -> str:
    """Return a user's text, escaped so that Matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def with_unit(name: object, unit: str | None) -> str:
    """Return the label of a quantity, with its unit if that is known. Either may be a user's text."""
    return literal(titled(name, unit))


def check_figure_path(path: PathLike, overwrite: bool = False) -> Path:
    """Refuse, before any work, a path that `save` could not or should not write."""
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise InputError(f"cannot draw to {path}. End the name in .png, .pdf or .svg.")
    return check_new_file(path, overwrite, "Give another name, or add --overwrite")


def save(figure: Figure | Any, path: PathLike, dpi: int = 150) -> None:
    """Write a figure whole or not at all, in the format that the name ends in."""
    with atomic(path) as scratch:
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=dpi)
