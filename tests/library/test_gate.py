"""Properties of the way in: every form of the same edges is the same graph, and nothing else reaches a kernel."""

import contextlib
import io
from datetime import date, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

import graphs
from graphs import Index, IndexedEdgeList, InputError, Label

pytestmark = pytest.mark.filterwarnings("ignore::graphs.ReadWarning")
seeded = settings(deadline=None, database=None, derandomize=True, suppress_health_check=list(HealthCheck))

NAMINGS = {
    "small ints": lambda v: v + 1,
    "large ints": lambda v: 2**60 + v,
    "words": lambda v: f"Zürich {v}",
    "dates": lambda v: date(2026, 1, 1) + timedelta(v),
}
TABLES = [pd.DataFrame, pl.DataFrame, pa.table]


def by_text(graph, values):
    return {
        str(label)[:10] if "-" in str(label) else str(label): value
        for label, value in zip(graph.labels, values.tolist(), strict=True)
    }


def as_files(columns):
    pq.write_table(pa.table(columns), parquet := io.BytesIO())
    return io.StringIO(pd.DataFrame(columns).to_csv(index=False)), io.BytesIO(parquet.getvalue())


@pytest.mark.parametrize("naming", NAMINGS)
@settings(seeded, max_examples=12)
@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7), st.integers(1, 9)), min_size=2, max_size=12),
    st.permutations(["source", "target", "km"]),
    st.booleans(),
)
def test_the_same_edges_give_the_same_answers_in_every_form(naming, rows, order, directed):
    rows = [(NAMINGS[naming](u), NAMINGS[naming](v), km) for u, v, km in rows]
    cells = dict(zip(["source", "target", "km"], map(list, zip(*rows, strict=True)), strict=True))
    columns, root = {name: cells[name] for name in order}, rows[0][0]
    known = nx.MultiDiGraph() if directed else nx.MultiGraph()
    known.add_weighted_edges_from(rows)
    hops, lengths = (
        nx.single_source_shortest_path_length(known, root),
        nx.single_source_dijkstra_path_length(known, root),
    )

    options = {"directed": directed, "weight": "km"}
    forms = [(IndexedEdgeList.from_table(make(columns), **options), root) for make in TABLES]
    forms += [(graphs.read(file, **options), str(root)) for file in as_files(columns)]
    scores = by_text(forms[0][0], graphs.betweenness(forms[0][0], weight=True))
    for graph, start in forms:
        found = by_text(graph, graphs.shortest_paths(graph, Label(start)).distance)
        assert found == {str(node): lengths.get(node, np.inf) for node in known}
        assert by_text(graph, graphs.betweenness(graph, weight=True)) == pytest.approx(scores)

    for made, batch in zip(TABLES, TABLES[1:] + TABLES[:1], strict=True):
        first = IndexedEdgeList.from_table(made(columns)[:1], directed=directed)
        with graphs.LiveSearch(first, Label(root)) as live:
            live.update(add=batch(columns), remove=made(columns)[:1])
            assert by_text(live, live.result().distance) == {str(node): hops.get(node, -1) for node in known}


SMALL_MACHINE = psutil.virtual_memory()._replace(available=1 << 29)
CELLS = st.one_of(
    st.integers(-1, 5),
    st.sampled_from([2**31, 2**32, 2**63, -(2**63), 10**30, 0.5, 2.0, np.nan, np.inf, 1e-320, 1e308, 1j]),
    st.sampled_from(
        [None, pd.NA, pd.NaT, True, np.False_, np.uint64(3), np.int8(-1), np.float32(1), (0, 1), ()]
    ),
    st.sampled_from(["a", "b", "1", "", "km", b"a", date(2026, 1, 1), timedelta(1), np.timedelta64(1, "ns")]),
)
CELLS |= st.builds(Label, CELLS) | st.builds(Index, CELLS)
DTYPES = st.sampled_from(
    ["?", "i1", "u4", ">u4", "i8", "u8", "f2", "f4", ">f8", "c8", "O", "U2", "S1", "m8[s]", "M8[D]"]
)


@st.composite
def arrays(draw):
    shape = draw(st.sampled_from([(), (0,), (2,), (4,), (5,), (0, 2), (4, 2), (2, 4), (3, 3), (2, 2, 2)]))
    cells = draw(st.lists(st.integers(-1, 4), min_size=(size := int(np.prod(shape))), max_size=size))
    array = np.array(cells, int).reshape(shape).astype(draw(DTYPES))
    return draw(
        st.sampled_from(
            [
                array,
                array.T,
                np.flip(array),
                np.broadcast_to(array, shape),
                np.ma.array(array, mask=array == array.flat[:1].tolist()[0] if size else False),
            ]
        )
    )


@st.composite
def matrices(draw):
    matrix = sparse.random_array(
        (4, 4), density=0.5, format=draw(st.sampled_from(["csr", "csc", "bsr", "coo", "dia"])), random_state=0
    )
    names = [name for name in ("indptr", "indices", "row", "col", "offsets") if hasattr(matrix, name)]
    array = getattr(matrix, draw(st.sampled_from(names)))
    array[draw(st.integers(0, len(array) - 1))] = draw(st.sampled_from([-(2**31), -1, 0, 3, 9, 2**31 - 1]))
    return matrix


@st.composite
def tables(draw):
    height = draw(st.integers(0, 4))
    column = st.sampled_from([st.integers(0, 4), st.sampled_from("abc"), CELLS]).flatmap(
        lambda cell: st.lists(cell, min_size=height, max_size=height)
    )
    names = st.sampled_from(["source", "target", "km", "oneway", "x"])
    columns = draw(st.dictionaries(names, column, min_size=1, max_size=4))
    makers = [dict, pd.DataFrame, pa.table, lambda each: pd.DataFrame(each).set_index(next(iter(each)))]
    if not any(isinstance(cell, Label | Index) for cells in columns.values() for cell in cells):
        makers.append(pl.DataFrame)  # which would panic
    make = draw(st.sampled_from(makers))
    try:
        return make(columns)
    except Exception:  # the library cannot hold such cells
        return columns


LISTS = st.lists(CELLS, max_size=5)
SERIES = st.dictionaries(
    st.integers(0, 5) | st.sampled_from("abz"), st.booleans() | st.integers(0, 3), max_size=5
).map(pd.Series)
ANYTHING = st.one_of(
    CELLS,
    LISTS,
    LISTS.map(pd.Series),
    SERIES,
    st.lists(st.tuples(CELLS, CELLS) | LISTS, max_size=4),
    st.tuples(arrays() | LISTS, arrays() | LISTS),
    st.dictionaries(CELLS, CELLS, max_size=3),
    arrays(),
    matrices(),
    tables(),
)
ANYTHING |= st.builds(Label, ANYTHING) | st.builds(Index, ANYTHING)
GRAPHS = [
    lambda: IndexedEdgeList.from_graph([(0, 1), (1, 2), (2, 3), (0, 3)]),
    lambda: IndexedEdgeList.from_table(
        pd.DataFrame({"source": [1, 2, 3, 1], "target": [2, 3, 4, 4], "x": 0})
    ),
    lambda: graphs.read(io.StringIO("a b\nb 1\n1 d\na d\n"), directed=False),
]


def searched(graph, weight=None):
    graphs.betweenness(graph, weight=weight), graphs.shortest_paths(graph, Index(0), weight)


def updated(graph, **batch):
    with graphs.LiveSearch(graph, Index(0)) as live:
        before = live.result().distance.tolist()
        try:
            live.update(**batch)
        except InputError:
            assert live.result().distance.tolist() == before


def grown(graph, change):
    before = graph.labels, graph.edges().tolist(), graph.weights
    try:
        change(graph)
    except InputError:
        assert (graph.labels, graph.edges().tolist(), graph.weights) == before
    searched(graph)


CALLS = {
    "graph": lambda _, x: searched(x),
    "weighted graph": lambda _, x: searched(x, True),
    "table": lambda _, x: searched(IndexedEdgeList.from_table(x, skip_incomplete=True, keep_columns=True)),
    "sides": lambda _, x: searched(graphs.Bipartite(x)),
    "root": lambda g, x: graphs.bfs(g, x),
    "to": lambda g, x: graphs.bfs(g, Index(0), to=x).path_to(x),
    "weight": lambda g, x: (graphs.shortest_paths(g, Index(0), x), graphs.edge_betweenness(g, x)),
    "ignore": lambda g, x: graphs.betweenness(g, x),
    "sources": lambda g, x: graphs.betweenness(g, sources=x),
    "vertex": lambda g, x: g.neighbours(x),
    "add_edges": lambda g, x: grown(g, lambda g: g.add_edges(x)),
    "labels": lambda g, x: grown(g, lambda g: g.add_vertices(2, labels=x)),
    "add": lambda g, x: updated(g, add=x),
    "remove": lambda g, x: updated(g, remove=x),
    "vertex_table": lambda g, x: graphs.vertex_table(g, x=x),
    "edge_table": lambda g, x: graphs.edge_table(g, "arrow", x=x),
}


@pytest.mark.parametrize("call", CALLS)
@settings(seeded, max_examples=60)
@given(st.sampled_from(GRAPHS), ANYTHING)
def test_any_argument_gives_an_answer_or_an_input_error(call, make, argument):
    """`test_bounds.py` runs this with numba's checks on. A stray id makes a huge graph, which must find no room."""
    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(InputError):
        patch.setattr(psutil, "virtual_memory", lambda: SMALL_MACHINE)
        CALLS[call](make(), argument)
