"""Channel noise: a few channels at each tip, each of which chooses anew now and then whether it is open.

The channels and the cable may take several steps for each one of the stages before them, whose signal is smoother.
"""

import numpy as np

from ...jit import inline, kernel
from ...model.sources import CHANNELS
from ..run import Batch, Run
from . import vector
from .grid import cable_steps
from .signals import Signals
from .vector.draws import WORDS, GeneratorState, new_generator, next_bits, seed, seeded
from .vector.lanes import Lanes, aligned, count, like, signed_value, where
from .vector.memory import load, load_rows, read, store_rows, write

CHANNEL_NOISE = 3  # the seed word that follows the run's seed
# A tip's column in the signal g; its channels; a closed one's chance to open in a step, for each siemens of the mean
# conductance; the chance that a channel does not choose anew; and the conductance of each.
TIP = np.dtype([("source", "u4"), ("channels", "i4"), ("opening", "f4"), ("staying", "f4"), ("each", "f4")])
OPENED, LAST_MEAN = range(2)  # the rows of the state


@inline
def _open_after_a_step(
    random: GeneratorState, before: Lanes, opening: Lanes, staying: float, channels: int
) -> tuple[GeneratorState, Lanes]:
    """Return the generator's state and the open channels. One that was open has the further chance `staying`.

    One random word serves two channels, the second with its halves swapped. Each is uniform to all 32 bits, and the
    two are independent but for 2⁻¹⁶ of their variance.
    """
    if_closed = (opening - 0.5) * 2.0**32  # as a bound on a signed random word
    if_open = if_closed + staying * 2.0**32
    now = like(0, before)
    uncounted = before  # the open channels come first
    for channel in range(0, channels, 2):
        random, bits = next_bits(random)
        now += where(signed_value(bits) < where(uncounted > 0, if_open, if_closed), like(1, now), 0)
        if channel + 1 < channels:
            swapped = (bits << 16) | (bits >> 16)
            now += where(signed_value(swapped) < where(uncounted > 1, if_open, if_closed), like(1, now), 0)
        uncounted -= 2
    return random, now


def _flicker(
    mean: np.ndarray,
    noisy: np.ndarray,
    steps: int,
    parts: int,
    tips: np.ndarray,
    state: np.ndarray,
    generator: np.ndarray,
    may_skip: bool,
) -> None:
    """Turn the tips' `mean` conductance into the `noisy` one of their open channels, in `parts` of each step.

    If it `may_skip`, it draws nothing for a tip that is shut in every lane, as one behind a threshold mostly is.
    """
    random = load_rows(generator, WORDS)
    zero = like(0, load(state))
    for k in range(len(tips)):
        tip = tips[k]
        opened = read(state, OPENED, k, zero)
        last = read(state, LAST_MEAN, k, zero)
        for step in range(steps):
            latest = read(mean, step, tip.source, zero)
            is_shut = may_skip and count(opened + last + latest > 0) == 0
            for part in range(parts):
                if not is_shut:
                    opening = (last + (latest - last) * ((part + 1) / parts)) * tip.opening
                    random, opened = _open_after_a_step(random, opened, opening, tip.staying, tip.channels)
                write(noisy, step * parts + part, k, opened * tip.each)
            last = latest
        write(state, OPENED, k, opened)
        write(state, LAST_MEAN, k, last)
    store_rows(generator, random)


flicker = kernel(_flicker, vector)


class Channels:
    """The stage that replaces the signal g by a noisy conductance, with a row for each step of the cable."""

    def __init__(self, signals: Signals) -> None:
        model = signals.program.model
        grid = signals.grid
        name = signals.graph.name("cascade", "g")
        assert model.channels is not None
        cascade = model.populations["cascade"]
        channels, rate = map(cascade.spread, model.channels)
        g_max = cascade.spread(cascade.constants["g_max"].values)
        self.parts = cable_steps(model, grid.step)
        renewal = -np.expm1(-rate * grid.step / self.parts)

        self.tips = np.empty(cascade.size, TIP)
        self.tips["source"] = signals.sources(name)
        self.tips["channels"] = channels
        self.tips["opening"] = renewal / (g_max + 1e-30)
        self.tips["staying"] = 1 - renewal
        self.tips["each"] = g_max / channels

        self.mean = signals.arrays[name]
        self.noisy = signals.add(name, cascade.size, self.mean.dtype, grid.block * self.parts, kept=True)
        signals.taps[name] = self.noisy[self.parts - 1 :: self.parts]
        signals.by_rod.discard(name)
        self.state = aligned((2, cascade.size), np.float32)
        self.generator = new_generator()
        self.may_skip = True

    def begin(self, run: Run) -> None:
        """Seed the noise. Runs that are to share it must draw the same numbers whatever their tips do."""
        seed(self.generator, seeded(*run.seed_of(CHANNELS), CHANNEL_NOISE))
        self.may_skip = run.source_seeds is None

    def restart(self, light: Batch) -> None:
        """Close every channel."""
        self.state[...] = 0

    def step(self, first: int, steps: int) -> None:
        """Go through a block of steps."""
        flicker(self.mean, self.noisy, steps, self.parts, self.tips, self.state, self.generator, self.may_skip)

    def saved_state(self) -> list[np.ndarray]:
        """Return a copy of every variable."""
        return [self.state.copy()]

    def restore(self, state: list[np.ndarray], steps: int) -> None:
        """Put back the variables as they were this many steps ago."""
        self.state[...] = state[0]

    def finish(self) -> None:
        """Do nothing, since channels cannot diverge."""
