"""Channel noise: a few channels at each tip, each of which chooses anew now and then whether it is open."""

import numpy as np

from ...jit import kernel
from ...model.sources import CHANNELS
from ..run import Batch, Run
from . import vector
from .signals import Signals
from .vector.draws import WORDS, seed, seeded, uniform
from .vector.lanes import aligned, like, where
from .vector.memory import load, load_stages, read, store_stages, write


def _flicker(
    mean: np.ndarray, noisy: np.ndarray, steps: int, tips: np.ndarray, opened: np.ndarray, generator: np.ndarray
) -> None:
    """From the conductance that the tips have on average to the one that they have."""
    random, zero = load_stages(generator, WORDS), like(0, load(opened))
    for step in range(steps):
        for k in range(len(tips)):
            tip, before, now = tips[k], read(opened, 0, k, zero), zero
            opening = read(mean, step, tip.source, zero) * tip.opening
            for channel in range(tip.channels):
                random, u = uniform(random)
                chance = where(before > channel, opening + tip.staying, opening)
                now = where(u <= chance, now + 1, now)
            write(opened, 0, k, now)
            write(noisy, step, k, now * tip.each)
    store_stages(generator, random)


flicker = kernel(_flicker, vector)
CHANNEL_NOISE = 3  # its seed word
TIP = np.dtype([("source", "u4"), ("channels", "i4"), ("opening", "f4"), ("staying", "f4"), ("each", "f4")])


class Channels:
    """Puts a noisy conductance in the place of the signal g."""

    def __init__(self, signals: Signals) -> None:
        model, name = signals.program.model, signals.graph.name("cascade", "g")
        assert model.channels is not None
        cascade = model.populations["cascade"]
        channels, rate, most = map(cascade.spread, (*model.channels, cascade.constants["g_max"].values))
        renewal, tips = -np.expm1(-rate * signals.grid.step), np.empty(cascade.size, TIP)
        tips["source"], tips["channels"], tips["staying"] = signals.sources(name), channels, 1 - renewal
        tips["opening"], tips["each"] = renewal / (most + 1e-30), most / channels
        self.mean = signals.arrays[name]
        self.noisy = signals.taps[name] = signals.add(name, cascade.size, self.mean.dtype, kept=True)
        signals.by_rod.discard(name)
        self.tips, self.opened = tips, aligned((1, cascade.size), np.float32)
        self.generator = aligned((len(WORDS),), np.uint32)

    def begin(self, run: Run) -> None:
        """Seed the noise."""
        seed(self.generator, seeded(*run.seed_of(CHANNELS), CHANNEL_NOISE))

    def restart(self, light: Batch) -> None:
        """Close every channel."""
        self.opened[...] = 0

    def step(self, first: int, steps: int) -> None:
        """Go through a block of steps."""
        flicker(self.mean, self.noisy, steps, self.tips, self.opened, self.generator)

    def finish(self) -> None:
        """Nothing can go wrong here."""
