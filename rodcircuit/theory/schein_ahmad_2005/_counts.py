"""Counts under rod noise (Fig. 5): the renewal count, averaged over a Gaussian rod voltage."""

from typing import NamedTuple

import numpy as np

from .._arguments import Array
from ._renewal import count_tail

# The average is a Gauss-Legendre sum over panels. Their edges follow both the Gaussian and the step in the
# count's tail, which regular release makes far narrower than any fixed grid of voltages.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_GAUSSIAN_EDGES = np.arange(-38.0, 39.0, 2.0)  # in SDs of the noise, out to where its density underflows
_STEP_EDGES = np.array([-16, -10, -7, -4, -2, 0, 2, 4, 7, 10, 13, 16, 20, 24, 28, 32.0])  # in the step's SDs
_SHARP_EDGES = np.array([-1, -0.3, 0.3, 1])  # beside the step, in SDs of the noise
_CHUNK = 500  # averages at a time, to bound the memory


def relative_rate(shift: Array, open_fraction: Array) -> np.ndarray:
    """Return release as a multiple of dark release, at a voltage `shift` e-folds from the dark voltage.

    This is eq. 2. If the fraction of calcium channels that are open in the dark is 0, it becomes eq. 4.
    """
    return 1 / ((1 - open_fraction) * np.exp(np.clip(-shift, -200, 200)) + open_fraction)


def _shift_for(relative: np.ndarray, open_fraction: np.ndarray) -> np.ndarray:
    """Return the inverse of `relative_rate`. It is infinite for a rate that the curve never reaches."""
    with np.errstate(divide="ignore"):
        return -np.log(np.maximum(1 / relative - open_fraction, 0) / (1 - open_fraction))


class CountingWindow(NamedTuple):
    """One counting window or an array of them, without units. Voltages are in e-folds of release."""

    vesicles: np.ndarray  # the count whose probability is wanted
    m: np.ndarray  # the paper's M at the dark voltage: rate × duration
    order: np.ndarray
    shift: np.ndarray  # the mean voltage, from the dark voltage
    noise: np.ndarray  # its SD
    open_fraction: np.ndarray  # of calcium channels in the dark

    def broadcast(self) -> "CountingWindow":
        """Return the same windows, with all the fields in one shape."""
        return CountingWindow(*np.broadcast_arrays(*self))

    def select(self, index: np.ndarray | tuple[np.ndarray | slice, None]) -> "CountingWindow":
        """Return the windows at a NumPy index, which is applied to every field."""
        return CountingWindow(*(field[index] for field in self))

    def m_at(self, shift: np.ndarray) -> np.ndarray:
        """Return M at a voltage `shift` e-folds from the dark voltage."""
        return self.m * relative_rate(shift, self.open_fraction)


def _panel_edges(windows: CountingWindow, equilibrium: bool) -> np.ndarray:
    """Return a sorted row of the panels' edges for each window, in SDs of the noise."""
    windows = windows.select(np.s_[:, None])
    edges = [np.broadcast_to(_GAUSSIAN_EDGES, (len(windows.m), len(_GAUSSIAN_EDGES)))]
    deciding_vesicles = [windows.vesicles + 1]
    if equilibrium:
        deciding_vesicles.append(windows.vesicles)
    for n in deciding_vesicles:
        # The quantiles of the time to the nth vesicle, after Wilson and Hilferty.
        quantiles = n * np.maximum(1 + _STEP_EDGES / (3 * np.sqrt(np.maximum(n, 1) * windows.order)), 0) ** 3
        step_edges = (_shift_for(quantiles / windows.m, windows.open_fraction) - windows.shift) / windows.noise
        step_middle = step_edges[:, _STEP_EDGES == 0]
        edges += [step_edges, step_middle + _SHARP_EDGES]
    return np.sort(np.clip(np.hstack(edges), _GAUSSIAN_EDGES[0], _GAUSSIAN_EDGES[-1]))


def _tail_averaged_over_noise(windows: CountingWindow, equilibrium: bool, at_most: bool) -> np.ndarray:
    """Return `noisy_tail` for a 1-D array of windows that all have some noise."""
    edges = _panel_edges(windows, equilibrium)
    row, panel = np.nonzero(np.diff(edges))  # the panels that have any width
    half_width = (edges[row, panel + 1] - edges[row, panel])[:, None] / 2
    z = edges[row, panel][:, None] + half_width * (1 + _NODES)  # the voltage at each node, in SDs of the noise
    of_panel = windows.select((row, None))
    m = of_panel.m_at(of_panel.shift + of_panel.noise * z)
    tail = count_tail(of_panel.vesicles, m, of_panel.order, equilibrium=equilibrium, at_most=at_most)
    integrals = (tail * np.exp(-(z**2) / 2) * half_width) @ _WEIGHTS / np.sqrt(2 * np.pi)
    return np.minimum(np.bincount(row, integrals), 1)


def noisy_tail(window: CountingWindow, *, equilibrium: bool, at_most: bool = True) -> np.ndarray:
    """Return the probability of at most `window.vesicles` vesicles. If `at_most` is false, return that of more."""
    window = window.broadcast()
    flat = CountingWindow(*(np.ravel(field).astype(float) for field in window))
    tail = count_tail(flat.vesicles, flat.m_at(flat.shift), flat.order, equilibrium=equilibrium, at_most=at_most)
    noisy = np.flatnonzero(flat.noise > 1e-100)
    for start in range(0, len(noisy), _CHUNK):
        rows = noisy[start : start + _CHUNK]
        tail[rows] = _tail_averaged_over_noise(flat.select(rows), equilibrium, at_most)
    return tail.reshape(window.m.shape)[()]


def noisy_probability(window: CountingWindow, *, equilibrium: bool) -> np.ndarray:
    """Return the probability of exactly `window.vesicles` vesicles.

    It is the difference of two tails. They are taken on the side where they are small, so that no digits are lost.
    """
    window = window.broadcast()
    below_mean = window.vesicles < window.m_at(window.shift)
    probability = np.empty(below_mean.shape)
    for at_most, chosen in (True, below_mean), (False, ~below_mean):
        windows = window.select(chosen)
        counts = np.stack([windows.vesicles, np.maximum(windows.vesicles - 1, 0)])
        tail, one_fewer = noisy_tail(windows._replace(vesicles=counts), equilibrium=equilibrium, at_most=at_most)
        if at_most:
            difference = tail - np.where(windows.vesicles == 0, 0.0, one_fewer)
        else:
            difference = np.where(windows.vesicles == 0, 1.0, one_fewer) - tail
        probability[chosen] = np.maximum(difference, 0)
    return probability[()]
