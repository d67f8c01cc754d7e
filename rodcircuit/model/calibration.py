"""Scaling a photon and the noise to their sizes at the rod's voltage, for any equations of the rod."""

from collections.abc import Hashable
from functools import cache
from typing import Any

import numpy as np
import scipy  # which loads its optimizers and integrators only if they are used
from scipy.linalg import expm, solve_continuous_lyapunov

from ..equations.functions import is_noise
from ..errors import InputError
from .checking import check_equations
from .description import Model
from .probe import Probe, derivatives_at, slopes_of

SCALED = ("photon_current", "noise_current")
PAST_THE_PEAK = 2  # times the linearized rod's time to peak
_KNOWN: dict[Hashable, np.ndarray] = {}  # by `_cache_key`, since the points of a sweep or a fit mostly share their rods


def calibrate(model: Model, amplitude: np.ndarray, noise: np.ndarray) -> None:
    """Set `photon_current` and `noise_current`, so that each rod has this amplitude and this SD in darkness."""
    if any(model.unchecked()):
        check_equations(model)
    key = _cache_key(model, amplitude, noise)
    currents = _KNOWN.get(key)
    if currents is None:
        currents = _currents(model, amplitude, noise)
        if len(_KNOWN) > 256:
            _KNOWN.clear()
        if key is not None:
            _KNOWN[key] = currents
    constants = model.populations["rods"].constants
    for name, values in zip(SCALED, currents, strict=True):
        constants[name] = constants[name]._replace(values=values.copy())


def _cache_key(model: Model, amplitude: np.ndarray, noise: np.ndarray) -> Hashable | None:
    """Return all that the currents depend on, or None if the rods read tables or other cells, or start at random."""
    rods = model.populations["rods"]
    reads_other_cells = any(link.connections is None or link.connections.weights.any() for link in rods.links.values())
    if reads_other_cells or rods.tables or any(map(callable, rods.start.values())):
        return None
    numbers = [*((name, each.values) for name, each in rods.constants.items()), *rods.start.items()]
    as_bytes = tuple((name, np.asarray(each).tobytes()) for name, each in numbers)
    return tuple(rods.equations.values()), as_bytes, amplitude.tobytes(), noise.tobytes()


def _currents(model: Model, amplitude: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the currents as [photon or noise, rod], with one column if all rods are alike."""
    constants = model.populations["rods"].constants
    probe = Probe(model, frozenset())
    by_rod = np.column_stack(np.broadcast_arrays(amplitude, noise, *(each.values for each in constants.values())))
    _, first_of_each_kind, kind_of_rod = np.unique(by_rod, axis=0, return_index=True, return_inverse=True)
    with np.errstate(all="ignore"):
        rods = {index: _Rod(probe, index) for index in first_of_each_kind}
        by_kind = [(rod.photon(amplitude[index]), rod.noise(noise[index])) for index, rod in rods.items()]
    columns = kind_of_rod.ravel() if len(by_kind) > 1 else [0]
    return np.transpose(by_kind)[:, columns]


class _Rod:
    """One rod's equations, around their steady state in darkness."""

    def __init__(self, probe: Probe, index: int) -> None:
        graph = probe.graph
        rods = [name for each in graph.groups for name in each if graph.nodes[name].population == "rods"]
        self.voltage = graph.name("rods", "v")
        self.noise_current = graph.name("rods", "noise_current")
        group = tuple(name for name in rods if name in graph.before([self.voltage]))
        self.states = graph.states(group)
        if graph.receivers["photons"] not in self.states:
            raise InputError("a photon does not reach the rod's v, so it cannot be calibrated. Let v follow stage1.")
        self.values = {name: _in_darkness(value, index) for name, value in probe.values.items()}
        self.slopes = slopes_of(graph, group, self.states, self.values)
        self.rest = np.array([self.values[name] for name in self.states])
        self.sizes = _sizes(probe, self.states)
        # Near rest, the states follow dx/dt = system @ x, and the voltage is gradient @ x.
        self.system = derivatives_at(self.slopes, self.rest, self.sizes)
        (self.gradient,) = derivatives_at(lambda x: self._voltage(x)[..., None], self.rest, self.sizes)
        self.impulse = np.eye(len(self.states))[self.states.index(graph.receivers["photons"])]
        self.linear = graph.linear(tuple(self.states)) is not None and self.voltage in self.states
        rates = np.linalg.eigvals(self.system).real
        if rates.max() >= 0:
            raise InputError("the rod has no steady state in darkness, so it cannot be calibrated. Check the signs.")
        self.times = np.linspace(0, 3 * np.sum(-1 / rates), 2001)

    def photon(self, amplitude: float) -> float:
        """Return the jump of `stage1` whose response peaks `amplitude` volts below rest."""
        response = self._impulse_response()
        if not -response.min() >= max(response.max(), 1e-300):
            raise InputError("a photon does not hyperpolarize the rod, so it cannot be calibrated. Check the signs.")
        jump = amplitude / -_lowest(response)
        if self.linear or not amplitude:
            return float(jump)
        return self._nonlinear_jump(amplitude, jump, PAST_THE_PEAK * (int(response.argmin()) + 1))

    def _impulse_response(self) -> np.ndarray:
        """Return the linearized rod's voltage after a jump of 1 in `stage1`, at `times` and a little beyond."""
        # In SI the matrix's entries span so many decades that expm goes wrong where time constants are alike.
        ratios = self.sizes / self.sizes[:, None]
        propagator = expm(self.system * ratios * self.times[1]) / ratios
        states = self.impulse[:, None]
        while states.shape[1] < len(self.times):  # each round doubles the time that is covered
            states = np.hstack([states, propagator @ states])
            propagator = propagator @ propagator
        return self.gradient @ states

    def _nonlinear_jump(self, amplitude: float, linear: float, samples: int) -> float:
        """Solve for the jump, from that of the linearized rod. The peak is first sought within so many samples."""

        @cache
        def excess(jump: float) -> float:
            return self._peak(jump, samples) - amplitude

        # A rod that saturates gently needs a little more than the linear jump, and a narrow bracket saves steps.
        nearby = linear * (amplitude / max(amplitude + excess(linear), amplitude / 5)) ** 2
        is_near = excess(linear) * excess(nearby) < 0
        low, high = (linear, nearby) if is_near else (linear / 30, linear * 30)
        try:
            return scipy.optimize.brentq(excess, low, high, xtol=1e-5 * linear)
        except ValueError:
            raise InputError("the rod saturates before one photon reaches rod.amplitude. Lower it.") from None

    def noise(self, sd: float) -> float:
        """Return the factor of `xi` that gives the voltage this SD, together with any noise that it does not scale."""
        trial_current = float(self.sizes[self.impulse.argmax()])
        other = self._variance(0.0)
        both = self._variance(trial_current)
        if sd == 0:
            return 0.0
        if both <= other:
            raise InputError("the rod's equations have no noise_current*xi to calibrate. Add it, or set rod.noise=0mV.")
        if other > sd**2:
            raise InputError(f"the rod's other noise is {1e3 * other**0.5:.3g} mV already. Raise rod.noise.")
        return trial_current * float(np.sqrt((sd**2 - other) / (both - other)))

    def _voltage(self, x: np.ndarray) -> np.ndarray:
        """Return the rod's voltage when its states are `x`."""
        self.slopes(x)  # which works out the expressions into `values`
        return np.asarray(self.values[self.voltage])

    def _peak(self, jump: float, samples: int) -> float:
        """Integrate the response to a jump of `stage1`, and return its peak below rest, in volts.

        If the voltage still falls after this many samples, the whole of `times` is searched.
        """
        start = self.rest + jump * self.impulse
        times = self.times[:samples]
        tolerance = {"rtol": 1e-7, "atol": 1e-9 * self.sizes}
        course = scipy.integrate.solve_ivp(
            lambda _, x: self.slopes(x), times[[0, -1]], start, "LSODA", times, **tolerance
        )
        voltages = self._voltage(course.y.T)
        if voltages.argmin() == len(times) - 1 and samples < len(self.times):
            return self._peak(jump, len(self.times))
        return float(self._voltage(self.rest) - _lowest(voltages))

    def _variance(self, noise_current: float) -> float:
        """Return the variance of the linearized rod's voltage in darkness, with this factor of `xi`."""
        self.values[self.noise_current] = noise_current
        scale = self.sizes
        without_noise = self.slopes(self.rest)
        diffusion = np.zeros_like(self.system)
        for name in [name for name in self.values if is_noise(name)]:
            self.values[name] = 1.0
            noise_factors = (self.slopes(self.rest) - without_noise) / scale
            self.values[name] = 0.0
            diffusion += np.outer(noise_factors, noise_factors)
        covariance = solve_continuous_lyapunov(self.system * scale / scale[:, None], -diffusion)
        return float((self.gradient * scale) @ covariance @ (self.gradient * scale))


def _sizes(probe: Probe, states: list[str]) -> np.ndarray:
    """Return how large each state gets in light. One that stays at 0 is taken to be like others of its unit."""
    equations = probe.model.populations["rods"].equations
    units = np.array([equations[probe.graph.nodes[name].local].unit for name in states])
    sizes = np.array([np.abs(probe.values[name]).max() for name in states], float)
    usual = {"amp": 1e-12, "volt": 1e-3}
    return np.array(
        [x or sizes[units == unit].max() or usual.get(unit, 1.0) for x, unit in zip(sizes, units, strict=True)]
    )


def _lowest(values: np.ndarray) -> float:
    """Return the minimum of a smooth curve, from a parabola through its lowest sample and the two beside it."""
    before, least, after = np.pad(values, 1, "reflect")[values.argmin() :][:3]
    return float(least - (after - before) ** 2 / (8 * (before - 2 * least + after) or 1))


def _in_darkness(value: Any, rod: int) -> Any:
    """Return one rod's value at the probe's first level, which is darkness."""
    if not isinstance(value, np.ndarray):
        return value
    row = np.atleast_2d(value)[0]
    return row[rod % len(row)]
