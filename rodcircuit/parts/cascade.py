"""The mGluR6 cascade of a dendritic tip. Equation numbers are those of van Rossum & Smith (1998)."""

from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..model import Connections, Draft, Stage
from .filters import low_pass, stage_count, stage_names
from .parameters import parameter, shared
from .part import Part
from .sources import CHOSEN, PAPER

if TYPE_CHECKING:
    from ..circuit import Circuit

SYNAPSES = {"linear": 1.0, "threshold": 3.0}  # cascade.gain; nothing else differs (Table 1)
MAX_CHANNELS = 100

BINDING = "binding = glutamate/(glutamate + k1) : 1  # eq. 4"
CGMP = "cgmp = clip(1 - gain*messenger, 0, inf) : 1  # eq. 5"
CONDUCTANCE = "open_fraction = cgmp/(cgmp + k2) : 1  # eq. 6"


class Cascade(Part):
    """The mGluR6 cascade of one dendritic tip (eqs. 4-6). The threshold lies at binding = 1 / gain."""

    slot = "cascade"

    gain = parameter(SYNAPSES["threshold"], "eq. 5: 1 is linear, 3 the threshold", PAPER, 0, 1000)
    k1 = parameter(0.03, "eq. 4: half-saturating glutamate; 1 is the dark mean", CHOSEN, 1e-6, 1e4)
    k2 = parameter(0.1, "eq. 6: half-saturating cGMP", "NeuronC's default", 1e-4, 1e4)
    conductance = parameter("200 pS", "eq. 6: with every channel open", PAPER, 0, 1e5)
    reversal = shared("0 mV", "reversal potential of the channels", PAPER, -200, 200)
    filter2_tau = parameter("2 ms", "each stage of filter 2, glutamate in the cleft", PAPER, 0.1, 1000)
    filter2_stages = stage_count(2, "filter 2")
    filter3_tau = parameter("50 ms", "each stage of filter 3, the second messenger", PAPER, 1, 2000)
    filter3_stages = stage_count(3, "filter 3")
    pool = shared(1, "rods that share one cascade", CHOSEN, 1, 10_000, kind="whole")
    channel_noise = parameter(False, "binomial noise of the channels", PAPER)
    channel_conductance = parameter("13 pS", "one channel", PAPER, 0.1, 1000)
    channel_cutoff = parameter("47 Hz", "corner frequency of the channel noise", PAPER, 0.1, 1000)

    def build(self, draft: Draft, circuit: "Circuit") -> None:
        draft.population("cascade")
        draft.stage("conductance", CONDUCTANCE)
        draft.add("cascade", "g = g_max*open_fraction : siemens")
        draft.constants("cascade", "siemens", g_max=circuit.each("cascade.conductance"))
        draft.record("conductance", Stage("pS", "conductance", "cascade", "g"))
        self._build_cleft(draft, circuit)
        if not circuit.counter:
            self._build_messenger(draft, circuit)
        if self.channel_noise:
            relaxation_rate = 2 * np.pi * circuit.each("cascade.channel_cutoff")
            draft.fields["channels"] = (self._channels(circuit), relaxation_rate)

    def _build_cleft(self, draft: Draft, circuit: "Circuit") -> None:
        """Add filter 2, which turns vesicles into glutamate whose mean in darkness is 1."""
        tau = circuit.each("cascade.filter2_tau")
        filter2 = stage_names("glutamate", self.filter2_stages, "glutamate")
        draft.population("cleft")
        draft.stage("filter2", low_pass("0", filter2, "filter2_tau", "1"))
        draft.constants("cleft", "second", filter2_tau=tau)
        draft.constants("terminals", "second", filter2_tau=tau)
        draft.link("terminals", "glutamate", "1", "cleft.glutamate")
        draft.start("cleft", **dict.fromkeys(filter2, 1.0))
        draft.fields["vesicle_jump"] = 1 / (circuit.each("release.rate") * tau)  # a vesicle has an area of 1 / rate

    def _build_messenger(self, draft: Draft, circuit: "Circuit") -> None:
        """Add the stages from glutamate to cGMP: binding, filter 3 and the threshold."""
        k1 = circuit.each("cascade.k1")
        dark_binding = 1 / (1 + k1)
        filter3 = stage_names("messenger", self.filter3_stages, "messenger")
        draft.link("cascade", "glutamate", "1", "cleft.glutamate")
        draft.stage("binding", BINDING)
        draft.stage("filter3", low_pass("pooled" if self.pool > 1 else "binding", filter3, "filter3_tau", "1"))
        draft.stage("cgmp", CGMP)
        draft.constants("cascade", "1", gain=circuit.each("cascade.gain"), k1=k1, k2=circuit.each("cascade.k2"))
        draft.constants("cascade", "second", filter3_tau=circuit.each("cascade.filter3_tau"))
        draft.start("cascade", **dict.fromkeys(filter3, dark_binding))
        draft.record("glutamate", Stage("", "glutamate", "cleft", "glutamate"))
        draft.record("binding", Stage("", "binding", "cascade", "binding"))
        draft.record("messenger", Stage("", "after filter 3", "cascade", "messenger"))
        draft.record("cgmp", Stage("", "cGMP", "cascade", "cgmp"))
        if self.pool > 1:
            draft.link("cascade", "pooled", "1", "cascade.binding", self._mean_over_pool(circuit.rods))

    def _mean_over_pool(self, rods: int) -> Connections:
        """Return the connections that give each tip the mean over the tips of its pool."""
        pool_of_rod = np.arange(rods) // self.pool
        pool_sizes = np.bincount(pool_of_rod)
        targets, sources = np.nonzero(pool_of_rod[:, None] == pool_of_rod)
        return Connections(sources, targets, 1 / pool_sizes[pool_of_rod[targets]])

    def _channels(self, circuit: "Circuit") -> np.ndarray:
        """Return the whole number of channels at each tip. They share `conductance` equally."""
        ratio = circuit.each("cascade.conductance") / circuit.each("cascade.channel_conductance")
        return np.maximum(1, np.round(ratio))

    def check(self, circuit: "Circuit") -> None:
        if self.channel_noise and (self._channels(circuit) > MAX_CHANNELS).any():
            raise InputError(f"channel noise takes up to {MAX_CHANNELS} channels. Raise cascade.channel_conductance.")

    def idle(self, circuit: "Circuit", name: str) -> str:
        of_channels = name in ("cascade.channel_conductance", "cascade.channel_cutoff")
        if of_channels and not self.channel_noise:
            return "cascade.channel_noise is off"
        return ""
