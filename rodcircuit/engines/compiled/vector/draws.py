"""Random numbers on lanes. Each lane has its own xoshiro128++ generator (Blackman & Vigna)."""

import hashlib

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import DTypeLike

from ....jit import inline, kernel, subroutine
from .functions import exp, log_of_positive, unit_circle
from .lanes import WIDTH, Lanes, aligned, count, lane, like, maximum, never_inline, signed_value, sqrt, where
from .memory import load_rows, store, store_rows

GeneratorState = tuple[Lanes, Lanes, Lanes, Lanes]  # four words of 32 bits in each lane
WORDS = (0, 0, 0, 0)  # an item for each of those words, since Numba knows the length of a tuple as it compiles
MOST_POISSON = 1e4  # the mean from which a Poisson number would take too long to draw
NEARLY_NORMAL = 1000.0  # from this order on, rejection would turn down fewer than 3 in 100,000


class _HashedSeed(ISeedSequence):
    """A seed made from a hash of some whole numbers. NumPy's own SeedSequence takes ten times as long."""

    def __init__(self, words: tuple[int, ...]) -> None:
        self._hash = hashlib.shake_128(b"%d," * len(words) % words)

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint32) -> np.ndarray:
        return np.frombuffer(self._hash.digest(n_words * np.dtype(dtype).itemsize), dtype)


def seeded(*words: int) -> np.random.Generator:
    """Return a NumPy generator whose numbers follow from these seed words alone."""
    return np.random.Generator(np.random.PCG64(_HashedSeed(words)))  # type: ignore[arg-type]


def new_generator() -> np.ndarray:
    """Return the memory of a generator for each lane, which `seed` must then fill."""
    return aligned((len(WORDS),), np.uint32)


def seed(generator: np.ndarray, rng: np.random.Generator) -> None:
    """Give a generator, which is [word, lane], a fresh state."""
    generator.view(np.uint64)[...] = rng.bit_generator.random_raw((len(WORDS), WIDTH // 2))


@inline
def next_bits(state: GeneratorState) -> tuple[GeneratorState, Lanes]:
    """Return the generator's next state, and 32 random bits."""
    a, b, c, d = state
    total = a + d
    bits = ((total << 7) | (total >> 25)) + a
    c = c ^ a
    d = d ^ b
    return (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)), bits


@inline
def uniform(state: GeneratorState) -> tuple[GeneratorState, Lanes]:
    """Return the next state, and a uniform number that is above 0 and at most 1.

    It comes within 2⁻³² of 0, so the tails that are made from it reach that far.
    """
    state, bits = next_bits(state)
    return state, signed_value(bits >> 1) * 2.0**-31 + 2.0**-32


@inline
def normals(state: GeneratorState) -> tuple[GeneratorState, Lanes, Lanes]:
    """Return the next state, and two independent standard normal numbers (Box & Muller)."""
    state, u = uniform(state)
    state, bits = next_bits(state)
    radius = sqrt(-2 * log_of_positive(u))
    cosine, sine = unit_circle(signed_value(bits) * 2.0**-32)
    return state, radius * cosine, radius * sine


@kernel
def white_noise(noise: np.ndarray, count: int, generator: np.ndarray) -> None:
    """Fill the first `count` rows of [row, lane] with standard normal numbers, or one more to make them even."""
    state = load_rows(generator, WORDS)
    for row in range(0, count, 2):
        state, x, y = normals(state)
        store_rows(noise[np.uint64(row) :], (x, y))
    store_rows(generator, state)


@inline
def rand(generator: np.ndarray, model: Lanes) -> Lanes:
    """Return a uniform number, in the precision of `model`."""
    state, u = uniform(load_rows(generator, WORDS))
    store_rows(generator, state)
    return like(u, model)


@inline
def randn(generator: np.ndarray, model: Lanes) -> Lanes:
    """Return a standard normal number, in the precision of `model`."""
    state, x, _ = normals(load_rows(generator, WORDS))
    store_rows(generator, state)
    return like(x, model)


@inline
def poisson(generator: np.ndarray, mean: Lanes) -> Lanes:
    """Return a Poisson number, as the arrivals of a unit-rate process before `mean`. Beyond MOST_POISSON it is NaN."""
    left = where(mean < MOST_POISSON, mean, 0)
    arrivals = where(mean < MOST_POISSON, like(0, mean), np.nan)
    while count(left > 0):
        left += log_of_positive(rand(generator, mean))
        arrivals = where(left > 0, arrivals + 1, arrivals)
    return arrivals


@inline
def _gamma_trial(state: GeneratorState, x: Lanes, order: float) -> tuple[GeneratorState, Lanes, Lanes]:
    """Return the next state, a candidate for a gamma interval of mean 1, and whether to accept it.

    This is the method of Marsaglia & Tsang (2000), and `x` is a standard normal number.
    """
    d = (order if order >= 1 else order + 1) - 1 / 3
    root = 1 + x * (1 / np.sqrt(9 * d))
    cube = root * root * root
    candidate = cube * (d / order)
    accepted = root > 0
    if order < NEARLY_NORMAL:
        state, u = uniform(state)
        accepted &= log_of_positive(u) < 0.5 * x * x + d * (1 - cube + log_of_positive(maximum(cube, 1e-30)))
    if order < 1:
        state, u = uniform(state)
        candidate *= exp(log_of_positive(u) * (1 / order))
    return state, candidate, accepted


@inline
def _append_accepted(deck: np.ndarray, filled: int, candidate: Lanes, accepted: Lanes) -> int:
    """Write the accepted candidates after the first `filled` intervals, and return how many there are then."""
    if count(accepted) == WIDTH:
        store(deck[filled:], candidate)
        return filled + WIDTH
    marked = where(accepted, candidate, -1)
    for k in range(WIDTH):
        deck[filled] = lane(marked, k)
        filled += deck[filled] >= 0  # with no branch: the next candidate writes over one that was turned down
    return filled


@subroutine
def shuffle(deck: np.ndarray, generator: np.ndarray, order: float) -> None:
    """Fill `deck` with fresh gamma intervals of mean 1. Its last 2 WIDTH items may be left unset."""
    never_inline()
    state = load_rows(generator, WORDS)
    filled = 0
    while filled < len(deck) - 2 * WIDTH:
        if order == 1:
            state, u = uniform(state)
            store(deck[filled:], 0 - log_of_positive(u))
            filled += WIDTH
        else:
            state, x, y = normals(state)
            state, candidate, accepted = _gamma_trial(state, x, order)
            filled = _append_accepted(deck, filled, candidate, accepted)
            state, candidate, accepted = _gamma_trial(state, y, order)
            filled = _append_accepted(deck, filled, candidate, accepted)
    store_rows(generator, state)
