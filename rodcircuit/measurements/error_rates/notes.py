"""Remarks on what a point's numbers mean, for its note."""

import math

from ...circuit import Circuit
from ...detection import ErrorRates
from ...detection.rates import Evidence
from ...engines.run import readout

SATURATED = 0.75  # of the way from the leak's reversal potential to the synapse's


def with_notes(circuit: Circuit, rates: ErrorRates, evidence: Evidence) -> ErrorRates:
    """Return the rates with each of the notes below that applies."""
    rates = rates._noting(on_chance(rates, evidence.window))
    return rates._noting(on_saturation(circuit, evidence.template.centre))


def on_chance(rates: ErrorRates, window: float) -> str:
    """Return a note if photons are not detected significantly more often than darkness is."""
    if math.isnan(rates.fp_per_s):
        return ""
    if rates.fp_per_s * window + rates.fn_high >= 1 or rates.fp_high * window + rates.fn_fraction >= 1:
        return "not clearly better than chance"
    return ""


def on_saturation(circuit: Circuit, rest: float) -> str:
    """Return a note if the cell rests so near its synapses' reversal potential that it compresses a photon."""
    stage = readout(circuit)
    leak = circuit.si("bipolar.leak_reversal")
    if stage.unit != "mV" or stage.population != "bipolar" or circuit.soma:
        return ""
    driving_force = circuit.si("cascade.reversal") - leak
    if driving_force and (rest - leak) / driving_force > SATURATED:
        return "saturated in darkness"
    return ""
