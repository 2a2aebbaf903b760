"""pandas, Arrow and Polars tables are their rows. Only workers import them, so this process gains no threads."""

import datetime
import decimal
import subprocess
import sys
from operator import add, itemgetter

import numpy as np
import pytest

from dataflow import Exchange, execute

NOON = datetime.datetime(2020, 2, 2, 12)
COLUMNS = {
    "id": [1, 2, 3],
    "exact": [2**60 + 1, None, 5],
    "score": [0.5, 1.5, 2.5],
    "flag": [True, None, False],
    "name": ["007", None, "é"],
    "when": [NOON, None, NOON],
    "zoned": [NOON.replace(tzinfo=datetime.UTC), None, NOON.replace(tzinfo=datetime.UTC)],
    "day": [NOON.date(), None, NOON.date()],
    "span": [datetime.timedelta(1), None, datetime.timedelta(seconds=1)],
    "price": [decimal.Decimal("1.5"), None, decimal.Decimal("2.5")],
    "tags": [[1, 2], [3, 4], [5, 6]],
}


def tables():
    import pandas as pd
    import polars as pl
    import pyarrow as pa

    frame = pd.DataFrame({**COLUMNS, "exact": pd.array(COLUMNS["exact"], "Int64")}, index=[9, 8, 7])
    arrow, polars = pa.table(COLUMNS), pl.DataFrame(COLUMNS)
    return {
        "pandas": frame,
        "pandas, other types": frame.astype({"name": "category", "when": "M8[ns]", "flag": "boolean"}),
        "pandas on Arrow": arrow.to_pandas(types_mapper=pd.ArrowDtype),
        "Arrow": arrow,
        "Arrow in pieces": pa.concat_tables([arrow[:1], arrow[1:]]),
        "Arrow dictionary": arrow.set_column(4, "name", arrow["name"].dictionary_encode()),
        "Arrow batch": arrow.to_batches()[0],
        "Polars": polars,
        "Polars, other types": polars.cast({"name": pl.Categorical, "when": pl.Datetime("ns")}),
    }


def test_a_table_is_its_rows(everywhere):
    def program(worker):
        with worker.dataflow() as scope:
            streams = {
                name: scope.to_stream([] if worker.index else table) for name, table in tables().items()
            }
            return {name: stream.broadcast().collect() for name, stream in streams.items()}

    rows = list(zip(*COLUMNS.values(), strict=True))
    for seen in everywhere(program):
        assert seen == dict.fromkeys(seen, rows)


@pytest.mark.parametrize("library", ["pandas", "pyarrow", "polars"])
def test_a_table_is_a_batch_and_travels_as_columns(library):
    def program(worker):
        module = __import__(library)
        make = module.table if library == "pyarrow" else module.DataFrame
        keys = np.arange(100_000)
        table, forms = make({"key": keys % 10, "one": keys * 0 + 1}), set()
        with worker.dataflow() as scope:
            handle, fed = scope.new_input()
            mapped = scope.to_stream([0]).map_batches(lambda _: table)
            empty = scope.to_stream(make({})).concat(scope.from_batches([make({}), table[:0]]))
            rows = fed.concat(scope.to_stream(table), scope.from_batches([table]), mapped, empty)
            moved = rows.exchange(Exchange.by_column(0))
            moved.inspect_batches(lambda batch: forms.add(tuple(column.dtype.name for column in batch)))
            totals = moved.aggregate(add, int).collect()
        handle.send_batch(table)
        return totals, forms

    for index, (totals, forms) in enumerate(execute(program, 2)):
        assert sorted(totals) == [(key, 80_000) for key in range(index, 10, 2)]
        assert forms == {("int64", "int64")}


def test_nanoseconds_are_kept_and_a_later_change_is_not_seen():
    def program(worker):
        import pandas as pd

        frame = pd.DataFrame({"when": np.array([1, "NaT"], "M8[ns]"), "count": [1, 2]})
        with worker.dataflow() as scope:
            rows = scope.to_stream(frame)
            frame.iloc[0, 1] = 99
            return rows.map(itemgetter(0)).collect(), rows.map(itemgetter(1)).collect()

    assert execute(program) == [([np.datetime64(1, "ns"), None], [1, 2])]


def test_none_of_them_is_imported():
    script = """
import sys, dataflow
def program(worker):
    with worker.dataflow() as scope:
        scope.to_stream(iter([(None, 1)])).exchange(lambda record: record).collect()
    worker.run()
    return {"pandas", "polars", "pyarrow"} & set(sys.modules)
assert dataflow.execute(program, 2) == [set(), set()]
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
