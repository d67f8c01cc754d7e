"""Watching a kernel's nonlinear and user-written equations as it runs, for what trying them beforehand has missed."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...model.description import REPLACEABLE
from ...model.timescales import time_scales
from .generate.blocks import Step
from .vector.lanes import aligned

if TYPE_CHECKING:
    from .stage import Stage

TOLERANCE = 0.05  # how far the two stages of the midpoint rule may differ over a part of a step, of a variable's size
MOST_PARTS = 4096  # of a step, beyond those that the probe has asked for
_HANDED_ON = {each.output for each in REPLACEABLE.values()} | {"hazard", "g", "output"}


class Health:
    """A variable that is not finite asks for double precision, and then, as a large error does, for shorter steps."""

    def __init__(self, stage: "Stage") -> None:
        self.stage, self.wants_double = stage, False
        self.graph, self.scales = stage.kernel.graph, time_scales(stage.run.circuit.model)
        checked, free = self.graph.structure.checked, {name for group in self.scales.rates for name in group}
        self.steps = [
            step
            for step in stage.kernel.steps
            if any(self.graph.nodes[name].author not in (*checked, "") for name in step.own.names)
            or free.intersection(step.watched)
        ]
        self.watches = bool(self.steps)
        for step in stage.kernel.steps:
            stage.arguments[f"_health{step.tag}"] = aligned((2, max(len(step.watched), 1)), stage.dtype)
        probed = self.scales.probe.values if self.scales.probe else {}
        self.sizes = {
            n: np.nan_to_num(np.abs(probed.get(n, 0.0)), posinf=0).max() for s in self.steps for n in s.watched
        }

    def wants_more_care(self, first: int) -> bool:
        """Whether the block must be taken again. If so, its arguments have been changed, or `wants_double` is set."""
        self.wants_double = False
        again = [self._check(step, first) for step in self.steps]
        for step in self.steps:
            self.stage.arguments[f"_health{step.tag}"][...] = 0
        return any(again)

    def _check(self, step: Step, first: int) -> bool:
        arguments = self.stage.arguments
        state, (sums, errors) = arguments[f"_state{step.tag}"], arguments[f"_health{step.tag}"]
        sizes, sums, errors = (np.abs(x).max(axis=-1).tolist() for x in (np.abs(state).max(axis=0), sums, errors))
        found = dict(zip(step.watched, sums, strict=False)) | dict(zip(step.state, sizes, strict=False))
        lost = [name for name in step.own.names if self._is_lost(name, found.get(name, 0.0))]
        if lost and self.stage.dtype == np.float32:
            self.wants_double = True
            return True
        again = False
        for k, group in enumerate(step.nonlinear):
            parts, least = arguments[f"_parts{step.tag}"], self.stage.prepared.arguments[f"_parts{step.tag}"][k]
            states, h = self.graph.states(group), self.stage.prepared.dt / parts[k]
            shares = {n: h * errors[step.watched.index(n)] / max(found[n], self.sizes[n], 1e-300) for n in states}
            worst = max(states, key=lambda name: np.inf if name in lost else shares[name])
            if (lost[0] in group) if lost else shares[worst] > TOLERANCE:
                if parts[k] >= least + MOST_PARTS:
                    raise self._error(
                        worst, first, f"diverges, or changes too fast even for a step of {1e6 * h:.2g} µs"
                    )
                parts[k], again = parts[k] * (4 if lost else 2), True
            elif not lost and parts[k] > least and shares[worst] < TOLERANCE / 16:
                parts[k] //= 2
        if lost and not again:
            raise self._error(lost[0], first, "is not a number" if np.isnan(found[lost[0]]) else "is infinite")
        return again

    def _is_lost(self, name: str, size: float) -> bool:
        """An infinite term within a stage can be harmless, as in 1/(1 + 1/x)."""
        node = self.graph.nodes[name]
        return bool(np.isnan(size) or (np.isinf(size) and (node.kind != "expression" or node.local in _HANDED_ON)))

    def _error(self, name: str, first: int, fault: str) -> InputError:
        node, time = self.graph.nodes[name], self.stage.run.start + first * self.stage.grid.step
        start = " and its starting value" * (first == 0 and node.kind == "differential")
        return InputError(f"{node.local} {fault}, from {time:.3g} s on. Check its equation{start}.")
