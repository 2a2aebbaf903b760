"""The engine beside the data libraries: `read`, `write`, and the mistakes that their users make.

These are not among the engine's tests, which fork often, and so keep those libraries out of their process.
"""

import datetime
import gzip
import re
from decimal import Decimal
from itertools import chain
from operator import add
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dataflow import Exchange, Pipeline, execute

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
on_one_and_three = pytest.mark.parametrize("workers", [1, 3])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(build, workers=1):
    def program(worker):
        with worker.dataflow() as scope:
            return build(scope)

    return execute(program, workers, start_method="threads")


def read(*arguments, workers=1, **options):
    return list(chain(*run(lambda scope: scope.read(*arguments, **options).collect(), workers)))


def save(name, **columns):
    Path(name).parent.mkdir(exist_ok=True)
    frame = pd.DataFrame(columns)
    if name.endswith(".parquet"):
        frame.to_parquet(name, row_group_size=10)
    else:
        frame.to_csv(name, index=False, sep="\t" if ".tsv" in name else ",")


@pytest.mark.parametrize("name", ["t.parquet", "t.csv", "t.tsv", "t[1].csv"])
@pytest.mark.parametrize("workers", [1, 2, 3, 7])
def test_every_worker_reads_a_share(name, workers):
    texts = [f'line\n"{n}",\n' * (n % 3) + "x" for n in range(300)]
    save(name, unused=0.5, text=texts, n=range(300))
    shares = run(lambda scope: scope.read(name, columns=["n", "text"]).collect(), workers)
    assert list(chain(*shares)) == list(enumerate(texts))
    assert min(map(len, shares)) > 200 / workers


@on_one_and_three
def test_columns_go_by_name_in_every_file(workers):
    save("in/1.parquet", a=[1], b=[2])
    save("in/2.parquet", b=[4], a=[3])
    save("in/3.csv", b=[], a=[])
    save("in/4.csv.gz", b=[6], a=[5])
    save("in/more/5.csv", a=[7], b=[8])
    save("in/_notes.csv", a=[9], b=[9])
    Path("in/_SUCCESS").touch()
    assert read("in", workers=workers) == [(1, 2), (3, 4), (5, 6), (7, 8)]
    assert read("in/*.parquet", ["b", "b"], workers=workers) == [(2, 2), (4, 4)]
    assert read([Path("in/4.csv.gz"), "in/1.parquet"], workers=workers) == [(6, 5), (2, 1)]


@pytest.mark.parametrize("workers", range(1, 12))
@pytest.mark.parametrize(
    "text", ['\ufeffa,b\r\n1,"x\r\n"\r\n2,y\r\n\r\n3,z', '\na,b\n1,"x\r\n"\n2,y\n3,"z"\n']
)
def test_text_may_be_cut_anywhere(workers, text):
    Path("t.csv").write_bytes(text.encode())
    assert read("t.csv", workers=workers) == [(1, "x\r\n"), (2, "y"), (3, "z")]


def test_codes_and_long_integers_are_not_rounded():
    Path("t.csv").write_text(
        f"zip,id,long,n,land,x\n00501,{2**64 - 1},{10**25 + 1},,NA,0.5\n7,1,1,{2**60 + 1},US,0\n"
    )
    assert read("t.csv") == [
        ("00501", 2**64 - 1, str(10**25 + 1), None, "NA", 0.5),
        ("7", 1, "1", 2**60 + 1, "US", 0.0),
    ]


@pytest.mark.parametrize("workers", range(1, 6))
def test_a_quote_within_a_value_opens_nothing(workers):
    Path("t.csv").write_text('id,text\n1,5" pipe\n2,"a\n7,b\n8,""c"\n3,"d"e"\n4,f\n')
    assert read("t.csv", workers=workers) == [(1, '5" pipe'), (2, 'a\n7,b\n8,"c'), (3, 'de"'), (4, "f")]


def test_values_as_programs_save_them():
    rows = [
        "text,score,phone,day,at,flag",
        ",NA,+4915,,2020-01-02 03:04:05,True",
        '"", NaN,+12,2020-01-02,,false',
    ]
    Path("t.csv").write_text("\n".join(rows))
    assert str(read("t.csv")) == str(
        [
            (None, None, "+4915", None, datetime.datetime(2020, 1, 2, 3, 4, 5), True),
            ("", np.nan, "+12", datetime.date(2020, 1, 2), None, False),
        ]
    )


@on_one_and_three
def test_a_column_that_starts_empty_has_the_type_of_its_values(workers):
    Path("in").mkdir()
    for name, text in enumerate(["", "k,v", "k,v\n1,\n", "k,v\n2,9\n2,10\n"]):
        Path(f"in/{name}.csv").write_text(text)
    assert read("in", workers=workers) == [(1, None), (2, 9), (2, 10)]


@pytest.mark.parametrize(("first", "later"), [(1, "02134"), (1, "0x1F"), (0.5, 2**53 + 1)])
def test_a_later_value_never_changes_to_fit_the_guess(first, later):
    save("in/1.csv", code=[first])
    save("in/2.csv", code=[later])
    with pytest.raises(ValueError, match=f"2.csv cannot be read: column 'code': '{later}' would change"):
        read("in")
    assert read("in", types={"code": "string"}) == [(str(first),), (str(later),)]


def test_nothing_in_a_folder_is_left_out_in_silence():
    pd.DataFrame({"year": [1, 2], "n": [3, 4]}).to_parquet("in", partition_cols=["year"])
    save("in/_temporary/0.parquet", n=[3])
    with pytest.raises(ValueError, match="a column in its folder's name"):
        read("in")
    assert read("in", ["n"]) == read("in/**/*.parquet", ["n"]) == [(3,), (4,)]
    Path("in/000000_0").write_text("rows")
    with pytest.raises(ValueError, match="000000_0 cannot be read"):
        read("in", ["n"])


def test_a_time_with_a_zone_can_be_read_as_a_number():
    save("t.parquet", at=pd.to_datetime(["2020-01-01 09:00+09:00"]))
    assert read("t.parquet", types={"at": "timestamp[us]"}) == [(datetime.datetime(2020, 1, 1),)]


def test_a_late_value_of_another_type_names_the_way_on(monkeypatch):
    monkeypatch.setattr("dataflow.data.text_files._PIECE_BYTES", 100)
    save("t.csv", a=0, b=[*map(str, range(100)), "2.5"])
    with pytest.raises(ValueError, match=r"t.csv cannot be read: column 'b': .*'2.5'.*types=\{'b'"):
        read("t.csv", ["b"])
    assert read("t.csv", ["b"], types={"b": "float64"}, workers=2)[-2:] == [(99.0,), (2.5,)]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (["none/*.parquet"], FileNotFoundError, r"no Parquet or CSV file at 'none/\*.parquet'"),
        (["a.parquet", ["a", "c"]], ValueError, r"a.parquet .* no column is called 'c': it has \['a', 'b'\]"),
        ([["a.parquet", "c.csv"], ["a", "b"]], ValueError, "c.csv .* no column is called 'b'"),
        ([["c.csv", "wide.csv"]], ValueError, "wide.csv .* the first file has no column 'd'"),
        (["a.parquet", "a"], TypeError, "a list of one name or more"),
        (["cut.parquet"], ValueError, "cut.parquet cannot be read"),
        (["cut.csv.gz"], ValueError, "cut.csv.gz cannot be read"),
        (["twice.csv"], ValueError, "several columns are called 'a'"),
        (["old.csv"], ValueError, "carriage return"),
        (["latin.csv"], ValueError, "column 'a'.* as UTF-8"),
        (["open.csv"], ValueError, "a quote is never closed"),
        (["a.json"], ValueError, "must end in one of"),
    ],
)
def test_what_cannot_be_read_is_named(arguments, error, message):
    save("a.parquet", a=[1], b=[2])
    files = {
        "c.csv": b"a,c\n1,2\n",
        "wide.csv": b"a,c,d\n1,2,3\n",
        "twice.csv": b"a,a\n1,2\n",
        "a.json": b"{}",
    }
    files |= {"old.csv": b"a\r1\r2\r", "latin.csv": b"a\n\xe9\n", "cut.csv.gz": gzip.compress(b"a\n1\n")[:-9]}
    files["open.csv"] = b'a\n"1\n2\n'
    for name, content in {**files, "cut.parquet": Path("a.parquet").read_bytes()[:-9]}.items():
        Path(name).write_bytes(content)
    with pytest.raises(error, match=message):
        read(*arguments, workers=2)


@on_one_and_three
def test_what_is_written_is_read_back(workers, monkeypatch):
    monkeypatch.setattr("dataflow.operators.writing._ROW_GROUP_BYTES", 2000)
    noon = datetime.datetime(2020, 2, 2, 12)
    columns = {
        "id": [2**60 + 1, None, 5],
        "score": [0.5, 1.5, 2.5],
        "flag": [True, None, False],
        "name": ["007", None, "=é"],
        "when": [noon, None, noon],
        "zoned": [noon.replace(tzinfo=datetime.UTC)] * 3,
        "tags": [[1, 2], [], [5]],
    }
    run(lambda scope: scope.from_batches([pa.table(columns)] * 9).write("out", list(columns)), workers)
    assert pq.read_table("out").to_pydict() == {name: each * 9 * workers for name, each in columns.items()}
    assert read("out", workers=2) == list(zip(*columns.values(), strict=True)) * 9 * workers


def write_by_time(*batches, workers=1, **options):
    """Workers take turns to have a batch, each at a time of its own."""

    def program(worker):
        with worker.dataflow() as scope:
            handle, rows = scope.new_input()
            rows.write("out", ["x"], **options)
        for time, batch in enumerate(batches):
            if time % worker.peers == worker.index:
                handle.send_batch(batch)
            handle.advance_to(time + 1)

    execute(program, workers, start_method="threads")
    return [value for (value,) in duckdb.sql("FROM 'out/*.parquet'").fetchall()]


@on_one_and_three
@pytest.mark.parametrize(
    ("values", "types"),
    [
        ([None, "x"], {}),
        ([Decimal("1.50"), Decimal("1000.25")], {}),
        ([2**63, 2**64 - 1], {}),
        ([np.datetime64("2020-01-01T10:30"), np.datetime64("2020-01-01T11:00:01")], {}),
        ([1, 1.5], {"x": "float64"}),
        ([None, Decimal("1.5"), Decimal("1.25")], {"x": pa.decimal128(9, 2)}),
    ],
)
def test_a_folders_files_have_one_type(workers, values, types):
    assert write_by_time(*[[value] for value in values], workers=workers, types=types) == values


@on_one_and_three
@pytest.mark.parametrize(
    "values",
    [
        [1, 1.5],
        [1, "2"],
        [None, 2],
        [np.float32(1), 0.1],
        [datetime.date.min, datetime.datetime(2020, 1, 1, 9)],
    ],
)
def test_files_that_would_disagree_are_an_error(workers, values):
    with pytest.raises(TypeError, match="column 'x' to have one type, which `types` can set"):
        write_by_time(*[[value] for value in values], workers=workers)


def test_a_time_that_is_written_again_is_replaced_on_every_worker():
    def program(worker):
        for rows in ["old"], [] if worker.index else ["new"]:
            with worker.dataflow() as scope:
                scope.to_stream(rows).write("out", ["x"], resume=True)
            worker.run()

    execute(program, 2, start_method="threads")
    assert read("out") == [("new",)]


def test_a_file_appears_whole_once_its_time_is_complete(monkeypatch):
    monkeypatch.setattr("dataflow.operators.writing._ROW_GROUP_BYTES", 0)

    def program(worker):
        with worker.dataflow() as scope:
            handle, rows = scope.new_input()
            written = rows.write("out", names=["n"])
        handle.send(0)
        handle.advance_to(1)
        handle.send(1)
        worker.step_while(lambda: written.less_than(1) or len(list(Path("out").glob(".*"))) < 2)
        raise LookupError

    with pytest.raises(LookupError):
        execute(program, 2, start_method="threads")
    assert sorted(each.name for each in Path("out").glob("*.parquet")) == [
        f"time-000000000000-worker-{index}-of-2.parquet" for index in range(2)
    ]
    assert duckdb.sql("FROM 'out/*.parquet'").fetchall() == read("out") == [(0,), (0,)]


def test_the_files_of_two_runs_mix_only_when_asked():
    def write(time, value, workers=2, **options):
        run(
            lambda scope: scope.to_stream([value]).delay(lambda *_: time).write("out", ["n"], **options),
            workers,
        )

    write(0, 1)
    with pytest.raises(FileExistsError, match=r"is there already.*resume=True"):
        write(1, 2)
    with pytest.raises(FileExistsError, match="as many workers"):
        write(1, 2, workers=3, resume=True)
    write(1, 2, resume=True)
    write(1, 3, resume=True)
    assert read("out") == [(1,), (1,), (3,), (3,)]
    with pytest.raises(FileExistsError, match="a folder of its own"):
        run(lambda scope: [scope.to_stream([n]).write("shared", ["n"]) for n in range(2)])


@pytest.mark.parametrize(
    ("rows", "names", "message"),
    [
        ([(1, 2)], ["a"], r"names \['a'\] for rows of 2 columns"),
        ([(1, 2)], "ab", "a name of its own"),
        ([(1, 2)], ["a", "a"], "a name of its own"),
        ([1, "one"], ["a"], "column 'a' to have one type"),
        ([2**60 + 1, 0.5], ["a"], "column 'a' to have one type"),
    ],
)
def test_what_cannot_be_written_is_named(rows, names, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(lambda scope: scope.to_stream(rows).write("out", names))


def test_polars_and_duckdb_can_be_the_kernel_of_a_step():
    def with_polars(batch):
        return pl.DataFrame({"k": batch[0], "v": batch[1]}).group_by("k").median()

    def with_duckdb(batch):
        with duckdb.connect() as connection:
            connection.register("rows", pa.table(list(batch), names=["k", "v"]))
            return connection.sql("SELECT k, median(v) FROM rows GROUP BY k").to_arrow_table()

    rows = (np.arange(9) % 3, np.arange(9))
    for kernel in with_polars, with_duckdb:
        shares = run(
            lambda scope, f=kernel: scope.to_stream(rows).by_time(Exchange.by_column(0), f).collect(), 2
        )
        assert sorted(chain(*shares)) == [(0, 3), (1, 4), (2, 5)]


def reach(scope, across_times, columns=False):
    handle, cycle = scope.loop_variable()
    pairs = (
        scope.to_stream([(0, 0)])
        .concat(cycle)
        .join(scope.to_stream([(0, 1), (1, 2)]), across_times=across_times, columns=columns)
    )
    pairs.map(lambda row: (row[2] if columns else row[1][1], 0)).connect_loop(handle)


def in_nested_scope(scope):
    with scope.iterative() as inner:
        reach(inner, across_times=False, columns=True)


def one_scope_deeper(scope):
    handle, cycle = scope.loop_variable()
    with scope.iterative() as inner:
        places, roads = scope.to_stream([0]).concat(cycle), scope.to_stream([(0, 1), (1, 2)])
        onward = places.enter(inner).join(roads.enter(inner), columns=True).leave()
        onward.map_batches(lambda road: road[1]).connect_loop(handle)


def swapped(make):
    return [make({"a": [1], "b": [2]}), make({"b": [2], "a": [1]})]


@on_one_and_three
@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda scope: scope.to_stream("x.parquet"), "characters of 'x.parquet': scope.read"),
        (lambda scope: scope.to_stream({"a": np.arange(3)}), r"only the keys .*numpy.asarray"),
        (lambda scope: scope.from_batches(swapped(pd.DataFrame)), r"\['b', 'a'\], where an earlier one had"),
        (
            lambda scope: scope.from_timed(swapped(pl.DataFrame), lambda batch: [0]),
            "select them in one order",
        ),
        (
            lambda scope: scope.from_batches([[0], [1]]).map_batches(lambda n: swapped(pa.table)[n[0]]),
            "one order",
        ),
        (lambda scope: list(map(scope.new_input()[0].send_batch, swapped(pa.table))), "one order"),
        (lambda scope: reach(scope, across_times=False), "'join' is in a loop.*across_times=True"),
        (lambda scope: scope.to_stream("pairs/*"), "scope.read"),
        (
            lambda scope: scope.from_batches([pd.DataFrame({"k": [1], "v": [2]}).set_index("k")]),
            "reset_index",
        ),
        (one_scope_deeper, "'join' is in a loop"),
        (in_nested_scope, "'join' is in a loop.*across_times=True"),
    ],
)
def test_a_likely_mistake_gets_a_warning(workers, build, message):
    with pytest.warns(RuntimeWarning, match=message):
        run(build, workers)


def test_what_is_meant_gets_no_warning():
    def build(scope):
        reach(scope, across_times=True)
        one_way, other_way = map(scope.to_stream, swapped(pd.DataFrame))
        renamed = scope.from_batches([pa.table({"a": [1]}), pa.table({"b": [2]})])
        others = scope.to_stream("a.b"), scope.to_stream({"a": 1}), scope.to_stream({7: [1]})
        return one_way.concat(other_way, renamed, *others).count().collect()

    assert run(build) == [[9]]


@on_one_and_three
@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda scope: scope.to_stream(["US", "UK"]).aggregate(add, str),
            "'aggregate' needs (key, value) records, not 'US'",
        ),
        (
            lambda scope: scope.to_stream([{"a": 1, "b": 2}]).aggregate(add, int),
            "'aggregate' needs (key, value)",
        ),
        (
            lambda scope: scope.to_stream([(1, 2, 3)]).state_machine(print, int),
            "'state_machine' needs (key, value)",
        ),
        (lambda scope: Exchange.by_column("a"), "position, from 0, and not the name 'a'"),
        (lambda scope: scope.from_batches(pd.DataFrame({"a": [1]})), "put a table in a list"),
        (lambda scope: scope.read("x.csv", types={"a": str}), "`types` gives each name an Arrow type"),
        (lambda scope: scope.to_stream(Path("x.csv")), "scope.read"),
        (lambda scope: scope.to_stream(pl.LazyFrame({"a": [1]})), "LazyFrame is a query"),
        (lambda scope: scope.from_batches(pl.LazyFrame({"a": [1]})), "LazyFrame is a query"),
        (lambda scope: scope.to_stream(duckdb.connect().sql("SELECT 1")), ".to_arrow_table()"),
        (lambda scope: scope.to_stream([1]).by_time(Pipeline(), lambda n: pl.LazyFrame(n)), ".collect()"),
    ],
)
def test_a_certain_mistake_gets_an_error(workers, build, message):
    with pytest.raises(TypeError, match=re.escape(message)):
        run(build, workers)


def test_what_pandas_calls_missing_is_left_out_of_a_total():
    rows = [(1, pd.NA), (1, 3), (2, pd.NaT), (2, pd.Timedelta(1)), (2, pd.Timedelta(2))]
    assert run(lambda scope: scope.to_stream(rows).reduce("sum").collect()) == [
        [(1, 3), (2, pd.Timedelta(3))]
    ]


def test_states_on_the_wrong_worker_get_a_warning():
    with pytest.warns(RuntimeWarning, match="worker 0 has keys of other workers"):
        run(lambda scope: scope.to_stream([]).state_machine(print, int, state={1: 10}), 2)


def test_the_ways_on_from_a_query_work():
    lazy, relation = pl.LazyFrame({"a": [1]}), duckdb.sql("SELECT 2")
    sources = lazy.collect_batches(), relation.to_arrow_reader()
    assert run(lambda scope: [scope.from_batches(each).collect() for each in sources]) == [[[(1,)], [(2,)]]]
