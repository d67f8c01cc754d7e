"""The synapse whose dendrite counts vesicles: its counts, false positives and efficiency."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit

from ...circuit import Circuit
from ...errors import InputError, unknown
from ...units import Value, si_unit, to_text
from .._arguments import DURATION, ORDER, RATE, Array, Limits, Quantity, common_shape
from .._from_circuit import STANDARD, counting_values
from ._counts import Window, noisy_probability, noisy_tail, relative_rate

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


@dataclass(frozen=True, kw_only=True, eq=False)
class CountingSynapse:
    """One rod and one counting dendrite. The defaults are the paper's standard conditions.

    Every number may be an array, and the results broadcast.

    - `rate`: Release at the dark voltage.
    - `order`: The gamma order r of release: 1 is Poisson, and `inf` a perfect clock.
    - `light_order`: The order after a photon, if it differs (Fig. 13).
    - `threshold`: A count of this many vesicles or fewer signals a photon.
    - `window`: The time over which the dendrite counts. The rod's voltage is steady within it.
    - `noise`: The SD of the rod's voltage from one window to the next.
    - `amplitude`: The size of the hyperpolarization by one photon.
    - `efold`: The voltage over which release changes e-fold.
    - `half_open`: How far above the dark voltage half of the calcium channels are open, for Boltzmann
      release (eq. 2). Without it release is exponential (eq. 4).
    - `equilibrium`: Whether the window opens at a random time, as at a running synapse. Otherwise it opens
      just after a vesicle, as in the paper.
    """

    rate: Value = STANDARD["rate"]
    order: Value = STANDARD["order"]
    light_order: Value = None
    threshold: Value = STANDARD["threshold"]
    window: Value = STANDARD["window"]
    noise: Value = STANDARD["noise"]
    amplitude: Value = STANDARD["amplitude"]
    efold: Value = STANDARD["efold"]
    half_open: Value = None
    equilibrium: bool = False

    def __post_init__(self) -> None:
        for name, limits in LIMITS.items():
            if getattr(self, name) is not None or name not in _OPTIONAL:
                object.__setattr__(self, name, limits.checked(getattr(self, name), name))
        if not isinstance(self.equilibrium, bool | np.bool_):
            raise InputError(f"equilibrium is {self.equilibrium!r:.40}. Give True or False.")
        self._shape_with()
        if np.any(self._open_fraction > 1 - 1e-6):
            raise InputError("half_open leaves every calcium channel open in the dark. Give a higher one.")

    def __repr__(self) -> str:
        def shown(name: str, value: Any) -> str:
            unit = LIMITS[name].unit if name in LIMITS else ""
            if np.ndim(value):
                return f"<array {np.shape(value)}>"
            return repr(to_text(float(f"{float(value):.6g}"), unit)) if unit else repr(value)

        given = [f"{name}={shown(name, value)}" for name, value in vars(self).items() if value is not None]
        return f"CountingSynapse({', '.join(given)})"

    @classmethod
    def from_circuit(cls, circuit: Circuit, **changes: Any) -> Self:
        """The synapse of a circuit's rods. It counts in equilibrium, as the simulated circuit does.

        `changes` stand in for the circuit's values. `horizontal.offset` then moves the dark rate along the
        release curve. A circuit with no counter gets the standard one.
        """
        synapse = cls(equilibrium=True, **counting_values(circuit, given=changes)).replace(**changes)
        offset = circuit.si("horizontal.offset") * si_unit("mV")
        half_open = None if synapse.half_open is None else synapse.half_open - offset
        return synapse.replace(rate=synapse.release_rate(offset), half_open=half_open)

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed."""
        names = [field.name for field in fields(self)]
        for name in changes:
            if name not in names:
                raise unknown("parameter", name, names)
        return replace(self, **changes)

    @property
    def narrowing(self) -> Array:
        """N = 1/√r, the coefficient of variation of the intervals in the dark."""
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
        """The rate of release at this departure from the dark voltage (eq. 4, or eq. 2)."""
        volts = VOLTAGE.si(voltage, "voltage")
        self._shape_with(voltage=volts)
        return self.rate * relative_rate(volts / np.asarray(self.efold), self._open_fraction)

    def probability(self, count: Value, *, photons: Value = 0) -> Array:
        """The probability of exactly `count` vesicles in a window (eq. A12 and Fig. 5)."""
        return noisy_probability(self._window(count, photons), equilibrium=self.equilibrium)

    def at_most(self, count: Value, *, photons: Value = 0) -> Array:
        """The probability of `count` vesicles or fewer in a window."""
        return noisy_tail(self._window(count, photons), equilibrium=self.equilibrium)

    def more_than(self, count: Value, *, photons: Value = 0) -> Array:
        """One less `at_most`, with all its digits when it is small."""
        return noisy_tail(self._window(count, photons), equilibrium=self.equilibrium, at_most=False)

    def count_mean(self, *, photons: Value = 0) -> Array:
        """The mean count."""
        counts, probability = self._distribution(photons)
        return (counts * probability).sum(axis=0)

    def count_sd(self, *, photons: Value = 0) -> Array:
        """The standard deviation of the count."""
        counts, probability = self._distribution(photons)
        return np.sqrt(((counts - (counts * probability).sum(axis=0)) ** 2 * probability).sum(axis=0))

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the counts in darkness and after a photon, as `plots.plot_counts` does, and return the axes."""
        from ._plots import plot_counts  # late, since Matplotlib is slow to load

        return plot_counts(self, ax=ax, **look)

    def _distribution(self, photons: Value) -> tuple[Array, Array]:
        """Counts along a new first axis, as far as they have any weight, and their probabilities."""
        most = 8
        while np.any(beyond := self.more_than(most, photons=photons) > 1e-14):
            most += most // 2
            if most > _MOST_COUNTS:
                raise InputError(f"counts pass the limit of {_MOST_COUNTS}. Lower the rate, window or noise.")
        counts = np.arange(most + 1).reshape(-1, *[1] * np.ndim(beyond))
        return counts, self.probability(counts, photons=photons)

    @property
    def _open_fraction(self) -> Array:
        return 0.0 if self.half_open is None else expit(-np.asarray(self.half_open / self.efold))

    def _window(self, count: Value, photons: Value = 0) -> Window:
        count, photons = COUNT.si(count, "count"), _PHOTONS.si(photons, "photons")
        self._shape_with(count=count, photons=photons)
        light_order = self.order if self.light_order is None else self.light_order
        return Window(
            count=count,
            m=np.asarray(self.rate * self.window),
            order=np.where(photons > 0, light_order, self.order),
            shift=-photons * np.asarray(self.amplitude / self.efold),
            noise=np.asarray(self.noise / self.efold),
            open_fraction=self._open_fraction,
        )

    def _shape_with(self, **more: Array) -> tuple[int, ...]:
        return common_shape(**{name: getattr(self, name) for name in LIMITS}, **more)
