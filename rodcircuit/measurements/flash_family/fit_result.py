"""A circuit that is fitted to flashes: the result of `fit_flashes`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...circuit import Circuit
from ...measuring import Measurement
from ...results import Numbers, Result
from ...results.catalogue import storable
from ...results.stored import FILE
from ...studies.fit import FitResult, Posterior, Prediction
from ...studies.fit.space import ONLY, chosen_condition
from .of_circuit import flashes
from .result import FlashFamily
from .targets import Recorded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OPPOSITE_SIGN = "the circuit's responses have the opposite sign. Only their sizes were fitted."
BAND_CIRCUITS = 60  # that are simulated for `plot_band`


@storable
class Compared(NamedTuple):
    """What was recorded, the best circuit's family on fresh noise, and the factor from its unit to the recording's."""

    recorded: Recorded
    simulated: FlashFamily
    scale: float


@dataclass(frozen=True, eq=False, repr=False)
class FlashFit(Result):
    """A circuit that was fitted to a flash family, or to a table of amplitudes.

    Attributes
    ----------
    fit : FitResult
        The best circuit, its parameters and its residuals.
    recorded : FlashFamily or FlashCurve
        What was fitted.
    simulated : FlashFamily
        The best circuit's responses to the same flashes, on fresh noise.
    scale : float
        The factor from the readout's unit to the recording's.
    conditions : dict
        For a joint fit, the `recorded`, `simulated` and `scale` of each condition. Those above are the first's.
    """

    fit: FitResult
    recorded: Recorded
    simulated: FlashFamily
    scale: float
    conditions: dict[str, Compared] = field(default_factory=dict)

    FILES = (*FitResult.FILES[:-1], "flashes.png", FILE)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The fit's notes, and one if the circuit's responses have the opposite sign to the recorded sweeps."""
        # A table may hold mere sizes, so its sign says nothing.
        is_opposite = isinstance(self.recorded, FlashFamily) and self.simulated.sign != self.recorded.sign
        if is_opposite:
            return (*self.fit.notes, OPPOSITE_SIGN)
        return self.fit.notes

    @property
    def circuit(self) -> Circuit:
        """The circuit that fits best."""
        return self.fit.circuit

    def posterior(self, **options: Any) -> Posterior:
        """Find all the circuits that fit, each in proportion to how well it does.

        Parameters
        ----------
        **options
            `seed`, `jobs`, `client`, `out` and `progress`, as for `FitResult.posterior`.

        Returns
        -------
        Posterior
        """
        return self.fit.posterior(**options)

    def circuits(self, n: int = 100, *, condition: str | None = None) -> list[Circuit]:
        """Draw circuits in proportion to how well they fit. The first call works out the `posterior`.

        Parameters
        ----------
        n : int, default 100
            How many to draw, up to 2000.
        condition : str, optional
            For a joint fit, the condition whose circuits they are.

        Returns
        -------
        list of Circuit
        """
        return self.fit.circuits(n, condition=condition)

    def predict(self, measurement: Measurement | Callable[..., Any] | str, **options: Any) -> Prediction:
        """Measure circuits that fit, and give each result with an interval that includes the fit's uncertainty.

        Parameters
        ----------
        measurement : Measurement, function or str
            What to measure, as for `sweep`.
        **options
            Those of `Posterior.predict`, such as `circuits`, `condition`, `variant` and `out`.

        Returns
        -------
        Prediction
        """
        return self.fit.predict(measurement, **options)

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """Draw the best circuit's mean responses over the recorded ones, or for a table or a joint fit, their sizes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are those of a new figure.
        **line
            Matplotlib's keywords for the circuit's curves, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_flash_fit

        return plot_flash_fit(self, ax=ax, **line)

    def plot_pairs(self, axes: np.ndarray | None = None, **look: Any) -> np.ndarray:
        """Draw the circuits that fit against each pair of parameters.

        Parameters
        ----------
        axes : array of matplotlib.axes.Axes, optional
            A square grid, with a row and a column for each parameter. By default it is that of a new figure.
        **look
            Matplotlib's keywords for the points.

        Returns
        -------
        numpy.ndarray of matplotlib.axes.Axes
            The grid.
        """
        return self.fit.plot_pairs(axes, **look)

    def plot_band(self, ax: "Axes | None" = None, *, condition: str | None = None, **look: Any) -> "Axes":
        """Draw the recording inside the band that holds 95% of the responses of the circuits that fit.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are those of a new figure.
        condition : str, optional
            For a joint fit, the one to draw.
        **look
            Keywords for the recording.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_band

        compared = self._compared[chosen_condition(list(self._compared), condition)]
        fitted = self.fit._checked_fit().targets[condition or ONLY][0].measurement
        options = fitted.options | {"trials": 2 * fitted.options["trials"]}
        if isinstance(compared.recorded, FlashFamily):  # every circuit must give the same times
            options["until"] = f"{compared.simulated.times[-1]:.3g} s"
        family = Measurement(flashes, *fitted.arguments, **options)
        prediction = self.predict(family, circuits=BAND_CIRCUITS, condition=condition)
        return plot_band(compared, prediction, ax, look)

    @property
    def _compared(self) -> dict[str, Compared]:
        return self.conditions or {ONLY: Compared(self.recorded, self.simulated, self.scale)}

    def _numbers(self) -> Numbers:
        return self.fit._numbers()

    def _keep_origin(self, origin: dict[str, Any]) -> None:
        super()._keep_origin(origin)
        self.fit._keep_origin(origin)  # this call can be repeated from a file, where the inner fit's cannot

    def _write_file(self, path: Path) -> None:
        if path.name in ("flashes.png", FILE):
            super()._write_file(path)
        else:
            self.fit._write_file(path)

    def _text(self) -> str:
        return self.fit._text()

    def __repr__(self) -> str:
        return repr(self.fit)
