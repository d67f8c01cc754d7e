"""Functions that Brian2 lacks, for each of its code targets."""

import os

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...equations import Table
from ...units import brian2


def _gamma_interval(order: ArrayLike, _vectorisation_idx: ArrayLike) -> np.ndarray:
    """Return a gamma interval of mean 1 for each cell, or 0 where its order is 0."""
    order = np.broadcast_to(order, np.shape(_vectorisation_idx))
    return np.random.gamma(order, 1 / np.maximum(order, 1e-300))  # Brian2's seed() sets this generator


# Marsaglia & Tsang's (2000) method. From an order of a million on, it would accept all but 3 in 10⁸.
_CPP = """
static inline double gamma_interval(double order, int index) {
    if (order == 0) return 0;
    if (order == 1) return -log(1 - _rand(index));
    const double d = (order < 1 ? order + 1 : order) - 1.0/3;
    const double boost = order < 1 ? pow(1 - _rand(index), 1/order) : 1;
    while (true) {
        const double x = _randn(index), root = 1 + x/sqrt(9*d), cube = root*root*root;
        if (root > 0 && (order > 1e6 || log(1 - _rand(index)) < x*x/2 + d*(1 - cube + log(cube))))
            return boost*cube*d/order;
    }
}
"""
_CYTHON = """
cdef double gamma_interval(double order, int index):
    return _numpy.random.gamma(order, 1/order) if order > 0 else 0
"""

gamma_interval = brian2.Function(_gamma_interval, arg_units=[1], return_unit=1, stateless=False, auto_vectorise=True)
gamma_interval.implementations.add_numpy_implementation(_gamma_interval, discard_units=True)
gamma_interval.implementations.add_implementation("cython", _CYTHON, name="gamma_interval")
gamma_interval.implementations.add_implementation(
    "cpp",
    _CPP,
    name="gamma_interval",
    dependencies={f"_{name}": brian2.DEFAULT_FUNCTIONS[name] for name in ("rand", "randn")},
)

_FROM_SEED = """
static inline double NAME(double seed, int index) {
    struct Stream { std::mt19937_64 bits; DISTRIBUTION numbers; };
    static std::map<double, Stream> streams;
    auto found = streams.find(seed);
    if (found == streams.end())
        found = streams.emplace(seed, Stream{std::mt19937_64((unsigned long long)seed), DISTRIBUTION()}).first;
    return found->second.numbers(found->second.bits);
}
"""


def seeded_draws() -> dict[str, brian2.Function]:
    """Return `uniform_from(seed)` and `normal_from(seed)` for one run. Each seed has a stream of numbers of its own.

    Brian2's own `rand` and `randn` share one generator, so a change in one source of noise would change all others.
    """
    generators: dict[float, np.random.Generator] = {}

    def function(name: str, method: str, distribution: str) -> brian2.Function:
        def draw(seed: ArrayLike, _vectorisation_idx: ArrayLike) -> np.ndarray:
            key = float(np.ravel(seed)[0])
            if key not in generators:
                generators[key] = np.random.default_rng(int(key))
            return getattr(generators[key], method)(np.shape(_vectorisation_idx))

        made = brian2.Function(draw, arg_units=[1], return_unit=1, stateless=False, auto_vectorise=True)
        made.implementations.add_numpy_implementation(draw, discard_units=True)
        cpp = _FROM_SEED.replace("NAME", name).replace("DISTRIBUTION", distribution)
        made.implementations.add_implementation("cpp", cpp, name=name, compiler_kwds={"headers": ["<map>", "<random>"]})
        return made

    return {
        "uniform_from": function("uniform_from", "random", "std::uniform_real_distribution<double>"),
        "normal_from": function("normal_from", "standard_normal", "std::normal_distribution<double>"),
    }


erf = brian2.Function(special.erf, arg_units=[1], return_unit=1)
erf.implementations.add_numpy_implementation(lambda x: special.erf(np.asarray(x)), discard_units=True)
erf.implementations.add_implementation("cython", "from libc.math cimport erf", name="erf")
erf.implementations.add_implementation("cpp", None, name="erf")

_INTERPOLATE = """
static inline double NAME(double at) {
    static const double x[] = {XS}, y[] = {YS};
    const int last = sizeof(x)/sizeof(*x) - 1;
    if (!(at > x[0] && at < x[last])) return at <= x[0] ? y[0] : at >= x[last] ? y[last] : at;
    const int k = std::upper_bound(x, x + last, at) - x - 1;
    return y[k] + (y[k + 1] - y[k])*(at - x[k])/(x[k + 1] - x[k]);
}
"""


def interpolation(name: str, table: Table) -> brian2.Function:
    """Return a table as a Brian2 function. Its numbers are compiled in."""
    name = f"interpolate_{name}"
    x, y = (", ".join(map(repr, np.asarray(each).tolist())) for each in (table.x, table.y))
    x_unit = brian2.get_unit(table.x.dim)
    y_unit = brian2.get_unit(table.y.dim)
    function = brian2.Function(lambda at: table(at) * y_unit, arg_units=[x_unit], return_unit=y_unit)
    cython = f"{name}_x, {name}_y = _numpy.array([{x}]), _numpy.array([{y}])\n"
    cython += f"cdef double {name}(double at):\n    return _numpy.interp(at, {name}_x, {name}_y)\n"
    cpp = _INTERPOLATE.replace("XS", x).replace("YS", y).replace("NAME", name)
    function.implementations.add_implementation("numpy", lambda at: table(at))
    function.implementations.add_implementation("cython", cython, name=name)
    function.implementations.add_implementation("cpp", cpp, name=name, compiler_kwds={"headers": ["<algorithm>"]})
    return function


# A standalone program has its duration compiled in. This lets one program serve runs of any length.
# It also ends a program whose parent has been killed.
_STOP = """
static inline double stop_if(bool done) {
#ifndef _WIN32
    static const long parent = atol(getenv("RODCIRCUIT_PARENT"));
    if (getppid() != parent) _exit(1);
#endif
    if (done) Network::_globally_stopped = true;
    return done;
}
"""
_STOP_HEADERS = ['"network.h"'] if os.name == "nt" else ['"network.h"', "<unistd.h>"]
stop_if = brian2.Function(None, arg_units=[1], arg_types=["boolean"], return_unit=1, stateless=False)
stop_if.implementations.add_implementation("cpp", _STOP, name="stop_if", compiler_kwds={"headers": _STOP_HEADERS})
