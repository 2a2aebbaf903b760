import known
import numpy as np
import pytest
from scipy.stats import chisquare

import graphs
from graphs.generate import generated
from graphs.search.bfs.pulling import DirectionOptimizer, InEdges, Survey
from graphs.search.bfs.tree import Tree
from graphs.search.skeleton.partition import Partition
from graphs.structures.csr import CSR, Buckets, build_csr, sort_bucket


def u32(*values):
    return np.array(values, np.uint32)


@pytest.mark.parametrize("model", ["gnm", "kronecker"])
@pytest.mark.parametrize("peers", [2, 7])
def test_the_shares_of_a_seed_are_its_edges(model, peers):
    source = generated(model, 1024, 300_001, seed=5)
    batches = [np.array(batch) for index in range(peers) for batch in source.share(index, peers)]
    assert np.array_equal(np.concatenate(batches, axis=1), source.whole())
    assert not np.array_equal(source.whole(), generated(model, 1024, 300_001, seed=6).whole())


def test_the_edges_of_a_seed_never_change():
    assert np.array(graphs.gnm_edges(1000, 3)).tolist() == [[281, 701, 656], [652, 387, 787]]
    assert np.array(graphs.kronecker_edges(1024, 3)).tolist() == [[947, 560, 413], [449, 728, 108]]


def test_gnm_ends_are_uniform_and_independent():
    sources, targets = graphs.gnm_edges(30, 500_000)
    assert chisquare(np.bincount(sources * 30 + targets, minlength=900)).pvalue > 0.001
    large = graphs.gnm_edges(3 << 30, 500_000)[0]
    assert chisquare(np.bincount(large % 3)).pvalue > 0.001


def test_kronecker_quadrants_have_graph500s_chances():
    sources, targets = graphs.kronecker_edges(4, 400_000)
    one_level = [0.57, 0.19, 0.19, 0.05]
    shares = np.sort(np.bincount(sources * 4 + targets)) / len(sources)
    assert shares == pytest.approx(np.sort(np.outer(one_level, one_level).ravel()), abs=0.003)
    hubs = {np.bincount(graphs.kronecker_edges(1024, 20_000, seed)[0]).argmax() for seed in range(5)}
    assert len(hubs) > 1  # unpermuted, the hub would always be vertex 0


@pytest.mark.parametrize(("rows", "edges", "expected"), [(1, 5000, 0), (50, 0, 0), (200_000, 600_000, 9)])
def test_a_csr_is_a_stable_sort_by_source(rows, edges, expected):
    sources, targets = graphs.gnm_edges(rows, edges)
    buckets = Buckets(64, rows, expected)
    for start in range(0, edges, 70_000):
        buckets.add(sources[start : start + 70_000] + np.uint32(64), targets[start : start + 70_000])
    csr = build_csr(buckets, rows)
    assert np.array_equal(csr.targets, targets[np.argsort(sources, kind="stable")])
    assert np.array_equal(csr.offsets, np.cumsum([0, *np.bincount(sources, minlength=rows)]))


@pytest.mark.parametrize("peers", [2, 3, 8, 9, 1000])
@pytest.mark.parametrize("nodes", [3, 1000, 2**32 - 1024, 2**32 - 2])
def test_pairs_are_dealt_to_their_owners(peers, nodes):
    part, random = Partition.even(nodes, 0, peers), np.random.default_rng(peers)
    bounds = np.arange(part.span, nodes, part.span)
    awkward = np.concatenate((bounds, bounds - 1, [0, nodes - 1]))
    for count in *range(0, 40, 3), 4001:
        vertices = random.permutation([*awkward, *random.integers(nodes, size=count)]).astype(np.uint32)
        for owner, (dealt, places) in enumerate(part.split(vertices, u32(*range(len(vertices))))):
            assert np.array_equal(np.sort(places), np.flatnonzero(vertices // part.span == owner))
            assert np.array_equal(dealt, vertices[places])


def test_the_sort_counts_on_past_2_to_the_32():
    ends, result, base = np.empty(2, np.uint64), np.empty(3, np.uint32), 2**32 - 2
    keys, pages, no_lengths = np.array([1, 0, 1], np.uint16), np.zeros(1, np.int64), np.empty(0)
    sort_bucket(keys, pages, u32(7, 8, 9), no_lengths, base, CSR(ends, result))
    assert (ends.tolist(), result.tolist()) == ([base + 1, base + 3], [8, 7, 9])


@pytest.mark.parametrize("way", ["push", "thin", "pull"])
def test_a_search_follows_edges_past_2_to_the_32(way, tmp_path):
    base = 2**32 - 1
    targets = np.memmap(tmp_path / "sparse", np.uint32, "w+", shape=base + 6).view(np.ndarray)
    targets[base:] = [1, 0, 2, 3, 1, 1]  # the star 1 - 0, 2, 3
    csr, part = CSR(np.array([0, 1, 4, 5, 6], np.uint64) + np.uint64(base), targets), Partition.even(4, 0, 1)
    tree = Tree(part, csr)
    tree.clear()
    tree.claim(u32(3), u32(3), 0)
    in_edges = InEdges(CSR(csr.offsets, targets[:6]), part)  # so that its mean degree is right
    in_edges.csr = csr
    in_edges.arrange([in_edges.survey])
    for depth in 1, 2:
        tree.open_level()
        if way == "pull":
            in_edges.pull(tree, depth)
        elif way == "thin":
            tree.push_thin_levels(depth - 1, 1, 100, -1)
        else:
            for pairs in tree.announcements(tree.frontier):
                tree.sift(*pairs, depth)
    assert [column.tolist() for column in tree.columns()] == [[2, 1, 2, 0], [1, 3, 1, 3]]
    (tmp_path / "sparse").unlink()


def test_in_edges_that_come_before_the_out_edges_are_sorted_stay_apart():
    """Worker 0 has nearly all the edges to sort, so the others' in-edges for it are early."""
    sources, targets = graphs.gnm_edges(1000, 400_000)
    edges = np.r_[sources, np.arange(1000, 4000)], np.r_[targets, np.arange(3000) % 1000]
    found = graphs.bfs(edges, 0, workers=4, algorithm="hybrid").distance
    assert np.array_equal(found, known.distances(4000, *edges, True, 0))
    assert (found[1000:] == -1).all()


def test_the_compass_pulls_while_the_frontier_is_large():
    compass, directions = DirectionOptimizer([Survey(0, 100_000, 10_000, 0, None)], 10_000), []
    for expanded, found in (1, 10), (10, 2000), (2000, 7000), (7000, 5):
        compass.steer(expanded, found, 10 * found)
        directions.append(compass.pulls)
    assert directions == [False, True, True, False]
