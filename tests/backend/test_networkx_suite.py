"""NetworkX's own tests of the functions that we cover, from the installed package. `pytest -s` shows the counts."""

import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from _timely_graphs import FUNCTIONS, NAME

FILES = [
    "bipartite/tests/test_centrality.py",
    "centrality/tests/test_betweenness_centrality.py",
    "centrality/tests/test_betweenness_centrality_subset.py",
    "centrality/tests/test_closeness_centrality.py",
    "centrality/tests/test_harmonic_centrality.py",
    "community/tests/test_centrality.py",
    "shortest_paths/tests/test_generic.py",
    "shortest_paths/tests/test_unweighted.py",
    "shortest_paths/tests/test_weighted.py",
    "tests/test_distance_measures.py",
    "tests/test_wiener.py",
]


@pytest.mark.timeout(300)
def test_they_pass_and_every_function_answers(tmp_path):
    package, counts_file = Path(nx.__file__).parent, tmp_path / "counts.json"
    environment = os.environ | {
        "NETWORKX_TEST_BACKEND": NAME,
        "NETWORKX_FALLBACK_TO_NX": "True",
        "ANSWER_COUNTS": str(counts_file),
        "PYTHONPATH": str(Path(__file__).parent),
    }
    plugins = ["-p", "count_answers", "-p", "no:cacheprovider"]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--assert=plain",
        "-c",
        os.devnull,
        "--confcutdir",
        package,
        *plugins,
    ]
    files = [package / "algorithms" / each for each in FILES]
    done = subprocess.run([*command, *files], env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr

    counts = json.loads(counts_file.read_text())
    print(done.stdout.splitlines()[-1], json.dumps(counts, indent=1))
    assert [name for names in FUNCTIONS.values() for name in names if not counts.get(name)] == []
