"""The midpoint rule as a Brian2 method, for groups that have a user's differential equations."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...units import brian2


@dataclass(frozen=True)
class Midpoint:
    """Second order in the drift, and Stratonovich in the noise, which is held through each step.

    Brian2's own methods for noise take the drift by Euler's rule, under which an oscillation grows. `draws` pairs each
    noise that several groups share with the variable that holds its normal number for the step.
    """

    draws: tuple[tuple[str, str], ...] = ()

    def __call__(
        self, equations: brian2.Equations, variables: Mapping[str, object], method_options: object = None
    ) -> str:
        """Return the statements of one step."""
        slopes = {name: each.code for name, each in equations.get_substituted_expressions(variables)}
        halfway = {name: f"_halfway_{name}" for name in slopes} | {"t": "(t + dt/2)"}
        draws = dict(self.draws)
        lines = [f"{xi} = {draws.get(xi, 'randn()')}/sqrt(dt)" for xi in sorted(equations.stochastic_variables)]
        lines += [f"_halfway_{name} = {name} + dt/2*({slope})" for name, slope in slopes.items()]
        for name, slope in slopes.items():
            halfway_slope = brian2.utils.stringtools.word_substitute(slope, halfway)
            lines.append(f"_after_{name} = {name} + dt*({halfway_slope})")
        lines += [f"{name} = _after_{name}" for name in slopes]
        return "\n".join(lines)
