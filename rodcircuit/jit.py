"""How this package compiles with Numba, and keeps what it has compiled."""

import hashlib
import pickle
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize
from numba.core.cpu import CPUContext
from numba.core.types import Type
from numba.misc.appdirs import AppDirs

from .errors import InputError, RunWarning
from .files import atomic

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise InputError("NUMBA_DISABLE_JIT is set, and rodcircuit's kernels only run compiled. Unset it.")

njit: Any = numba.njit

# No kernel allocates, so Numba's reference counting, which is slow in a hot loop, is left out.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Return the folder in which compiled code is kept. It can be deleted at any time."""
    given = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    return Path(given, "rodcircuit") if given else Path(AppDirs("rodcircuit", appauthor=False).user_cache_dir)


class _Cache(caching.NullCache):
    """A cache with one file for each variant of a kernel, named by all that its code depends on.

    Each file starts with a checksum, which is checked when it is read. Numba's own cache writes an index and the code
    apart, with no lock, so two processes can mix up their variants.
    """

    def __init__(self, name: str, identity: str) -> None:
        self.name = name
        self.identity = identity

    def _path(self, signature: Sequence[Type], context: CPUContext) -> Path:
        versions = (numba.__version__, llvmlite.__version__, sys.version, context.codegen().magic_tuple())
        key = hashlib.sha256(repr((self.identity, versions, tuple(map(str, signature)))).encode()).hexdigest()
        return cache_folder() / f"{self.name}-{key[:32]}.nbc"

    def load_overload(self, signature: Sequence[Type], context: CPUContext) -> compiler.CompileResult | None:
        context.refresh()
        with suppress(OSError):
            path = self._path(signature, context)
            stored = path.read_bytes()
            content = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == _checksum(path, content):
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Sequence[Type], result: compiler.CompileResult) -> None:
        path = self._path(signature, result.target_context)  # type: ignore[attr-defined]
        content = serialize.dumps(result._reduce())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic(path) as scratch:
                scratch.write_bytes(_checksum(path, content) + content)
        except (OSError, InputError):
            warnings.warn(
                "no folder can keep compiled code, so each run compiles. Set NUMBA_CACHE_DIR.", RunWarning, stacklevel=1
            )


def _checksum(path: Path, content: bytes) -> bytes:
    """Return a hash of a file's name and content, which a damaged or renamed file does not match."""
    return hashlib.sha256(path.name.encode() + content).digest()


@cache
def _fingerprint(*folders: Path) -> str:
    """Return a hash of this file and of every Python file in the folders."""
    files = [Path(__file__), *sorted(path for folder in folders for path in folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def kernel(function: Callable[..., Any], uses: ModuleType | None = None) -> Any:
    """Compile a function on first use and keep the result on disk.

    Kernels release the GIL, so threads run side by side. A kernel is compiled again when a file changes in its own
    folder, or in the package that it `uses`. The module name of a generated one is a hash of its text.
    """
    files = (function.__code__.co_filename, getattr(uses, "__file__", ""))
    fingerprint = _fingerprint(*(Path(each).parent for each in files if each.endswith(".py")))
    function.__qualname__ += f"_{fingerprint[:8]}"
    compiled = njit(function, fastmath={"contract"}, **_OPTIONS)
    compiled._cache = _Cache(function.__name__, f"{function.__module__}.{function.__qualname__} {fingerprint}")
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function into each kernel that calls it."""
    return njit(function, forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **_OPTIONS)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that kernels call now and then, outside their hot path."""
    # Unless forceinline is given, Numba takes it from the function's caller.
    return njit(function, forceinline=False, no_cpython_wrapper=True, **_OPTIONS)
