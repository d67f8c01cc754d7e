"""Random numbers on lanes. Each lane has its own xoshiro128++ generator (Blackman & Vigna)."""

import hashlib
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from ....jit import inline, kernel, subroutine
from .functions import exp, log_of_positive, unit_circle
from .lanes import WIDTH, Lanes, Stages, count, keep_apart, lane, like, signed_value, sqrt, where
from .memory import load_stages, store, store_stages

WORDS = (0, 0, 0, 0)  # a generator's state has four
MOST_POISSON = 1e4
NEARLY_NORMAL = 1000.0  # from this order on, rejection would turn down fewer than 3 in 100,000


class _Hashed(ISeedSequence):
    """Seeds from a hash of some whole numbers. NumPy's own SeedSequence takes ten times as long."""

    def __init__(self, words: tuple[int, ...]) -> None:
        self._hash = hashlib.shake_128(b"%d," * len(words) % words)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self._hash.digest(n_words * np.dtype(dtype).itemsize), dtype)


def seeded(*words: int) -> np.random.Generator:
    """A NumPy generator that is these words' own."""
    return np.random.Generator(np.random.PCG64(_Hashed(words)))  # type: ignore[arg-type]


def seed(generator: np.ndarray, rng: np.random.Generator) -> None:
    """Give a generator, which is [word, lane], a fresh state."""
    generator.view(np.uint64)[...] = rng.bit_generator.random_raw((len(WORDS), WIDTH // 2))


@inline
def next_bits(state: Stages) -> tuple[Stages, Lanes]:
    """The next state, and 32 random bits."""
    a, b, c, d = state
    total = a + d
    bits = ((total << 7) | (total >> 25)) + a
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)), bits


@inline
def uniform(state: Stages) -> tuple[Stages, Lanes]:
    """Above 0 and at most 1. It comes within 2⁻³² of 0, so the tails that are made from it reach that far."""
    state, bits = next_bits(state)
    return state, signed_value(bits >> 1) * 2.0**-31 + 2.0**-32


@inline
def normals(state: Stages) -> tuple[Stages, Lanes, Lanes]:
    """Two independent standard normal numbers (Box & Muller)."""
    state, u = uniform(state)
    state, bits = next_bits(state)
    radius = sqrt(-2 * log_of_positive(u))
    cosine, sine = unit_circle(signed_value(bits) * 2.0**-32)
    return state, radius * cosine, radius * sine


@kernel
def white_noise(noise: np.ndarray, count: int, generator: np.ndarray) -> None:
    """Fill the first `count` rows of [row, lane] with standard normal numbers, or one more to make them even."""
    state = load_stages(generator, WORDS)
    for row in range(0, count, 2):
        state, x, y = normals(state)
        store_stages(noise[np.uint64(row) :], (x, y))
    store_stages(generator, state)


@inline
def rand(generator: np.ndarray, model: Lanes) -> Lanes:
    """A uniform number, in the precision of `model`."""
    state, u = uniform(load_stages(generator, WORDS))
    store_stages(generator, state)
    return like(u, model)


@inline
def randn(generator: np.ndarray, model: Lanes) -> Lanes:
    """A standard normal number."""
    state, x, _ = normals(load_stages(generator, WORDS))
    store_stages(generator, state)
    return like(x, model)


@inline
def poisson(generator: np.ndarray, mean: Lanes) -> Lanes:
    """A Poisson number, as the arrivals of a unit-rate process before `mean`. Beyond MOST_POISSON it is NaN."""
    left, arrivals = where(mean < MOST_POISSON, mean, 0), where(mean < MOST_POISSON, like(0, mean), np.nan)
    while count(left > 0):
        left += log_of_positive(rand(generator, mean))
        arrivals = where(left > 0, arrivals + 1, arrivals)
    return arrivals


@inline
def _gamma_trial(state: Stages, x: Lanes, order: float) -> tuple[Stages, Lanes, Lanes]:
    """Marsaglia & Tsang's (2000) candidate of mean 1 from a normal number, and whether to accept it."""
    d = (order if order >= 1 else order + 1) - 1 / 3
    root = 1 + x * (1 / np.sqrt(9 * d))
    cube = root * root * root
    candidate, accepted = cube * (d / order), root > 0
    if order < NEARLY_NORMAL:
        state, u = uniform(state)
        accepted &= log_of_positive(u) < 0.5 * x * x + d * (1 - cube + log_of_positive(max(cube, 1e-30)))
    if order < 1:
        state, u = uniform(state)
        candidate *= exp(log_of_positive(u) * (1 / order))
    return state, candidate, accepted


@inline
def _keep(deck: np.ndarray, filled: int, candidate: Lanes, accepted: Lanes) -> int:
    if count(accepted) == WIDTH:
        store(deck[filled:], candidate)
        return filled + WIDTH
    marked = where(accepted, candidate, -1)
    for k in range(WIDTH):
        deck[filled] = lane(marked, k)
        filled += deck[filled] >= 0
    return filled


@subroutine
def shuffle(deck: np.ndarray, generator: np.ndarray, order: float) -> None:
    """Fill `deck` with gamma intervals of mean 1, but for the last 2 WIDTH places."""
    keep_apart()
    state, filled = load_stages(generator, WORDS), 0
    while filled < len(deck) - 2 * WIDTH:
        if order == 1:
            state, u = uniform(state)
            store(deck[filled:], 0 - log_of_positive(u))
            filled += WIDTH
        else:
            state, x, y = normals(state)
            state, candidate, accepted = _gamma_trial(state, x, order)
            filled = _keep(deck, filled, candidate, accepted)
            state, candidate, accepted = _gamma_trial(state, y, order)
            filled = _keep(deck, filled, candidate, accepted)
    store_stages(generator, state)
