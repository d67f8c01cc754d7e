"""Every function and named constant that an equation may use, with its meaning on NumPy arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..units import brian2

_AS_IN_NUMPY = "exp expm1 log log10 log1p sqrt sin cos tan sinh cosh tanh arcsin arccos arctan floor ceil abs sign"

FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(np, name) for name in _AS_IN_NUMPY.split()} | {
    "erf": special.erf,
    "exprel": special.exprel,
    "clip": lambda x, low, high: np.minimum(high, np.maximum(low, x)),
    "int": lambda x: np.trunc(x * 1.0),
    "timestep": lambda t, dt: np.floor(t / dt + 1e-3),
    # Outside a simulation, a random number stands at its mean.
    "rand": lambda: 0.5,
    "randn": lambda: 0.0,
    "poisson": lambda mean: mean,
}
ARGUMENTS = {"clip": 3, "timestep": 2, "rand": 0, "randn": 0}  # all others take one

# Units such as mV, and pi, e and inf.
NAMED = {name: float(value) for name, value in brian2.DEFAULT_UNITS.items()} | {"pi": np.pi, "e": np.e, "inf": np.inf}
SPECIAL = ("t", "dt", "t_in_timesteps", "i", "N")


def is_noise(name: str) -> bool:
    """Return whether Brian2 reads this name as white noise."""
    return name == "xi" or name.startswith("xi_")
