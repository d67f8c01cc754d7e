"""The live page: sliders for a circuit, and the linear and the threshold synapse side by side."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..circuit import Circuit
from ..errors import InputError
from ..units import Value

if TYPE_CHECKING:
    from .page import Page

__all__ = ["explore"]


def explore(circuit: Circuit | None = None, sliders: Sequence[str] | Mapping[str, Value] = ()) -> "Page":
    """Return the page of `rodcircuit explore`, to show as the last line of a notebook's cell.

    Parameters
    ----------
    circuit : Circuit, optional
        Where the sliders start. By default it is van Rossum & Smith's circuit.
    sliders : list of str, or dict, optional
        Parameters that get a slider besides the usual five. A dict gives the two ends of each, as in
        ``{"rod.tau3": ("20 ms", "200 ms")}``.

    Returns
    -------
    Page
        A Panel object. Its `circuit` is the one that the sliders now describe.
    """
    require_panel()
    import panel

    from .answers import warm_up
    from .page import Page

    page = Page(Circuit() if circuit is None else circuit, sliders)
    warm_up(page.circuit)
    panel.extension(inline=True)  # which puts the scripts into the notebook, so that it works with no network
    page.start()
    return page


def require_panel() -> None:
    """Refuse to go on if the library behind the page is missing."""
    if find_spec("panel") is None:
        raise InputError('the live page needs Panel. In rodcircuit\'s folder, run: pip install ".[explore]"')
