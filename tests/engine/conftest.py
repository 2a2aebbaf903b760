import pytest

import dataflow


@pytest.fixture
def run():
    """`run(program, workers)` gives each worker's result, by index, from real processes."""
    return dataflow.execute
