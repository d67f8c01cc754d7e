"""Fitting a circuit to a recorded flash family."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ...circuit import Circuit
from ...errors import EstimateWarning, InputError, ReadingWarning
from ...files import PathLike, as_path
from ...fitting import FitResult, Measurement, Target, fit
from ...measuring import Readout, setup_of
from ...measuring.calls import FILE, Call, save_result
from ...measuring.plain import public_fields
from ...measuring.saving import save_figure
from ...units import Value, in_unit, scalar
from .of_circuit import FlashPlan, flashes
from .result import FlashFamily

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHORT_DARK = "1 s"  # the least that a family takes, since the variance is not fitted


@dataclass(frozen=True, eq=False, repr=False)
class FlashFit:
    """The `fit`, the `recorded` family, and that of the best circuit, which is `simulated` on fresh noise."""

    fit: FitResult
    recorded: FlashFamily
    simulated: FlashFamily
    scale: float  # from the readout's unit to the recording's

    _stored = public_fields

    @property
    def circuit(self) -> Circuit:
        """The best one."""
        return self.fit.circuit

    def plot(self, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """The circuit's mean responses over the recorded ones."""
        from ...plots.flashes import plot_flash_fit

        return plot_flash_fit(self, ax=ax, **line)

    def __repr__(self) -> str:
        return repr(self.fit)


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
    """Fit the `free` parameters to what `flash_family` returns, whose strengths must be isomerizations a rod.

    At each strength, the targets are the amplitude and the times at which the response passes half of it. Each has
    its standard error as its uncertainty, with the share `tolerance` added in quadrature. `targets` adds others.
    `trials` are simulated at each strength, on the steady `background`. The rest is as for `fit`.
    """
    call = Call.of(fit_flashes, locals())
    setup_of(circuit)
    if not isinstance(recorded, FlashFamily):
        raise InputError(f"recorded is {recorded!r:.60}. Give what flash_family returns.")
    strengths = recorded.strengths.tolist()
    FlashPlan.checked(circuit, strengths, trials, SHORT_DARK, background, None)
    scale, share = _scale(Readout.of(circuit).unit, recorded.unit), scalar(tolerance, "", "tolerance", 1e-3, 1)
    protocol = {"background": background, "dark": SHORT_DARK, "single_photons": False}
    family = Measurement(flashes, strengths, trials=trials, **protocol)
    wanted = [*_targets(family, recorded, scale, share), *targets]
    best = fit(circuit, free, wanted, seed=seed, **call.where, **options)
    unsaved: dict[str, Any] = call.where | {"out": None}
    simulated = flashes(best.circuit, strengths, background=background, seed=best.seed, **unsaved)

    origin = call.origin(best.seed, best.circuit)  # this call can be repeated from a file, where the inner fit's cannot
    result = FlashFit(replace(best, _origin=origin), recorded, simulated, scale)
    if result.simulated.sign != recorded.sign:
        warnings.warn(
            "the circuit's responses have the opposite sign. Only their sizes were fitted.",
            EstimateWarning,
            stacklevel=2,
        )
    if out is not None:
        save_result(result, origin, as_path(out) / FILE)
        save_figure(result.plot, as_path(out) / "flashes.png")
    return result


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
