import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.timeout(280)
def test_the_kernels_stay_within_their_arrays(tmp_path):
    """With a cache of its own, so that checked code is not left in the checkout."""
    env = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    files = [
        Path(__file__).with_name(f"test_{name}.py")
        for name in ("building", "distances", "validator", "weighted")
    ]
    chosen = "(not test_random_graphs or 1 or 2) and not networkx"
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", "-k", chosen, *files]
    run = subprocess.run(command, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:]
