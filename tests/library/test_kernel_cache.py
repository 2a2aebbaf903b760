"""Machine code is reused exactly where it is right, and a cache that fails costs a compile and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import graphs

SOURCE = Path(graphs.__file__).parent
HELPERS = """
from typing import NamedTuple

import numpy as np

from graphs.compiled import inline

STEP, TABLE = 1, np.array([0, 10])

class Pair(NamedTuple):
    left: int
    right: int

@inline
def nested(value, more=0):
    return value + STEP + more

@inline
def helper(value):
    return nested(value) + TABLE[0]

@inline
def unused(value):
    return value - 1
"""
KERNEL = """
from graphs import helpers
from graphs.compiled import kernel, u64
from graphs.compiled.intrinsics import count_ones
from graphs.helpers import Pair

@kernel
def sample(pair: Pair) -> int:
    return helpers.helper(int(count_ones(u64(pair.left))))
"""
# Each run is a process that has never imported `graphs`. It is forked, so that numba need not start again.
PROGRAM = """
import os
from pathlib import Path

from numba.core.registry import cpu_target
cpu_target.target_context.refresh()

def run():
    if not os.fork():
        from graphs.sample import Pair, sample
        print(sample(Pair(12, 7)), "cached" if sample.load().stats.cache_hits else "compiled", flush=True)
        os._exit(0)
    os.wait()

def edit(name, old, new):
    path = Path("graphs", name)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    run()
"""
# No file can grow, as on a full disk.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"


@pytest.fixture
def package(tmp_path):
    shutil.copytree(SOURCE, tmp_path / "graphs", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "graphs/helpers.py").write_text(HELPERS)
    (tmp_path / "graphs/sample.py").write_text(KERNEL)
    return tmp_path / "graphs"


def printed(package, code="run()", **variables):
    """The lines that a new process prints."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-Wignore::DeprecationWarning", "-c", PROGRAM + code]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_an_edit_compiles_anew_just_if_the_kernel_depends_on_it(package):
    edits = {
        ("cli/bfs.py", "All give the same distances", "Each gives the same distances"): "3 cached",
        ("helpers.py", "value - 1", "value - 2"): "3 cached",
        ("sample.py", "@kernel", "# a comment\n@kernel"): "3 cached",
        ("helpers.py", "nested(value) +", "2 * nested(value) +"): "6 compiled",
        ("helpers.py", "value + STEP", "value * 2 + STEP"): "10 compiled",
        ("helpers.py", "= 1, np", "= 2, np"): "12 compiled",
        ("helpers.py", "[0, 10]", "[5, 10]"): "17 compiled",
        ("helpers.py", "more=0", "more=1"): "19 compiled",
        ("helpers.py", "left: int\n    right: int", "right: int\n    left: int"): "23 compiled",
        ("compiled/intrinsics.py", "builder.ctpop(args[0])", "args[0]"): "39 compiled",
    }
    assert printed(package) == ["3 compiled"]
    assert printed(package, f"for each in {list(edits)}: edit(*each)") == list(edits.values())
    assert printed(package) == ["39 cached"]


@pytest.mark.parametrize(
    "helper",
    [
        "import enum\nclass Step(enum.IntEnum): UP = 1\n@inline\ndef helper(value): return value + Step.UP.value",
        "import numba\n@numba.njit\ndef helper(value): return value + 1",
    ],
    ids=["enum", "njit"],
)
def test_a_kernel_that_the_cache_cannot_follow_is_not_cached(package, helper):
    (package / "helpers.py").write_text(HELPERS + helper)
    assert printed(package, "run(); run()") == ["3 compiled"] * 2


def test_another_processor_gets_code_of_its_own(package):
    assert printed(package) == printed(package, NUMBA_CPU_NAME="generic") == ["3 compiled"]
    assert printed(package) == ["3 cached"]


def test_a_damaged_entry_is_compiled_anew_and_mended(package):
    code = """
run()
(entry,) = Path("graphs/__pycache__").iterdir()
whole = entry.read_bytes()
for damaged in b"", whole[:-1], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]:
    entry.write_bytes(damaged)
    run()
run()
"""
    assert printed(package, code) == ["3 compiled"] * 4 + ["3 cached"]


def test_a_full_disk_leaves_neither_old_code_nor_litter(package):
    printed(package)
    (package / "helpers.py").write_text(HELPERS.replace("= 1, np", "= 2, np"))
    assert printed(package, FULL_DISK + "run(); run()") == ["4 compiled"] * 2
    assert len(list((package / "__pycache__").iterdir())) == 1
