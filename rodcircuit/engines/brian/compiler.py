"""Compiling the C++ that Brian2 writes."""

import os
import shlex
import shutil
import subprocess
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ...units import brian2

# Most of the compiler's time would go to reading these again for each of some twenty small files.
_HEADERS = "algorithm chrono climits cmath ctime fstream iostream map random set sstream string vector"
_RULES = """
common.h.gch: common.h
\t-$(CXX) $(filter-out -include common.h,$(CXXFLAGS)) -x c++-header common.h -o $@
$(OBJS): CXXFLAGS += -include common.h
$(OBJS): common.h.gch
"""


def has_compiler() -> bool:
    """Return whether the tools to build a standalone program are there."""
    if os.name == "nt":
        return bool(brian2.codegen.runtime.cython_rt.CythonCodeObject.is_available())
    return bool(shutil.which("make") and _compiler())


def _compiler() -> str:
    """Return the command of a C++ compiler that works in the present environment, or "" if there is none."""
    return _working_compiler(os.environ.get("CXX", ""), os.environ.get("PATH", ""))


@lru_cache
def _working_compiler(given: str, path: str) -> str:
    """Return the first command that compiles a line. `path` is only there to key the cache.

    On a new Mac, `c++` is there but only offers to install the real one.
    """
    for command in filter(None, (given, "c++", "g++", "clang++")):
        with suppress(OSError, ValueError, subprocess.TimeoutExpired):
            trial = [*shlex.split(command), "-x", "c++", "-fsyntax-only", "-"]
            done = subprocess.run(trial, input=b"#include <climits>\n", capture_output=True, timeout=60)
            if done.returncode == 0:
                return command
    return ""


def make(folder: Path) -> None:
    """Run Brian2's makefile, with the standard headers precompiled and no list of dependencies."""
    includes = "".join(f"#include <{name}>\n" for name in _HEADERS.split())
    (folder / "common.h").write_text(includes + '#include "objects.h"\n')
    # Brian2 2.9 asks the system for the time at every step, which takes longer than a small circuit's step does.
    loop = folder / "network.cpp"
    loop.write_text(loop.read_text().replace("current = std::clock();", "current = start;"))
    (folder / "common.mk").write_text(_RULES)
    jobs = min(os.cpu_count() or 1, 8)
    command = ["make", "-f", "makefile", "-f", "common.mk", "DEPS=", f"CXX={_compiler()}", f"-j{jobs}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"Brian2's program did not compile. {done.stderr.strip()[-400:]}")
