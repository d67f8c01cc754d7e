"""The result of `dim_flashes`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...display import titled
from ...files import PathLike, atomic, check_new_file
from ...quantal import AmplitudeFit
from ...quantal.analysis.amplitudes.fit import amplitude_rows
from ...responses.darkness import Spectrum
from ...results import Estimate
from ...results.summary import Summary
from ...shared_arguments import with_shared_arguments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DimFlashes(Summary):
    """The single-photon response and the noise of a cell, from repeats of one dim flash.

    Sizes are peaks of the response. The four estimates are those of `fit`, and the intervals of the three sizes also
    include the error of the template's scale.

    Attributes
    ----------
    quanta : Estimate
        The mean number of photons per flash.
    size : Estimate
        The mean response to one photon, in `unit` and with its sign.
    noise_sd, size_sd : Estimate
        The standard deviations of the failures and of the response to one photon, in `unit`.
    amplitudes : numpy.ndarray
        Each sweep's amplitude, in `unit`.
    fit : AmplitudeFit
        The Poisson fit to those amplitudes.
    times : numpy.ndarray
        The times of `photon`, in seconds from the flash.
    photon, photon_error : numpy.ndarray
        The mean response to one photon, which peaks at `size`, and its standard error, in `unit`.
    time_to_peak_s : float
        The seconds from the flash to the peak of the mean response.
    noise : Spectrum
        The noise's `frequencies` in Hz, and its one-sided power `density` in `unit` squared per Hz, with the 95%
        interval from `low` to `high`.
    unit : str
        The recording's unit, such as "pA", or "" if it has none.
    notes : tuple of str
        Why a number is missing, or may mislead.
    """

    quanta: Estimate
    size: Estimate
    noise_sd: Estimate
    size_sd: Estimate
    amplitudes: np.ndarray
    fit: AmplitudeFit
    times: np.ndarray
    photon: np.ndarray
    photon_error: np.ndarray
    time_to_peak_s: float
    noise: Spectrum
    unit: str
    notes: tuple[str, ...] = ()

    def heading(self) -> str:
        return f"{len(self.amplitudes)} sweeps, whose mean peaks {self.time_to_peak_s * 1e3:.3g} ms after the flash"

    def rows(self) -> dict[str, tuple[str, str]]:
        return amplitude_rows(self.unit)

    def to_dict(self) -> dict[str, Any]:
        spectrum = zip(("frequency_hz", "density", "low", "high"), np.array(self.noise).tolist(), strict=True)
        return {
            "trials": self.fit.trials,
            **super().to_dict(),
            "log_likelihood": self.fit.log_likelihood,
            "p_value": self.fit.p_value,
            "unit": self.unit or None,
            "time_to_peak_s": self.time_to_peak_s,
            "amplitudes": self.amplitudes.tolist(),
            "photon": {"time_s": self.times.tolist(), "mean": self.photon.tolist(), "se": self.photon_error.tolist()},
            "spectrum": dict(spectrum),
        }

    def save_photon(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the mean single-photon response as a CSV table of time and response.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool, default False
            Whether to replace a file that exists.
        """
        _save_csv(path, overwrite, {"time (s)": self.times, titled("response", self.unit): self.photon})

    def save_spectrum(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the noise as a CSV table of frequency and one-sided power density.

        Parameters
        ----------
        path : str or path
            The file to write.
        overwrite : bool, default False
            Whether to replace a file that exists.
        """
        title = titled("power density", f"{self.unit}^2/Hz" if self.unit else "")
        _save_csv(path, overwrite, {"frequency (Hz)": self.noise.frequencies, title: self.noise.density})

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the histogram of the amplitudes and its fit.

        `plots.plot_mean_photon` and `plots.plot_noise_spectrum` draw the rest.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self.fit.plot(ax, unit=self.unit, **look)


def _save_csv(path: PathLike, overwrite: bool, columns: dict[str, np.ndarray]) -> None:
    import pandas as pd

    with atomic(check_new_file(path, overwrite, "Give another name, or allow overwriting")) as scratch:
        pd.DataFrame(columns).to_csv(scratch, index=False, float_format="%.6g", lineterminator="\n")
