"""An expression of `t` as a curve, sampled densely wherever something happens in it, however briefly."""

import ast
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..equations import Table
from ..equations.expressions import evaluate, names, tree

START = 1e-6  # seconds: a curve starts here, so that t > 0 is no pulse and 1/t is finite
JUMP = 1e-9  # seconds: a change within this time is a jump
LEVELS = 32  # a curve's range is crossed in at least this many samples
CYCLES = 24  # of a periodic term that are sampled
SAMPLES_IN_A_CYCLE = 13
SPLIT = np.arange(1, 8) / 8  # where an interval gets further samples
MOST_SAMPLES = 100_000


class Curve(NamedTuple):
    """Samples of an expression. A periodic one ends after some cycles, and may later be `speedup` times as fast."""

    times: np.ndarray
    values: np.ndarray
    speedup: float = 1.0

    @property
    def is_jump(self) -> np.ndarray:
        """Whether each interval between two samples is too short to be anything but a jump."""
        return np.diff(self.times) <= JUMP

    @property
    def is_flat(self) -> bool:
        """Whether the curve changes by no more than rounding."""
        return bool(np.ptp(self.values) <= 1e-9 * np.abs(self.values).max())

    @property
    def median(self) -> float:
        """The value that the curve lies above for half of the time."""
        weights = np.gradient(self.times)
        return float(np.quantile(self.values, 0.5, weights=weights, method="inverted_cdf"))


class Sampler:
    """Samples expressions of `t` from 0 to `span` seconds. `constants` has the values of all other names.

    An expression starts from the samples of its operands. They show where a comparison changes or a peak lies, so a
    pulse of a millisecond is found in an hour.
    """

    def __init__(self, constants: Mapping[str, Any], span: float) -> None:
        self._constants = dict(constants)
        times = np.union1d(np.linspace(START, span, 257), np.geomspace(START, span, 50)[1:-1])
        self._curves = {"t": Curve(times, times)}

    def curve(self, expression: str) -> Curve:
        """Return the curve of an expression that reads `t`."""
        if expression not in self._curves:
            with np.errstate(all="ignore"):
                self._curves[expression] = self._sampled(expression)
        return self._curves[expression]

    def holds_at_instants(self, expression: str) -> bool:
        """Return whether an expression tests for the equality of values that move smoothly, as t == 5*ms does."""
        node = tree(expression)
        if not (isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq | ast.NotEq)):
            return False
        difference = self.curve(_operands(node)[0])
        return bool(np.diff(difference.values)[~difference.is_jump].any())

    def _sampled(self, expression: str) -> Curve:
        """Sample an expression at the times of its operands, and then more densely until no interval is coarse."""
        node = tree(expression)
        operands = [self.curve(each) for each in _operands(node) if "t" in names(each)]
        times = np.unique(np.concatenate([each.times for each in operands]))
        times = times[times <= min(each.times[-1] for each in operands)]
        speedup = max(each.speedup for each in operands)
        if phase := _phase(node):
            times, faster = self._through_cycles(phase, times)
            speedup *= faster
        if isinstance(node, ast.Call) and isinstance(table := self._constants.get(ast.unparse(node.func)), Table):
            times = self._through_table(table, ast.unparse(node.args[0]), times)
        while True:
            curve = Curve(times, self._at(expression, times), speedup)
            times = _split(times, _is_coarse(curve))
            if len(times) == len(curve.times):
                return curve

    def _at(self, expression: str, times: np.ndarray) -> np.ndarray:
        """Return an expression's values at these times, with any that are not finite made so."""
        values = evaluate(expression, self._constants | {"t": times}) + np.zeros_like(times)
        return np.clip(np.nan_to_num(values), -1e100, 1e100)

    def _through_cycles(self, phase: str, times: np.ndarray) -> tuple[np.ndarray, float]:
        """Return samples through the first cycles of a phase, and how many times as fast it turns later on."""
        lengths = np.diff(times)
        turns = np.where(lengths > JUMP, np.abs(np.diff(self._at(phase, times))), 0)
        cycles = np.append(0, np.cumsum(turns))
        if cycles[-1] * SAMPLES_IN_A_CYCLE < 1:
            return times, 1.0
        added = np.interp(np.arange(0, min(cycles[-1], CYCLES), 1 / SAMPLES_IN_A_CYCLE)[1:], cycles, times)
        if cycles[-1] <= CYCLES:
            return np.union1d(times, added), 1.0
        rates = turns / lengths
        is_sampled = times <= added[-1]
        return np.union1d(times[is_sampled], added), float(rates.max() / rates[is_sampled[:-1]].max())

    def _through_table(self, table: Table, argument: str, times: np.ndarray) -> np.ndarray:
        """Return samples that meet every segment of a table that its argument passes through."""
        while True:
            segments = np.searchsorted(np.asarray(table.x), self._at(argument, times))
            denser = _split(times, np.abs(np.diff(segments)) > 1)
            if len(denser) == len(times):
                return times
            times = denser


def _operands(node: ast.expr) -> list[str]:
    """Return what an operation reads. A comparison reads the difference of its sides."""
    if isinstance(node, ast.Compare):
        return [ast.unparse(ast.BinOp(node.left, ast.Sub(), node.comparators[0]))]
    return [ast.unparse(each) for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]


def _phase(node: ast.expr) -> str:
    """Return the expression that counts the cycles or the stairs of an operation, or nothing if it has none."""
    match node:
        case ast.BinOp(a, ast.Mod() | ast.FloorDiv(), b) | ast.Call(ast.Name("timestep"), [a, b]):
            return ast.unparse(ast.BinOp(a, ast.Div(), b))
        case ast.Call(ast.Name("sin" | "cos" | "tan"), [angle]):
            return f"({ast.unparse(angle)}) / (2 * pi)"
        case ast.Call(ast.Name("floor" | "ceil" | "int"), [value]):
            return ast.unparse(value)
    return ""


def _is_coarse(curve: Curve) -> np.ndarray:
    """Return whether each interval has a large change in it, or lies beside a peak that is not yet found."""
    changes = np.diff(curve.values)
    size = np.ptp(curve.values)
    if curve.is_flat:
        return np.zeros(len(changes), bool)
    turns = np.sign(changes[:-1]) * np.sign(changes[1:]) < 0
    larger = np.maximum(np.abs(changes[:-1]), np.abs(changes[1:]))
    peaks = turns & (larger > 1e-7 * np.abs(curve.values[1:-1]))
    return (np.abs(changes) > size / LEVELS) | np.append(peaks, False) | np.append(False, peaks)


def _split(times: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the times with further ones in the chosen intervals, as far as there is room."""
    lengths = np.diff(times)
    chosen = chosen & (lengths > JUMP)
    if len(times) + len(SPLIT) * chosen.sum() > MOST_SAMPLES:
        return times
    return np.union1d(times, times[:-1][chosen, None] + lengths[chosen, None] * SPLIT)
