"""Which release this is, and which libraries made a result."""

import platform
from functools import cache

__version__ = "0.3.0"


@cache
def versions() -> dict[str, str]:
    """Return the versions of this package, of Python and of the libraries that a result's numbers depend on."""
    from importlib.metadata import version  # late, since `rodcircuit --help` would wait for it

    libraries = {name: version(name) for name in ("brian2", "numba", "numpy", "scipy")}
    return {"rodcircuit": __version__, "python": platform.python_version(), **libraries}
