from math import inf, nan

import numpy as np
import pytest

from dataflow import execute
from graphs.search.skeleton.search import Query
from graphs.search.skeleton.validator import InvalidTree
from graphs.search.weighted.validator import LengthRules
from graphs.team import Team

NONE = 2**32 - 1
UNREACHED = inf, NONE
ARCS = [(0, 1, 1), (0, 2, 2), (0, 2, 7), (1, 3, 2), (2, 3, 1), (3, 4, 0.5), (4, 5, 0), (5, 4, 0), (6, 0, 1)]
TREE = {0: (0, 0), 1: (1, 0), 2: (2, 0), 3: (3, 1), 4: (3.5, 3), 5: (3.5, 4), 6: UNREACHED}

CASES = {
    "the right tree": ({}, None, None),
    "another right tree": ({3: (3, 2)}, None, None),
    "a search that stopped": ({4: UNREACHED, 5: UNREACHED}, 3, None),
    "a goal out of reach": ({}, 6, None),
    "a root with a parent": ({0: (0, 6)}, None, "rule 1"),
    "a second root": ({6: (0, 6)}, None, "rule 1"),
    "a parent that is no vertex": ({3: (3, 7)}, None, "rule 1"),
    "a parent with no distance": ({6: (inf, 0)}, None, "rule 1"),
    "a distance that is no number": ({5: (nan, 4)}, None, "rule 1"),
    "a vertex beyond the goal": ({}, 3, "rule 1"),
    "a distance too short": ({5: (3.25, 4)}, None, "rule 2"),
    "an edge taken backwards": ({6: (1, 0)}, None, "rule 2"),
    "the longer of two parallel edges": ({2: (7, 0)}, None, "rule 3"),
    "a vertex left out": ({5: UNREACHED}, None, "rule 4"),
    "a goal given up for lost": ({5: UNREACHED}, 5, "rule 4"),
    "a cycle of length zero": ({4: (3.5, 5)}, None, "rule 5"),
}


@pytest.mark.parametrize("workers", [1, 3])
def test_each_kind_of_damage_breaks_its_rule(workers):
    span = -(-len(TREE) // workers)

    def verdicts(worker):
        sources, targets, lengths = np.array(ARCS[worker.index :: workers]).T.copy()
        share = sources.astype(np.uint32), targets.astype(np.uint32), lengths
        validator, found = LengthRules(Team(worker, None), span, lambda scope: scope.to_stream(share)), {}
        for name, (damage, goal, _) in CASES.items():
            rows = np.array(list((TREE | damage).values()))[worker.index * span :][:span]
            try:
                found[name] = validator.check(Query([0], goal), *rows.T)
            except InvalidTree as error:
                found[name] = str(error).split(": ")[1]
        return found

    assert execute(verdicts, workers) == [{name: rule for name, (*_, rule) in CASES.items()}] * workers
