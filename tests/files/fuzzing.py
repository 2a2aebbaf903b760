"""Damaged files must give a graph or an `InputError`.

For a long run: python fuzzing.py SECONDS [FIRST_SEED] [PARSER ...], where a parser is a key of `SAMPLES`.
"""

import io
import itertools
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

import numpy as np
from io_internals import TextLabelsFound, loaded, opened, without_kernels
from public_calls import FORMAT_NAMES

from graphs import InputError

np.save(_array := io.BytesIO(), np.array([[1, 2], [2, 3], [3, 1]]))
SAMPLES = {
    "tables": [
        ("g.txt", b"# Undirected graph\n# Nodes: 4 Edges: 3\n# from to\n1 2\n2\t30\n30 -4 0.5\n"),
        ("g.txt", b'ash elm {\'w\': 1}\nelm "red oak" # note\n"red oak" ash\n'),
        ("g.txt", b"".join(b"%d %d\n" % (n, n * n) for n in range(230))),
        ("g.csv", b'Trips;;\r\n;;\r\nfrom;to;km\r\nN\xeemes;"a;""b""\r\nc";1,5\r\nx;y;2\r\n'),
        ("g.csv", b"Id,Target,Source,Type\n0,1,2,Directed\n1,2,3,Undirected\n"),
        ("g.csv", b'source,target,note\n1,2,a\n2,3,"b\n4,5,c"\n3,4,\n'),
        ("g.csv", "sep=,\n,a,b\n0,é,x\n1,x,東\n".encode("utf-16")),
        ("g.tsv", b"| from | to |\n|---|---|\n| a | b |\n"),
        (
            "g.txt",
            b"#\tinit_node\tterm_node\tkm\n\t1\t2\t0.5\n\t2\t3.0\t7\nTotal\t\t\t7.5\n",
        ),
        ("g.csv", b"0,ann,knows,bob,yes\n1,bob,likes,cy,no\n2,cy,knows,ann,no\n3,ann,knows,cy,yes\n"),
        ("g.txt", b"1 2 3 4 5 6\n2 3 4 5 6 1\n"),
        ("g.txt", b"(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n"),
        ("g.txt", b'1 2 0.5\n2 30 1e3\n30 4 "7"\n4 1 12345678901234567.8\n'),
        ("g.csv", b'from,to,km,note\n1,2,"1,5",a\n2,3, 4 ,\n3,1,0,b\n'),
    ],
    "adjlist": [("g.adjlist", b"# note\n1: 2 3\n2: 3\n4:\n"), ("g.adjlist", b'a b c\nb "c d"\ne\n')],
    "matrix": [
        ("g.csv", b",a,b,c,Total\na,0,1,NA,1\nb,1,0,2.5,3.5\nc,0,,0,0\n"),
        ("g.txt", b"0 1 0 0\n1 0 1 1\n0 1 0 0\n0 1 0 0\n"),
        ("g.csv", b"0,31,52\n31,0,4.5\n52,4.5,0\n"),
    ],
    "sif": [("g.sif", b"a pp b c\nb pd c\nd\n"), ("g.sif", b"1\t1\t2\t3\n2\t2\t3\n4\t\t\n")],
    "mtx": [
        ("g.mtx", b"%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 3\n2 1 1.5\n3 2 1\n4 4 1\n"),
        (
            "g.mtx",
            b"%%MatrixMarket matrix coordinate complex general\n3 3 3\n1 2 0 1e0\n2 3 0.0e+00 -0\n3 1 2 0\n",
        ),
        (
            "g.mtx",
            b"%%MatrixMarket matrix coordinate real general\n2 2 211\n"
            + b"1 2 1\n" * 200
            + b"2 1 0.5\n" * 11,
        ),
    ],
    "metis": [("g.graph", b"% note\n4 2 011 1\n5 2 7\n5 1 7 3 7\n5 2 7\n5\n"), ("g", b"4 2\n3\n\n1 4\n3\n")],
    "dimacs": [("g.gr", b"c note\np sp 3 2\na 1 2 7\na 2 3 7\n")],
    "konect": [
        ("g.konect", b"% bip positive\n% 3 2 3\n1 1 1\n2 3 1\n2 1 4\n"),
        ("g.konect", b"% sym dynamic\n1 2 +1 5\n2 3 +1 6\n2 1 -1 7\n"),
    ],
    "gml": [
        (
            "g.gml",
            b'graph [ directed 1\nnode [ id 1 label "&#233;" ] node [ id 2 x [ y 1 ] ]\nedge [ source 1 target 2 ] ]',
        )
    ],
    "pajek": [
        (
            "g.net",
            b'*Vertices 3\n1 "a b" 0.1\n2 c\n*Arcs\n1 2 1\n*Edgeslist\n3 1 2\n*Matrix\n0 1 0\n0 0 0\n1 0 0\n',
        ),
        ("g.net", b'*Network n\n*Vertices 3 1\n1 "a &#34;b&#34;"\n*Edges\n1 2\n1 3 c Red\n*Arcslist\n2 -3\n'),
    ],
    "graphml": [
        (
            "g.graphml",
            b'<?xml version="1.0" encoding="UTF-8"?><graphml><key id="k" attr.name="name"/>\n'
            b'<graph edgedefault="undirected"><node id="a"><data key="k">A</data></node>\n'
            b'<edge source="a" target="b" directed="true"/></graph></graphml>',
        ),
        (
            "g.graphml",
            b'<graphml><key id="k" attr.name="name"><default>N</default></key><key id="w" for="edge"\n'
            b'attr.name="km"><default>2</default></key><graph><node id="a"/><edge source="a" target="b">\n'
            b'<data key="w">1.5</data></edge><edge source="b" target="a"/></graph></graphml>',
        ),
    ],
    "gexf": [
        (
            "g.gexf",
            b'<gexf><graph defaultedgetype="directed"><attributes class="node"><attribute id="0" title="name"/>\n'
            b'</attributes><nodes><node id="a" label="A"><attvalues><attvalue for="0" value="x"/></attvalues></node>\n'
            b'</nodes><edges><edge source="a" target="b" type="mutual"/></edges></graph></gexf>',
        ),
        (
            "g.gexf",
            b'<gexf><graph defaultedgetype="mixed"><attributes class="edge"><attribute id="0" title="km">\n'
            b'<default>2</default></attribute></attributes><edges><edge source="a" target="b" weight="3"/>\n'
            b'<edge source="b" target="c" type="undirected"/></edges></graph></gexf>',
        ),
    ],
    "json": [
        (
            "g.json",
            b'{"directed": false, "graph": {"name": "g"}, "nodes": [{"id": "a", "name": "A"}, {"id": 7}],\n'
            b'"links": [{"source": "a", "target": 7, "w": [1]}]}',
        ),
        (
            "g.cyjs",
            b'{"elements": {"nodes": [{"data": {"id": "a"}}], "edges": [{"data": {"source": "a", "target": "b"}}]}}',
        ),
        ("g.json", b'{"e1": {"from": "a", "to": "b", "km": 2.5}, "e2": {"from": "b", "to": "c", "km": 1}}'),
        (
            "g.json",
            b'{"stops": [{"id": 1, "name": "A"}], "roads": [{"line": 7, "p": 1, "q": 2, "oneway": "no"},\n'
            b'{"line": 7, "p": 2, "q": 3, "oneway": "yes"}, {"p": 3, "q": null, "km": "1,5"}]}',
        ),
        (
            "g.json",
            b'{"graph": {"directed": true, "nodes": {"a": {"label": "A"}, "b": {}},\n'
            b'"edges": {"e": {"source": "a", "target": "b", "directed": false}}}}',
        ),
        ("g.json", b'{"vertices": [1, [2, 3]], "edges": [[1, [2, 3], 0.5], [1, 1, {"km": 2}]]}'),
    ],
    "tntp": [
        (
            "g_net.tntp",
            b"<NUMBER OF NODES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n\n"
            b"~\tfrom\tto\tcapacity\tkm\t;\n\t1\t2\t900\t0.5\t;\n~ note\n\t2\t3\t\t7\t;\n3 1 800 2;\n",
        ),
        ("g_flow.tntp", b"From \tTo \tVolume \tCost \n1 \t2 \t44.5 \t6 \n2 \t1 \t0 \t1.5 \n"),
        ("g.txt", b"<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 6.0;\n"),
    ],
    "npy": [("g.npy", _array.getvalue())],
}
PIECES = [
    *(bytes([byte]) for byte in b'\0\t\n\r "#%&*,-.0129:;<>[]{|\x0b\x0c\x1a\x1c\x85\xa0\xff'),
    *(
        text.encode()
        for text in ["\r\n", "\ufeff", "\xa0", "\u2028", "²", "٣", "source", "target", "type", "1e999"]
    ),
    *(b"%d" % number for number in (2**32 - 1, 2**62, 2**63, -(2**63), 2**64, 10**30)),
    b"9" * 5000,
    *(b"null", b"true", b"NaN", b"[]", b"{}", b'""', b"~"),
]
OPTIONS = {
    "format": FORMAT_NAMES,
    "directed": (True, False),
    "columns": ("2,1", "1,3", "to,from", "²,1"),
    "header": (True, False),
    "delimiter": ",; \t#*\\^",
    "encoding": ("utf-8", "utf-16", "utf-7", "cp1251", "shift_jis", "unicode_escape"),
    "bipartite": (True,),
    "label": ("name",),
    "network": ("1", "2"),
    "skip_incomplete": (True,),
    "keep_spellings": (True,),
    "keep_columns": (True,),
}


def damaged(seed, parsers=()):
    """A file's name, its content, and the options to read it with."""
    rng = random.Random(seed)
    samples = [sample for parser in parsers or SAMPLES for sample in SAMPLES[parser]]
    name, content = rng.choice(samples)
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        start = rng.randint(0, len(content))
        stop = start + rng.choice((0, 0, 0, 1, 1, 1, 2, 5, 20, len(content)))
        other = rng.choice((content, rng.choice(samples)[1]))
        excerpt = other[rng.randint(0, len(other)) :][: rng.randint(1, 30)]
        piece = rng.choice((b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), excerpt))
        content = content[:start] + piece + content[stop:]
    options = {key: rng.choice(values) for key, values in OPTIONS.items() if rng.random() < 0.07}
    if rng.random() < 0.3:
        options |= {
            "weight": rng.choice((True, True, True, 1, 3, "km")),
            "invert_weights": rng.random() < 0.2,
        }
    return name, content, options


def check(path, options):
    """Whether the file is read. Python alone must agree with the kernels, and three workers with one."""
    graph = _graph_or_message(path, options)
    with without_kernels():
        in_python = _graph_or_message(path, options)
    if isinstance(graph, str) or isinstance(in_python, str):
        assert graph == in_python, (graph, in_python)
        assert path.name in graph
        assert len(graph) < 1000
        return False
    assert graph.edges == in_python.edges
    _check_graph(graph, path, options)
    return True


def _graph_or_message(path, options):
    try:
        return loaded(path, **options)
    except InputError as error:
        return str(error)


def _check_graph(graph, path, options):
    assert graph.highest_end < max(graph.nodes, 1)
    assert graph.found_at == list(range(len(graph.first_names)))
    assert "" not in graph.first_names
    with opened(path, **options) as file:
        try:
            shared = file.edges_in_shares(3)
        except TextLabelsFound:
            return
    assert shared == graph.edges


def main(seconds, first_seed, parsers):
    deadline = time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(first_seed)):
            name, content, options = damaged(seed, parsers)
            (path := Path(folder, name)).write_bytes(content)
            try:
                check(path, options)
            except Exception:
                print(f"seed {seed}: {name} {content[:300]} {options}\n{traceback.format_exc(-2)}")
    print(f"Tried seeds {first_seed} to {seed}.")


if __name__ == "__main__":
    seconds, *rest = sys.argv[1:]
    first_seed = rest.pop(0) if rest and rest[0].isdigit() else 0
    if not set(rest) <= set(SAMPLES):
        sys.exit(f"Choose parsers from {', '.join(SAMPLES)}.")
    main(int(seconds), int(first_seed), rest)
