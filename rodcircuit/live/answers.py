"""What the page shows for one synapse: a trace and the error rates, first roughly and then ever more exactly."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..caught import catching
from ..circuit import Circuit, Photons
from ..detection.rates import ErrorRates, Evidence
from ..errors import InputError
from ..measurements.error_rates.notes import with_notes
from ..measuring import Effort, measure_with_evidence, setup_of
from ..scheduler import scheduled
from ..scheduler.workers import stopped_by
from ..traces import Trace, simulate
from ..units import brian2

SEED = 1  # the same noise at every move, so that what changes on the page is due to the slider
FIRST_EFFORT = Effort(duration=64.0, photons=64)
GROWTH = 4  # of the effort, from one answer to the next
MOST_WORK = 5e6  # rod-seconds in one answer, which take about ten seconds
PRECISE_ENOUGH = 0.1  # an interval within this fraction of the false positives needs no more work
PHOTON_TIMES = np.array([1.0, 3.0, 5.0, 7.0])  # seconds
TRACE_LENGTH = "9 s"


class Answer(NamedTuple):
    """One synapse's trace, its error rates with the tallies behind them, and all notes and warnings."""

    trace: Trace
    rates: ErrorRates
    evidence: Evidence
    notes: list[str]

    @property
    def is_precise(self) -> bool:
        """Whether the rate of false positives is known so well that more work would hardly change it."""
        return self.rates.fp_high <= (1 + PRECISE_ENOUGH) * self.rates.fp_per_s


def both_synapses(circuit: Circuit) -> dict[str, Circuit]:
    """Return the two circuits that the page compares, by their titles: one with a linear synapse, and this one."""
    return {"Linear synapse": circuit.with_values({"synapse": "linear"}), "Threshold synapse": circuit}


def efforts(circuit: Circuit) -> Iterator[Effort]:
    """Yield the effort of each answer in turn, from a quick one to the largest that is allowed."""
    effort = FIRST_EFFORT
    yield effort
    while GROWTH * effort.work(circuit.rods) <= MOST_WORK:
        effort = Effort(GROWTH * effort.duration, GROWTH * effort.photons)
        yield effort


def answer(circuit: Circuit, effort: Effort, stop: threading.Event) -> Answer:
    """Simulate a trace and measure the error rates. It raises InterruptedError soon after `stop` is set."""
    with catching() as caught, stopped_by(stop), scheduled("live page", {}, SEED) as session:
        setup = setup_of(circuit).seeded(SEED)
        ((rates, evidence),) = session.run([measure_with_evidence(setup, effort)])
        rods_in_turn = np.arange(len(PHOTON_TIMES)) % circuit.rods
        photons = Photons(PHOTON_TIMES * brian2.second, rods_in_turn)
        trace = simulate(circuit, photons, TRACE_LENGTH, sample="4 ms", seed=SEED)
    rates = with_notes(circuit, rates, evidence)
    return Answer(trace, rates, evidence, [*rates.notes, *(each.text for each in caught)])


def warm_up(circuit: Circuit) -> None:
    """Compile the kernels for each kind of release, so that no move of the usual sliders waits for that."""
    answer(circuit, FIRST_EFFORT, threading.Event())
    for order in (1, 2, 100, np.inf):
        with suppress(InputError), catching():
            simulate(circuit.with_values({"release.order": order}), None, "4 ms", sample="4 ms", settle="0 s")
