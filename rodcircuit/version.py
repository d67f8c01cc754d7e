"""Which release this is, and which libraries made a result."""

import platform
from functools import cache

__version__ = "0.3.0"


@cache
def versions() -> dict[str, str]:
    """Those of all that a result's numbers depend on."""
    from importlib.metadata import version  # late, since `rodcircuit --help` would wait for it

    libraries = {name: version(name) for name in ("brian2", "numba", "numpy", "scipy")}
    return {"rodcircuit": __version__, "python": platform.python_version(), **libraries}
