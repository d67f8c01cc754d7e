"""Compiled code, where it is kept, and the tools that build it."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from rodcircuit import Circuit, simulate
from rodcircuit.engines.brian import compiler, standalone

KERNEL = """
import numpy as np
from rodcircuit.detection.kernels import add_trials
total = np.zeros(3)
add_trials(np.array([[1, 0, 1], [0, 0, 1]], "{}"), total)
print(*total.astype(int), len(add_trials.stats.cache_hits))
"""


def python(script, **environment):
    return subprocess.run([sys.executable, *script], env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.slow
def test_a_damaged_or_crossed_file_of_the_cache_is_compiled_again(tmp_path):
    def cache_hits(dtype):
        *total, hits = python(["-c", KERNEL.format(dtype)], NUMBA_CACHE_DIR=str(tmp_path)).stdout.split()
        assert total == ["1", "0", "2"]
        return int(hits)

    assert cache_hits("i4") == 0
    (first,) = tmp_path.rglob("*.nbc")
    assert cache_hits("f8") == 0
    (second,) = set(tmp_path.rglob("*.nbc")) - {first}
    shutil.copy(first, second)  # one variant's code under the other's name
    first.write_bytes(b"")
    assert [cache_hits("f8"), cache_hits("i4"), cache_hits("i4")] == [0, 0, 1]


def test_numba_disable_jit_is_named_in_one_line(tmp_path):
    done = python(["-m", "rodcircuit", "sweep", "--out", str(tmp_path / "out")], NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert "NUMBA_DISABLE_JIT" in done.stderr


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.mark.skipif(os.name == "nt", reason="it writes shell scripts")
def test_a_stub_is_no_compiler_and_any_working_one_is(tmp_path, monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    for name, working in (("stub", ""), ("clang", "clang++")):
        folder = tmp_path / name
        folder.mkdir()
        script(folder / "make", 'echo "$@" > made')
        script(folder / "c++", "echo 'no developer tools were found' >&2; exit 1")
        monkeypatch.setenv("PATH", str(folder))
        if working:
            script(folder / working, "exit 0")
        assert compiler.has_compiler() == bool(working)
    (folder / "network.cpp").touch()
    compiler.make(folder)
    assert "CXX=clang++" in (folder / "made").read_text()


def brian2_run():
    return simulate(Circuit(1), None, "0.1 s", engine="brian2", seed=1)["soma"]


@pytest.mark.slow
@pytest.mark.skipif(not compiler.has_compiler() or os.name == "nt", reason="it needs a compiler, and fork")
def test_a_program_outlives_a_purge_leaves_nothing_behind_and_may_write_to_standard_error(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    first = brian2_run()
    start = standalone._start
    # Brian2 opens two logs when a process first compiles, and removes them when it ends.
    assert [each.name for each in (tmp_path / "scratch").iterdir() if not each.match("brian_std*.log")] == []
    shutil.rmtree(tmp_path / "scratch")
    monkeypatch.setattr(
        standalone,
        "_start",
        lambda command, *rest: start(["sh", "-c", 'echo hello >&2; exec "$@"', "", *command], *rest),
    )
    assert (brian2_run() == first).all()
    worker = multiprocessing.get_context("fork").Process(target=brian2_run)
    worker.start()
    worker.join()
    assert worker.exitcode == 0
    assert not any((tmp_path / "scratch").iterdir())
