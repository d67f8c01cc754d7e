"""The error that bad input raises, and the categories of the package's warnings."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A value or a file cannot be used. The message names the cause and the fix."""


class RodcircuitWarning(UserWarning):
    """The base class of every warning from this package, by which all of them can be filtered."""


class ReadingWarning(RodcircuitWarning):
    """Something in a user's file or table was guessed, mended or left out."""


class ModelWarning(RodcircuitWarning):
    """The circuit, the stimulus or the time step may not do what was meant."""


class EstimateWarning(RodcircuitWarning):
    """A measured or fitted number is missing, biased or less certain than it looks."""


class ReuseWarning(RodcircuitWarning):
    """Stored work was used in place of new work, or comes from another release."""


class RunWarning(RodcircuitWarning):
    """The work will be slow, is waiting for workers, or has failed in part."""


class PlotWarning(RodcircuitWarning):
    """A figure does not show all that it was asked to."""


def unknown(kind: str, name: object, known: Iterable[str], otherwise: str = "") -> InputError:
    """Return the error for a name that is not among `known`.

    The message suggests the nearest known name. If none is near, it gives `otherwise`, or else the whole list.
    """
    known = list(known)
    shown = str(name)[:80]
    same_last_part = [each for each in known if each.endswith(f".{shown}")]
    nearest = same_last_part[:3] or difflib.get_close_matches(shown, known, n=1)
    if nearest:
        return InputError(f"unknown {kind} {shown!r}. Did you mean {' or '.join(nearest)}?")
    hint = otherwise or f"Choose from: {', '.join(known)}."
    return InputError(f"unknown {kind} {shown!r}. {hint}")
