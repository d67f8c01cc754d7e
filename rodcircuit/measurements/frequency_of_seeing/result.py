"""The result of `fit_seeing`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc

from ...results import Estimate
from ...results.catalogue import storable
from ...results.summary import Summary
from .table import TWO_CHOICE, YES_NO

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@storable
class HechtCurve(NamedTuple):
    """The best fit with one criterion. `misfit` is the deviance for counts, and the sum of squares for fractions."""

    criterion: int
    efficiency: float
    dark_events: float
    misfit: float

    def seen(self, flashes: ArrayLike) -> np.ndarray:
        """The frequency of seeing."""
        return gammainc(self.criterion, self.efficiency * np.asarray(flashes) + self.dark_events)


@storable
class TwoChoiceCurve(HechtCurve):
    """The best fit with one criterion to two-choice data."""

    def seen(self, flashes: ArrayLike) -> np.ndarray:
        """Return the fraction correct."""
        return 0.5 + 0.5 * super().seen(flashes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HechtFit(Summary):
    """Intervals are by profile, and end at infinity where the data set no limit.

    The criterion is a whole number, so the others' intervals are those of their joint region with it.
    """

    criterion: Estimate
    efficiency: Estimate
    dark_events: Estimate | None  # these two need blank trials
    dark_light: Estimate | None
    curves: tuple[HechtCurve, ...]  # the best, and then the others that fit as well, from better to worse
    flashes: np.ndarray
    fractions: np.ndarray  # seen
    trials: np.ndarray | None
    p_value: float  # of the deviance; NaN for fractions
    task: str = YES_NO  # or "two-choice", for which `fractions` are those correct
    notes: tuple[str, ...] = ()  # why the fit may mislead

    def heading(self) -> str:
        data = "by least squares" if self.trials is None else f"{self.trials.sum():.0f} trials, by maximum likelihood"
        model = "Hecht's model with two choices" if self.task == TWO_CHOICE else "Hecht's model"
        return f"{model} at {len(self.flashes)} flash strengths, {data}"

    def rows(self) -> dict[str, tuple[str, str]]:
        return {
            "criterion": ("", "events that the observer needs"),
            "efficiency": ("", "events for each photon of the flash"),
            "dark_events": ("", "mean events in a blank trial"),
            "dark_light": ("", "the flash that would give as many"),
        }

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "criterion": int(self.criterion),
            "fit_as_well": [curve._asdict() for curve in sorted(self.curves)],
            "method": "least squares" if self.trials is None else "maximum likelihood",
            "p_value": self.p_value,
            "task": self.task,
        }

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """The data, the best curve, and those with the lowest and the highest criterion that fit as well."""
        from .plots import plot_hecht_fit

        return plot_hecht_fit(self, ax=ax, **line)
