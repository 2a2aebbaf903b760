"""Machine code is reused only where it is right, and a cache that fails costs a compile and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import graphs

KERNEL = """
from graphs.compiled import U64, kernel
from graphs.compiled.intrinsics import count_ones

@kernel
def ones(word: U64) -> int:
    return count_ones(word)
"""
PROGRAM = """
from graphs.compiled import on_first_compile
from graphs.sample import ones
on_first_compile(lambda: print("compiled", end=" "))
print(ones(12))
"""
# No file can grow, as on a full disk.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"


@pytest.fixture
def package(tmp_path):
    source = Path(graphs.__file__).parent
    shutil.copytree(source, tmp_path / "graphs", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "graphs/sample.py").write_text(KERNEL)
    return tmp_path / "graphs"


def run(package, prelude="", **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", prelude + PROGRAM]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def upgrade(package):
    intrinsics = package / "compiled/intrinsics.py"
    intrinsics.write_text(intrinsics.read_text().replace("builder.ctpop(args[0])", "args[0]"))


def test_a_change_to_a_helper_or_another_processor_compiles_anew(package):
    assert [run(package), run(package)] == ["compiled 2", "2"]
    assert [run(package, NUMBA_CPU_NAME="generic"), run(package)] == ["compiled 2", "2"]
    upgrade(package)
    assert [run(package), run(package)] == ["compiled 12", "12"]


def test_a_damaged_entry_is_compiled_anew_and_mended(package):
    run(package)
    (entry,) = (package / "__pycache__").iterdir()
    whole = entry.read_bytes()
    for damaged in b"", whole[:-1], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]:
        entry.write_bytes(damaged)
        assert run(package) == "compiled 2"
    assert run(package) == "2"


def test_a_full_disk_leaves_neither_old_code_nor_litter(package):
    run(package)
    upgrade(package)
    assert [run(package, FULL_DISK), run(package)] == ["compiled 12", "compiled 12"]
    assert len(list((package / "__pycache__").iterdir())) == 1
