"""Measuring a circuit's static transfer function."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...circuit import Circuit
from ...circuit.command import Command
from ...engines.holds import holds_of
from ...errors import InputError
from ...files import PathLike
from ...jackknife import Sums, jackknife
from ...measuring import Plan, Readout, Seed, settings_of, setup_of
from ...measuring.arguments import MAX_SECONDS, MOST_LEVELS
from ...parts.release import dark_hazard
from ...parts.rod import RANGE
from ...results.estimate import symmetric_estimates
from ...scheduler import Procedure
from ...shared_arguments import Cluster, with_shared_arguments
from ...units import Value, brian2, scalar, to_si
from .analysis import interpolation_error, notes_on, shape
from .result import Transfer
from .steady_voltage import SteadyVoltage

STAGES = ("terminal", "rate", "glutamate", "binding", "messenger", "cgmp", "count", "conductance")
LOWEST, HIGHEST = -8.0, 3.0  # the default voltages, in e-folds of release
LEVELS = 111  # default voltages, a tenth of an e-fold apart
MOST_EVENTS = 5e5  # a second in one rod, at the highest of the default voltages


@with_shared_arguments
def transfer(
    circuit: Circuit,
    voltages: Value = None,
    *,
    duration: Value = "256 s",
    engine: str | None = None,
    dt: Value = None,
    seed: int | None = None,
    jobs: int | None = None,
    client: Cluster = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Transfer:
    """Measure the mean conductance of a synapse against steady rod voltage (van Rossum & Smith 1998, Fig. 5).

    All rods are held at each voltage in turn, so rod noise and thermal events play no part. Vesicle noise does.
    Each mean is over time and over all synapses.

    Parameters
    ----------
    circuit : Circuit
        The circuit whose synapses are measured.
    voltages : list of voltages, optional
        Rod voltages, counted from the dark voltage. The default is 111 from -8 to 3 times `release.efold`.
    duration : time, default "256 s"
        The time to average over at each voltage, after the circuit has settled there.

    Returns
    -------
    Transfer
        The curve of each stage from the terminal to the conductance, and `half_mv`, `slope_ps_per_mv`, `width_mv`
        and `largest_ps`, all with 95% intervals. Those of the four numbers allow for the spacing of the voltages.

    Examples
    --------
    >>> round(transfer(Circuit(rods=1), seed=1, progress=False).largest_ps)
    182
    """
    return TransferPlan.called(locals())


class TransferPlan(Plan[Transfer], function=transfer):
    """The plan of `transfer`: a job for each voltage."""

    what = "transfer function"
    result = Transfer
    warns_of_notes = True

    def __init__(self, circuit: Circuit, voltages: Value, duration: Value, engine: str | None, dt: Value) -> None:
        self.setup = setup_of(circuit, None, engine, dt)
        self.voltages = _default_voltages(circuit) if voltages is None else _checked_voltages(voltages)
        self.duration = scalar(duration, "s", "duration", 1, MAX_SECONDS)
        self.stages = tuple(stage for stage in STAGES if stage in circuit.model.stages)
        holds_of(circuit, Command("rod", self.voltages[-1] * brian2.volt))  # which refuses a voltage that is too high
        self.jobs = [
            SteadyVoltage(self.setup, voltage, self.duration, self.stages) for voltage in self.voltages.tolist()
        ]
        self.work = len(self.jobs) * self.jobs[0].work

    @property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.setup) | {"voltages": self.voltages.tolist(), "duration": self.duration}

    def procedure(self, seed: Seed) -> Procedure[Transfer]:
        setup = self.setup.seeded(*seed)
        by_voltage = yield [replace(job, setup=setup) for job in self.jobs]
        groups = {name: np.stack([each[name] for each in by_voltage], axis=1) for name in ("means", "stretches")}
        units = {stage: setup.circuit.model.stages[stage].unit for stage in self.stages}
        scales = np.array([Readout(unit).scaled(1.0) for unit in units.values()])
        millivolts = 1e3 * self.voltages

        def curves(sums: Sums) -> np.ndarray:
            """Return the means in their own units, as [stage, voltage]. The conductance is the last."""
            return (scales * sums["means"] / sums["stretches"][:, None]).T

        means, errors = jackknife(curves, groups)
        numbers, from_noise = jackknife(lambda sums: shape(millivolts, curves(sums)[-1]), groups)
        from_spacing = interpolation_error(millivolts, means[-1])
        largest, half, slope, width = symmetric_estimates(numbers, np.hypot(from_noise, from_spacing))
        return Transfer(
            half_mv=half,
            slope_ps_per_mv=slope,
            width_mv=width,
            largest_ps=largest,
            voltage_mv=millivolts,
            means={stage: symmetric_estimates(means[k], errors[k]) for k, stage in enumerate(self.stages)},
            units=units,
            seed=seed[0],
            notes=(*notes_on(millivolts, means[-1]), *_feedback_notes(setup.circuit)),
        )


def _default_voltages(circuit: Circuit) -> np.ndarray:
    """Return voltages in volts from those that stop release to those that saturate binding."""
    efold = min(circuit.each("release.efold").min(), RANGE / -LOWEST)
    highest = min(HIGHEST, np.log(MOST_EVENTS / dark_hazard(circuit).max()))
    return (efold * np.linspace(LOWEST, highest, LEVELS)).round(12)


def _checked_voltages(voltages: Value) -> np.ndarray:
    """Return a user's voltages in volts, rising."""
    volts = np.sort(np.ravel(to_si(voltages, "mV", "voltages")))
    if not 2 <= len(volts) <= MOST_LEVELS:
        raise InputError(f"voltages has {len(volts)} values. Give from 2 to {MOST_LEVELS}.")
    if not np.diff(volts).all():
        raise InputError("voltages has the same value twice. Give each once.")
    if np.abs(volts).max() > RANGE * (1 + 1e-9):
        raise InputError(f"voltages count from the dark voltage. Give values within {1e3 * RANGE:g} mV of 0.")
    return volts


def _feedback_notes(circuit: Circuit) -> list[str]:
    """Return a note if the circuit has feedback, which changes the curve that steady voltages give."""
    if not circuit.feedback:
        return []
    return ["the slow feedback adapts to each voltage, so this is not the curve that a photon meets. Set feedback=off."]
