"""Fitting a circuit to recorded flash families, or to tables of amplitudes."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ...circuit import Circuit
from ...errors import EstimateWarning, InputError
from ...files import PathLike
from ...measuring import Measurement, Readout, setup_of
from ...measuring.calls import Call
from ...measuring.fingerprint import fingerprint
from ...measuring.plan import without_warnings_of_notes
from ...results.catalogue import storable
from ...scheduler import Session
from ...shared_arguments import Cluster, with_shared_arguments
from ...studies.fit import Target
from ...studies.fit.result import CHECKED_BY
from ...studies.fit.run import Fit, check_conditions
from ...studies.fit.space import ONLY
from ...studies.search.searched import Searches
from ...units import Value, scalar
from .fit_result import OPPOSITE_SIGN, Compared, FlashFit
from .of_circuit import FlashPlan, flashes
from .targets import Recorded, scale_to, strengths_for, targets_of, time_needed

SHORT_DARK = "1 s"  # the least that a family takes, since the variance is not fitted


@storable
@with_shared_arguments
def fit_flashes(
    circuit: Circuit,
    recorded: Recorded | Mapping[str, Recorded],
    free: Searches,
    *,
    separate: Sequence[str] = (),
    tolerance: Value = "3%",
    targets: Sequence[Target] | Mapping[str, Sequence[Target]] = (),
    background: Value = "0 Hz",
    trials: int = 64,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
    **options: Any,
) -> FlashFit:
    """Fit a circuit to a recorded flash family, or to a table of amplitudes.

    The targets are the amplitude at each strength and, for sweeps, the times at which the response passes half of it.

    Parameters
    ----------
    circuit : Circuit
        The circuit to start from. It keeps every value that is not `free`.
    recorded : FlashFamily, FlashCurve, or dict of them
        What `flash_family` or `flash_curve` returns, with strengths in isomerizations per rod. A dict makes the fit
        joint: it has each cell or condition by name.
    free : dict
        The parameters to fit, with their ranges, as for `fit`.
    separate : list of str, optional
        In a joint fit, the free parameters that have a value for each condition. The others are shared.
    tolerance : float or percentage, default "3%"
        A fraction of each target that is added in quadrature to its standard error, to give its uncertainty.
    targets : list of Target, or dict of them, optional
        Further targets. In a joint fit a list serves every condition, and a dict gives each its own.
    background : rate, default "0 Hz"
        Steady light on each rod.
    trials : int, default 64
        Flashes to simulate at each strength.
    **options
        `generations` and `repeats`, as for `fit`.

    Returns
    -------
    FlashFit
        The best `circuit`, the `fit` with its parameters and residuals, and the `simulated` family beside the
        `recorded` one.

    Examples
    --------
    This simulates hundreds of circuits.

    >>> recorded = flash_curve("amplitudes.csv")  # doctest: +SKIP
    >>> free = {"cascade.conductance": ("10 pS", "300 pS")}
    >>> result = fit_flashes(Circuit(rods=20), recorded, free, seed=1)  # doctest: +SKIP
    >>> result.fit.parameters  # doctest: +SKIP
    """
    call = Call.of(fit_flashes, locals())
    fit = _FitToFlashes(circuit, **call.arguments)

    def fit_and_simulate(session: Session) -> FlashFit:
        best = fit.run(session)
        unsaved: dict[str, Any] = call.where | {"out": None, "progress": False, "seed": best.seed}
        compared = {}
        for condition, fitted in (best.conditions or {ONLY: best.circuit}).items():
            data = fit.recorded[condition]
            with without_warnings_of_notes():
                simulated = flashes(fitted, strengths_for(data), **fit.protocol, **unsaved)
            compared[condition] = Compared(data, simulated, fit.scales[condition])
        first = next(iter(compared.values()))
        conditions = {} if ONLY in compared else compared
        return FlashFit(best, first.recorded, first.simulated, first.scale, conditions)

    result = call.run("fit", fit.settings, FlashFit, fit_and_simulate)
    result.fit._remember(fit, call.where)
    if OPPOSITE_SIGN in result.notes:
        warnings.warn(OPPOSITE_SIGN, EstimateWarning, stacklevel=2)
    return result


class _FitToFlashes(Fit):
    """The checked arguments of `fit_flashes`. A released result lacks those that have defaults here."""

    def __init__(
        self,
        circuit: Circuit,
        recorded: Recorded | Mapping[str, Recorded],
        free: Searches,
        tolerance: Value,
        targets: Sequence[Target] | Mapping[str, Sequence[Target]],
        background: Value,
        trials: int,
        separate: Sequence[str] = (),
        engine: str | None = None,
        dt: Value = None,
        **options: Any,
    ) -> None:
        setup_of(circuit)
        self.recorded = _by_condition(recorded)
        self.scales = {name: scale_to(each, Readout.of(circuit).unit) for name, each in self.recorded.items()}
        given = {"background": background, "engine": engine, "dt": dt}
        self.protocol: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        if isinstance(targets, Mapping) and (unmatched := targets.keys() - self.recorded.keys()):
            raise InputError(
                f"targets has the condition {min(unmatched)!r:.40}, and recorded has not. Name them alike."
            )

        fraction = scalar(tolerance, "", "tolerance", 1e-3, 1)
        aimed_at = {}
        self._as_released = {}  # a folder knows its fit by targets with no `until`, which follows from the recording
        for name, data in self.recorded.items():
            cheap = {"trials": trials, **self.protocol, "dark": SHORT_DARK, "single_photons": False}
            full_length = Measurement(flashes, strengths_for(data), **cheap)
            brief = full_length._with_options(until=time_needed(data))
            FlashPlan(circuit, **brief._by_name())  # which refuses bad arguments now, and not at each circuit tried
            further = targets.get(name, ()) if isinstance(targets, Mapping) else targets
            further = [further] if isinstance(further, Target) else further
            aimed_at[name] = [*targets_of(data, brief, self.scales[name], fraction), *further]
            self._as_released[name] = [*targets_of(data, full_length, self.scales[name], fraction), *further]
        super().__init__(circuit, free, aimed_at.get(ONLY, aimed_at), separate, **options)

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"targets": fingerprint(self._as_released.get(ONLY, self._as_released))}


CHECKED_BY["fit_flashes"] = _FitToFlashes


def _by_condition(recorded: Recorded | Mapping[str, Recorded]) -> dict[str, Recorded]:
    """Return the checked recordings by the name of their condition, which is ONLY if the fit is not joint."""
    if isinstance(recorded, Mapping):
        check_conditions(recorded)
        found = dict(recorded)
    else:
        found = {ONLY: recorded}
    for each in found.values():
        if not isinstance(each, Recorded):
            raise InputError(f"recorded is {each!r:.60}. Give what flash_family or flash_curve returns.")
    return found
