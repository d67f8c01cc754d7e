"""The synapse whose dendrite counts vesicles: its counts, false positives and efficiency."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.special import expit

from ...circuit import Circuit
from ...errors import InputError, unknown
from ...shared_arguments import with_shared_arguments
from ...units import Value, si_unit, to_text
from .._arguments import DURATION, ORDER, RATE, Array, Limits, Quantity, common_shape
from .._from_circuit import STANDARD, counting_values
from ._counts import CountingWindow, noisy_probability, noisy_tail, relative_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COUNT = Limits("", 0, 1e6, whole=True)
VOLTAGE = Limits("mV", -0.2, 0.2)
LIMITS = {
    "rate": RATE,
    "order": ORDER,
    "light_order": ORDER,
    "threshold": COUNT,
    "window": DURATION,
    "noise": Limits("mV", 0, 0.1),
    "amplitude": Limits("mV", 0, 0.1),
    "efold": Limits("mV", 1e-5, 1e3),
    "half_open": VOLTAGE,
}
_OPTIONAL = ("light_order", "half_open")
_PHOTONS = Limits("", 0, 1000, whole=True)
_MOST_COUNTS = 20_000  # that a sum over a whole distribution may take


@dataclass(frozen=True, init=False, eq=False)
class CountingSynapse:
    """One rod, and one dendrite that counts its vesicles. The defaults are the paper's standard conditions.

    Every number may be an array, and the results broadcast. Each argument is kept as an attribute, which is a Brian2
    quantity if it has a unit.

    Parameters
    ----------
    rate : rate, default "100 Hz"
        Release at the dark voltage.
    order : float, default 66.5
        The gamma order r of release: 1 is Poisson, and `inf` is a perfect clock.
    light_order : float, optional
        The order after a photon (Fig. 13). By default it is the same as in the dark.
    threshold : int, default 7
        A count of this many vesicles or fewer signals a photon.
    window : time, default "100 ms"
        The time over which the dendrite counts. The rod's voltage is steady within it.
    noise : voltage, default "0.2 mV"
        The SD of the rod's voltage from one window to the next.
    amplitude : voltage, default "1 mV"
        The size of the hyperpolarization by one photon, as a positive number.
    efold : voltage, default "5 mV"
        The change of voltage that changes release e-fold.
    half_open : voltage, optional
        How far above the dark voltage half of the calcium channels are open. With it, release follows a Boltzmann
        curve (eq. 2). By default release is exponential (eq. 4).
    equilibrium : bool, default False
        Whether the window opens at a random time, as at a running synapse. Otherwise it opens just after a vesicle,
        as in the paper, which calls that an ordinary count.

    Examples
    --------
    >>> poisson = CountingSynapse(order=1, threshold=0)
    >>> print(f"{poisson.efficiency:.3%} of photons, and a false positive in {float(poisson.false_interval):.0f} s")
    0.029% of photons, and a false positive in 2052 s
    """

    rate: Quantity
    order: Array
    light_order: Array | None
    threshold: int | np.ndarray
    window: Quantity
    noise: Quantity
    amplitude: Quantity
    efold: Quantity
    half_open: Quantity | None
    equilibrium: bool

    def __init__(
        self,
        *,
        rate: Value = STANDARD["rate"],
        order: Value = STANDARD["order"],
        light_order: Value = None,
        threshold: Value = STANDARD["threshold"],
        window: Value = STANDARD["window"],
        noise: Value = STANDARD["noise"],
        amplitude: Value = STANDARD["amplitude"],
        efold: Value = STANDARD["efold"],
        half_open: Value = None,
        equilibrium: bool = False,
    ) -> None:
        arguments = locals()
        for name, limits in LIMITS.items():
            value = arguments[name]
            is_left_out = value is None and name in _OPTIONAL
            object.__setattr__(self, name, None if is_left_out else limits.checked(value, name))
        if not isinstance(equilibrium, bool | np.bool_):
            raise InputError(f"equilibrium is {equilibrium!r:.40}. Give True or False.")
        object.__setattr__(self, "equilibrium", equilibrium)
        self._shape_with()
        if np.any(self._open_fraction > 1 - 1e-6):
            raise InputError("half_open leaves every calcium channel open in the dark. Give a higher one.")

    def __repr__(self) -> str:
        def shown(name: str, value: Any) -> str:
            unit = LIMITS[name].unit if name in LIMITS else ""
            if np.ndim(value):
                return f"<array {np.shape(value)}>"
            if not unit:
                return repr(value)
            rounded = float(f"{float(value):.6g}")
            return repr(to_text(rounded, unit))

        given = [f"{name}={shown(name, value)}" for name, value in vars(self).items() if value is not None]
        return f"CountingSynapse({', '.join(given)})"

    @classmethod
    def from_circuit(cls, circuit: Circuit, **changes: Any) -> Self:
        """Return the synapse of a circuit's rods. It counts in equilibrium, as the simulated circuit does.

        Parameters
        ----------
        circuit : Circuit
            One with no counter gets the standard one. One with a part that the theory does not cover is refused.
        **changes
            Arguments of the class, to use in place of the circuit's values. Its `horizontal.offset` is applied
            after them, and moves the dark rate along the release curve.

        Returns
        -------
        CountingSynapse
        """
        synapse = cls(equilibrium=True, **counting_values(circuit, given=changes)).replace(**changes)
        offset = circuit.si("horizontal.offset") * si_unit("mV")
        half_open = None if synapse.half_open is None else synapse.half_open - offset
        return synapse.replace(rate=synapse.release_rate(offset), half_open=half_open)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some values changed.

        Parameters
        ----------
        **changes
            Arguments of the class, such as ``rate="50 Hz"``.

        Returns
        -------
        CountingSynapse
        """
        names = [field.name for field in fields(self)]
        for name in changes:
            if name not in names:
                raise unknown("parameter", name, names)
        return replace(self, **changes)

    @property
    def narrowing(self) -> Array:
        """The paper's narrowing N = 1/√r, which is the coefficient of variation of the intervals in the dark."""
        return 1 / np.sqrt(self.order)

    @property
    def false_probability(self) -> Array:
        """The probability that a dark window signals a photon."""
        return self.at_most(self.threshold)

    @property
    def false_interval(self) -> Quantity:
        """The mean time between false positives: the paper's dark noise interval."""
        with np.errstate(divide="ignore", over="ignore"):
            return self.window / self.false_probability

    @property
    def efficiency(self) -> Array:
        """The fraction of single photons that are signalled."""
        return self.at_most(self.threshold, photons=1)

    def release_rate(self, voltage: Value) -> Quantity:
        """Return the rate of release at a voltage (eq. 4, or eq. 2 if the synapse has a `half_open`).

        Parameters
        ----------
        voltage : voltage or array of voltages
            The departure from the dark voltage. A photon's is negative.

        Returns
        -------
        quantity
            Vesicles per second.
        """
        volts = VOLTAGE.si(voltage, "voltage")
        self._shape_with(voltage=volts)
        return self.rate * relative_rate(volts / np.asarray(self.efold), self._open_fraction)

    def probability(self, count: Value, *, photons: Value = 0) -> Array:
        """Return the probability of exactly `count` vesicles in a window (eq. A12 and Fig. 5).

        Parameters
        ----------
        count : int or array of int
            The number of vesicles.
        photons : int or array of int, default 0
            The number of photons that the rod has absorbed.

        Returns
        -------
        float or array
        """
        return noisy_probability(self._window(count, photons), equilibrium=self.equilibrium)

    def at_most(self, count: Value, *, photons: Value = 0) -> Array:
        """Return the probability of `count` vesicles or fewer in a window.

        Parameters
        ----------
        count : int or array of int
            The number of vesicles.
        photons : int or array of int, default 0
            The number of photons that the rod has absorbed.

        Returns
        -------
        float or array
        """
        return noisy_tail(self._window(count, photons), equilibrium=self.equilibrium)

    def more_than(self, count: Value, *, photons: Value = 0) -> Array:
        """Return the probability of more than `count` vesicles in a window.

        Parameters
        ----------
        count : int or array of int
            The number of vesicles.
        photons : int or array of int, default 0
            The number of photons that the rod has absorbed.

        Returns
        -------
        float or array
            This is 1 − `at_most`, but it keeps all its digits when it is small.
        """
        return noisy_tail(self._window(count, photons), equilibrium=self.equilibrium, at_most=False)

    def count_mean(self, *, photons: Value = 0) -> Array:
        """Return the mean count in a window.

        Parameters
        ----------
        photons : int or array of int, default 0
            The number of photons that the rod has absorbed.

        Returns
        -------
        float or array
            In vesicles.
        """
        counts, probability = self._distribution(photons)
        return (counts * probability).sum(axis=0)

    def count_sd(self, *, photons: Value = 0) -> Array:
        """Return the standard deviation of the count in a window.

        Parameters
        ----------
        photons : int or array of int, default 0
            The number of photons that the rod has absorbed.

        Returns
        -------
        float or array
            In vesicles.
        """
        counts, probability = self._distribution(photons)
        mean = (counts * probability).sum(axis=0)
        return np.sqrt(((counts - mean) ** 2 * probability).sum(axis=0))

    @with_shared_arguments
    def plot(self, ax: "Axes | None" = None, **look: Any) -> "Axes":
        """Draw the distributions of the count in darkness and after a photon, and the threshold.

        Parameters
        ----------
        **look
            The keywords of `rodcircuit.plots.plot_counts`, such as `log`, and Matplotlib's for the bars.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._plots import plot_counts  # late, since Matplotlib is slow to load

        return plot_counts(self, ax=ax, **look)

    def _distribution(self, photons: Value) -> tuple[np.ndarray, Array]:
        """Return all the counts that have any weight, along a new first axis, and their probabilities."""
        largest = 8
        while np.any((tail := self.more_than(largest, photons=photons)) > 1e-14):
            largest += largest // 2
            if largest > _MOST_COUNTS:
                raise InputError(f"counts pass the limit of {_MOST_COUNTS}. Lower the rate, window or noise.")
        case_axes = [1] * np.ndim(tail)
        counts = np.arange(largest + 1).reshape(-1, *case_axes)
        return counts, self.probability(counts, photons=photons)

    @property
    def _open_fraction(self) -> Array:
        """The fraction of calcium channels that are open in the dark, which is 0 for exponential release."""
        if self.half_open is None:
            return 0.0
        return expit(-np.asarray(self.half_open / self.efold))

    def _window(self, count: Value, photons: Value = 0) -> CountingWindow:
        """Return the synapse's values without units, for a count in a window after so many photons."""
        count = COUNT.si(count, "count")
        photons = _PHOTONS.si(photons, "photons")
        self._shape_with(count=count, photons=photons)
        light_order = self.order if self.light_order is None else self.light_order
        return CountingWindow(
            vesicles=count,
            m=np.asarray(self.rate * self.window),
            order=np.where(photons > 0, light_order, self.order),
            shift=-photons * np.asarray(self.amplitude / self.efold),
            noise=np.asarray(self.noise / self.efold),
            open_fraction=np.asarray(self._open_fraction),
        )

    def _shape_with(self, **more: Array) -> tuple[int, ...]:
        """Return the shape to which these arrays and the synapse's own broadcast, or refuse them."""
        return common_shape(**{name: getattr(self, name) for name in LIMITS}, **more)
