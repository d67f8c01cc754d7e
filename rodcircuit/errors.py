"""The error that bad input raises, and the categories of the package's warnings."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A value or file that cannot be used. The message names the cause and the fix."""


class RodcircuitWarning(UserWarning):
    """Any warning from this package. Each of the other categories is one of these."""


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
    """Return the error for a name that is not among `known`, with the nearest one or else the whole list."""
    known = list(known)
    shown = str(name)[:80]
    nearest = [each for each in known if each.endswith(f".{shown}")][:3]
    nearest = nearest or difflib.get_close_matches(shown, known, n=1)
    otherwise = otherwise or f"Choose from: {', '.join(known)}."
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else otherwise
    return InputError(f"unknown {kind} {shown!r}. {hint}")
