"""Fitting a circuit to a recorded flash family."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...circuit import Circuit
from ...errors import EstimateWarning, InputError, ReadingWarning
from ...files import PathLike
from ...measuring import Measurement, Readout, setup_of
from ...measuring.calls import Call
from ...measuring.fingerprint import fingerprint
from ...results import Numbers, Result
from ...results.catalogue import storable
from ...results.stored import FILE
from ...scheduler import Session
from ...studies.fit import FitResult, Target
from ...studies.fit.run import Fit
from ...units import Value, in_unit, scalar
from .of_circuit import FlashPlan, flashes
from .result import FlashFamily

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OPPOSITE_SIGN = "the circuit's responses have the opposite sign. Only their sizes were fitted."
LATER = 2.0  # times the latest fall of a recorded response: how long a simulated one is followed
SHORTEST = 0.1  # seconds, likewise
SHORT_DARK = "1 s"  # the least that a family takes, since the variance is not fitted


@dataclass(frozen=True, eq=False, repr=False)
class FlashFit(Result):
    """The `fit`, the `recorded` family, and that of the best circuit, which is `simulated` on fresh noise."""

    fit: FitResult
    recorded: FlashFamily
    simulated: FlashFamily
    scale: float  # from the readout's unit to the recording's

    FILES = (*FitResult.FILES[:-1], "flashes.png", FILE)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Those of the fit, and whether the circuit's responses have the wrong sign."""
        return (*self.fit.notes, OPPOSITE_SIGN) if self.simulated.sign != self.recorded.sign else self.fit.notes

    @property
    def circuit(self) -> Circuit:
        """The best one."""
        return self.fit.circuit

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """The circuit's mean responses over the recorded ones."""
        from .plots import plot_flash_fit

        return plot_flash_fit(self, ax=ax, **line)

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


@storable
def fit_flashes(
    circuit: Circuit,
    recorded: FlashFamily,
    free: Value,
    *,
    tolerance: Value = "3%",
    targets: Sequence[Target] = (),
    background: Value = "0 Hz",
    trials: int = 64,
    seed: int | None = None,
    jobs: int | None = None,
    client: Any = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: Any,
) -> FlashFit:
    """Fit a circuit to a recorded flash family.

    At each strength, the targets are the amplitude and the times at which the response passes half of it.

    Parameters
    ----------
    circuit : Circuit
    recorded : FlashFamily
        What `flash_family` returns. Its strengths must be isomerizations a rod.
    free : dict
        The parameters to fit, with their ranges, as for `fit`.
    tolerance : float or percentage, default "3%"
        A share of each target that is added in quadrature to its standard error, to give its uncertainty.
    targets : list of Target, optional
        Further targets.
    background : rate, default "0 Hz"
        Steady light on each rod.
    trials : int, default 64
        Flashes to simulate at each strength.
    seed : int, optional
        By default it is the folder's, or else a fresh one.
    jobs, client, out, progress : optional
        Where to run and where to save, as for `sweep`.
    **options
        `generations` and `repeats`, as for `fit`.

    Returns
    -------
    FlashFit
    """
    call = Call.of(fit_flashes, locals())
    setup_of(circuit)
    if not isinstance(recorded, FlashFamily):
        raise InputError(f"recorded is {recorded!r:.60}. Give what flash_family returns.")
    strengths = recorded.strengths.tolist()
    protocol = {"background": background, "dark": SHORT_DARK, "single_photons": False}
    whole_family = Measurement(flashes, strengths, trials=trials, **protocol)
    family = whole_family._with_options(until=_time_needed(recorded))
    FlashPlan(circuit, **family._by_name())  # which refuses bad arguments now, and not at each circuit tried
    scale = _scale(Readout.of(circuit).unit, recorded.unit)
    share = scalar(tolerance, "", "tolerance", 1e-3, 1)
    fit = Fit(circuit, free, [*_targets(family, recorded, scale, share), *targets], **options)
    # Released folders know their fit by targets with no `until`, which follows from the recording.
    settings = fit.settings | {"targets": fingerprint([*_targets(whole_family, recorded, scale, share), *targets])}

    def fit_and_simulate(session: Session) -> FlashFit:
        best = fit.run(session)
        unsaved: dict[str, Any] = call.where | {"out": None, "progress": False}
        simulated = flashes(best.circuit, strengths, background=background, seed=best.seed, **unsaved)
        return FlashFit(best, recorded, simulated, scale)

    result = call.run("fit", settings, FlashFit, fit_and_simulate)
    if OPPOSITE_SIGN in result.notes:
        warnings.warn(OPPOSITE_SIGN, EstimateWarning, stacklevel=2)
    return result


def _time_needed(recorded: FlashFamily) -> str | None:
    """Return a time well after the last of the recorded responses has fallen to half, if any does."""
    falls = [each for each in recorded.fall_times_s if math.isfinite(each)]
    if not falls or not math.isfinite(recorded.fall_times_s[-1]):
        return None
    return f"{max(LATER * max(falls), SHORTEST):.3g} s"


def _scale(simulated: str, recorded: str) -> float:
    """One of the readout's unit, in the recording's."""
    if not recorded:
        warnings.warn(
            f"the recording has no unit, and is taken to be in {simulated or 'none'}.", ReadingWarning, stacklevel=3
        )
        return 1.0
    try:
        return in_unit(scalar(f"1 {simulated}", recorded, "unit"), recorded)
    except (InputError, KeyError):
        raise InputError(
            f"the recording is in {recorded:.20}, and the circuit's readout in {simulated or 'no unit'}. "
            "For currents, clamp the circuit with {'clamp.voltage': '-60 mV'}."
        ) from None


def _targets(family: Measurement, recorded: FlashFamily, scale: float, share: float) -> Iterator[Target]:
    columns = {"amplitudes": ("amplitude", scale), "rise_times_s": ("half rise", 1), "fall_times_s": ("half fall", 1)}
    for place, strength in enumerate(recorded.strengths):
        for column, (name, factor) in columns.items():
            value = getattr(recorded, column)[place]
            unknown = math.isnan(value.error)
            if math.isfinite(value) and not (unknown and recorded.sweeps[place] > 1):
                spread = math.hypot(0 if unknown else value.error, share * value)
                pick = partial(_picked, column, place, factor)
                yield Target(family, pick, float(value), spread or share, name=f"{name} at {strength:g}")


def _picked(column: str, place: int, factor: float, family: FlashFamily) -> float:
    """A response that is lost in noise has no times. The trial's end stands for them, so that the search goes on."""
    value = float(getattr(family, column)[place])
    return factor * value if math.isfinite(value) else float(family.times[-1])
