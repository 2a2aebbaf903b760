import json

import pytest

import graphs
from graphs import memory


def headroom(tmp_path, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return list(memory.container_headroom(tmp_path / "membership", tmp_path))


def test_a_limit_on_an_enclosing_group_counts_and_page_cache_does_not(tmp_path):
    outer = {"a/memory.max": "1000", "a/memory.current": "700", "a/memory.stat": "anon 500\nactive_file 200"}
    assert headroom(tmp_path, "0::/a/b\n", {**outer, "a/b/memory.max": "max"}) == [500]


def test_a_version_1_group_is_found_at_the_root_of_its_mount(tmp_path):
    files = {"limit_in_bytes": "900", "usage_in_bytes": "300", "stat": "total_inactive_file 100"}
    files = {f"memory/memory.{name}": text for name, text in files.items()}
    assert headroom(tmp_path, "5:cpu:/x\n4:memory:/docker/abc\n", files) == [700]


def test_a_job_too_big_for_its_container_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "container_headroom", lambda: [1 << 20])
    with pytest.raises(graphs.InputError, match=r"needs about .* 1 MiB is available"):
        graphs.bfs([(0, 1)], 0)


def test_auto_keeps_in_edges_only_where_they_fit_and_repay(in_this_process, monkeypatch):
    def algorithm(options):
        status, output, errors = in_this_process(f"bfs 100k 1M --json {options}")
        assert status == 0, errors
        return json.loads(output)["searches"][0]["algorithm"]

    assert [algorithm("--undirected"), algorithm("--roots 5"), algorithm("")] == ["hybrid", "hybrid", "auto"]
    monkeypatch.setattr(memory, "container_headroom", lambda: [49 << 20])  # which is enough to push
    assert algorithm("--roots 5") == "auto"
