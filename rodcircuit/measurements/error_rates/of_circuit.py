"""Measuring one circuit's error rates."""

from typing import Any

from ...circuit import Circuit
from ...defaults import CAP, DURATION, PHOTONS
from ...detection import Discriminator
from ...files import PathLike
from ...measuring import Plan, Seed, effort_of, measure_with_evidence, settings_of, setup_of
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, scalar
from . import notes
from .result import CircuitRates


@with_shared_arguments
def error_rates(
    circuit: Circuit,
    *,
    duration: Value = DURATION,
    photons: int = PHOTONS,
    precision: float | None = None,
    cap: Value = CAP,
    discriminator: Discriminator | None = None,
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> CircuitRates:
    """Measure a circuit's false positives and missed photons.

    Circuits that are measured with one seed get the same noise, unlike the points of a sweep.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    duration : time, default "3600 s"
        Darkness to simulate.
    photons : int, default 1000
        Trials of one photon.
    precision : float, optional
        Go on until both ends of the 95% interval are within this fraction of the result.
    cap : time, default "30 days"
        The most that is simulated for a `precision`.
    discriminator : Discriminator, optional
        The rule that decides whether a photon came. By default its criterion misses half of the photons.

    Returns
    -------
    dict
        `fp_per_s`, the false positives per second, has the 95% interval `fp_low` to `fp_high`. `fn_fraction`, the
        fraction of photons missed, has `fn_low` to `fn_high`. The other keys are the other columns of a sweep, and
        `help` on the result lists them. It is also a `Result`.

    Examples
    --------
    >>> rates = error_rates(Circuit(rods=4), duration="256 s", photons=256, seed=1)
    >>> round(rates["fn_fraction"], 1)
    0.5
    """
    return RatesPlan.called(locals())


class RatesPlan(Plan[CircuitRates], function=error_rates):
    """The plan of `error_rates`: darkness and trials of one photon, judged by the discriminator."""

    what = "measurement of error rates"
    result = CircuitRates

    def __init__(
        self,
        circuit: Circuit,
        duration: Value,
        photons: int,
        precision: float | None,
        cap: Value,
        discriminator: Discriminator | None,
        engine: str | None,
        dt: Value,
    ) -> None:
        self.effort = effort_of(duration, photons, precision, cap)
        self.setup = setup_of(circuit, discriminator, engine, dt)
        self.work = self.effort.work(circuit.rods)

    @property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.setup) | vars(self.effort)

    def procedure(self, seed: Seed) -> Procedure[CircuitRates]:
        circuit = self.setup.circuit
        rates, evidence = yield from measure_with_evidence(self.setup.seeded(*seed), self.effort)
        rates = notes.with_notes(circuit, rates, evidence)
        window = scalar(self.setup.discriminator.window, "s", "window")
        return CircuitRates.of(circuit, rates, evidence.template.centre, window)
