"""Random dataflows, as plans, and a sequential model of what each one computes.

A plan is a list of nodes. Each node reads earlier streams by position and adds one. Records are small ints. The
model knows a stream as a list of (time, record), with every time a tuple, and shares no code with the engine.
"""

from collections import Counter
from typing import NamedTuple

KINDS = (
    *("map", "filter", "flat_map", "arrays", "exchange", "broadcast", "delay", "concat", "branch_when"),
    *("count", "notify", "notify", "binary_notify", "capabilities", "give_from"),
)
EPOCHS = 3
MOST_RECORDS = 150


class Node(NamedTuple):
    kind: str
    first: int
    second: int
    number: int
    body: tuple["Node", ...] = ()
    """Of a loop or a scope. Its stream 0 is `second`, and its stream 1 is `first` with what comes round."""
    limit: int = 0
    step: int = 1


class TooBig(Exception):
    pass


def random_plan(random, length, nesting=0):
    nodes = []
    for streams in range(2, length + 2):
        first = streams - 1 if nodes and random.random() < 0.7 else random.randrange(streams)
        node = Node(random.choice(KINDS), first, random.randrange(streams), random.randrange(1, 5))
        if random.random() < (0.4, 0.3, 0.2, 0)[nesting]:
            body = random_plan(random, random.randrange(4), nesting + 1)
            kind = random.choice(["scope", "scope", "loop"])
            node = node._replace(
                kind=kind, body=body, limit=random.randrange(4), step=random.choice([1, 1, 2])
            )
        nodes.append(node)
    return tuple(nodes)


def later(time, by, coordinate=-1):
    moved = list(time)
    moved[coordinate] += by
    return tuple(moved)


def model(plan, streams, peers):
    """The last stream of the plan."""
    streams = list(streams)
    for node in plan:
        streams.append(_model_node(node, streams[node.first], streams[node.second], peers))
        if len(streams[-1]) > MOST_RECORDS:
            raise TooBig
    return streams[-1]


def _model_node(node, first, second, peers):
    number = node.number
    match node.kind:
        case "map":
            return [(time, (record * 3 + number) % 11) for time, record in first]
        case "filter":
            return [(time, record) for time, record in first if record % 5 != number]
        case "flat_map":
            return [(time, record + k) for time, record in first for k in range(record % 3)]
        case "arrays" | "exchange" | "give_from":
            return first
        case "broadcast":
            return first * peers
        case "delay":
            return [(later(time, record % 2, number % len(time)), record) for time, record in first]
        case "concat":
            return first + second
        case "branch_when":
            return [(time, record + sum(time) % 2) for time, record in first]
        case "count":
            return list(Counter(time for time, _ in first).items())
        case "notify" | "binary_notify":
            sums = _sums(first + second if node.kind == "binary_notify" else first, number)
            return sums + [(later(time, 1), total) for time, total in sums if total % 4 == 0]
        case "capabilities":
            return [(later(time, number % 2), total) for time, total in _sums(first, number)]
        case "loop":
            return _fixed_point(node, first, second, peers)
    entered = ([((*time, 0), record) for time, record in stream] for stream in (first, second))
    return [(time[:-1], record) for time, record in _fixed_point(node, *entered, peers)]


def _sums(stream, keys):
    sums = Counter()
    for time, record in stream:
        sums[time, record % keys] += record
    return [(time, total % 13) for (time, _), total in sums.items()]


def _fixed_point(node, first, second, peers):
    """What comes round is later than its cause, so each pass settles at least one more round."""
    cycle = []
    while True:
        result = model(node.body, [second, first + cycle], peers)
        stepped = [(later(time, node.step), record) for time, record in result]
        again = sorted(each for each in stepped if each[0][-1] <= node.limit)
        if again == cycle:
            return result
        if len(again) > MOST_RECORDS:
            raise TooBig
        cycle = again
