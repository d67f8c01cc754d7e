"""The vector functions and generators, against NumPy and SciPy."""

import numpy as np
import pytest
from numba import njit
from scipy import special, stats

from rodcircuit.engines.compiled.vector import draws, functions
from rodcircuit.engines.compiled.vector.lanes import WIDTH, aligned
from rodcircuit.engines.compiled.vector.memory import deal, load, load_rows, store

ALPHA = 1e-4  # the chance that a sound generator fails one statistical test


def seeded_generator(word):
    generator = draws.new_generator()
    draws.seed(generator, draws.seeded(word))
    return generator


def applied(function, x):
    """Return x as single precision holds it, and a vector function of it."""

    @njit
    def each_row(rows):
        for row in rows:
            store(row, function(load(row)))

    rows = x.astype(np.float32).reshape(-1, WIDTH)
    exact = rows.astype(float)
    each_row(rows)
    return exact.ravel(), rows.ravel()


@pytest.mark.parametrize(
    ("function", "plain", "x", "absolute"),
    [
        (functions.exp, np.exp, np.linspace(-80, 80, 16_000), 0),
        (functions.log, np.log, np.geomspace(1e-30, 1e30, 16_000), 1e-7),
        (functions.erf, special.erf, np.linspace(-8, 8, 16_000), 5e-7),
        (functions.tanh, np.tanh, np.sinh(np.linspace(-6, 6, 16_000)) / 4, 0),
    ],
)
def test_functions_are_good_to_single_precision_and_pass_on_what_is_no_number(function, plain, x, absolute):
    x, y = applied(function, np.append(x, [np.nan, np.inf, -np.inf, 0] * 4))
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(y, plain(x), rtol=2e-6, atol=absolute)


def test_the_generator_is_xoshiro128_plus_plus():
    @njit
    def run(generator, out):
        state = load_rows(generator, draws.WORDS)
        for row in out:
            state, bits = draws.next_bits(state)
            store(row, bits)

    def rotated(x, k):
        return (x << k | x >> 32 - k) % 2**32

    generator = seeded_generator(1)
    out = np.zeros((50, WIDTH), np.uint32)
    run(generator, out)
    s = generator[:, 5].tolist()
    for got in out[:, 5]:
        assert got == (rotated((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        for a, b in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[a] ^= s[b]
        s[2] = s[2] ^ shifted
        s[3] = rotated(s[3], 11)


def test_numbers_are_dealt_in_order_to_the_lanes_that_ask():
    @njit
    def run(deck, asking):
        for row in asking:
            store(row, deal(deck, 3, load(row) > 0.5))

    deck = np.arange(1, 41, dtype=np.float32)
    asking = np.random.default_rng(1).random((200, WIDTH), np.float32)
    mask = asking > 0.5
    run(deck, asking)
    np.testing.assert_array_equal(asking, np.where(mask, 3 + mask.cumsum(axis=1), 0))


def tail_counts_match(counts, draws_made, probabilities):
    low, high = stats.binom.interval(1 - ALPHA, draws_made, probabilities)
    return ((low <= counts) & (counts <= high)).all()


def test_normal_numbers_are_right_out_to_five_and_a_half_sds():
    signal = aligned((2**16,), np.float32)
    generator = seeded_generator(2)
    edges = np.array([0.5, 1, 2, 3, 4, 4.5, 5, 5.5])
    above = 0
    below = 0
    for _ in range(100):
        draws.white_noise(signal, 2**16, generator)
        above += np.array([np.count_nonzero(signal > x) for x in edges])
        below += np.array([np.count_nonzero(signal < -x) for x in edges])
    assert tail_counts_match(np.array([above, below]), 100 * signal.size, stats.norm.sf(edges))
    pairs = signal.astype(float)
    for a, b in ((pairs[::2], pairs[1::2]), (pairs[:, :-1], pairs[:, 1:]), (pairs[::2] ** 2, pairs[1::2] ** 2)):
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / np.sqrt(a.size)


@njit
def fill(decks, generator, order):
    for deck in decks:
        draws.shuffle(deck, generator, order)


@pytest.mark.parametrize("order", [0.1, 0.5, 1, 1.5, 4, 66.5, 999, 1000, 1e6])
def test_gamma_intervals_are_right_in_both_tails(order):
    decks = np.zeros((10_000, 1024 + 2 * WIDTH), np.float32)
    fill(decks, seeded_generator(3), float(order))
    intervals = decks[:, :1024]
    distribution = stats.gamma(order, scale=1 / order)
    tails = np.array([0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
    assert tail_counts_match(np.array([(intervals > x).sum() for x in distribution.isf(tails)]), intervals.size, tails)
    tails = tails[distribution.ppf(tails) > 1e-15]  # shorter ones are all the same to a simulation
    assert tail_counts_match(np.array([(intervals < x).sum() for x in distribution.ppf(tails)]), intervals.size, tails)
