"""Watching a kernel's nonlinear and user-written equations as it runs, for what trying them beforehand has missed."""

import warnings
from math import inf, isinf, isnan
from typing import Any

import numpy as np

from ...equations.expressions import has_jumps, noises
from ...errors import InputError, ModelWarning
from ...model.description import REPLACEABLE
from ...model.graph import Group
from ..run import Run
from .generate import Kernel
from .generate.blocks import Step
from .grid import RATIO
from .program import Prepared
from .vector.lanes import aligned
from .vector.steps import all_finite

TOLERANCE = 0.05  # how far the two stages of the midpoint rule may differ over a part of a step, of a variable's size
MOST_PARTS = 4096  # of a step, beyond those that the probe has asked for
SHORTEST_AT_A_JUMP = 2e-6  # seconds: a part of a step is not shortened further for a slope that jumps
NOISY_PARTS = 8  # of a step, from which a noisy variable gets a warning
_HANDED_ON = {each.output for each in REPLACEABLE.values()} | {"hazard", "g", "output"}


class Health:
    """A variable that is not finite asks for double precision, and then, as a large error does, for shorter steps."""

    def __init__(self, kernel: Kernel, prepared: Prepared, arguments: dict[str, Any]) -> None:
        self.graph, self.prepared, self.arguments = kernel.graph, prepared, arguments
        self.start = 0.0  # the time at which the run starts
        self.may_warn = False
        self.steps = [step for step in kernel.steps if prepared.sizes.keys() & set(step.own.names)]
        for step in (step for step in kernel.steps if step.watched or step in self.steps):
            arguments[f"_health{step.tag}"] = aligned((2, max(len(step.watched), 1)), prepared.dtype)

    def begin(self, run: Run) -> None:
        """Get ready for a run."""
        self.start = run.start
        self.may_warn = not run.is_pilot

    def wanted(self, elapsed: float) -> str:
        """What the last block needs if it must be taken again: "double", or "parts", which it has then been given."""
        found = [self._check(step, elapsed) for step in self.steps]
        for step in self.steps:
            self.arguments[f"_health{step.tag}"][...] = 0
        return "double" if "double" in found else max(found, default="")

    def _check(self, step: Step, elapsed: float) -> str:
        state, health = self.arguments[f"_state{step.tag}"], self.arguments[f"_health{step.tag}"]
        if not step.nonlinear and all_finite(state) and all_finite(health):
            return ""
        sums, errors = (dict(zip(step.watched, each, strict=False)) for each in np.abs(health).max(axis=2).tolist())
        sizes = sums | dict(zip(step.state, np.abs(state).max(axis=0).max(axis=1).tolist(), strict=False))
        lost = [name for name in step.own.names if self._is_lost(name, sizes.get(name, 0.0))]
        if lost and state.dtype == np.float32:
            return "double"
        again = False
        for k, group in enumerate(step.nonlinear):
            parts, least = self.arguments[f"_parts{step.tag}"], self.prepared.arguments[f"_parts{step.tag}"][k]
            h, known = self.prepared.dt / parts[k], self.prepared.sizes
            shares = {n: h * errors[n] / max(sizes[n], known.get(n, inf), 1e-300) for n in group if n in step.state}
            worst = max(shares, key=lambda name: inf if name in lost else shares[name])
            is_too_long = shares[worst] > TOLERANCE and not (h < SHORTEST_AT_A_JUMP and self._jumps(group))
            if (lost[0] in group) if lost else is_too_long:
                if parts[k] >= least + MOST_PARTS:
                    raise self._error(worst, elapsed, f"diverges, or is too fast even for a step of {1e6 * h:.2g} µs")
                parts[k], again = parts[k] * (4 if lost else 2), True
            elif not lost and parts[k] > least and shares[worst] < TOLERANCE / 16:
                parts[k] //= 2
            elif parts[k] >= NOISY_PARTS and self.start + elapsed >= 0:
                self._warn_of_held_noise(group, h)
        if lost and not again:
            raise self._error(lost[0], elapsed, "is not a number" if isnan(sizes[lost[0]]) else "is infinite")
        return "parts" * again

    def _jumps(self, group: Group) -> bool:
        """Return whether a slope jumps. A variable that this holds at 0 chatters by its whole size at any step."""
        return any(has_jumps(self.graph.nodes[name].expression) for name in group if name in self.graph.own)

    def _warn_of_held_noise(self, group: Group, part: float) -> None:
        """The parts of a step share its noise, so a noisy variable that needs many of them varies too little."""
        noisy = [self.graph.nodes[name].local for name in group if noises(self.graph.nodes[name].expression)]
        if noisy and self.may_warn:
            self.may_warn = False
            warnings.warn(
                f"{noisy[0]} became too fast for the step of its noise, so its variance may be too low. "
                f"Give a dt of at most {1e3 * part / RATIO:.1g} ms.",
                ModelWarning,
                stacklevel=1,
            )

    def _is_lost(self, name: str, size: float) -> bool:
        """An infinite term within a stage can be harmless, as in 1/(1 + 1/x)."""
        node = self.graph.nodes[name]
        return name != "wait" and (
            isnan(size) or (isinf(size) and (node.kind != "expression" or node.local in _HANDED_ON))
        )

    def _error(self, name: str, elapsed: float, fault: str) -> InputError:
        node = self.graph.nodes[name]
        start = " and its starting value" * (elapsed == 0 and node.kind == "differential")
        return InputError(f"{node.local} {fault}, from {self.start + elapsed:.3g} s on. Check its equation{start}.")
