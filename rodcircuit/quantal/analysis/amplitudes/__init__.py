"""Amplitudes as a Poisson number of photons or quanta."""

from .fit import AmplitudeFit, fit_amplitudes

__all__ = ["AmplitudeFit", "fit_amplitudes"]
