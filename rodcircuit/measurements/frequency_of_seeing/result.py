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
        """Return the fraction seen at each flash."""
        return gammainc(self.criterion, self.efficiency * np.asarray(flashes) + self.dark_events)


@storable
class TwoChoiceCurve(HechtCurve):
    """The best fit with one criterion to two-choice data."""

    def seen(self, flashes: ArrayLike) -> np.ndarray:
        """Return the fraction correct."""
        return 0.5 + 0.5 * super().seen(flashes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HechtFit(Summary):
    """Hecht's model, fitted to an observer's frequency of seeing.

    Intervals are by profile likelihood, and end at infinity where the data set no limit. The criterion is a whole
    number, so the others' intervals are those of their joint region with it.

    Attributes
    ----------
    criterion : Estimate
        The number of events that the observer needs to see a flash.
    efficiency : Estimate
        The mean events per unit of flash, which is a fraction if the flashes are given in photons.
    dark_events, dark_light : Estimate or None
        The mean events in a blank trial, and the flash that would give as many. They need blanks in a yes-no task.
    curves : tuple of HechtCurve
        The best curve, and then that of each other criterion which fits as well, from better to worse. Each has its
        `criterion`, `efficiency`, `dark_events` and `misfit`, and `seen(flashes)` gives its fractions.
    flashes : numpy.ndarray
        The flashes, rising and each once, in the unit that they were given in.
    fractions : numpy.ndarray
        The fraction seen at each flash or, of two choices, the fraction correct.
    trials : numpy.ndarray or None
        The number of trials at each flash, if it is known.
    p_value : float
        The probability of so large a deviance if the model holds. It is NaN if the trials are not known.
    task : {"yes-no", "two-choice"}
        The observer's task.
    notes : tuple of str
        Why the fit may mislead.
    """

    criterion: Estimate
    efficiency: Estimate
    dark_events: Estimate | None
    dark_light: Estimate | None
    curves: tuple[HechtCurve, ...]
    flashes: np.ndarray
    fractions: np.ndarray
    trials: np.ndarray | None
    p_value: float
    task: str = YES_NO
    notes: tuple[str, ...] = ()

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
        """Draw the data, the best curve, and those with the lowest and the highest criterion that fit as well.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are those of a new figure.
        **line
            Matplotlib's keywords for the data's points, such as `color` or `marker`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_hecht_fit

        return plot_hecht_fit(self, ax=ax, **line)
