"""Random graphs hidden among other columns. For the rates of a long run: python decoys.py TABLES [FIRST_SEED]"""

import random
import re
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from public_calls import seen_in

from graphs import InputError

WORDS = ["knows", "likes", "owes", "cites", "calls", "visits", "employs", "trusts"]
# None of these says which columns are the ends.
NAMES = ["alpha", "beta", "gamma", "delta", "kappa", "sigma", "omega", "theta"]


def word(rng):
    return "".join(rng.choice("bcdfgklmnprst") + rng.choice("aeiou") for _ in range(rng.randint(3, 4)))


def random_edges(rng):
    nodes = rng.choice([12, 30, 100, 400, 3000])
    count = round(nodes * rng.choice([1.5, 2, 3] + [8] * (nodes < 3000)))
    model = rng.choice(["uniform", "uniform", "hubs", "tree"])
    if model == "tree":
        edges = [(child, rng.randrange(child)) for child in range(1, 2 * nodes)]
        nodes *= 2
    else:
        power = 2 if model == "hubs" else 1
        pairs = ([int(nodes * rng.random() ** power) for _ in "uv"] for _ in range(count))
        edges = [(u, v) for u, v in pairs if u != v]
    rng.choice([rng.shuffle, list.sort])(edges)
    labels = rng.choice(
        [
            lambda: range(nodes),
            lambda: range(1, nodes + 1),
            lambda: rng.sample(range(10 ** rng.randint(4, 8)), nodes),
            lambda: [f"n{number}" for number in range(nodes)],
            lambda: [word(rng) for _ in range(nodes)],
        ]
    )()
    return [(str(labels[u]), str(labels[v])) for u, v in edges]


def decoy(rng, rows):
    top, start, step = rng.choice([3, 5, 10, 100, 1000]), rng.choice([0, 1, 5000]), rng.choice([1, 1, 7])
    kinds = {
        "row number": lambda row: start + step * row,
        "record id": lambda row: f"r{start + row}",
        "seconds": lambda row: 86400 + 20 * (row // 3),
        "unix time": lambda row: 1_700_000_000 + rng.randrange(10**7),
        "date": lambda row: f"2024-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
        "year": lambda row: rng.randint(1990, 2024),
        "constant": lambda row: top,
        "constant word": lambda row: "pp",
        "relation": lambda row: rng.choice(WORDS[:top]),
        "flag": lambda row: rng.randint(0, 1),
        "whole weight": lambda row: rng.randint(1, top),
        "weight": lambda row: round(rng.random() * top, 3),
        "note": lambda row: word(rng),
    }
    return list(map(str, map(kinds[rng.choice(list(kinds))], range(rows))))


@dataclass
class Hidden:
    text: str
    edges: list
    has_header: bool


def hidden_graph(seed, ends_first=False):
    rng = random.Random(seed)
    edges = random_edges(rng)
    columns = [decoy(rng, len(edges)) for _ in range(rng.randint(1, 4))]
    places = (0, 1) if ends_first else sorted(rng.sample(range(len(columns) + 2), 2))
    for place, ends in zip(places, zip(*edges, strict=True), strict=True):
        columns.insert(place, ends)
    header = [rng.sample(NAMES, len(columns))] * (rng.random() < 0.5)
    delimiter = rng.choice(",;\t ")
    rows = [*header, *zip(*columns, strict=True)]
    return Hidden("".join(delimiter.join(row) + "\n" for row in rows), edges, bool(header))


def advised(message):
    """The options that a message advises, one at a time and then with what it says of the header."""
    columns = [{"columns": each} for each in re.findall(r"columns=\(([0-9]+, [0-9]+)\)", message)]
    headers = [{"header": value == "True"} for value in re.findall("header=(True|False)", message)]
    return columns + [each | header for each in [{}, *columns] for header in headers]


def outcome(path, hidden):
    """Only a doubt or a refusal that names an option counts as one."""
    edges, said = _read(path, {})
    if edges == hidden.edges:
        return "right, with a remark" if said else "right"
    if options := advised(said):
        is_mended = any(_read(path, each)[0] == hidden.edges for each in options)
        return "doubted, and the flag is right" if is_mended else "doubted, but the flag is wrong"
    if edges is None:
        return "refused"
    return "misread, with a remark" if said else "misread in silence"


def _read(path, options):
    try:
        graph = seen_in(path, **options)
    except InputError as error:
        return None, str(error)
    return graph.edges, "; ".join(graph.remarks)


def outcomes(path, seeds, ends_first=False):
    for seed in seeds:
        hidden = hidden_graph(seed, ends_first)
        path.unlink(missing_ok=True)  # a new file is quicker to write
        path.write_text(hidden.text)
        yield seed, hidden.has_header, outcome(path, hidden)


def main(tables, first_seed=0):
    with tempfile.TemporaryDirectory() as folder:
        for ends_first in False, True:
            found = list(outcomes(Path(folder, "g.txt"), range(first_seed, first_seed + tables), ends_first))
            for has_header in False, True:
                counts = Counter(what for _, header, what in found if header == has_header)
                print(f"{ends_first=}, {has_header=}: {counts.total()} tables")
                for what, count in counts.most_common():
                    seeds = [seed for seed, *each in found if each == [has_header, what]]
                    print(f"  {count / counts.total():7.2%} {what}, such as {seeds[:8]}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
