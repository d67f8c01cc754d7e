"""Measuring a circuit's noise budget."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...engines.run import readout
from ...equations.expressions import names
from ...errors import InputError
from ...files import PathLike
from ...jackknife import jackknife
from ...measuring import Plan, Readout, Seed, Setup, settings_of, setup_of
from ...measuring.arguments import MAX_SECONDS
from ...model.description import VESICLES
from ...model.graph import Graph
from ...model.sources import CHANNELS, OTHER, ROD, THERMAL, has_poisson_release, other_noisy_variables
from ...parts.release import event_rate
from ...results import Estimate
from ...results.estimate import symmetric_estimates
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, scalar
from .analysis import mean_and_variance, pairs_for, shares
from .result import NoiseShares
from .shared_noise import SharedNoise

EVENTS_IN_A_STEP = 0.4  # on average, at most. The first three in a step are aligned, which is then 99.8% of them.
USUAL_STEP = 2e-3  # seconds: the engine's own step for vesicles is no longer than this
ROUNDING = 1e-6  # of the readout's mean: an SD below this is lost in single precision
ROUGH = 0.25  # of the variance: a half-width of its interval that shows it to rest on few events


@with_shared_arguments
def noise_budget(
    circuit: Circuit,
    *,
    duration: Value = "3600 s",
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> NoiseShares:
    """Measure the shares of the readout's dark variance that come from each source of noise.

    No source is switched off, since that would move the working point. A source's share is the correlation between
    two runs that have its noise in common and no other, which is its first-order Sobol index.

    With Poisson release, the run with the higher rate releases the other's vesicles and some more, and those count
    as interaction. Any other release cannot be shared between unlike rates. The vesicles' share then includes their
    interaction with all that drives release, and a note says so.

    Parameters
    ----------
    circuit : Circuit
        The circuit to measure.
    duration : time, default "3600 s"
        Darkness in each run. There is one run for each source, and one more.

    Returns
    -------
    NoiseShares
        The shares of rod noise, vesicles, thermal events, channels, other noise and their interaction, and the
        readout's variance, all with 95% intervals.

    Examples
    --------
    >>> budget = noise_budget(Circuit(rods=1).with_values({"synapse": "linear"}), seed=1, progress=False)
    >>> budget.rod_share > budget.vesicle_share
    True
    """
    return BudgetPlan.called(locals())


class BudgetPlan(Plan[NoiseShares], function=noise_budget):
    """The plan of `noise_budget`: one job, which takes all runs through each stretch of darkness together."""

    what = "noise budget"
    result = NoiseShares
    warns_of_notes = True

    def __init__(self, circuit: Circuit, duration: Value, engine: str | None, dt: Value) -> None:
        self.setup = _checked_setup(circuit, engine, dt)
        self.pairs = pairs_for(_sources(circuit), has_poisson_release(circuit.model))
        self.job = SharedNoise(self.setup, scalar(duration, "s", "duration", 1, MAX_SECONDS), self.pairs.shared)
        self.work = self.job.work

    @property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.setup) | {"duration": self.job.duration}

    def procedure(self, seed: Seed) -> Procedure[NoiseShares]:
        (groups,) = yield [replace(self.job, setup=self.setup.seeded(*seed))]
        unit = Readout.of(self.setup.circuit).unit
        scale = Readout(unit).scaled(1.0)
        mean, variance = symmetric_estimates(*jackknife(mean_and_variance, groups))
        found = symmetric_estimates(*jackknife(lambda sums: shares(sums, self.pairs), groups))
        notes = self._notes_on_the_circuit()
        if not variance > (ROUNDING * mean) ** 2:
            found = [Estimate() for _ in found]
            notes = ["the readout does not vary in this darkness, so there are no shares. Give a longer duration."]
        elif not variance.high - variance < ROUGH * variance:
            notes.append(
                "the variance rests on few events, so the intervals may be too narrow. Give a longer duration."
            )
        rod, vesicles, thermal, channels, other, interaction = found
        sd = Estimate(*np.sqrt(np.maximum([variance, variance.low, variance.high], 0)))
        return NoiseShares(
            rod_share=rod,
            vesicle_share=vesicles,
            thermal_share=thermal,
            channel_share=channels,
            other_share=other,
            interaction_share=interaction,
            variance=variance.scaled(scale**2),
            sd=sd.scaled(scale),
            mean=mean.scaled(scale),
            unit=unit,
            duration_s=self.job.duration,
            seed=seed[0],
            notes=tuple(notes),
        )

    def _notes_on_the_circuit(self) -> list[str]:
        """Return notes on what the shares mean for this circuit."""
        model = self.setup.circuit.model
        notes = []
        if any(len(each) > 1 for each in self.pairs.shared):
            notes.append(
                "release is not Poisson, so the vesicles' share includes their interaction with what drives release."
            )
        if noisy := other_noisy_variables(model):
            notes.append(f"the other noise is that of {', '.join(noisy)}.")
        if any("t" in names(text) for _, text in Graph.of(model).own_texts):
            notes.append("your equations read the time. Any variance that this causes is counted in every share.")
        return notes


def _checked_setup(circuit: Circuit, engine: str | None, dt: Value) -> Setup:
    """Return a setup with a step so short that nearly all Poisson vesicles are aligned. Brian2's always is."""
    setup = setup_of(circuit, None, engine, dt)
    for _, equation in circuit.model.unchecked():
        if calls := sorted(names(equation.expression) & {"rand", "randn", "poisson"}):
            raise InputError(
                f"{equation.name} calls {calls[0]}(), whose numbers two runs cannot share. Use xi for its noise."
            )
    if readout(circuit).spiking:
        raise InputError("spikes add a noise that two runs cannot share. Set readout to the cell's rate.")
    longest = float(EVENTS_IN_A_STEP / event_rate(circuit, 1).max())
    if setup.engine == "compiled" and has_poisson_release(circuit.model) and longest < (setup.dt or USUAL_STEP):
        return replace(setup, dt=longest)
    return setup


def _sources(circuit: Circuit) -> list[str]:
    """Return the sources of noise that the circuit has. Even regular release has one, in its phase."""
    present = {
        ROD: circuit.each("rod.noise").any(),
        VESICLES: True,
        THERMAL: circuit.each("rod.thermal_rate").any(),
        CHANNELS: circuit.model.channels is not None,
        OTHER: other_noisy_variables(circuit.model),
    }
    return [source for source, is_present in present.items() if is_present]
