"""Kernels check no bounds. So a choice of tests, which between them call every kernel, runs with numba's checks on."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import graphs

TESTS, SOURCE = Path(__file__).parent, Path(graphs.__file__).parent
# For each file, a `-k` expression.
CHOSEN = {
    "search/test_building.py": "",
    "search/test_distances.py": "not test_random_graphs or 1 or 2",
    "search/test_validator.py": "",
    "search/test_weighted.py": "not networkx",
    "search/test_weighted_validator.py": "",
    "search/test_key_table.py": "",
    "search/test_bfs_command.py": "random_roots or (ids_in_a_file and 2)",
    "search/test_live.py": "ring-False-3 or grid-True-1 or growing or flat or whole_or_not",
    "library/test_gate.py": "any_argument",
    "library/test_measures.py": "hops or tenths or beyond or overflow or no_edge or bits",
    "library/test_metrics.py": "too_deep or small_components or hand_over",
    "backend/test_same_answers.py": "ints-Graph",
    "files/test_damaged_files.py": "",
    "files/test_edge_tables.py": "far_into",
    "files/test_packing_and_limits.py": "long_labels",
    "files/test_reading_weights.py": "rounded_as_python",
    "files/test_writing.py": "every_length",
}


def all_kernels():
    for path in SOURCE.rglob("*.py"):
        module = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
        for node in ast.parse(path.read_text()).body:
            if any(ast.unparse(each).endswith("kernel") for each in getattr(node, "decorator_list", ())):
                yield f"{module}.{node.name}", len(node.args.args)


@pytest.mark.timeout(400)
def test_the_kernels_stay_within_their_arrays(tmp_path):
    """With a cache of its own, so that checked code is not left in the checkout. That also shows what has run."""
    env = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    chosen = " or ".join(f"({Path(name).name} and ({words or 'test'}))" for name, words in CHOSEN.items())
    options = ["-xq", "--assert=plain", "-p", "no:cacheprovider", "-k", chosen]
    command = [sys.executable, "-m", "pytest", *options, *(TESTS / name for name in CHOSEN)]
    run = subprocess.run(command, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:]
    checked = {path.name.rsplit(".", 2)[0] for path in tmp_path.rglob("*.kernel")}
    assert dict(all_kernels()).keys() - checked == set()


def test_no_kernel_takes_more_than_eight_arguments():
    """Arrays that belong together travel as one NamedTuple."""
    counts = dict(all_kernels())
    assert len(counts) > 50
    assert {name: count for name, count in counts.items() if count > 8} == {}
