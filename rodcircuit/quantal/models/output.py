"""The exact statistics of a series of responses, summed over the sites."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...shared_arguments import with_shared_arguments
from ...units import Value, whole
from ..checks import MAX_VALUES, Seed, generator, quantal_sizes
from .simulator import simulate_steps
from .sites import MAX_STIMULI
from .steps import Steps, TrainSolution, solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Responses:
    """The exact statistics of the response to each stimulus, across repeats of a train. `Output.response` gives it.

    Parameters
    ----------
    site : TrainSolution
        The statistics of one site of each kind.
    count : array of int
        The number of sites of each kind.
    repeated : bool
        Whether one train follows another.

    Attributes
    ----------
    mean, variance : array
        One value for each stimulus, in the unit of the quantal size and its square.
    """

    def __init__(self, site: TrainSolution, count: np.ndarray, repeated: bool) -> None:
        self._site = site
        self._count = count
        self._repeated = repeated
        self.mean: np.ndarray = site.mean @ count
        self.variance: np.ndarray = site.variance @ count

    def __repr__(self) -> str:
        return f"{type(self).__name__}(mean={np.array2string(self.mean, precision=4, threshold=10)})"

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the mean and the variance along the train.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .plots import plot_expected_train  # late, since Matplotlib is slow to load

        return plot_expected_train(self, ax=ax, **look)

    def covariance(self, lag: int = 1) -> np.ndarray:
        """Return the covariance of each response with a later one (eqs. 2c and 2e).

        Parameters
        ----------
        lag : int, default 1
            How many stimuli later the other response is. A lag of 0 gives the variance.

        Returns
        -------
        array
            One value for each stimulus. Past the end of the train, the later response is in the next train. If the
            train is not repeated, those values are NaN.
        """
        lag = whole(lag, "lag", 0, MAX_STIMULI)
        if lag == 0:
            return self.variance
        stimuli = len(self.mean)
        # The depletion that a response leaves fades at each of the stimuli between the two.
        whole_trains, more_stimuli = divmod(lag - 1, stimuli)
        depletion = self._site.depletion * self._site.memory.prod(axis=0) ** whole_trains
        for ahead in range(1, more_stimuli + 1):
            depletion *= np.roll(self._site.memory, -ahead, axis=0)
        covariance = (depletion * np.roll(self._site.gain, -lag, axis=0)) @ self._count
        has_later_response = self._repeated | (np.arange(stimuli) + lag < stimuli)
        return np.where(has_later_response, covariance, np.nan)

    @property
    def total_variance(self) -> float:
        """The variance of the sum over the train, which the covariances lower."""
        whole_train = self._site.merged(starts=np.array([0]))
        return float(whole_train.variance[0] @ self._count)


class Output(Responses):
    """The exact statistics of the number of quanta at each stimulus of a train.

    `evoked_release` and `asynchronous_release` give it.

    Parameters
    ----------
    steps : Steps
        The stimuli and the rates that the sites are put through.
    count : array of int
        The number of sites of each kind.
    starts : array of int, optional
        The first step of each response. By default each step is a response.

    Attributes
    ----------
    mean, variance : array
        Of the number of quanta across repeats of the train, with one value for each stimulus.
    """

    def __init__(self, steps: Steps, count: np.ndarray, starts: np.ndarray | None = None) -> None:
        site = solve(steps)
        super().__init__(site if starts is None else site.merged(starts), count, steps.repeated)
        self._steps = steps
        self._starts = np.arange(len(steps.duration)) if starts is None else starts

    @property
    def available(self) -> np.ndarray:
        """The probability p_A that a site is filled, as an array of stimuli by kinds of site."""
        return self._site.available

    @property
    def p(self) -> np.ndarray:
        """The mean quanta from one site, stimuli by kinds of site. It is p_o · p_A if release is instantaneous."""
        return self._site.mean

    @property
    def apparent_p(self) -> np.ndarray:
        """The apparent probability p′ = 1 − variance/mean at each stimulus. It is NaN where nothing is released."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return 1 - self.variance / self.mean

    @property
    def apparent_n(self) -> np.ndarray:
        """The apparent number of sites n′ = mean/p′ at each stimulus."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.mean / self.apparent_p

    def response(self, *, size: Value = 1.0, size_cv: Value = 0.0) -> Responses:
        """Return the statistics of the amplitudes that these quanta give (eq. 5).

        Parameters
        ----------
        size : float or list of float, default 1.0
            The mean response to one quantum, for all sites or for each kind, as a plain number in any unit.
        size_cv : float or list of float, default 0.0
            The coefficient of variation of the quanta from one site.

        Returns
        -------
        Responses
            In the unit of `size`.
        """
        h, cv = quantal_sizes(size, size_cv, len(self._count))  # h is the paper's symbol for the size
        site = self._site
        scaled = replace(
            site,
            mean=h * site.mean,
            variance=h**2 * (site.variance + cv**2 * site.mean),
            depletion=h * site.depletion,
            gain=h * site.gain,
        )
        return Responses(scaled, self._count, self._repeated)

    def simulate(self, trains: int, *, size: Value = 1.0, size_cv: Value = 0.0, seed: Seed = None) -> np.ndarray:
        """Simulate the responses to many trains. By default a response is the number of quanta.

        Repeated trains follow one another, so ``Train(1, pause=...)`` gives a long series at equilibrium.

        Parameters
        ----------
        trains : int
            The number of trains.
        size : float or list of float, default 1.0
            The mean response to one quantum, for all sites or for each kind.
        size_cv : float or list of float, default 0.0
            The coefficient of variation of the quanta from one site, which follow a gamma distribution.
        seed : int or numpy.random.Generator, optional
            The same seed gives the same responses. By default it is a fresh one.

        Returns
        -------
        array, trains by stimuli
            In the unit of `size`.
        """
        trains = whole(trains, "trains", 1, MAX_VALUES)
        sizes, cvs = quantal_sizes(size, size_cv, len(self._count))
        random = generator(seed)
        return simulate_steps(self._steps, self._starts, self._count, self.available[0], sizes, cvs, trains, random)
