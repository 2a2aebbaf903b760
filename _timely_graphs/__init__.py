"""What NetworkX is told of our backend, whenever it is imported.

This stands outside `graphs` and imports nothing of it. Many people have a `graphs.py` of their own, which
`import networkx` would otherwise run.
"""

import os
from typing import Any

NAME = "timely_graphs"

FUNCTIONS = {
    "betweenness": {
        "betweenness_centrality": "k normalized weight endpoints seed",
        "edge_betweenness_centrality": "k normalized weight seed",
        "betweenness_centrality_subset": "sources targets normalized weight",
        "edge_betweenness_centrality_subset": "sources targets normalized weight",
        "girvan_newman": "most_valuable_edge",
    },
    "closeness": {
        "closeness_centrality": "u distance wf_improved",
        "harmonic_centrality": "nbunch distance sources",
    },
    "distance_measures": {
        "eccentricity": "v weight",
        "diameter": "e usebounds weight",
        "radius": "e usebounds weight",
        "center": "e usebounds weight",
        "periphery": "e usebounds weight",
        "average_shortest_path_length": "weight method",
        "wiener_index": "weight",
    },
    "path_lengths": {
        "shortest_path_length": "source target weight",
        "single_source_shortest_path_length": "source cutoff",
        "single_target_shortest_path_length": "target cutoff",
        "all_pairs_shortest_path_length": "cutoff",
        "single_source_dijkstra_path_length": "source cutoff weight",
        "multi_source_dijkstra_path_length": "sources cutoff weight",
        "all_pairs_dijkstra_path_length": "cutoff weight",
    },
}
"""By module of `graphs.backend.functions`, each function with the arguments that it takes after the graph."""


def get_info() -> dict[str, Any]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return {
        "backend_name": NAME,
        "project": "timely-graphs",
        "package": "graphs",
        "short_summary": "Compiled searches on all cores.",
        "default_config": {"workers": cores},
        "functions": {name: {} for functions in FUNCTIONS.values() for name in functions},
    }
