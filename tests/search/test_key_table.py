"""The numbering of a file's own integers, against a dict."""

import numpy as np
import pytest

from graphs.search.skeleton.key_table import KeyTable


@pytest.mark.parametrize("small_below", [0, 5000, 1 << 20])
def test_keys_are_numbered_as_they_first_appear(small_below):
    rng = np.random.default_rng(0)
    extremes = [-(2**63), 2**63 - 1, -1, 0, 1023, 1024, 2**32]
    pool = np.concatenate([rng.integers(-3000, 400_000, 9000), rng.integers(2**62, size=3000), extremes])
    table, rows = KeyTable(small_below), {}
    assert (table.find(0), table.find(-1), len(table.rows_by_key())) == (None, None, 0)
    for batch in (*np.split(rng.choice(pool, 20_000), [0, 1, 700, 9000]), np.array(extremes)):
        assert table.rows_of(batch).tolist() == [rows.setdefault(key, len(rows)) for key in batch.tolist()]
    assert [table.find(key) for key in pool.tolist()] == [rows.get(key) for key in pool.tolist()]
    assert table.keys.tolist() == list(rows)
    assert table.keys[table.rows_by_key()].tolist() == sorted(rows)
