"""A deep record arrives, or is refused."""

import collections
import dataclasses
import types

import pytest
from shares import joined

from dataflow import DataflowError, execute


def nested(depth, link):
    path = None
    for step in range(depth):
        path = link(step, path)
    return path


def test_deep_records_arrive(everywhere):
    node = dataclasses.make_dataclass("Node", ["step", "rest"])
    links = [lambda *pair: pair, lambda *pair: list(pair), collections.namedtuple("Pair", "step rest"), node]

    def depth_of(path):
        depth = 0
        while path:
            depth, path = depth + 1, path.rest if isinstance(path, node) else path[1]
        return depth

    def program(worker):
        paths = [] if worker.index else [nested(depth, link) for link in links for depth in (250, 500)]
        with worker.dataflow() as scope:
            arrived = scope.from_batches([path] for path in paths).broadcast()
            arrived.collect()  # so that they are copied too
            keyed = scope.to_stream(paths[:2]).exchange(lambda path: path)
            return arrived.map(depth_of).collect(), keyed.collect()

    depths, keyed = zip(*everywhere(program), strict=True)
    assert all(seen == [250, 500] * 4 for seen in depths)
    assert sorted(map(depth_of, joined(keyed))) == [250, 500]


@pytest.mark.parametrize("link", [lambda *pair: pair, lambda _, rest: {0: rest}, types.SimpleNamespace])
def test_a_record_that_is_too_deep_is_refused(link):
    def program(worker):
        path = nested(20_000, (lambda _, rest: link(rest=rest)) if link is types.SimpleNamespace else link)
        with worker.dataflow() as scope:
            scope.to_stream([path]).broadcast()

    with pytest.raises(DataflowError, match="nested more than 500 deep"):
        execute(program, 3)


def test_a_record_that_holds_itself_is_copied_but_not_sent():
    def program(worker):
        record = {}
        record["me"] = record
        with worker.dataflow() as scope:
            stream = scope.to_stream([record])
            stream.broadcast()
            return stream.map(lambda record: record["me"] is record).collect()

    assert execute(program) == [[True]]
    with pytest.raises(DataflowError, match="holds itself"):
        execute(program, 2)
