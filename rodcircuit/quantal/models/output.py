"""The exact statistics of a series of responses, summed over the sites."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...units import Value, whole
from ..checks import MAX_VALUES, Seed, generator, sizes
from .simulator import simulate_steps
from .sites import MAX_STIMULI
from .steps import Solution, Steps, solve


class Responses:
    """`mean` and `variance` have one value for each stimulus, taken across repeats of the train."""

    def __init__(self, site: Solution, count: np.ndarray, repeated: bool) -> None:
        self._site, self._count, self._repeated = site, count, repeated
        self.mean: np.ndarray = site.mean @ count
        self.variance: np.ndarray = site.variance @ count

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={np.array2string(self.mean, precision=4, threshold=10)})"

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the mean and the variance along the train, and return the axes."""
        from .plots import plot_expected_train  # late, since Matplotlib is slow to load

        return plot_expected_train(self, ax=ax, **look)

    def covariance(self, lag: int = 1) -> np.ndarray:
        """The covariance of each response with the one `lag` stimuli later (eqs. 2c and 2e).

        Past the end of the train, the later response is in the next train. With no next train it is NaN.
        """
        lag, stimuli = whole(lag, "lag", 0, MAX_STIMULI), len(self.mean)
        if lag == 0:
            return self.variance
        trains, rest = divmod(lag - 1, stimuli)
        carried = self._site.depletion * self._site.memory.prod(axis=0) ** trains
        for ahead in range(1, rest + 1):
            carried *= np.roll(self._site.memory, -ahead, axis=0)
        covariance = (carried * np.roll(self._site.gain, -lag, axis=0)) @ self._count
        return np.where(self._repeated | (np.arange(stimuli) + lag < stimuli), covariance, np.nan)

    @property
    def total_variance(self) -> float:
        """The variance of the sum over the train, which the covariances lower."""
        return float(self._site.merged(np.zeros(1, int)).variance[0] @ self._count)


class Output(Responses):
    """The number of quanta at each stimulus of a train."""

    def __init__(self, steps: Steps, count: np.ndarray, starts: np.ndarray | None = None) -> None:
        site = solve(steps)
        super().__init__(site if starts is None else site.merged(starts), count, steps.repeated)
        self._steps = steps
        self._starts = np.arange(len(steps.duration)) if starts is None else starts

    @property
    def available(self) -> np.ndarray:
        """p_A, the chance that a site is filled, stimuli by kinds of site."""
        return self._site.available

    @property
    def p(self) -> np.ndarray:
        """The mean output of one site, stimuli by kinds: p_o · p_A if release is instantaneous."""
        return self._site.mean

    @property
    def apparent_p(self) -> np.ndarray:
        """p′ = 1 − variance/mean. NaN where nothing is released."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return 1 - self.variance / self.mean

    @property
    def apparent_n(self) -> np.ndarray:
        """n′ = mean/p′."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.mean / self.apparent_p

    def response(self, *, size: Value = 1.0, size_cv: Value = 0.0) -> Responses:
        """The statistics of amplitudes (eq. 5). `size` and `size_cv` have one value, or one for each kind."""
        (h, cv), site = sizes(size, size_cv, len(self._count)), self._site
        scaled = replace(
            site,
            mean=h * site.mean,
            variance=h**2 * (site.variance + cv**2 * site.mean),
            depletion=h * site.depletion,
            gain=h * site.gain,
        )
        return Responses(scaled, self._count, self._repeated)

    def simulate(self, trains: int, *, size: Value = 1.0, size_cv: Value = 0.0, seed: Seed = None) -> np.ndarray:
        """Responses, trains by stimuli, with gamma-distributed quanta: by default, their number.

        Repeated trains follow one another, so `Train(1, pause=...)` gives a long series at equilibrium.
        """
        trains, (h, cv) = whole(trains, "trains", 1, MAX_VALUES), sizes(size, size_cv, len(self._count))
        return simulate_steps(self._steps, self._starts, self._count, self.available[0], h, cv, trains, generator(seed))
