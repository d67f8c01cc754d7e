"""The plot of a result that has only numbers, and no curve."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from .intervals import in_rows
from .style import drawing


def plot_numbers(
    numbers: Mapping[str, Any], abscissa: str, ax: Axes | None = None, logarithmic: bool = False, **look: Any
) -> Axes:
    """Draw each number's `value` and its interval from `low` to `high`, on a row with its name."""
    value, low, high = zip(*((each.value, each.low, each.high) for each in numbers.values()), strict=True)
    with drawing(ax, (6, 1.2 + 0.4 * len(numbers))) as ax:
        in_rows(ax, list(numbers), value, low, high, look)
        ax.set(xlabel=f"{abscissa}, with its 95% interval", xscale="log" if logarithmic else "linear")
    return ax
