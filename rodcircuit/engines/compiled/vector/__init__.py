"""Arithmetic on sixteen stretches of time at once. Generated kernels know this package as `lanes`."""

# ruff: noqa: F401

from .draws import poisson, rand, randn
from .functions import (
    arccos,
    arcsin,
    arctan,
    c_exp,
    c_log,
    c_log10,
    cos,
    cosh,
    erf,
    exp,
    expm1,
    exprel,
    fixed_power,
    log,
    log1p,
    log10,
    power,
    sign,
    sin,
    sinh,
    tan,
    tanh,
    whole_power,
)  # fmt: skip
from .lanes import absolute, c_power, ceil, count, floor, like, rarely_any, remainder, sqrt, trunc, where
from .memory import FLUSH, constants, deal, keep, linear_update, read, recall, swap_denormal_mode, write
from .steps import (
    MOST_EVENTS,
    absorb,
    blend,
    interpolate,
    log_vesicles,
    return_deck,
    slide,
    solve,
    take_deck,
    watch,
    weighted_sum,
    worst,
    zero_like,
)  # fmt: skip
