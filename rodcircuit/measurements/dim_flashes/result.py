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

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DimFlashes(Summary):
    """Sizes are peaks of the response, in `unit` and with its sign. The four estimates are those of `fit`.

    The intervals of sizes add the error of the template's scale to those of `fit.intervals()`.
    """

    quanta: Estimate
    size: Estimate
    noise_sd: Estimate
    size_sd: Estimate
    amplitudes: np.ndarray  # one for each sweep
    fit: AmplitudeFit
    times: np.ndarray  # seconds from the flash
    photon: np.ndarray  # the mean response to one, which peaks at `size`
    photon_error: np.ndarray  # its standard error
    time_to_peak_s: float
    noise: Spectrum
    unit: str
    notes: tuple[str, ...] = ()

    def heading(self) -> str:
        return f"{len(self.amplitudes)} sweeps, whose mean peaks {self.time_to_peak_s * 1e3:.3g} ms after the flash"

    def rows(self) -> dict[str, tuple[str, str]]:
        return amplitude_rows(self.unit)

    def to_dict(self) -> dict[str, Any]:
        return {
            "trials": self.fit.trials,
            **super().to_dict(),
            "log_likelihood": self.fit.log_likelihood,
            "p_value": self.fit.p_value,
            "unit": self.unit or None,
            "time_to_peak_s": self.time_to_peak_s,
            "amplitudes": self.amplitudes.tolist(),
            "photon": {"time_s": self.times.tolist(), "mean": self.photon.tolist(), "se": self.photon_error.tolist()},
            "spectrum": dict(
                zip(("frequency_hz", "density", "low", "high"), np.array(self.noise).tolist(), strict=True)
            ),
        }

    def save_photon(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the mean photon as a CSV table of time and response."""
        _save(path, overwrite, {"time (s)": self.times, titled("response", self.unit): self.photon})

    def save_spectrum(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the noise as a CSV table of frequency and one-sided power density."""
        title = titled("power density", self.unit and f"{self.unit}^2/Hz")
        _save(path, overwrite, {"frequency (Hz)": self.noise.frequencies, title: self.noise.density})

    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """The histogram and its fit. `plots.plot_mean_photon` and `plots.plot_noise_spectrum` draw the rest."""
        return self.fit.plot(ax, unit=self.unit, **look)


def _save(path: PathLike, overwrite: bool, columns: dict[str, np.ndarray]) -> None:
    import pandas as pd

    with atomic(check_new_file(path, overwrite, "Give another name, or allow overwriting")) as scratch:
        pd.DataFrame(columns).to_csv(scratch, index=False, float_format="%.6g", lineterminator="\n")
