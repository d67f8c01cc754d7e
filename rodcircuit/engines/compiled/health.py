"""Watching a kernel's nonlinear and user-written equations as it runs, for what trying them beforehand has missed."""

import warnings
from math import inf, isinf, isnan
from typing import Any, Literal

import numpy as np

from ...equations.expressions import has_jumps, noise_names
from ...errors import InputError, ModelWarning
from ...model.description import REPLACEABLE
from ...model.graph import Group
from ..run import Run
from .generate import Kernel
from .generate.blocks import PassWriter
from .grid import RATIO
from .program import Prepared
from .vector.lanes import aligned
from .vector.steps import ERRORS, SUMS, all_finite

TOLERANCE = 0.05  # how far the two stages of the midpoint rule may differ over a part of a step, of a variable's size
MOST_PARTS = 4096  # of a step, beyond those that the probe has asked for
SHORTEST_AT_A_JUMP = 2e-6  # seconds: a part of a step is not shortened further for a slope that jumps
NOISY_PARTS = 8  # of a step, from which a noisy variable gets a warning
_HANDED_ON = {each.output for each in REPLACEABLE.values()} | {"hazard", "g", "output"}

# What a block of steps needs before it is taken again: double precision, or more parts in a step. "" accepts it.
Remedy = Literal["double", "parts", ""]


class Health:
    """Checks each block of steps that a kernel has taken.

    A variable that is not finite asks first for double precision. After that it asks, as a large error does, for each
    step to be taken in more parts.
    """

    def __init__(self, kernel: Kernel, prepared: Prepared, arguments: dict[str, Any]) -> None:
        self.graph = kernel.graph
        self.prepared = prepared
        self.arguments = arguments
        self.start = 0.0  # the time at which the run starts
        self.may_warn = False
        self.checked = [writer for writer in kernel.writers if prepared.sizes.keys() & set(writer.names)]
        for writer in kernel.writers:
            if writer.watched or writer in self.checked:
                arguments[f"_health{writer.tag}"] = aligned((2, max(len(writer.watched), 1)), prepared.dtype)

    def begin(self, run: Run) -> None:
        """Get ready for a run."""
        self.start = run.start
        self.may_warn = not run.is_pilot

    def remedy(self, elapsed: float) -> Remedy:
        """Return what the last block needs, which began `elapsed` seconds into the run. Parts are added here."""
        remedies = [self._check(writer, elapsed) for writer in self.checked]
        for writer in self.checked:
            self.arguments[f"_health{writer.tag}"][...] = 0
        if "double" in remedies:
            return "double"
        return "parts" if "parts" in remedies else ""

    def _check(self, writer: PassWriter, elapsed: float) -> Remedy:
        """Return what one pass needs, and refuse a variable that nothing can keep finite."""
        state = self.arguments[f"_state{writer.tag}"]
        health = self.arguments[f"_health{writer.tag}"]
        if not writer.nonlinear and all_finite(state) and all_finite(health):
            return ""
        largest = np.abs(health).max(axis=2).tolist()
        errors = dict(zip(writer.watched, largest[ERRORS], strict=False))
        sizes = dict(zip(writer.watched, largest[SUMS], strict=False))
        sizes.update(zip(writer.state, np.abs(state).max(axis=0).max(axis=1).tolist(), strict=False))
        diverged = [name for name in writer.names if self._has_diverged(name, sizes.get(name, 0.0))]
        if diverged and state.dtype == np.float32:
            return "double"

        has_more_parts = False
        for k in range(len(writer.nonlinear)):
            if self._adapt_parts(writer, k, sizes, errors, diverged, elapsed):
                has_more_parts = True
        if has_more_parts:
            return "parts"
        if diverged:
            raise self._error(diverged[0], elapsed, "is not a number" if isnan(sizes[diverged[0]]) else "is infinite")
        return ""

    def _adapt_parts(
        self,
        writer: PassWriter,
        k: int,
        sizes: dict[str, float],
        errors: dict[str, float],
        diverged: list[str],
        elapsed: float,
    ) -> bool:
        """Suit the parts of a step to the error of a pass's nonlinear block k. Return whether there are now more."""
        group = writer.nonlinear[k]
        parts = self.arguments[f"_parts{writer.tag}"]
        fewest = self.prepared.arguments[f"_parts{writer.tag}"][k]
        h = self.prepared.dt / parts[k]
        relative_errors = {
            name: h * errors[name] / max(sizes[name], self.prepared.sizes.get(name, inf), 1e-300)
            for name in group
            if name in writer.state
        }
        worst = max(relative_errors, key=lambda name: inf if name in diverged else relative_errors[name])
        if diverged:
            is_too_long = diverged[0] in group
        else:
            is_too_long = relative_errors[worst] > TOLERANCE and not (h < SHORTEST_AT_A_JUMP and self._jumps(group))

        if is_too_long:
            if parts[k] >= fewest + MOST_PARTS:
                raise self._error(worst, elapsed, f"diverges, or is too fast even for a step of {1e6 * h:.2g} µs")
            parts[k] *= 4 if diverged else 2
            return True
        if not diverged and parts[k] > fewest and relative_errors[worst] < TOLERANCE / 16:
            parts[k] //= 2
        elif parts[k] >= NOISY_PARTS and self.start + elapsed >= 0:
            self._warn_of_held_noise(group, h)
        return False

    def _jumps(self, group: Group) -> bool:
        """Return whether a slope jumps. A variable that this holds at 0 chatters by its whole size at any step."""
        return any(has_jumps(self.graph.nodes[name].expression) for name in group if name in self.graph.own)

    def _warn_of_held_noise(self, group: Group, part: float) -> None:
        """Warn once that a noisy variable varies too little, since the many parts of its step share one noise."""
        noisy = [self.graph.nodes[name].local for name in group if noise_names(self.graph.nodes[name].expression)]
        if noisy and self.may_warn:
            self.may_warn = False
            warnings.warn(
                f"{noisy[0]} became too fast for the step of its noise, so its variance may be too low. "
                f"Give a dt of at most {1e3 * part / RATIO:.1g} ms.",
                ModelWarning,
                stacklevel=1,
            )

    def _has_diverged(self, name: str, size: float) -> bool:
        """Return whether a variable of this size has failed.

        An infinite term that its stage does not hand on can be harmless, as in 1/(1 + 1/x).
        """
        if name == "wait":
            return False
        node = self.graph.nodes[name]
        may_be_infinite = node.kind == "expression" and node.local not in _HANDED_ON
        return isnan(size) or (isinf(size) and not may_be_infinite)

    def _error(self, name: str, elapsed: float, fault: str) -> InputError:
        """Return the error that names a variable, its fault and the time."""
        node = self.graph.nodes[name]
        suspect = "its equation"
        if elapsed == 0 and node.kind == "differential":
            suspect += " and its starting value"
        return InputError(f"{node.local} {fault}, from {self.start + elapsed:.3g} s on. Check {suspect}.")
