import numpy as np
import pytest

from dataflow import execute
from graphs.search.bfs.graph500 import FiveRules
from graphs.search.skeleton.search import Query
from graphs.search.skeleton.validator import InvalidTree
from graphs.team import Team

NONE = 2**32 - 1
# 0 -> 1 -> 3 -> 4, 0 -> 2 -> 3, 4 <-> 5, and 6 -> 0, which is out of reach.
ARCS = np.array([(0, 1), (0, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 4), (6, 0)], np.uint32)
TREE = {0: (0, 0), 1: (1, 0), 2: (1, 0), 3: (2, 1), 4: (3, 3), 5: (4, 4), 6: (NONE, NONE)}
UNREACHED = NONE, NONE

CASES = {
    "the right tree": ({}, {}, None),
    "another right tree": ({3: (2, 2)}, {}, None),
    "a search that stopped": ({4: UNREACHED, 5: UNREACHED}, {"max_depth": 2}, None),
    "a search that stopped at its goal": ({4: UNREACHED, 5: UNREACHED}, {"goal": 3}, None),
    "a goal out of reach": ({}, {"goal": 6}, None),
    "a vertex beyond the goal": ({}, {"goal": 3}, "rule 1"),
    "a goal given up for lost": ({5: UNREACHED}, {"goal": 5}, "rule 4"),
    "a second root with a parent": ({6: (0, 0)}, {}, "rule 1"),
    "a root with a parent": ({0: (0, 6)}, {}, "rule 1"),
    "nothing reached": (dict.fromkeys(TREE, UNREACHED), {}, "rule 1"),
    "a second root": ({6: (0, 6)}, {}, "rule 1"),
    "a parent that is no vertex": ({3: (2, 7)}, {}, "rule 1"),
    "a distance with no parent": ({3: (2, NONE)}, {}, "rule 1"),
    "a parent with no distance": ({6: (NONE, 0)}, {}, "rule 1"),
    "a vertex past the limit": ({}, {"max_depth": 3}, "rule 1"),
    "a cycle": ({4: (3, 5)}, {}, "rule 2"),
    "a distance too short": ({5: (3, 4)}, {}, "rule 2"),
    "an unreached parent": ({5: (4, 6)}, {}, "rule 2"),
    "a path that is not shortest": ({2: (2, 1)}, {}, "rule 3"),
    "a vertex left out": ({5: UNREACHED}, {}, "rule 4"),
    "a vertex left out within the limit": (
        {2: UNREACHED, 4: UNREACHED, 5: UNREACHED},
        {"max_depth": 2},
        "rule 4",
    ),
    "an edge taken backwards": ({6: (1, 0)}, {}, "rule 5"),
    "an edge that is not there": ({6: (2, 1)}, {}, "rule 5"),
}


@pytest.mark.parametrize("workers", [1, 3])
def test_each_kind_of_damage_breaks_its_rule(workers):
    span = -(-len(TREE) // workers)

    def verdicts(worker):
        share = tuple(ARCS[worker.index :: workers].T.copy())
        validator, found = FiveRules(Team(worker, None), span, lambda scope: scope.to_stream(share)), {}
        for name, (damage, limits, _) in CASES.items():
            rows = np.array(list((TREE | damage).values()))[worker.index * span :][:span]
            try:
                found[name] = validator.check(Query([0], **limits), *rows.T)
            except InvalidTree as error:
                found[name] = str(error).split(": ")[1]
        return found

    assert execute(verdicts, workers) == [{name: rule for name, (*_, rule) in CASES.items()}] * workers
